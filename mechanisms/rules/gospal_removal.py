"""A control: the pricing that the GOSPAL paper warns against."""

import numpy as np

from ..base import Clearing, CriticalBids
from ..kernels.units import to_units
from ..support.arrays import Floats, Ints
from .gospal import Gospal, RangeDraw


class GospalRemoval(Gospal):
    """GOSPAL priced by rebuilding the range without each winner. A control, and manipulable."""

    name = "gospal-removal"

    def clear(self, draw: RangeDraw, bids: Floats) -> Clearing:
        wins = draw.settle(bids, bids > 0)[0]
        winners = np.flatnonzero(wins)
        units, unit = to_units(bids)
        removed, _ = draw.best_if_switched(bids, winners)
        prices = np.zeros(len(bids))
        prices[winners] = np.maximum(removed - (units[winners].sum() - units[winners]), 0) * unit
        return Clearing(wins, prices)

    def critical_bids(self, draw: RangeDraw, bids: Floats, stations: Ints) -> CriticalBids:
        wins, thresholds, _ = draw.settle(bids, bids > 0)
        thresholds = thresholds[stations]
        units, unit = to_units(bids)
        best = units[wins].sum()
        without, including = draw.best_if_switched(bids, stations)
        # The others' total in the best ordering that admits the station.
        others = np.where(wins[stations], best - units[stations], best - thresholds / unit)
        prices = without - others
        out = bids[stations] == 0
        thresholds[out] = np.maximum(without - including, 0)[out] * unit
        prices[out] = best - including[out]
        return CriticalBids(thresholds, np.maximum(prices, 0) * unit)
