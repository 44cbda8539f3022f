"""GOSPAL repaired for operators with several stations."""

from functools import cached_property

import numpy as np

from ..base import Clearing, CriticalBids, split_bills
from ..graph import members_by_label
from ..kernels.bills import bill_operators
from ..support.arrays import Floats, Ints
from .gospal import Gospal, RangeDraw


class GospalOperator(Gospal):
    """GOSPAL with one Clarke bill for each operator, split over its winners by their bids."""

    name = "gospal-operator"

    @cached_property
    def _holdings(self) -> tuple[Ints, Ints]:
        return members_by_label(self.owners)

    def clear(self, draw: RangeDraw, bids: Floats) -> Clearing:
        # Zero bidders stay in the range, or an operator could reshape it by withdrawing a station.
        everyone = np.ones(len(bids), dtype=bool)
        wins, thresholds, totals = draw.settle(bids, everyone)
        wins &= bids > 0
        bills = bill_operators(
            *draw.range_among(everyone), bids, wins, thresholds, totals, *self._holdings
        )
        return split_bills(wins, bills, bids, self.owners)

    def critical_bids(self, draw: RangeDraw, bids: Floats, stations: Ints) -> CriticalBids:
        thresholds = draw.settle(bids, np.ones(len(bids), dtype=bool))[1][stations]
        return CriticalBids(thresholds, thresholds)
