"""Clarke prices over a range, an operator at a time."""

import numpy as np
from numba import njit

from ..arrays import Bools, Floats, Ints, Words
from .ranges import choose, range_totals
from .units import to_units


@njit(cache=True)
def bill_operators(
    masks: Words, bids: Floats, count: int, tie: float, members: Ints, bounds: Ints
) -> tuple[Bools, Floats]:
    """The winners, and each operator's bill. Operator k owns `members[bounds[k]:bounds[k + 1]]`."""
    units, unit = to_units(bids)
    totals = range_totals(masks, units, count)
    wins, best = choose(masks, totals, tie)
    bills = np.zeros(len(bounds) - 1)
    for operator in range(len(bills)):
        owned = members[bounds[operator] : bounds[operator + 1]]
        won = 0
        for station in owned:
            wins[station] &= bids[station] > 0
            won += units[station] * wins[station]
        if not won:
            continue
        own_masks = np.empty((len(owned), masks.shape[1]), np.uint64)
        own_units = np.empty(len(owned), np.int64)
        for row, station in enumerate(owned):
            own_units[row] = units[station]
            for word in range(masks.shape[1]):
                own_masks[row, word] = masks[station, word]
        own_totals, without = range_totals(own_masks, own_units, count), 0
        for ordering in range(count):
            without = max(without, totals[ordering] - own_totals[ordering])
        bills[operator] = (without - (best - won)) * unit
    return wins, bills
