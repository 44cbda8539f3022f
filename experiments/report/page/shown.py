"""Results as users see them: in brief at a prompt and in a notebook, and in full on a page."""

from pathlib import Path
from typing import TYPE_CHECKING

from ...results.storage.results import StoredResults
from .blocks import Table, as_html, as_text

if TYPE_CHECKING:
    from .notebook import Figures
    from .page import Page


class ShownResults(StoredResults):
    """A subclass gives its `briefing` and its `page`."""

    def briefing(self, verbose: bool = False) -> list[str | Table]:
        """What a terminal shows. The answer comes first."""
        raise NotImplementedError

    def page(self) -> "Page":
        """The report."""
        raise NotImplementedError

    def plot(self) -> "Figures":
        """The report's Matplotlib figures, in a dict by name. It shows them all in a notebook."""
        from .notebook import Figures  # Matplotlib is slow to import

        return Figures(self.page().pictures)

    def write_report(self, folder: Path) -> list[str]:
        return self.page().write(folder)

    def __repr__(self) -> str:
        return as_text(self._display())

    def _repr_html_(self) -> str:
        return as_html(self._display())

    def _display(self) -> list[str | Table]:
        kept = f"Saved in {self.folder}." if self.folder else "Not saved: .save(folder) keeps it."
        tables = ", ".join(f".{name}" for name in self.required_tables)
        return [
            *self.briefing(),
            *(f"Warning: {warning}" for warning in self.warnings),
            f"{kept} Its tables include {tables}, and .plot() draws them.",
        ]
