"""Show a result as sentences and tables, at a prompt, in a test's failure or in a notebook."""

from ...report.page.blocks import Table, as_html, as_text
from ...support.text import printable

Block = str | Table


class Displayed:
    def blocks(self) -> list[Block]:
        """The finding in a sentence, and then the account of it."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {printable(self.blocks()[0])}>"

    def __str__(self) -> str:
        return as_text(self._with_warnings())

    def _repr_html_(self) -> str:
        return as_html(self._with_warnings())

    def _with_warnings(self) -> list[Block]:
        finding, *rest = self.blocks()
        return [finding, *(f"Warning: {one}" for one in getattr(self, "warnings", ())), *rest]
