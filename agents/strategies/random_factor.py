from ...mechanisms.support.arrays import Floats
from ..learning.factors import Bounded


class RandomFactor(Bounded):
    """Draws a new factor in each frame, evenly between two bounds."""

    def bid(self, values: Floats) -> Floats:
        batch = self.batch
        return values * batch.rng.uniform(self.low, self.high, len(batch.operators))[batch.holder]
