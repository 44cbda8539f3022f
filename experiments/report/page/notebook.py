"""Figures that show in a notebook, with no need for pyplot."""

import base64
import io
from typing import Any

from matplotlib.figure import Figure

from ..drawing.style import house_style
from .blocks import Picture, template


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

    def __init__(self, pictures: list[Picture]) -> None:
        self._pictures = pictures
        with house_style():
            super().__init__({picture.name: picture.draw() for picture in pictures})

    def _repr_html_(self) -> str:
        kept = [picture for picture in self._pictures if picture.name in self]
        images = {one.name: base64.b64encode(self[one.name]._repr_png_()).decode() for one in kept}
        return template("fragment.html").render(blocks=kept, images=images)
