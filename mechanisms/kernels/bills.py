"""Clarke prices over a range, an operator at a time."""

import numpy as np

from ..support.arrays import Bools, Floats, Ints, Words
from ..support.compiling import compiled
from .ranges import range_totals
from .units import to_units


@compiled
def bill_operators(
    masks: Words,
    rows: Ints,
    bids: Floats,
    wins: Bools,
    thresholds: Floats,
    totals: Ints,
    members: Ints,
    bounds: Ints,
) -> Floats:
    """Each operator's bill. Operator k owns `members[bounds[k]:bounds[k + 1]]`."""
    units, unit = to_units(bids)
    bills = np.zeros(len(bounds) - 1)
    place_of_row = np.zeros(len(masks), np.int64)  # among one operator's rows, counted from 1
    own_masks, own_units = np.empty(masks.shape, np.uint64), np.empty(len(masks), np.int64)
    for operator in range(len(bills)):
        owned = members[bounds[operator] : bounds[operator + 1]]
        won = 0
        for station in owned:
            won += units[station] * wins[station]
        if not won:
            continue
        if len(owned) == 1:
            bills[operator] = thresholds[owned[0]]
            continue
        count = 0
        for station in owned:
            row = rows[station]
            if not place_of_row[row]:
                own_units[count] = 0
                for word in range(masks.shape[1]):
                    own_masks[count, word] = masks[row, word]
                count += 1
                place_of_row[row] = count
            own_units[place_of_row[row] - 1] += units[station]
        for station in owned:
            place_of_row[rows[station]] = 0
        own_totals = range_totals(own_masks[:count], own_units[:count], len(totals))
        best = without = 0
        for ordering in range(len(totals)):
            best = max(best, totals[ordering])
            without = max(without, totals[ordering] - own_totals[ordering])
        bills[operator] = (without - (best - won)) * unit
    return bills
