"""GOSPAL (Yadav, Chaporkar and Karandikar, VALUETOOLS 2019)."""

import numpy as np

from ..base import Clearing, CriticalBids, Mechanism, at_thresholds
from ..graph import ConflictGraph
from ..kernels.ranges import admit, admit_many, distinct_rows, settle
from ..kernels.rebuild import best_if_switched
from ..kernels.units import to_units
from ..support.arrays import Bools, Floats, Ints, Words
from .grouping import draw_orderings, groups_for_frame, is_sampled

FEW_GROUPS = 5


class RangeDraw:
    """One frame's groups, orderings and tie-break, and the range that they make."""

    def __init__(self, graph: ConflictGraph, groups: Ints, orderings: Ints, tie: float) -> None:
        self._graph, self.groups, self.orderings, self.tie = graph, groups, orderings, tie
        self._last_range: tuple[bytes, Words, Ints] | None = None

    def range_among(self, active: Bools) -> tuple[Words, Ints]:
        """The masks, and each station's row in them. They are kept for the next clearing."""
        key, graph = active.tobytes(), self._graph
        if self._last_range is None or self._last_range[0] != key:
            if self.orderings.shape[1] <= FEW_GROUPS:
                masks = admit(graph.edges, self.groups, active, self.orderings)
                rows = np.arange(graph.size)
            else:
                masks, rows = distinct_rows(
                    admit_many(graph.starts, graph.neighbours, self.groups, active, self.orderings)
                )
            self._last_range = key, masks, rows
        return self._last_range[1:]

    def settle(self, bids: Floats, active: Bools) -> tuple[Bools, Floats, Ints]:
        return settle(*self.range_among(active), bids, len(self.orderings), self.tie)

    def best_if_switched(self, bids: Floats, stations: Ints) -> tuple[Ints, Ints]:
        """Best totals in units, without and with each station, had it alone left or come back."""
        graph, active = self._graph, bids > 0
        masks, rows = self.range_among(active)
        without, including = best_if_switched(
            graph.starts,
            graph.neighbours,
            self.groups,
            active,
            self.orderings,
            masks[rows],
            to_units(bids)[0],
            stations,
        ).T
        return without, including


class Gospal(Mechanism):
    """The best allocation among all orderings of random groups, at Clarke prices in that range."""

    name = "gospal"

    def draw(self, rng: np.random.Generator, groups: Ints | None = None) -> RangeDraw:
        groups = groups_for_frame(self.graph, rng, groups)
        count, most = int(groups.max(initial=0)) + 1, self.limits.max_orderings
        self.sampled_draws += is_sampled(count, most)
        return RangeDraw(self.graph, groups, draw_orderings(count, most, rng), rng.random())

    def clear(self, draw: RangeDraw, bids: Floats) -> Clearing:
        wins, thresholds, _ = draw.settle(bids, bids > 0)
        return at_thresholds(wins, thresholds, bids)

    def critical_bids(self, draw: RangeDraw, bids: Floats, stations: Ints) -> CriticalBids:
        thresholds = draw.settle(bids, bids > 0)[1][stations]
        if (out := bids[stations] == 0).any():
            # A zero bidder is outside the range, which any other bid of its would change.
            without, including = draw.best_if_switched(bids, stations[out])
            thresholds[out] = np.maximum(without - including, 0) * to_units(bids)[1]
        return CriticalBids(thresholds, thresholds)
