"""Keep GOSPAL's range and its totals up to date, visiting only what a change of bids touches.

A range is an array of masks with a row for each station. Bit j of a row is set if ordering j of
the groups admits that station. With several channels, a station also has a mask for each channel,
and its row of the range is their union. Totals are whole numbers and the range has one resting
state, so neither depends on the bids that came before.
"""

import numpy as np
from numba import types

from ..support import Floats, Ints, compiled, inner
from .units import BITS, in_units, scale_for

# The graph's starts and neighbours, the groups, their precedence, and the masks by channel. Those
# have the shape (stations + 1 of scratch, channels, words), and are empty for one channel.
Network = tuple[Ints, Ints, Ints, Ints, Ints]
# A part's precedence is the mask of all its orderings, then for each pair of groups the mask of
# those in which the second comes first. Past FEW_GROUPS that is too large, and there is a mask for
# each binary digit of each group's place.
FEW_GROUPS = 64
UNITS, ACTIVE, QUEUED, QUEUE, CHANGED, CHOSEN = range(6)  # of `ints`: by station, the last by part
SEEN, TIE, SCALE, TOTAL = range(4)  # the rows of `floats`: one by station, then three by part
# Rounding makes a running total drift. While it stays this far from a power of two, a total
# summed afresh would lie between the same two powers, and so give the same unit.
_LOW, _HIGH = 2.0 ** (BITS - 1) * (1 + 1e-6), 2.0**BITS * (1 - 1e-6)
# Dozens of channels on a dense network can take seconds to come to rest, so Ctrl-C is looked for.
_was_interrupted = types.ExternalFunction("PyOS_InterruptOccurred", types.intc())
_LONG_WORK, _UNSETTLED = 100_000, 2  # visits × channels × words; a mark in ACTIVE


@inner
def add_where(totals: Ints, mask: Ints, amount: int) -> None:
    for word in range((len(totals) + 63) >> 6):
        bits, block = mask[word], totals[64 * word : 64 * word + 64]
        if bits and len(block) == 64:  # of a known length, which makes it faster
            for bit in range(64):
                block[bit] += amount if bits & (1 << bit) else 0
        elif bits:
            for bit in range(len(block)):
                block[bit] += amount if bits & (1 << bit) else 0


@inner
def take_bids(
    ints: Ints, floats: Floats, part: int, touched: Ints, bids: Floats, keeps_zeros: bool
) -> int:
    """Note new bids, and queue the stations that leave or join the range. Returns how many."""
    queued, change = 0, 0.0
    for at in range(len(touched)):
        station = np.uintp(touched[at])
        change += bids[station] - floats[SEEN, station]
        floats[SEEN, station] = bids[station]
        if ints[ACTIVE, station] != (keeps_zeros or bids[station] > 0):
            ints[ACTIVE, station] = keeps_zeros or bids[station] > 0
            ints[QUEUE, queued], ints[QUEUED, station] = station, 1
            queued += 1
    floats[TOTAL, part] += change
    return queued


@inner
def rescale(floats: Floats, part: int, members: Ints, bids: Floats) -> bool:
    """Keep the part's unit true to its total. Returns whether the unit changed."""
    old = floats[SCALE, part]
    if _LOW < floats[TOTAL, part] * old < _HIGH:
        return False
    total = 0.0
    for at in range(len(members)):
        total += bids[np.uintp(members[at])]
    floats[SCALE, part], floats[TOTAL, part] = scale_for(total), total
    return floats[SCALE, part] != old


@inner
def _compare(digits: Ints, group_count: int, early: int, late: int, earlier: Ints) -> None:
    """Mark the orderings in which one group comes before another, from their places in binary."""
    for word in range(len(earlier)):
        earlier[word] = 0
    digit = 0
    while group_count >> digit:
        low, high = digits[digit * group_count + early], digits[digit * group_count + late]
        for word in range(len(earlier)):
            earlier[word] = (high[word] & ~low[word]) | (earlier[word] & ~(high[word] ^ low[word]))
        digit += 1


@inner
def _take_channels(
    network: Network, first_pair: int, group_count: int, station: int, mask: Ints, compared: Ints
) -> int:
    """In each ordering of `mask`, give the station the lowest channel that is open in its turn.

    The orderings in which there is none leave `mask`. Returns 0 if no channel of its changed.
    """
    starts, neighbours, groups, precedence, held = network
    group, blocked, channels = groups[station], held[-1], held.shape[1]
    blocked[:] = 0
    for other in neighbours[starts[station] : starts[station + 1]]:
        if group_count <= FEW_GROUPS:
            earlier = precedence[first_pair + 1 + group * group_count + groups[other]]
        else:
            earlier = compared
            _compare(precedence[first_pair + 1 :], group_count, groups[other], group, earlier)
        for channel in range(channels):
            theirs, closed = held[other, channel], blocked[channel]
            for word in range(len(mask)):
                closed[word] |= theirs[word] & earlier[word]
    difference = 0
    for word in range(len(mask)):
        left = mask[word]
        for channel in range(channels):
            taken = left & ~blocked[channel, word]
            difference |= taken ^ held[station, channel, word]
            held[station, channel, word], left = taken, left ^ taken
        mask[word] ^= left
    return difference


