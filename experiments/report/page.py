"""The page that every report is: the finding, warnings, figures and tables, then the settings."""

import base64
import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure

from ..support.files import write_file
from .blocks import Block, Picture, Table, template
from .style import house_style

__all__ = ["Page", "Picture", "Section", "Table", "render", "write_page"]
_DPI = 150


@dataclass(frozen=True)
class Section:
    heading: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Page:
    title: str
    finding: str
    sections: Sequence[Section]
    command: str  # reproduces the result
    settings: str
    warnings: Sequence[str] = field(default_factory=tuple)
    description: str = ""  # under the title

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
    path = folder / "report.html"
    write_file(
        path, template("page.html").render(page=page, images=images, version=version("gospal"))
    )
    return path


def render(draw: Callable[[], Figure], formats: Sequence[str]) -> list[bytes]:
    """Draw a figure in the house style, and return it in each file format."""
    # Without a date, the same figure gives the same bytes.
    undated: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
    rendered = []
    with house_style():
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


def _save_picture(picture: Picture, folder: Path) -> bytes:
    png, pdf = render(picture.draw, ["png", "pdf"])
    write_file(folder / f"{picture.name}.png", png)
    write_file(folder / f"{picture.name}.pdf", pdf)
    return png
