"""A control that is known to be manipulable."""

from ..base import CriticalBids
from ..kernels.rows import OWN_BID
from ..support import Floats, Ints
from .gospal import Gospal, RangeDraw


class PayAsBid(Gospal):
    """GOSPAL's winners, who pay their own bids. A control, known to be manipulable."""

    name = "pay-as-bid"
    explained_by = "gospal:pay_as_bid"
    _charge = OWN_BID

    def critical_bids(self, draw: RangeDraw, bids: Floats, stations: Ints) -> CriticalBids | None:
        found = super().critical_bids(draw, bids, stations)
        return found and CriticalBids(found.thresholds, None)
