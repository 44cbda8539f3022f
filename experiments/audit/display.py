"""Show a result as sentences and tables, in a terminal, a test's failure or a notebook."""

from html import escape
from typing import NamedTuple

from ..support.text import printable


class Rows(NamedTuple):
    columns: list[str]
    rows: list[list[str]]
    text_columns: int  # these come first and align left


Block = str | Rows


class Displayed:
    def blocks(self) -> list[Block]:
        """The finding in a sentence, and then the account of it."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {printable(self.blocks()[0])}>"

    def __str__(self) -> str:
        return printable("\n".join(map(_as_text, self.blocks())))

    def _repr_html_(self) -> str:
        finding, *rest = self.blocks()
        warnings = [f"Warning: {warning}" for warning in getattr(self, "warnings", ())]
        parts = [f"<p><b>{_escaped(finding)}</b></p>", *map(_as_html, [*warnings, *rest])]
        # The classes keep Jupyter from reading a name with dollar signs as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _as_text(block: Block) -> str:
    if isinstance(block, str):
        return block
    lines = [block.columns, *block.rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def _as_html(block: Block) -> str:
    if isinstance(block, str):
        return f"<p>{_escaped(block)}</p>"

    def row(cells: list[str], tag: str) -> str:
        sides = ["left"] * block.text_columns + ["right"] * (len(cells) - block.text_columns)
        return "".join(
            f'<{tag} style="text-align: {side}">{_escaped(cell)}</{tag}>'
            for cell, side in zip(cells, sides, strict=True)
        )

    rows = [row(block.columns, "th"), *(row(cells, "td") for cells in block.rows)]
    return f"<table><tr>{'</tr><tr>'.join(rows)}</tr></table>"


def _escaped(text: object) -> str:
    return escape(printable(text))
