from ...mechanisms.support import Floats
from ..learning.factors import Bounded


class RandomFactor(Bounded):
    """Draws a new factor in each frame, evenly between two bounds."""

    def bid(self, values: Floats) -> Floats:
        luck = self.batch.holdings.first_of(self.batch.random())[self.batch.holder]
        return values * (self.low + (self.high - self.low) * luck)
