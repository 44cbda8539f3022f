"""What a page is made of, and the same as HTML or as plain text. Users' text stays text."""

import textwrap
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template
from markupsafe import Markup

from ...support.text import Named, printable, text_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Tone = Literal["good", "bad", "mixed", "open"]
_SIGNS = {"good": "✓", "bad": "✗", "mixed": "◐", "open": "?"}


class Badge(str):
    """A verdict in a word or three. On a page, its tone shows in a sign, a shape and a colour."""

    tone: Tone
    link: str  # a path within the page's folder

    def __new__(cls, text: str, tone: Tone, link: str = "") -> "Badge":
        badge = super().__new__(cls, text)
        badge.tone, badge.link = tone, link
        return badge


@dataclass(frozen=True)
class Picture:
    name: str  # saved as figures/NAME.png and .pdf
    caption: str
    draw: Callable[[], "Figure"]


@dataclass(frozen=True)
class Table:
    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    title: str = ""
    text_columns: int = 1  # in plain text, this many align left and the rest right


Block = str | Picture | Table  # a string is a paragraph, of plain or Named text


def as_text(blocks: Iterable[str | Table]) -> str:
    """For a terminal or a prompt. A paragraph is one line, or wraps with an indent."""
    lines = []
    for block in blocks:
        if isinstance(block, Table):
            heading = _wrapped(block.title, "") + _wrapped(block.caption, "")
            lines += ["", *heading, text_table(block.columns, block.rows, block.text_columns), ""]
        else:
            lines += _wrapped(block, "  ")
    return "\n".join(lines).replace("\n\n\n", "\n\n").strip("\n")


def as_html(blocks: Iterable[str | Table]) -> str:
    """For a notebook, in whose fonts and colours it shows."""
    return template("fragment.html").render(blocks=blocks)


@cache
def template(name: str) -> Template:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        finalize=_escaped,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment.get_template(name)


def _escaped(value: object) -> Markup:
    if isinstance(value, Badge):
        badge = Markup('<span class="badge {}">{} {}</span>')
        badge = badge.format(value.tone, _SIGNS[value.tone], printable(value))
        return Markup('<a href="{}">{}</a>').format(value.link, badge) if value.link else badge
    pieces = value.pieces() if isinstance(value, Named) else [str(value)]
    # Pieces are prose and names by turns.
    return Markup().join(
        Markup("<code>{}</code>" if at % 2 == 1 else "{}").format(printable(piece))
        for at, piece in enumerate(pieces)
    )


def _wrapped(text: str, indent: str) -> list[str]:
    return textwrap.wrap(printable(text), 100, subsequent_indent=indent, break_on_hyphens=False)
