"""A network as users know it: named stations, their conflicts, and what came with them."""

from dataclasses import dataclass

import numpy as np

from ...mechanisms.graph import ConflictGraph
from ...mechanisms.support import Floats, Ints


@dataclass(frozen=True, eq=False)
class Network:
    stations: tuple[str, ...]
    graph: ConflictGraph
    operators: tuple[str, ...] | None = None  # each station's owner
    weights: Floats | None = None  # the default bids of a single auction
    groups: Ints | None = None  # the default grouping of a single auction
    positions: Floats | None = None  # one (x, y) row a station, for drawing


def paper_example() -> Network:
    """The only graph that gives the paper's table of orderings, with its bids and groups."""
    return Network(
        stations=("1", "2", "3", "4", "5", "6"),
        graph=ConflictGraph.from_edges(6, [(0, 1), (1, 2), (2, 3), (2, 4), (4, 5)]),
        weights=np.array([5.0, 7.0, 8.0, 9.0, 6.0, 9.0]),
        groups=np.array([0, 1, 2, 1, 0, 2]),
    )
