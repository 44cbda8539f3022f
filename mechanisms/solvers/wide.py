"""Winners and prices in a component that is too wide for a tree decomposition."""

import math

import numpy as np

from ..graph import ConflictGraph
from ..support.arrays import Bools, Floats, Ints
from .highs import Deadline, best_set


class WideComponent:
    """One frame's bids in a component that is left to HiGHS."""

    def __init__(
        self, graph: ConflictGraph, stations: Ints, ties: Floats, bids: Floats, deadline: Deadline
    ) -> None:
        # The solver breaks ties by position, so it gets the stations in a random order.
        self.stations = stations[np.argsort(ties[stations])]
        self._graph = graph.subgraph(self.stations)
        self._bids = bids[self.stations]
        self.deadline = deadline
        self.wins = best_set(self._graph, self._bids, deadline)

    def displaced(self, absent: Bools) -> float:
        """How much more the others would get if the `absent` stations bid 0."""
        return max(self._rise(np.where(absent, 0, self._bids), self.wins & ~absent), 0)

    def threshold(self, place: int) -> float:
        absent = np.arange(len(self.stations)) == place
        if self.wins[place]:
            return self.displaced(absent)
        graph = self._graph
        absent[graph.neighbours[graph.starts[place] : graph.starts[place + 1]]] = True
        return max(-self._rise(np.where(absent, 0, self._bids), self.wins), 0)

    def _rise(self, bids: Floats, current: Bools) -> float:
        best = best_set(self._graph, bids, self.deadline)
        return math.fsum([*bids[best], *-self._bids[current]])
