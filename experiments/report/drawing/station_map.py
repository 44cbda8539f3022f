"""A network laid out once, on which one outcome after another is drawn."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgba_array
from matplotlib.figure import FigureBase
from matplotlib.lines import Line2D

from ....mechanisms.support import Bools, Floats, Ints
from ...networks.network import Network
from ...support.text import printable
from .layout import station_positions

MAX_DRAWN_CONFLICTS = 200_000


class StationMap:
    def __init__(self, network: Network, most_labelled: int = 30) -> None:
        self.network = network
        self.is_labelled = network.graph.size <= most_labelled
        self.points = station_positions(network.graph, network.positions)
        self._is_schematic = self.is_labelled and network.positions is None
        if self._is_schematic:
            self.points = _spread_out(self.points)

    def draw(
        self,
        axes: Axes,
        colours: Sequence[str] | Floats,
        filled: Bools | None = None,
        notes: Mapping[int, str] | None = None,
        scale: float = 1.0,
        markers: Mapping[str, str] | None = None,
        channels: Ints | None = None,
    ) -> None:
        """Stations that are not `filled` are hollow. Names and `notes` show on a small network.

        Without `notes`, only names that fit inside their stations show. `markers` gives each
        colour a shape; without it, stations are circles.

        `channels` has each station's channel, or 0; leave it out where there is only one. Each
        winner is tagged with its number. A large network has no room for tags, so there the
        channels' colours replace `colours`.
        """
        if channels is not None and not self.is_labelled:
            held = np.where(channels > 0, channels, np.nan)
            self.draw_amounts(axes, held, "Channel", ticks=np.unique(channels[channels > 0]))
            return
        graph, points = self.network.graph, self.points
        if len(graph.edges) <= MAX_DRAWN_CONFLICTS:
            self._draw_conflicts(axes)
        if filled is None:
            filled = np.ones(graph.size, dtype=bool)
        width = scale * float(np.clip(62 / graph.size**0.4, 2, 24))  # of a station, in points
        rims = to_rgba_array(colours)
        faces = np.where(filled[:, None], rims, 1.0)
        if not self.is_labelled:
            rims[~filled, 3] = 0.45
        shapes = np.array([markers[colour] if markers else "o" for colour in colours])
        filled_last = np.argsort(filled, kind="stable")
        for shape in np.unique(shapes):
            chosen = filled_last[shapes[filled_last] == shape]
            axes.scatter(
                points[chosen, 0],
                points[chosen, 1],
                s=width**2,
                c=faces[chosen],
                marker=shape,
                edgecolors=rims[chosen],
                linewidths=np.clip(width / 12, 0.4, 1.6),
                zorder=2,
                clip_on=False,
                rasterized=graph.size > 20_000,
            )
        if self.is_labelled:
            self._label(axes, faces, notes, width, are_circles=not markers)
            if channels is not None:
                self._number(axes, channels, width)
        axes.margins(0.12 if self.is_labelled else 0.02)
        axes.set_aspect("auto" if self._is_schematic else "equal", adjustable="datalim")
        axes.set_axis_off()

    def draw_amounts(self, axes: Axes, amounts: Floats, label: str, **bar: Any) -> None:
        """Colour by amount, above a bar with these options. A station with NaN is hollow."""
        filled = ~np.isnan(amounts)
        low, high = amounts[filled].min(initial=0), amounts[filled].max(initial=0) or 1
        scale = ScalarMappable(Normalize(low, high), "viridis")
        colours = np.where(filled[:, None], scale.to_rgba(amounts), (0.5, 0.5, 0.5, 1))
        self.draw(axes, colours, filled)
        axes.figure.colorbar(
            scale, ax=axes, label=label, location="bottom", shrink=0.6, aspect=30, pad=0, **bar
        )

    def _draw_conflicts(self, axes: Axes) -> None:
        segments = self.points[self.network.graph.edges]
        # On a map, conflicts are short and would vanish among the stations.
        color, weight = ("#999999", 20) if self.network.positions is None else ("#444444", 50)
        width = np.clip(weight / np.sqrt(len(segments) or 1), 0.2, 1.2)
        # One line with gaps draws far faster than a line for each conflict.
        for start in range(0, len(segments), 500):
            piece = segments[start : start + 500]
            path = np.insert(piece, 2, np.nan, axis=1).reshape(-1, 2)
            axes.plot(*path.T, color=color, lw=width, zorder=1, rasterized=len(segments) > 20_000)

    def _label(
        self,
        axes: Axes,
        faces: Floats,
        notes: Mapping[int, str] | None,
        width: float,
        are_circles: bool,
    ) -> None:
        names = [short_label(name, 14 if are_circles else 20) for name in self.network.stations]
        fit_inside = are_circles and max(map(len, names)) <= 2
        for station, (name, point) in enumerate(zip(names, self.points, strict=True)):
            if fit_inside and width >= 9:
                brightness = faces[station, :3] @ (0.3, 0.6, 0.1)
                ink = "white" if brightness < 0.6 else "black"
                size = width * (0.62 if width < 16 else 0.52)
                axes.annotate(name, point, size=size, color=ink, ha="center", va="center_baseline")
            if notes is None:
                continue
            note = notes.get(station, "")
            right, up = side = self.free_directions[station]
            axes.annotate(
                note if fit_inside else f"{name}\n{note}".rstrip(),
                point,
                side * (width / 2 + 3),
                textcoords="offset points",
                ha={-1: "right", 0: "center", 1: "left"}[round(right)],
                va={-1: "top", 0: "center", 1: "bottom"}[round(up)],
                size=np.clip(width / 2, 7.5, 11 if fit_inside else 8.5),
                annotation_clip=False,
            )

    def _number(self, axes: Axes, channels: Ints, width: float) -> None:
        """A tag on each winner's rim, opposite its note."""
        for station in np.flatnonzero(channels):
            axes.annotate(
                f"ch {channels[station]}",
                self.points[station],
                -self.free_directions[station] * (width / 2 + 5),
                textcoords="offset points",
                ha="center",
                va="center",
                size=7.5,
                bbox={"boxstyle": "square,pad=0.2", "facecolor": "#fff3b0", "linewidth": 0.6},
            )

    @cached_property
    def free_directions(self) -> Floats:
        """For each station, the side on which a note is farthest from lines and other stations."""
        points, edges = self.points, self.network.graph.edges
        along = np.linspace(0, 1, 9)[:, None, None]
        taken = points[edges[:, 0]] * along + points[edges[:, 1]] * (1 - along)
        taken = np.concatenate([points, taken.reshape(-1, 2)])
        angles = np.radians([90, 270, 45, 135, 225, 315, 0, 180])
        sides = np.column_stack([np.cos(angles), np.sin(angles)])
        reach = 0.3 * (np.ptp(points, axis=0).max() or 1) / np.sqrt(len(points))
        chosen = []
        for point in points:
            places = point + reach * sides
            room = np.linalg.norm(places[:, None] - taken, axis=2).min(axis=1) / reach
            chosen.append(room.round(1).argmax())
            taken = np.concatenate([taken, places[[chosen[-1]]]])
        return sides[chosen]


