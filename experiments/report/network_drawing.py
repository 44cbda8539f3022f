"""Draw a network, coloured by operator."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...mechanisms.graph import ConflictGraph
from ...mechanisms.support.arrays import Floats, Ints
from ...mechanisms.support.errors import InputError
from ..networks.network import Network
from ..support.files import write_file
from ..support.text import counted, printable
from .page import render
from .style import MARKERS, PALETTE

FILE_FORMATS = ("png", "pdf", "svg")
MAX_LAID_OUT = 20_000  # stations, where they have no positions of their own
MAX_DRAWN_CONFLICTS = 200_000
_MAX_LABELLED = 40
_MAX_SPRINGS = 400  # a larger component is laid out by distances, which is far quicker


def write_drawing(network: Network, path: Path, title: str) -> None:
    """The path's extension gives the file format."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in FILE_FORMATS:
        raise InputError(f"Cannot draw to {path}. End its name with .png, .pdf or .svg.")
    write_file(path, render(lambda: draw_network(network, title), [kind])[0])


def draw_network(network: Network, title: str) -> Figure:
    graph = network.graph
    points = station_positions(graph, network.positions)
    figure = Figure(figsize=(9, 7.5))
    axes = figure.subplots()
    counts = f"{counted(graph.size, 'station')}, {counted(len(graph.edges), 'conflict')}"
    if len(graph.edges) > MAX_DRAWN_CONFLICTS:
        counts += " (too many to draw)"
    else:
        draw_conflicts(axes, points, graph.edges, on_map=network.positions is not None)
    _draw_stations(axes, network, points)
    if network.operators is not None:
        figure.legend(title="Operator (stations)", loc="outside lower center", ncols=3)
        for handle in figure.legends[0].legend_handles:
            handle.set_sizes([40])  # type: ignore[union-attr]
    placed = "at their sites" if network.positions is not None else "not to scale"
    axes.set_title(f"{short_label(title, 60)}\n{counts}; {placed}")
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    return figure


def station_positions(graph: ConflictGraph, sites: Floats | None = None) -> Floats:
    """An (x, y) for each station: its site if the network has sites, or else a fixed layout."""
    return _layout(graph) if sites is None else sites


def draw_conflicts(axes: Axes, points: Floats, edges: Ints, on_map: bool = False) -> None:
    """A line between the two stations of each row of `edges`, below whatever is drawn next."""
    segments = points[edges]
    # On a map, conflicts are short and would vanish among the stations.
    color, width = ("#444444", 50) if on_map else ("#999999", 20)
    style: dict[str, Any] = {
        "color": color,
        "lw": np.clip(width / np.sqrt(len(segments) or 1), 0.2, 1.2),
    }
    # One line with gaps draws far faster than a line for each conflict.
    for start in range(0, len(segments), 500):
        piece = segments[start : start + 500]
        path = np.concatenate([piece, np.full((len(piece), 1, 2), np.nan)], axis=1).reshape(-1, 2)
        axes.plot(*path.T, **style, zorder=1, rasterized=len(segments) > 20_000)


def _draw_stations(axes: Axes, network: Network, points: Floats) -> None:
    size = len(points)
    owners = network.operators or ("",) * size
    ranked = Counter(owners).most_common()
    named = ranked if len(ranked) <= len(PALETTE) else ranked[: len(PALETTE) - 1]
    slot_of = {owner: slot for slot, (owner, _) in enumerate(named)}
    slots = np.array([slot_of.get(owner, len(named)) for owner in owners])
    labels = [short_label(owner, 28) for owner, _ in named] + [
        f"{len(ranked) - len(named):,} others"
    ]
    for slot in np.unique(slots).tolist():
        axes.scatter(
            points[slots == slot, 0],
            points[slots == slot, 1],
            s=np.clip(1500 / size**0.65, 1, 110),
            color=PALETTE[slot],
            marker=MARKERS[slot],
            linewidths=0,
            # Matplotlib leaves a label that starts with an underscore out of the legend.
            label=f" {labels[slot]} ({(slots == slot).sum():,})",
            zorder=2 if slot == len(named) else 3,
            rasterized=size > 20_000,
        )
    if size <= _MAX_LABELLED:
        for station, point in zip(network.stations, points, strict=True):
            axes.annotate(
                short_label(station, 20), point, (6, 6), textcoords="offset points", zorder=4
            )


def short_label(text: str, most: int) -> str:
    """On one line, in at most `most` characters."""
    text = " ".join(printable(text).split())
    return text if len(text) <= most else f"{text[: most - 1]}…"


def _layout(graph: ConflictGraph) -> Floats:
    """Each component in a square of its own, the squares in rows from the largest down."""
    if graph.size > MAX_LAID_OUT:
        raise InputError(
            f"A network with no positions is drawn up to {MAX_LAID_OUT:,} stations, and this one "
            f"has {graph.size:,}. Leave --draw out."
        )
    members, starts = graph.by_component()
    parts = sorted(np.split(members, starts[1:-1]), key=len, reverse=True)
    sides = [np.sqrt(len(part)) for part in parts]
    row_width = max(sides[0], 1.15 * np.sqrt(graph.size))
    points = np.zeros((graph.size, 2))
    left, top, row_height = 0.0, 0.0, sides[0]
    for part, side in zip(parts, sides, strict=True):
        if left + side > row_width + 1e-9:
            left, top, row_height = 0.0, top - row_height, side
        points[part] = (left + side / 2, top - side / 2)
        if len(part) > 1:
            shape = _component_layout(graph.subgraph(part))
            shape -= (shape.min(axis=0) + shape.max(axis=0)) / 2
            points[part] += shape * (side - 0.7) / (np.ptp(shape, axis=0).max() or 1)
        left += side
    return points


def _component_layout(graph: ConflictGraph) -> Floats:
    if graph.size == 2:
        return np.array([[0.0, 0.0], [1.0, 0.0]])
    if graph.size > _MAX_SPRINGS:
        return _distance_layout(graph)

    import networkx as nx

    places = nx.spring_layout(nx.Graph(graph.edges.tolist()), seed=0, iterations=100)
    return np.array([places[station] for station in range(graph.size)])


def _distance_layout(graph: ConflictGraph) -> Floats:
    """Pivot MDS (Brandes and Pich): the two main axes of the distances to a few stations."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import dijkstra

    matrix = csr_matrix((np.ones(len(graph.neighbours)), graph.neighbours, graph.starts))
    rng = np.random.default_rng(0)
    squares = dijkstra(matrix, indices=rng.choice(graph.size, 60, replace=False)).T ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    points = np.linalg.svd(squares, full_matrices=False)[0][:, :2]
    # Stations with the same distances would hide one another.
    return points + rng.normal(scale=0.004 * np.ptp(points), size=points.shape)
