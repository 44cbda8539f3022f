"""SMALL (Wu and Vaidya, 2011) for one channel."""

from typing import NamedTuple

import numpy as np

from ..base import Clearing, CriticalBids, Mechanism, at_thresholds
from ..kernels.small import best_group
from ..support.arrays import Floats, Ints
from .grouping import groups_for_frame


class SmallDraw(NamedTuple):
    groups: Ints
    station_ties: Floats
    group_ties: Floats


class Small(Mechanism):
    """The best random group wins, less its lowest bidder, whose bid is the price."""

    name = "small"

    def draw(self, rng: np.random.Generator, groups: Ints | None = None) -> SmallDraw:
        groups = groups_for_frame(self.graph, rng, groups)
        return SmallDraw(groups, rng.random(len(groups)), rng.random(groups.max(initial=0) + 1))

    def clear(self, draw: SmallDraw, bids: Floats) -> Clearing:
        wins, thresholds = best_group(draw.groups, bids, draw.station_ties, draw.group_ties)
        return at_thresholds(wins, thresholds, bids)

    def critical_bids(self, draw: SmallDraw, bids: Floats, stations: Ints) -> CriticalBids:
        thresholds = best_group(draw.groups, bids, draw.station_ties, draw.group_ties)[1][stations]
        return CriticalBids(thresholds, thresholds)
