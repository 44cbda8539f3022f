import numpy as np

from ...mechanisms.support.arrays import Floats
from ..strategy import TeamStrategy


class Truthful(TeamStrategy):
    """Bids its values."""

    def choose(self, values: Floats, worth: Floats) -> Floats:
        return np.ones(self._members)
