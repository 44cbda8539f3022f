"""A control that is known to be manipulable."""

from ..base import Clearing, CriticalBids
from ..support.arrays import Floats, Ints
from .gospal import Gospal, RangeDraw


class PayAsBid(Gospal):
    """GOSPAL's winners, who pay their own bids. A control, known to be manipulable."""

    name = "pay-as-bid"

    def clear(self, draw: RangeDraw, bids: Floats) -> Clearing:
        wins = draw.settle(bids, bids > 0)[0]
        return Clearing(wins, bids * wins)

    def critical_bids(self, draw: RangeDraw, bids: Floats, stations: Ints) -> CriticalBids:
        return CriticalBids(super().critical_bids(draw, bids, stations).thresholds, None)
