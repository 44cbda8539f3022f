"""Greedy on several channels. A winner's absence can ripple, so each price takes a small rerun.

A channel is a bit, so a set of channels is a mask. For one channel `greedy.py` is twice as fast.
"""

import numpy as np

from ..support import Bools, Floats, Ints, inner
from .greedy import rank
from .heap import insert, sink
from .rows import clearing_rows

# The graph's starts and neighbours, tie ranks, the number of channels, and scratch: each
# station's turn, which is minus its bid, and rows with an entry a station.
State = tuple[Ints, Ints, Ints, int, Floats, Ints]
HELD, HEAP, IS_WAITING, MOVED, HELD_BEFORE = range(5)


@inner
def settle(
    state: State,
    part: int,
    ranking: Ints,
    touched: Ints,
    bids: Floats,
    asked: Ints,
    wins: Bools,
    thresholds: Floats,
) -> None:
    """A station's threshold is the bid that, without it, takes the last channel open to it."""
    starts, neighbours, tie_ranks, count, turns, ints = state
    held = ints[HELD]
    if 2 * len(touched) > len(ranking):
        rank(ranking, bids, tie_ranks)
        for station in ranking:
            held[station] = 0
        for station in ranking:
            turns[station], taken = -bids[station], 0
            for other in neighbours[starts[station] : starts[station + 1]]:
                taken |= held[other]
            held[station] = _lowest_open(taken, count, bids[station])
    else:
        size = 0
        for station in touched:  # all turns are set first, since the heap is ordered by them
            ints[MOVED, station], turns[station] = turns[station] != -bids[station], -bids[station]
        for station in touched:
            if ints[MOVED, station]:
                size = _wake(state, size, station)
                for other in neighbours[starts[station] : starts[station + 1]]:
                    size = _wake(state, size, other)
        _mend(state, size, 0.0)
    for station in touched:
        own, around = held[station], neighbours[starts[station] : starts[station + 1]]
        wins[station], thresholds[station] = own != 0, 0.0
        if not asked[station] or len(around) < count:
            continue
        # Without it, the first to move is a neighbour that it kept from its channel.
        size, last_turn = 0, turns[station]
        for other in around:
            last_turn = max(last_turn, turns[other])
            if own and turns[other] >= turns[station] and not held[other] & (own - 1):
                size = _wake(state, size, other)
        held[station], ints[IS_WAITING, station] = 0, 1
        moved = _mend(state, size, last_turn)
        thresholds[station] = _closing_bid(around, held, count, bids)
        for at in range(moved):
            held[ints[MOVED, at]] = ints[HELD_BEFORE, at]
        held[station], ints[IS_WAITING, station] = own, 0


@inner
def _lowest_open(taken: int, count: int, bid: float) -> int:
    return ~taken & (taken + 1) & ~(-2 << (count - 1)) if bid > 0 else 0


@inner
def _wake(state: State, size: int, station: int) -> int:
    """Have the station choose again. Returns how many are waiting to."""
    _, _, tie_ranks, _, turns, ints = state
    if ints[IS_WAITING, station]:
        return size
    ints[IS_WAITING, station] = 1
    insert(ints[HEAP], size, station, turns, tie_ranks)
    return size + 1


@inner
def _mend(state: State, size: int, last_turn: float) -> int:
    """Let the waiting choose again, and all up to `last_turn` whom that affects, in their turns.

    Those whose channels change are listed in MOVED and HELD_BEFORE. Returns how many are.
    """
    starts, neighbours, tie_ranks, count, turns, ints = state
    held, heap, moved = ints[HELD], ints[HEAP], 0
    while size:
        station, size = heap[0], size - 1
        heap[0], ints[IS_WAITING, station] = heap[size], 0
        sink(heap, size, 0, turns, tie_ranks)
        around = neighbours[starts[station] : starts[station + 1]]
        turn, taken = (turns[station], tie_ranks[station]), 0
        for other in around:
            taken |= held[other] if (turns[other], tie_ranks[other]) < turn else 0
        channel = _lowest_open(taken, count, -turns[station])
        if channel != held[station]:
            ints[MOVED, moved], ints[HELD_BEFORE, moved] = station, held[station]
            held[station], moved = channel, moved + 1
            for other in around:
                if turns[other] <= last_turn and (turns[other], tie_ranks[other]) > turn:
                    size = _wake(state, size, other)
    return moved


@inner
def _closing_bid(around: Ints, held: Ints, count: int, bids: Floats) -> float:
    """The bid at which these stations come to hold all channels, or 0 if they never do."""
    closing = np.inf
    for channel in range(count):
        first = 0.0
        for other in around:
            first = max(first, bids[other] if held[other] == 1 << channel else 0.0)
        closing = min(closing, first)
    return closing


clear_rows = clearing_rows(settle)
