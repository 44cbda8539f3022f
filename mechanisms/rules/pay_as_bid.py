"""A control that is known to be manipulable."""

import numpy as np

from ..base import CriticalBids
from ..support.arrays import Bools, Floats, Ints
from .gospal import Gospal, RangeDraw


class PayAsBid(Gospal):
    """GOSPAL's winners, who pay their own bids. A control, known to be manipulable."""

    name = "pay-as-bid"

    def _charge(self, wins: Bools, amounts: Floats, bids: Floats) -> Floats:
        return np.where(wins, bids, 0.0)

    def critical_bids(self, draw: RangeDraw, bids: Floats, stations: Ints) -> CriticalBids | None:
        found = super().critical_bids(draw, bids, stations)
        return found and CriticalBids(found.thresholds, None)
