"""Where a drawing puts the stations of a network."""

import numpy as np

from ....mechanisms.graph import ConflictGraph
from ....mechanisms.support import Floats, InputError

MAX_LAID_OUT = 20_000  # stations, where they have no positions of their own
_MAX_SPRINGS = 400  # a larger component is laid out by distances, which is far quicker


def station_positions(graph: ConflictGraph, sites: Floats | None = None) -> Floats:
    """Points of shape (stations, 2): the sites if there are any, or else a fixed layout.

    The layout gives each component a square, and sets the squares in rows from the largest down.
    """
    if sites is not None:
        return sites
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
    from scipy.sparse.csgraph import dijkstra

    rng = np.random.default_rng(0)
    squares = dijkstra(graph.adjacency(), indices=rng.choice(graph.size, 60, replace=False)).T ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    points = np.linalg.svd(squares, full_matrices=False)[0][:, :2]
    # Stations with the same distances would hide one another.
    return points + rng.normal(scale=0.004 * np.ptp(points), size=points.shape)
