"""Build GOSPAL's range, choose from it, and price against it.

A range is an array of masks with a row for each station. Bit j of a row is set if ordering j of
the groups admits that station. Stations may share a row: `rows` then says which is whose.
"""

import numpy as np

from ..support.arrays import Bools, Floats, Ints, Words
from ..support.compiling import compiled
from .units import to_units

ONE = np.uint64(1)
MIXER = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio


@compiled
def admit(edges: Ints, groups: Ints, active: Bools, orderings: Ints) -> Words:
    """The range, 64 orderings at a time. Branch-free, so it is quickest while groups are few."""
    size, (count, group_count) = len(groups), orderings.shape
    masks = np.empty((size, (count + 63) // 64), np.uint64)
    turn = np.empty(group_count, np.uint64)
    admitted = np.empty(size, np.uint64)
    blocked = np.empty(size, np.uint64)
    for word in range(masks.shape[1]):
        for station in range(size):
            admitted[station] = 0
            blocked[station] = np.uint64(active[station]) - ONE
        for place in range(group_count):
            turn[:] = 0
            for bit in range(min(64, count - 64 * word)):
                turn[orderings[64 * word + bit, place]] |= ONE << np.uint64(bit)
            for station in range(size):
                admitted[station] |= turn[np.uint32(groups[station])] & ~blocked[station]
            if place < group_count - 1:
                for edge in range(len(edges)):
                    low, high = np.uint32(edges[edge, 0]), np.uint32(edges[edge, 1])
                    blocked[low] |= admitted[high]
                    blocked[high] |= admitted[low]
        for station in range(size):
            masks[station, word] = admitted[station]
    return masks


@compiled
def admit_many(
    starts: Ints, neighbours: Ints, groups: Ints, active: Bools, orderings: Ints
) -> Words:
    """The same range, all orderings at once, visiting only the neighbours of admitted stations."""
    size, (count, group_count) = len(groups), orderings.shape
    words = (count + 63) // 64
    masks = np.zeros((size, words), np.uint64)
    blocked = np.zeros((size, words), np.uint64)
    turn = np.empty((group_count, words), np.uint64)
    fresh = np.empty(words, np.uint64)
    for place in range(group_count):
        turn[:] = 0
        for ordering in range(count):
            turn[orderings[ordering, place], ordering >> 6] |= ONE << np.uint64(ordering & 63)
        for station in range(size):
            if not active[station]:
                continue
            group, anywhere = groups[station], np.uint64(0)
            for word in range(words):
                fresh[word] = turn[group, word] & ~blocked[station, word]
                masks[station, word] |= fresh[word]
                anywhere |= fresh[word]
            if anywhere:
                for slot in range(starts[station], starts[station + 1]):
                    other = neighbours[slot]
                    for word in range(words):
                        blocked[other, word] |= fresh[word]
    return masks


@compiled
def range_totals(masks: Words, units: Ints, count: int) -> Ints:
    """Each ordering's total. Summing bids by the value of each mask byte serves eight at once."""
    octets = masks.view(np.uint8)
    width = (count + 7) // 8
    sums = np.zeros((width, 256), np.int64)
    for station in range(len(units)):
        for column in range(width):
            sums[column, octets[station, column]] += units[station]
    totals = np.empty(8 * width, np.int64)
    for column in range(width):
        for bit in range(7, -1, -1):
            lower, upper, total = sums[column], sums[column, 1 << bit :], 0
            for value in range(1 << bit):
                total += upper[value]
                lower[value] += upper[value]
            totals[8 * column + bit] = total
    return totals[:count]


@compiled
def distinct_rows(masks: Words) -> tuple[Words, Ints]:
    """Each distinct row once, and every station's row. Real networks repeat most of theirs."""
    size, words = masks.shape
    distinct, rows, count = np.empty((size, words), np.uint64), np.empty(size, np.int64), 0
    slots = np.zeros(2 * size + 1, np.int64)  # a hash table of row numbers, counted from 1
    for station in range(size):
        digest = np.uint64(0)
        for word in range(words):
            digest = (digest ^ (digest >> np.uint64(29)) ^ masks[station, word]) * MIXER
        slot = np.int64(digest >> np.uint64(24)) % len(slots)
        while slots[slot]:
            difference = np.uint64(0)
            for word in range(words):
                difference |= distinct[slots[slot] - 1, word] ^ masks[station, word]
            if not difference:
                break
            slot = (slot + 1) % len(slots)
        if not slots[slot]:
            for word in range(words):
                distinct[count, word] = masks[station, word]
            count += 1
            slots[slot] = count
        rows[station] = slots[slot] - 1
    return distinct[:count], rows


@compiled
def _choose(totals: Ints, tie: float) -> int:
    """The best ordering. `tie`, in [0, 1), picks evenly among equally good ones."""
    best, tied = -1, 0
    for total in totals:
        if total > best:
            best, tied = total, 0
        tied += total == best
    skip, chosen = int(tie * tied), 0
    while totals[chosen] != best or skip:
        skip -= totals[chosen] == best
        chosen += 1
    return chosen


@compiled
def settle(
    masks: Words, rows: Ints, bids: Floats, count: int, tie: float
) -> tuple[Bools, Floats, Ints]:
    """Winners; the bid above which each station wins, its Clarke price; and the totals in units."""
    units, unit = to_units(bids)
    row_units = np.zeros(len(masks), np.int64)
    for station in range(len(bids)):
        row_units[np.uint64(rows[station])] += units[station]
    totals = range_totals(masks, row_units, count)
    chosen = _choose(totals, tie)
    # tops[c, v] is the best total among those of column c's eight orderings that v has a bit for.
    width = (count + 7) // 8
    tops = np.empty((width, 256), np.int64)
    for column in range(width):
        tops[column, 0] = -1
        for bit in range(8):
            total = totals[8 * column + bit] if 8 * column + bit < count else -1
            lower, upper = tops[column], tops[column, 1 << bit :]
            for value in range(1 << bit):
                upper[value] = max(lower[value], total)
    octets = masks.view(np.uint8)
    taken, margins = np.empty(len(masks), np.bool_), row_units
    for row in range(len(masks)):
        # The best ordering that leaves a winner out, or that takes a loser in.
        taken[row] = (octets[row, chosen >> 3] >> (chosen & 7)) & 1
        flip, other = np.uint8(255 * taken[row]), -1
        for column in range(width):
            other = max(other, tops[column, octets[row, column] ^ flip])
        margins[row] = (totals[chosen] - other) * (1 - 2 * taken[row])
    wins, thresholds = np.empty(len(bids), np.bool_), np.empty(len(bids))
    for station in range(len(bids)):
        own = np.uint64(rows[station])
        wins[station] = taken[own]
        thresholds[station] = max(units[station] + margins[own], 0) * unit
    return wins, thresholds, totals
