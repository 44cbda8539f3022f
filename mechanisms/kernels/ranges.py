"""Build GOSPAL's range, choose from it, and price against it.

A range is an array of masks with a row for each station. Bit j of a row is set if ordering j of
the groups admits that station.
"""

import numpy as np
from numba import njit

from ..arrays import Bools, Floats, Ints, Words
from .units import to_units

ONE = np.uint64(1)


@njit(cache=True)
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


@njit(cache=True)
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


@njit(cache=True)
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


@njit(cache=True)
def choose(masks: Words, totals: Ints, tie: float) -> tuple[Bools, int]:
    """The winners and their total. `tie`, in [0, 1), picks evenly among equally good orderings."""
    best, tied = -1, 0
    for total in totals:
        if total > best:
            best, tied = total, 0
        tied += total == best
    skip, chosen = int(tie * tied), 0
    while totals[chosen] != best or skip:
        skip -= totals[chosen] == best
        chosen += 1
    wins = np.empty(len(masks), np.bool_)
    for station in range(len(masks)):
        wins[station] = (masks[station, chosen >> 6] >> np.uint64(chosen & 63)) & ONE
    return wins, best


@njit(cache=True)
def settle(masks: Words, bids: Floats, count: int, tie: float) -> tuple[Bools, Floats]:
    """The winners, and the bid above which each station in the range wins: its Clarke price."""
    units, unit = to_units(bids)
    totals = range_totals(masks, units, count)
    wins, best = choose(masks, totals, tie)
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
    thresholds = np.empty(len(bids))
    for station in range(len(bids)):
        # The best ordering that leaves a winner out, or that takes a loser in.
        flip, other = np.uint8(255 * wins[station]), -1
        for column in range(width):
            other = max(other, tops[column, octets[station, column] ^ flip])
        margin = (best - other) * (1 - 2 * wins[station])
        thresholds[station] = max(units[station] + margin, 0) * unit
    return wins, thresholds