@inner
def spread(
    network: Network,
    first_pair: int,
    group_count: int,
    masks: Ints,
    ints: Ints,
    totals: Ints,
    waiting: int,
) -> int:
    """Redo the masks of the `waiting` stations in the queue, and of all whom that affects.

    In each ordering a station depends on earlier groups only, so this comes to rest. A station
    whose mask changes leaves the totals, and is listed in CHANGED. Returns how many are.
    """
    starts, neighbours, groups, precedence, held = network
    words, size = (len(totals) + 63) >> 6, ints.shape[1]
    mask, compared = masks[size - 1], masks[size]
    head, tail, changes, work = 0, waiting, 0, 0
    while head != tail:
        station = ints[QUEUE, head]
        ints[QUEUED, station], head = 0, head + 1 if head + 1 < size else 0
        group, own, difference = groups[station], masks[station], 0
        for word in range(words):
            mask[word] = precedence[first_pair, word] & -ints[ACTIVE, station]
        if len(held):
            used, work = mask[:words], work + held[0].size
            if work > _LONG_WORK and _was_interrupted():
                ints[ACTIVE] = _UNSETTLED  # so that the next clearing visits every station
                raise InterruptedError  # a kernel cannot raise KeyboardInterrupt
            difference = _take_channels(network, first_pair, group_count, station, used, compared)
        else:
            for slot in range(starts[station], starts[station + 1]):
                other = np.uintp(neighbours[slot])
                theirs, their_group = masks[other], groups[other]
                if group_count <= FEW_GROUPS:
                    earlier = precedence[first_pair + 1 + group * group_count + their_group]
                else:
                    earlier = compared
                    _compare(precedence[first_pair + 1 :], group_count, their_group, group, earlier)
                for word in range(words):
                    mask[word] &= ~(theirs[word] & earlier[word])
            for word in range(words):
                difference |= mask[word] ^ own[word]
        if not difference:
            continue
        if ints[UNITS, station]:
            add_where(totals, own, -ints[UNITS, station])
            ints[UNITS, station], ints[CHANGED, changes] = 0, station
            changes += 1
        for word in range(words):
            own[word] = mask[word]
        for slot in range(starts[station], starts[station + 1]):
            other = np.uintp(neighbours[slot])
            if ints[ACTIVE, other] > ints[QUEUED, other]:
                ints[QUEUE, tail], ints[QUEUED, other] = other, 1
                tail = tail + 1 if tail + 1 < size else 0
    return changes


@compiled(_nrt=False)
def admit_all(
    edges: Ints, network: Network, count: int, channel: int, masks: Ints, ints: Ints
) -> None:
    """Give out the next channel, from 0, in a new range of `count` groups, as `spread` would.

    Each sweep settles one more group of each ordering. With no branch to guess, that is the quicker
    way for many stations in few orderings.
    """
    _, _, groups, precedence, held = network
    admitted, blocked = ints[QUEUE], ints[CHANGED]
    sweeps = count - channel  # each channel before it has served a whole group
    for word in range(masks.shape[1]):
        earlier = precedence[1:, word]
        for sweep in range(sweeps):
            for station in range(len(groups)):
                admitted[station] = precedence[0, word] & ~(blocked[station] if sweep else 0)
                blocked[station] = 0
            if channel:
                for station in range(len(groups)):
                    admitted[station] &= ~masks[station, word]
            if sweep == sweeps - 1:
                break
            for edge in range(len(edges)):
                low, high = np.uintp(edges[edge, 0]), np.uintp(edges[edge, 1])
                high_first = earlier[np.uintp(groups[low] * count + groups[high])]
                blocked[low] |= admitted[high] & high_first
                blocked[high] |= admitted[low] & ~high_first
        for station in range(len(groups)):
            masks[station, word] |= admitted[station]
            ints[ACTIVE, station] = 1
        for station in range(len(held) - 1):  # none, with one channel
            held[station, channel, word] = admitted[station]


@inner
def weigh(
    masks: Ints, units: Ints, totals: Ints, stations: Ints, bids: Floats, scale: float
) -> None:
    """Make the totals count these stations at their bids, four at a pass if the totals are many."""
    waiting, held, amounts = 0, (0, 0, 0), (0, 0, 0)
    for at in range(len(stations)):
        station = np.uintp(stations[at])
        change = in_units(bids[station], scale) - units[station]
        units[station] += change
        if change and len(totals) <= 128:
            add_where(totals, masks[station], change)
        elif change and waiting < 3:
            held, amounts = (stations[at], held[0], held[1]), (change, amounts[0], amounts[1])
            waiting += 1
        elif change:
            _add_four(totals, masks, (stations[at], *held), (change, *amounts))
            waiting = 0
    for at in range(waiting):
        add_where(totals, masks[held[at]], amounts[at])


@inner
def _add_four(totals: Ints, masks: Ints, rows: tuple[int, ...], amounts: tuple[int, ...]) -> None:
    for word in range((len(totals) + 63) >> 6):
        a, b, c, d = (
            masks[rows[0], word],
            masks[rows[1], word],
            masks[rows[2], word],
            masks[rows[3], word],
        )
        block = totals[64 * word : 64 * word + 64]
        for bit in range(len(block)):
            one = 1 << bit
            block[bit] += (
                (amounts[0] if a & one else 0)
                + (amounts[1] if b & one else 0)
                + (amounts[2] if c & one else 0)
                + (amounts[3] if d & one else 0)
            )
