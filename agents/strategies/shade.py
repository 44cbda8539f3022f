from ...mechanisms.support import Floats
from ..learning.factors import Factor
from ..strategy import BatchStrategy


class Shade(BatchStrategy):
    """Bids a fixed factor times its values. The factor may exceed 1.

    Under first price, (n − 1) / n is the equilibrium of n uniform bidders (Vickrey, 1961).
    """

    factor: Factor = 0.8

    def bid(self, values: Floats) -> Floats:
        return values * self.factor
