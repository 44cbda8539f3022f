"""A deferred-acceptance auction (Milgrom and Segal, 2020), scored by bid per remaining rival."""

from functools import cached_property

import numpy as np

from ..base import Clearing, CriticalBids, Mechanism, at_thresholds
from ..kernels.rejection import reject, reject_deviations
from ..support.arrays import Bools, Floats, Ints


class DeferredAcceptance(Mechanism):
    """Reject the lowest bid per remaining neighbour until no two conflict, at threshold prices."""

    name = "deferred-acceptance"

    @cached_property
    def _network(self) -> tuple[Ints, ...]:
        graph = self.graph
        return graph.starts, graph.neighbours, graph.components, *graph.by_component()

    def draw(self, rng: np.random.Generator, groups: Ints | None = None) -> Ints:
        """Each station's rank in ties: the lowest is rejected first."""
        return rng.permutation(self.graph.size)

    def clear(self, draw: Ints, bids: Floats) -> Clearing:
        wins, thresholds, _ = reject(*self._network, draw, bids)
        return at_thresholds(wins, thresholds, bids)

    def rejections(self, draw: Ints, bids: Floats) -> Ints:
        """The rejected stations, component by component, in the order of their rejection."""
        return reject(*self._network, draw, bids)[2]

    def clear_deviations(
        self, draw: Ints, bids: Floats, stations: Ints, bounds: Ints, table: Floats, wanted: Bools
    ) -> Clearing:
        return Clearing(
            *reject_deviations(*self._network, draw, bids, stations, bounds, table, wanted)
        )

    def critical_bids(self, draw: Ints, bids: Floats, stations: Ints) -> CriticalBids:
        # A station's threshold is the price that it pays for a bid that is never rejected.
        count = len(stations)
        table, wanted = np.full((1, count), np.inf), np.ones((1, count), bool)
        found = self.clear_deviations(draw, bids, stations, np.arange(count + 1), table, wanted)
        return CriticalBids(found.prices[0], found.prices[0])
