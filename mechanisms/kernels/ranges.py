"""Choose from a range, and charge Clarke prices within it."""

import numpy as np

from ..support import Bools, Floats, Ints, compiled, inner
from .rebuild import (
    CHANGED,
    CHOSEN,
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

# The fields of `range_state.Ranges`. Numba takes a plain tuple a microsecond sooner.
State = tuple[Network, Ints, Ints, Ints, Floats, Ints, bool]
COUNT, GROUPS, FIRST_PAIR, FIRST_TOTAL = range(4)  # the columns of `shapes`, which has a row a part
# For this many stations, prices are looked up. The allocations, at most 128, are taken eight at a
# time, and a table after the totals holds the top total of each subset of those eight.
MANY_STATIONS, SUBSETS = 256, 16 * 256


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
    # Each part has its totals, and then the top one of each 64.
    totals, tops, units = store[start : start + count], store[start + count :], ints[UNITS]
    waiting = take_bids(ints, floats, part, touched, bids, keeps_zeros)
    weighed = members if rescale(floats, part, members, bids) else touched
    scale = floats[SCALE, part]
    if waiting:
        first_pair, group_count = shapes[part, FIRST_PAIR], shapes[part, GROUPS]
        changes = spread(network, first_pair, group_count, masks, ints, totals, waiting)
        weigh(masks, units, totals, ints[CHANGED][:changes], bids, scale)
    weigh(masks, units, totals, weighed, bids, scale)

    best = find_tops(totals, tops)
    chosen = ints[CHOSEN, part] = _choose(totals, tops, best, floats[TIE, part])
    is_tabulated = min(len(touched), len(bids)) >= MANY_STATIONS and count <= 128
    if is_tabulated:
        _tabulate_tops(totals, store[-SUBSETS:])
    for at in range(len(touched)):
        station = np.uintp(touched[at])
        if not asked[station]:
            continue
        taken = (masks[station, chosen >> 6] >> (chosen & 63)) & 1
        wins[station], thresholds[station] = taken and bids[station] > 0, np.nan
        if taken or (asked[station] == THRESHOLD and (keeps_zeros or bids[station] > 0)):
            # The best allocation that leaves a winner out, or that takes a loser in.
            rest = best - units[station]
            other = rest if taken else -1
            if is_tabulated:
                for eight in range((count + 7) >> 3):
                    bits = ((masks[station, eight >> 3] ^ -taken) >> (8 * eight & 63)) & 255
                    other = max(other, store[np.uintp(len(store) - SUBSETS + 256 * eight + bits)])
            else:
                other = _best_where(totals, tops, masks[station], -taken, other)
            gap = other - rest if taken else best - other + units[station]
            thresholds[station] = gap / scale if other >= 0 else np.inf
    return chosen


@inner
def find_tops(totals: Ints, tops: Ints) -> int:
    """Note the top total of each 64, and return the best of all."""
    best = 0
    for word in range((len(totals) + 63) >> 6):
        top, block = 0, totals[64 * word : 64 * word + 64]
        for bit in range(len(block)):
            top = max(top, block[bit])
        tops[word], best = top, max(best, top)
    return best


@inner
def _tabulate_tops(totals: Ints, subsets: Ints) -> None:
    for eight in range((len(totals) + 7) >> 3):
        tops = subsets[256 * eight : 256 * eight + 256]
        tops[0] = -1
        for bit in range(8):
            total = totals[8 * eight + bit] if 8 * eight + bit < len(totals) else -1
            with_bit = tops[1 << bit :]
            for subset in range(1 << bit):
                with_bit[subset] = max(tops[subset], total)


@inner
def _choose(totals: Ints, tops: Ints, best: int, tie: float) -> int:
    """The best allocation. `tie`, in [0, 1), picks evenly among equally good ones."""
    tied, chosen = 0, -1
    for word in range((len(totals) + 63) >> 6):
        if tops[word] == best:
            chosen, block = 64 * word if chosen < 0 else chosen, totals[64 * word : 64 * word + 64]
            for bit in range(len(block)):
                tied += block[bit] == best
    skip = np.int64(tie * tied)
    while totals[chosen] != best or skip:
        skip -= totals[chosen] == best
        chosen += 1
    return chosen


@inner
def _best_where(totals: Ints, tops: Ints, mask: Ints, flip: int, best: int) -> int:
    """The best total among the bits of `mask ^ flip`, if it is above `best`."""
    for word in range((len(totals) + 63) >> 6):
        bits = mask[word] ^ flip
        if bits and tops[word] > best:
            block = totals[64 * word : 64 * word + 64]
            for bit in range(len(block)):
                best = max(best, block[bit] if bits & (1 << bit) else -1)
    return best


@compiled
def range_totals(masks: Ints, units: Ints, count: int) -> Ints:
    """Each allocation's total."""
    totals = np.zeros(count, np.int64)
    for station in range(len(units)):
        add_where(totals, masks[station], units[station])
    return totals


clear_rows = clearing_rows(settle)
