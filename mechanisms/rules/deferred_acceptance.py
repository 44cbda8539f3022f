"""A deferred-acceptance auction (Milgrom and Segal, 2020), scored by bid per remaining rival."""

from functools import cached_property

import numpy as np

from ..base import CriticalBids
from ..compiled import CompiledMechanism, Layout, each_alone
from ..kernels.rejection import State, clear_rows
from ..support import Floats, Ints
from .grouping import shuffled


class DeferredAcceptance(CompiledMechanism):
    """Reject the lowest bid per remaining neighbour until no two conflict, at threshold prices."""

    name = "deferred-acceptance"
    explained_by = "deferred_acceptance:deferred_acceptance"
    _kernel = staticmethod(clear_rows)

    @cached_property
    def _layout(self) -> Layout:
        return Layout.of(self.graph.components) if self.limits.channels > 1 else super()._layout

    def draw(self, rng: np.random.Generator, groups: Ints | None = None) -> Ints:
        """Each station's rank in ties: the lowest is rejected first."""
        return shuffled(self.graph.size, rng)

    def assign(self, draw: Ints, bids: Floats) -> Ints:
        wins = self.clear(draw, bids).wins
        return self.graph.take_channels(self.graph.set_aside(wins, self.limits.channels))

    def _state(self, draw: Ints) -> State:
        graph, size = self.graph, self.graph.size
        fates = np.zeros(size), np.zeros(size, np.int64)
        scratch = np.zeros(size), np.zeros((3, size), np.int64)
        return graph.starts, graph.neighbours, draw, *fates, *scratch, self.limits.channels

    def rejections(self, draw: Ints, bids: Floats) -> Ints:
        """The rejected stations, component by component, in the order of their rejection."""
        state, bids = self._state(draw), np.array(bids, float)
        self._run(state, self._layout, bids, self._first(bids), None)
        _, _, ranks, scores, *_ = state
        order = np.lexsort((ranks, scores, self.graph.components))
        return order[scores[order] < np.inf]

    def critical_bids(self, draw: Ints, bids: Floats, stations: Ints) -> CriticalBids | None:
        if self._is_overridden():
            return None
        # A station's threshold is the price that it pays for a bid that is never rejected.
        rows = each_alone(stations, np.full(len(stations), np.inf))
        found = self.clear_deviations(draw, bids, *rows)
        return CriticalBids(found.prices[0], found.prices[0])
