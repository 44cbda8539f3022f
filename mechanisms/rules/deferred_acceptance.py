"""A deferred-acceptance auction (Milgrom and Segal, 2020), scored by bid per remaining rival."""

from functools import cached_property

import numpy as np

from ..base import CriticalBids
from ..compiled import CompiledMechanism, Layout
from ..kernels.rejection import ROUNDS, State, clear_rows
from ..support.arrays import Floats, Ints
from .grouping import shuffled


class DeferredAcceptance(CompiledMechanism):
    """Reject the lowest bid per remaining neighbour until no two conflict, at threshold prices."""

    name = "deferred-acceptance"
    explained_by = "deferred_acceptance:deferred_acceptance"
    _kernel = staticmethod(clear_rows)

    @cached_property
    def _layout(self) -> Layout:
        return Layout.of(self.graph.components)

    def draw(self, rng: np.random.Generator, groups: Ints | None = None) -> Ints:
        """Each station's rank in ties: the lowest is rejected first."""
        return shuffled(self.graph.size, rng)

    def _state(self, draw: Ints) -> State:
        graph = self.graph
        scratch = np.zeros(graph.size), np.zeros((3, graph.size), np.int64)
        return graph.starts, graph.neighbours, draw, *scratch

    def rejections(self, draw: Ints, bids: Floats) -> Ints:
        """The rejected stations, component by component, in the order of their rejection."""
        state, bids = self._state(draw), np.array(bids, float)
        self._run(state, self._layout, bids, self._first(bids), None)
        rounds = state[-1][ROUNDS]
        order = np.lexsort((rounds, self.graph.components))
        return order[rounds[order] > 0]

    def critical_bids(self, draw: Ints, bids: Floats, stations: Ints) -> CriticalBids | None:
        if self._is_overridden():
            return None
        # A station's threshold is the price that it pays for a bid that is never rejected.
        count = len(stations)
        table, wanted = np.full((1, count), np.inf), np.ones((1, count), bool)
        found = self.clear_deviations(draw, bids, stations, np.arange(count + 1), table, wanted)
        return CriticalBids(found.prices[0], found.prices[0])
