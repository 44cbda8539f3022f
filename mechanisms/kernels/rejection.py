"""Deferred acceptance: reject stations one by one, and read all prices from the same pass.

Rejections in one connected component change no score in another, so each is cleared apart.
"""

from ..support.arrays import Bools, Floats, Ints
from ..support.compiling import inner
from .rows import clearing_rows

# Starts, neighbours, tie ranks, and scratch: scores, and three rows of which the last is ROUNDS.
State = tuple[Ints, Ints, Ints, Floats, Ints]
ROUNDS = 2  # when in its component each station was rejected, from 1


@inner
def _sink(heap: Ints, size: int, place: int, scores: Floats, ranks: Ints) -> None:
    station = heap[place]
    while 2 * place + 1 < size:
        child = 2 * place + 1
        first = heap[child]
        if child + 1 < size:
            other = heap[child + 1]
            if (scores[other], ranks[other]) < (scores[first], ranks[first]):
                child, first = child + 1, other
        if (scores[station], ranks[station]) < (scores[first], ranks[first]):
            break
        heap[place], place = first, child
    heap[place] = station


@inner
def settle(
    state: State,
    part: int,
    members: Ints,
    touched: Ints,
    bids: Floats,
    asked: Ints,
    remains: Bools,
    thresholds: Floats,
) -> None:
    """Only those who remain get their thresholds."""
    starts, neighbours, ranks, scores, ints = state
    rivals, heap, rejections = ints[0], ints[1], 0
    size = 0
    for station in members:
        remains[station], thresholds[station], rivals[station] = bids[station] > 0, 0.0, 0
        if remains[station]:
            for other in neighbours[starts[station] : starts[station + 1]]:
                rivals[station] += bids[other] > 0
        if rivals[station]:
            scores[station] = bids[station] / rivals[station]
            heap[size] = station
            size += 1
    for place in range(size // 2 - 1, -1, -1):
        _sink(heap, size, place, scores, ranks)
    # Scores only rise as neighbours leave, so a stale one is mended when it reaches the top.
    while size:
        station = heap[0]
        if rivals[station] and bids[station] / rivals[station] > scores[station]:
            scores[station] = bids[station] / rivals[station]
        else:
            size -= 1
            heap[0] = heap[size]
            if rivals[station]:
                rejections += 1
                remains[station], ints[ROUNDS, station] = False, rejections
                for other in neighbours[starts[station] : starts[station + 1]]:
                    if remains[other]:
                        # Rejected scores rise too, so of the rounds with this many rivals the
                        # last one asks for the highest bid.
                        needed = bids[station] * (rivals[other] / rivals[station])
                        thresholds[other] = max(thresholds[other], needed)
                        rivals[other] -= 1
        if size:
            _sink(heap, size, 0, scores, ranks)


clear_rows = clearing_rows(settle)
