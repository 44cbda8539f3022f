"""Figures that show in a notebook, with no need for pyplot."""

import base64
import io
from collections.abc import Iterable
from typing import Any

from matplotlib.figure import Figure

from .blocks import Picture, template
from .style import house_style


class ReportFigure(Figure):
    """Keeps the house style wherever it is drawn, since ticks are made only then."""

    def draw(self, renderer: Any) -> None:
        with house_style():
            super().draw(renderer)

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=100)
        return buffer.getvalue()


class Figures(dict[str, Any]):
    """Matplotlib figures by name. A notebook shows them all, with their captions."""

    _pictures: dict[str, Picture]

    @classmethod
    def of(cls, pictures: Iterable[Picture]) -> "Figures":
        figures = cls()
        figures._pictures = {picture.name: picture for picture in pictures}
        with house_style():
            figures.update({name: one.draw() for name, one in figures._pictures.items()})
        return figures

    def _repr_html_(self) -> str:
        pictures = [picture for name, picture in self._pictures.items() if name in self]
        images = {
            one.name: base64.b64encode(self[one.name]._repr_png_()).decode() for one in pictures
        }
        return template("fragment.html").render(blocks=pictures, images=images)
