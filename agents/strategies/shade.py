import numpy as np

from ...mechanisms.support.arrays import Floats
from ..strategy import TeamStrategy
from .common import Factor


class Shade(TeamStrategy):
    """Bids a fixed factor times its values. The factor may exceed 1."""

    factor: Factor = 0.8

    def choose(self, values: Floats, worth: Floats) -> Floats:
        return np.full(self._members, self.factor)
