"""A control: the pricing that the GOSPAL paper warns against."""

from functools import cached_property

import numpy as np

from ..base import CriticalBids
from ..compiled import LEAST_BID, each_alone
from ..kernels.range_prices import removal_rows
from ..kernels.rows import IN_FULL
from ..support import Floats, Ints
from .gospal import Gospal, RangeDraw


class GospalRemoval(Gospal):
    """GOSPAL priced by rebuilding the range without each winner. A control, and manipulable."""

    name = "gospal-removal"
    explained_by = "gospal:gospal_removal"
    _kernel = staticmethod(removal_rows)
    _charge = IN_FULL  # which can be more than the bid

    @cached_property
    def _same_winners(self) -> Gospal:
        return Gospal(self.graph)

    def critical_bids(self, draw: RangeDraw, bids: Floats, stations: Ints) -> CriticalBids | None:
        found = self._same_winners.critical_bids(draw, bids, stations)
        if found is None or self._is_overridden():
            return None
        # A winner's price does not depend on its bid, so any winning bid reveals it.
        margins = 1e-9 * self.graph.total_in_copy(bids)[stations]
        winning = np.maximum(found.thresholds + margins, bids[stations]) + LEAST_BID
        prices = self.clear_deviations(draw, bids, *each_alone(stations, winning)).prices
        return CriticalBids(found.thresholds, prices[0])
