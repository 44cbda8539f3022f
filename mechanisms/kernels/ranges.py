"""Choose from a range, and charge Clarke prices within it."""

import numpy as np

from ..support.arrays import Bools, Floats, Ints
from ..support.compiling import compiled, inner
from .rebuild import (
    CHANGED,
    SCALE,
    TIE,
    UNITS,
    Network,
    add_where,
    rescale,
    spread,
    take_bids,
    weigh,
)
from .rows import THRESHOLD, clearing_rows

# The network, shapes, masks, ints, floats, totals, and whether zero bidders keep their places.
State = tuple[Network, Ints, Ints, Ints, Floats, Ints, bool]
COUNT, GROUPS, FIRST_PAIR, FIRST_TOTAL = range(4)  # the columns of `shapes`, which has a row a part


@inner
def settle(
    state: State,
    part: int,
    members: Ints,
    touched: Ints,
    bids: Floats,
    asked: Ints,
    wins: Bools,
    thresholds: Floats,
) -> int:
    """Returns the chosen allocation.

    A threshold is NaN for a station that is out of the range, which any bid of its would change.
    """
    network, shapes, masks, ints, floats, store, keeps_zeros = state
    count, start = shapes[part, COUNT], shapes[part, FIRST_TOTAL]
    words = (count + 63) >> 6
    # Each part has its totals, and then the top one of each 64.
    totals, tops, units = (
        store[start : start + 64 * words],
        store[start + 64 * words :],
        ints[UNITS],
    )
    waiting = take_bids(ints, floats, part, touched, bids, keeps_zeros)
    weighed = members if rescale(floats, part, members, bids) else touched
    scale = floats[SCALE, part]
    if waiting:
        first_pair, group_count = shapes[part, FIRST_PAIR], shapes[part, GROUPS]
        changes = spread(network, first_pair, group_count, masks, ints, totals, waiting)
        weigh(masks, units, totals, ints[CHANGED][:changes], bids, scale)
    weigh(masks, units, totals, weighed, bids, scale)

    best = find_tops(totals, tops)
    chosen = _choose(totals, tops, count, best, floats[TIE, part])
    for at in range(len(touched)):
        station = touched[at]
        if not asked[station]:
            continue
        taken = (masks[station, chosen >> 6] >> (chosen & 63)) & 1
        wins[station], thresholds[station] = taken and bids[station] > 0, np.nan
        if taken or (asked[station] == THRESHOLD and (keeps_zeros or bids[station] > 0)):
            # The best allocation that leaves a winner out, or that takes a loser in.
            rest = best - units[station]
            other = _best_where(totals, tops, masks[station], -taken, rest if taken else -1)
            gap = other - rest if taken else best - other + units[station]
            thresholds[station] = gap / scale if other >= 0 else np.inf
    return chosen


@inner
def find_tops(totals: Ints, tops: Ints) -> int:
    """Note the top total of each 64, and return the best of all."""
    best = 0
    for word in range(len(totals) >> 6):
        top = 0
        for bit in range(64):
            top = max(top, totals[64 * word + bit])
        tops[word], best = top, max(best, top)
    return best


@inner
def _choose(totals: Ints, tops: Ints, count: int, best: int, tie: float) -> int:
    """The best allocation. `tie`, in [0, 1), picks evenly among equally good ones."""
    tied, chosen = 0, -1
    for word in range(len(totals) >> 6):
        if tops[word] == best:
            chosen = 64 * word if chosen < 0 else chosen
            for bit in range(64):
                tied += totals[64 * word + bit] == best
    skip = np.int64(tie * (tied if best else count))  # the padding ties with a best of 0
    while totals[chosen] != best or skip:
        skip -= totals[chosen] == best
        chosen += 1
    return chosen


@inner
def _best_where(totals: Ints, tops: Ints, mask: Ints, flip: int, best: int) -> int:
    """The best total among the bits of `mask ^ flip`, if it is above `best`."""
    for word in range(len(totals) >> 6):
        bits = mask[word] ^ flip
        if bits and tops[word] > best:
            for bit in range(64):
                best = max(best, totals[64 * word + bit] if bits & (1 << bit) else -1)
    return best


@compiled
def range_totals(masks: Ints, units: Ints, count: int) -> Ints:
    """Each allocation's total."""
    totals = np.zeros((count + 63) & -64, np.int64)
    for station in range(len(units)):
        add_where(totals, masks[station], units[station])
    return totals[:count]


clear_rows = clearing_rows(settle)