def add_key(
    figure: FigureBase,
    names: Mapping[str, str],
    markers: Mapping[str, str] | None = None,
    **options: Any,
) -> None:
    """Below the drawing, say what each colour of station stands for."""
    handles = [
        Line2D([], [], marker=markers[colour] if markers else "o", ms=9, ls="", color=colour)
        for colour in names
    ]
    # Matplotlib may leave out a label that starts with an underscore.
    labels = [f" {name}" for name in names.values()]
    options = {"ncols": 3, "handletextpad": 0, "columnspacing": 0.8, **options}
    figure.legend(handles, labels, loc="outside lower center", **options)


def short_label(text: str, most: int) -> str:
    """On one line, in at most `most` characters."""
    text = " ".join(printable(text).split())
    return text if len(text) <= most else f"{text[: most - 1]}…"


def _spread_out(points: Floats) -> Floats:
    """Stretched over the unit square, and pushed apart until each has room for a note."""
    points = (points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-9)
    room = 0.85 / np.sqrt(len(points))
    for _ in range(100):
        offsets = points[:, None] - points
        distances = np.linalg.norm(offsets, axis=2, keepdims=True) + 1e-9
        pushes = offsets / distances * np.maximum(room - distances, 0)
        points = np.clip(points + 0.3 * pushes.sum(axis=1), 0, 1)
    return points
