"""VCG: the exact optimum, with Clarke prices."""

import math
from functools import cached_property

import numpy as np

from ..base import Clearing, CriticalBids, Mechanism, at_thresholds
from ..graph import ConflictGraph
from ..kernels.tree import solve
from ..solvers.decomposition import Decomposition, decompose
from ..solvers.highs import Deadline, best_set
from ..support.arrays import Bools, Floats, Ints


class WideComponent:
    """One frame's bids in a component that is left to HiGHS."""

    def __init__(
        self, graph: ConflictGraph, stations: Ints, ties: Floats, bids: Floats, deadline: Deadline
    ) -> None:
        # The solver breaks ties by position, so it gets the stations in a random order.
        self.stations = stations[np.argsort(ties[stations])]
        self._graph = graph.subgraph(self.stations)
        self._bids = bids[self.stations]
        self._deadline = deadline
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
        best = best_set(self._graph, bids, self._deadline)
        return math.fsum([*bids[best], *-self._bids[current]])


class Vcg(Mechanism):
    """The independent set with the highest total bid, exactly, at Clarke prices."""

    name = "vcg"
    expected_solves: int | None = None

    @cached_property
    def _decomposition(self) -> Decomposition:
        return decompose(self.graph, self.expected_solves)

    def draw(self, rng: np.random.Generator, groups: Ints | None = None) -> Floats:
        return rng.random(self.graph.size)

    def clear(self, draw: Floats, bids: Floats) -> Clearing:
        return self._clear(draw, bids, np.arange(len(bids)))

    def clear_for(self, draw: Floats, bids: Floats, stations: Ints) -> Clearing:
        wins, prices = self._clear(draw, bids, stations)
        return Clearing(wins[stations], prices[stations])

    def optimum(self, draw: Floats, bids: Floats) -> Bools:
        """The winners alone, which takes one solve where prices take one for each winner."""
        return self._solve(draw, bids)[0]

    def critical_bids(self, draw: Floats, bids: Floats, stations: Ints) -> CriticalBids:
        _, thresholds, wide = self._solve(draw, bids)
        _fill_in(thresholds, wide, stations)
        return CriticalBids(thresholds[stations], thresholds[stations])

    def _clear(self, draw: Floats, bids: Floats, priced: Ints) -> Clearing:
        """Prices are right for the `priced` stations at least."""
        wins, thresholds, wide = self._solve(draw, bids)
        _fill_in(thresholds, wide, priced[wins[priced]])
        return at_thresholds(wins, thresholds, bids)

    def _solve(self, ties: Floats, bids: Floats) -> tuple[Bools, Floats, list[WideComponent]]:
        """All winners, the thresholds that come with the plan, and the components without any."""
        nodes = self._decomposition.stations
        wins, thresholds = np.zeros(len(bids), dtype=bool), np.zeros(len(bids))
        wins[nodes], thresholds[nodes] = solve(self._decomposition.plan, bids[nodes], ties[nodes])
        deadline = Deadline(self.limits.time_limit)
        wide = [
            WideComponent(self.graph, stations, ties, bids, deadline)
            for stations in self._decomposition.wide
        ]
        for component in wide:
            wins[component.stations] = component.wins
        return wins, thresholds, wide


def _fill_in(thresholds: Floats, wide: list[WideComponent], wanted: Ints) -> None:
    for component in wide:
        for place in np.flatnonzero(np.isin(component.stations, wanted)).tolist():
            thresholds[component.stations[place]] = component.threshold(place)
