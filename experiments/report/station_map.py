"""A network laid out once, on which one outcome after another is drawn."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array

from ...mechanisms.support.arrays import Bools, Floats
from ..networks.network import Network
from .network_drawing import MAX_DRAWN_CONFLICTS, draw_conflicts, short_label, station_positions

MAX_LABELLED = 30  # stations


class StationMap:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.is_labelled = network.graph.size <= MAX_LABELLED
        self.points = station_positions(network.graph, network.positions)
        self._is_schematic = self.is_labelled and network.positions is None
        if self._is_schematic:
            self.points = _spread_out(self.points)

    def draw(
        self,
        axes: Axes,
        colours: Sequence[str] | Floats,
        filled: Bools,
        notes: Mapping[int, str] | None = None,
        scale: float = 1.0,
    ) -> None:
        """Stations that are not `filled` are hollow. Names and `notes` show on a small network."""
        graph, points = self.network.graph, self.points
        if len(graph.edges) <= MAX_DRAWN_CONFLICTS:
            draw_conflicts(axes, points, graph.edges, on_map=self.network.positions is not None)
        width = scale * float(np.clip(62 / graph.size**0.4, 2, 24))  # of a station, in points
        edges = to_rgba_array(colours)
        faces = np.where(filled[:, None], edges, 1.0)
        last_on_top = np.argsort(filled, kind="stable")
        if not self.is_labelled:
            edges[~filled, 3] = 0.45
        axes.scatter(
            points[last_on_top, 0],
            points[last_on_top, 1],
            s=width**2,
            c=faces[last_on_top],
            edgecolors=edges[last_on_top],  # type: ignore[arg-type]
            linewidths=np.clip(width / 12, 0.4, 1.6),
            zorder=2,
            clip_on=False,
            rasterized=graph.size > 20_000,
        )
        if self.is_labelled:
            self._label(axes, faces, notes, width)
        axes.margins(0.12 if self.is_labelled else 0.02)
        axes.set_aspect("auto" if self._is_schematic else "equal", adjustable="datalim")
        axes.set_axis_off()

    def _label(
        self, axes: Axes, faces: Floats, notes: Mapping[int, str] | None, width: float
    ) -> None:
        names = [short_label(name, 14) for name in self.network.stations]
        fit_inside = max(map(len, names)) <= 2
        for station, (name, point) in enumerate(zip(names, self.points, strict=True)):
            lines = [] if fit_inside or notes is None else [name]
            lines += [notes[station]] if notes and station in notes else []
            if fit_inside and width >= 9:
                ink = "white" if faces[station, :3] @ (0.3, 0.6, 0.1) < 0.6 else "black"
                size = width * (0.62 if width < 16 else 0.52)
                axes.text(
                    point[0],
                    point[1],
                    name,
                    size=size,
                    color=ink,
                    ha="center",
                    va="center_baseline",
                )
            if lines:
                right, up = self._free_directions[station]
                axes.annotate(
                    "\n".join(lines),
                    point,
                    (right * (width / 2 + 3), up * (width / 2 + 3)),
                    textcoords="offset points",
                    ha="center" if abs(right) < 0.4 else "left" if right > 0 else "right",
                    va="center" if abs(up) < 0.4 else "bottom" if up > 0 else "top",
                    size=np.clip(width / 2, 7.5, 11 if fit_inside else 8.5),
                    annotation_clip=False,
                )

    @cached_property
    def _free_directions(self) -> Floats:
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
