"""Bids in fixed point.

Sums of integers do not depend on their order. So equal totals tie exactly, wherever the stations
stand in a file, and a winner who displaces nobody pays exactly 0.
"""

import math

import numpy as np

from ..support import Floats, Ints, compiled, inner

BITS = 61


@inner
def scale_for(total: float) -> float:
    """Units to the bid: the power of two that takes the bids' total to just below 2^BITS."""
    return math.ldexp(1.0, min(BITS - math.frexp(total)[1], 1000))


@inner
def in_units(bid: float, scale: float) -> int:
    """A positive bid, however small, stays above a zero one."""
    return np.int64(bid * scale) or np.int64(bid > 0)  # type: ignore[return-value]


@compiled
def to_units(bids: Floats) -> tuple[Ints, float]:
    """All bids as multiples of a unit, and the unit."""
    units, scale = np.zeros(len(bids), np.int64), scale_for(bids.sum())
    for station in range(len(bids)):
        units[station] = in_units(bids[station], scale)
    return units, 1 / scale
