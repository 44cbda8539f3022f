from ...mechanisms.support.arrays import Floats
from .common import RangeStrategy


class RandomFactor(RangeStrategy):
    """Draws a new factor in each frame, evenly between two bounds."""

    def choose(self, values: Floats, worth: Floats) -> Floats:
        return self._rng.uniform(self.low, self.high, self._members)
