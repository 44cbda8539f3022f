from ...mechanisms.support import Floats
from ..strategy import BatchStrategy


class Truthful(BatchStrategy):
    """Bids its values."""

    def bid(self, values: Floats) -> Floats:
        return values
