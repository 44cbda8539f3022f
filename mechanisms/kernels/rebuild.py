"""Rebuild a range with one station taken out or put in, visiting only what that changes."""

import numpy as np

from ..support.arrays import Bools, Ints, Words
from ..support.compiling import compiled
from .ranges import ONE, range_totals


@compiled
def _precedence(orderings: Ints) -> Words:
    """Entry [b, a] marks the orderings in which group a comes before group b."""
    count, group_count = orderings.shape
    before = np.zeros((group_count, group_count, (count + 63) // 64), np.uint64)
    for ordering in range(count):
        bit = ONE << np.uint64(ordering & 63)
        for late in range(group_count):
            for early in range(late):
                before[orderings[ordering, late], orderings[ordering, early], ordering >> 6] |= bit
    return before


@compiled
def best_if_switched(
    starts: Ints,
    neighbours: Ints,
    groups: Ints,
    active: Bools,
    orderings: Ints,
    masks: Words,
    units: Ints,
    stations: Ints,
) -> Ints:
    """A row for each of `stations`, as if it alone had left its group or, if out, come back.

    The row holds the best total among orderings without it, then with it; -1 if there is none.
    """
    size, count, words = len(groups), len(orderings), masks.shape[1]
    before = _precedence(orderings)
    totals = range_totals(masks, units, count)
    result = np.empty((len(stations), 2), np.int64)
    result[:] = -1
    rebuilt, new_totals, mask = masks.copy(), totals.copy(), np.empty(words, np.uint64)
    queue, queued = np.empty(size, np.int64), np.zeros(size, np.bool_)
    changed, is_changed = np.empty(size, np.int64), np.zeros(size, np.bool_)
    for row, switched in enumerate(stations):
        # In each ordering a station depends on earlier groups only, so this comes to rest.
        queue[0], head, tail, changes = switched, 0, 1, 0
        while head < tail:
            station = queue[head % size]
            queued[station], head = False, head + 1
            around = neighbours[starts[station] : starts[station + 1]]
            mask[:] = np.uint64(0) - np.uint64(active[station] != (station == switched))
            mask[-1] &= ~np.uint64(0) >> np.uint64(64 * words - count)
            for other in around:
                earlier = before[groups[station], groups[other]]
                for word in range(words):
                    mask[word] &= ~(rebuilt[other, word] & earlier[word])
            difference = np.uint64(0)
            for word in range(words):
                difference |= mask[word] ^ rebuilt[station, word]
                rebuilt[station, word] = mask[word]
            if not difference:
                continue
            if not is_changed[station]:
                is_changed[station], changed[changes] = True, station
                changes += 1
            for other in around:
                if not queued[other]:
                    queued[other], queue[tail % size] = True, other
                    tail += 1
        for station in changed[:changes]:
            _add_where(new_totals, rebuilt[station], units[station])
            _add_where(new_totals, masks[station], -units[station])
        for ordering in range(count):
            side = (rebuilt[switched, ordering >> 6] >> np.uint64(ordering & 63)) & ONE
            result[row, side] = max(result[row, side], new_totals[ordering])
            new_totals[ordering] = totals[ordering]
        for station in changed[:changes]:
            is_changed[station] = False
            for word in range(words):
                rebuilt[station, word] = masks[station, word]
    return result


@compiled
def _add_where(totals: Ints, mask: Words, amount: int) -> None:
    for word in range(len(mask)):
        bits, part = mask[word], totals[64 * word : 64 * word + 64]
        for bit in range(len(part)):
            part[bit] += amount * np.int64((bits >> np.uint64(bit)) & ONE)
