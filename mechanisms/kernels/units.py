"""Bids in fixed point.

Sums of integers do not depend on their order. So equal totals tie exactly, wherever the stations
stand in a file, and a winner who displaces nobody pays exactly 0.
"""

import math

import numpy as np

from ..support.arrays import Floats, Ints
from ..support.compiling import compiled


@compiled
def to_units(bids: Floats) -> tuple[Ints, float]:
    """Bids as multiples of a unit, and the unit: a power of two near 2^-61 of their total."""
    total = 0.0
    for bid in bids:
        total += bid
    unit = math.ldexp(1.0, max(math.frexp(total)[1] - 61, -1000))
    scale = 1 / unit
    units = np.empty(len(bids), np.int64)
    for station in range(len(bids)):
        # A positive bid, however small, stays above a zero one.
        units[station] = max(int(bids[station] * scale), int(bids[station] > 0))
    return units, unit
