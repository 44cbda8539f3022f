"""SMALL (Wu and Vaidya, 2011), and our own extension of it to several channels."""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ..compiled import CompiledMechanism, Rows, Settled
from ..kernels.small import clear_rows
from ..stacking import uniforms
from ..support import Floats, Ints
from .grouping import groups_for_frame, groups_in_copies

_WORTH_SORTING = 100  # bidders in one table


class SmallDraw(NamedTuple):
    groups: Ints
    station_ties: Floats
    group_ties: Floats
    group_bounds: Ints  # where each copy's groups start


class Small(CompiledMechanism):
    """The best random group wins, but for its lowest bidder, whose bid is the price."""

    name = "small"
    explained_by = "small:small"
    _kernel = staticmethod(clear_rows)

    def draw(self, rng: np.random.Generator, groups: Ints | None = None) -> SmallDraw:
        groups, count = groups_for_frame(self.graph, rng, groups)
        counts = groups_in_copies(self.graph, groups, count)
        bounds = np.array([0, *accumulate(counts)])
        if len(counts) > 1:
            groups += bounds[self.graph.copy_of]
        return SmallDraw(groups, rng.random(len(groups)), uniforms(rng, counts), bounds)

    def assign(self, draw: SmallDraw, bids: Floats) -> Ints:
        wins = self.clear(draw, bids).wins
        return np.where(wins, np.searchsorted(np.unique(draw.groups[wins]), draw.groups) + 1, 0)

    def _state(self, draw: SmallDraw) -> SmallDraw:
        return draw

    def _settle(self, draw: SmallDraw, bids: Floats, rows: Rows, question: int | None) -> Settled:
        _, bounds, _, _ = rows
        lowest_bidders, group_count = self._all_stations[:0], len(draw.group_ties)
        if len(bounds) > _WORTH_SORTING and self.graph.copies == 1:
            # Without a bidder of k stations, a group's lowest two are among its lowest k + 2.
            sizes = np.diff(bounds)
            order = np.lexsort((draw.station_ties, bids, bids == 0, draw.groups))
            places = self._all_stations - np.searchsorted(draw.groups[order], draw.groups[order])
            lowest_bidders = order[places < sizes[sizes < len(bids)].max(initial=0) + 2]
        scratch = np.zeros((3, group_count), np.int64), np.zeros((3, group_count))
        state = *draw, bids, lowest_bidders, *scratch, self.limits.channels
        return self._run(state, self._layout, bids, rows, question)
