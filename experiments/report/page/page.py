"""The page that every report is: the finding, warnings, figures and tables, then the settings."""

import base64
import gc
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path

import matplotlib as mpl
import numpy as np
from fontTools import subset  # type: ignore[import-untyped]
from matplotlib.figure import Figure
from matplotlib.text import Text

from ...support.files import write_file
from ..drawing.style import SMALLEST_TEXT, asked_width, at_width, house_style, room, shrinkage
from .blocks import Block, Picture, Table, template
from .latex import as_latex

_DPI = 150
_PHONE = 3.4  # inches, in which a figure keeps its text readable on a phone


@dataclass(frozen=True)
class Page:
    title: str
    finding: str
    sections: Mapping[str, Sequence[Block]]  # by heading. An empty one is left out
    command: str  # reproduces the result
    settings: str
    warnings: Sequence[str] = ()
    description: str = ""  # under the title
    # The answer, before all else. Its pictures are drawn a second time, to fit a phone.
    opening: Sequence[Block] = ()

    @property
    def pictures(self) -> list[Picture]:
        return [block for _, block in self._blocks() if isinstance(block, Picture)]

    def _blocks(self) -> Iterator[tuple[str, Block]]:
        for heading, section in [("answers", self.opening), *self.sections.items()]:
            yield from ((heading, block) for block in section)

    def write(self, folder: Path) -> list[str]:
        """Write `report.html`, and each of its pictures as PNG and PDF. Returns their names."""
        images, narrow = {}, {}
        for picture in self.pictures:
            png, pdf = render(picture.draw, ["png", "pdf"])
            write_file(folder / f"figures/{picture.name}.png", png)
            write_file(folder / f"figures/{picture.name}.pdf", pdf)
            images[picture.name] = base64.b64encode(png).decode()
            if picture in self.opening:
                with at_width(_PHONE):
                    narrow[picture.name] = base64.b64encode(
                        render(picture.draw, ["png"])[0]
                    ).decode()
        html = template("page.html").render(
            page=self, images=images, narrow=narrow, room=room(), version=version("gospal")
        )
        write_file(folder / "report.html", html)
        return list(images)

    def write_latex(self, folder: Path) -> None:
        """Write each table as tables/NAME.tex, named for its title or else its section."""
        seen = Counter[str]()
        for heading, block in self._blocks():
            if isinstance(block, Table):
                name = "-".join(re.findall("[a-z0-9]+", (block.title or heading).lower()))[:60]
                seen[name] += 1
                write_file(folder / f"tables/{numbered(name, seen[name])}.tex", as_latex(block))


def numbered(name: str, number: int) -> str:
    return name if number == 1 else f"{name}-{number}"


def render(draw: Callable[[], Figure], formats: Sequence[str]) -> list[bytes]:
    """Draw a figure in the house style, and return it in each file format."""
    # Without a date, the same figure gives the same bytes.
    undated: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
    rendered = []
    with house_style(), _without_waste():
        figure = draw()
        figure.set_dpi(_DPI)
        if width := asked_width.get():
            _resize(figure, width)
        for axes in figure.axes:
            for axis in axes.xaxis, axes.yaxis:
                if not axis.get_label_text():
                    axis.set_label_coords(0, 0)  # or every tick is measured to place no text
        # Lay it out once. With an engine set, each save would lay it out and draw it twice.
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        mpl.rcParams["figure.constrained_layout.use"] = False  # until the house style ends
        figure.set_layout_engine(None)
        for kind in formats:
            buffer = io.BytesIO()
            figure.savefig(buffer, format=kind, dpi=figure.dpi, metadata=undated.get(kind))
            rendered.append(buffer.getvalue())
    return rendered


def _resize(figure: Figure, width: float) -> None:
    """For print. Text that has a size of its own shrinks too, but never too far to read."""
    figure.set(dpi=2 * _DPI, size_inches=(width, figure.get_figheight() * shrinkage()))
    for text in figure.findobj(Text):
        text.set_fontsize(np.clip(text.get_fontsize(), SMALLEST_TEXT, 10 * shrinkage()))
    for axes in figure.axes:
        axes.title.set_wrap(True)


@contextmanager
def _without_waste() -> Iterator[None]:
    """Skip the two largest costs of a figure that change nothing in how it looks.

    The garbage collector would search all that pandas, Numba and Mesa have loaded, many times over.
    And fontTools would rewrite a font's rules of typesetting, which no reader of a PDF uses.
    """
    options, was_collecting = subset.Options, gc.isenabled()
    subset.Options = partial(options, drop_tables=["GSUB", "GPOS", "GDEF", "MATH", "kern"])
    gc.disable()
    try:
        yield
    finally:
        subset.Options = options
        if was_collecting:
            gc.enable()
