"""GOSPAL repaired for operators with several stations."""

from typing import Any

from ..kernels.range_prices import billed_rows
from .gospal import Gospal, RangeDraw
from .range_state import billing


class GospalOperator(Gospal):
    """GOSPAL with one Clarke bill for each operator, split over its winners by their bids."""

    name = "gospal-operator"
    explained_by = "gospal:gospal_operator"
    _kernel = staticmethod(billed_rows)
    _keeps_zeros = True  # or an operator could reshape the range by withdrawing a station

    def _state(self, draw: RangeDraw) -> tuple[Any, ...]:
        return billing(draw.ranges(self._keeps_zeros), self._by_owner)
