"""The page that every report is: the finding, warnings, figures and tables, then the settings."""

import base64
import io
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

import matplotlib as mpl
from jinja2 import Environment, StrictUndefined
from markupsafe import Markup
from matplotlib.figure import Figure

from ..support.files import write_file
from ..support.text import Named, printable
from .style import house_style

_DPI = 150


@dataclass(frozen=True)
class Picture:
    name: str  # saved as figures/NAME.png and .pdf
    caption: str
    draw: Callable[[], Figure]


@dataclass(frozen=True)
class Table:
    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    title: str = ""


@dataclass(frozen=True)
class Section:
    heading: str
    blocks: Sequence[str | Picture | Table]  # a string is a paragraph of plain or Named text


@dataclass(frozen=True)
class Page:
    title: str
    finding: str
    sections: Sequence[Section]
    command: str  # reproduces the result
    settings: str
    warnings: Sequence[str] = field(default_factory=tuple)

    @property
    def pictures(self) -> list[Picture]:
        blocks = [block for section in self.sections for block in section.blocks]
        return [block for block in blocks if isinstance(block, Picture)]


def write_page(page: Page, folder: Path) -> Path:
    """Write `report.html`, which holds its pictures, and each picture as PNG and PDF."""
    images = {
        picture.name: base64.b64encode(_save_picture(picture, folder / "figures")).decode()
        for picture in page.pictures
    }
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, finalize=_as_html
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    template = environment.from_string(files(__package__).joinpath("page.html").read_text("utf-8"))
    path = folder / "report.html"
    write_file(path, template.render(page=page, images=images, version=version("gospal")))
    return path


def render(draw: Callable[[], Figure], formats: Sequence[str]) -> list[bytes]:
    """Draw a figure in the house style, and return it in each file format."""
    # Without a date, the same figure gives the same bytes.
    undated: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
    rendered = []
    with house_style(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = draw()
        # Lay it out once. With an engine set, each save would lay it out and draw it twice.
        figure.set_dpi(_DPI)
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        with mpl.rc_context({"figure.constrained_layout.use": False}):
            figure.set_layout_engine(None)
        for kind in formats:
            buffer = io.BytesIO()
            figure.savefig(buffer, format=kind, dpi=_DPI, metadata=undated.get(kind))
            rendered.append(buffer.getvalue())
    return rendered


def _as_html(value: object) -> Markup:
    pieces = value.pieces() if isinstance(value, Named) else [value]
    return Markup().join(
        Markup("<code>{}</code>" if at % 2 else "{}").format(printable(piece))
        for at, piece in enumerate(pieces)
    )


def _save_picture(picture: Picture, folder: Path) -> bytes:
    png, pdf = render(picture.draw, ["png", "pdf"])
    write_file(folder / f"{picture.name}.png", png)
    write_file(folder / f"{picture.name}.pdf", pdf)
    return png
