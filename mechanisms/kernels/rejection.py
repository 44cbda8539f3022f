"""Deferred acceptance: reject stations one by one, and read all prices from the same pass.

Scores only rise, so stations are rejected in the order of their final scores. A station's fate
therefore follows from its neighbours' final scores, and a few changed bids are mended locally.
"""

import numpy as np

from ..support.arrays import Bools, Floats, Ints
from ..support.compiling import inner
from .rows import clearing_rows
from .worklist import RING, pop, push_changed, push_neighbours

# The graph's starts and neighbours, and tie ranks. Then each station's score and rivals when it
# was rejected, and scratch: bids seen, and a worklist. One that remains has an infinite score.
State = tuple[Ints, Ints, Ints, Floats, Ints, Floats, Ints]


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
    if 2 * len(touched) > len(members):
        _clear_all(state, members, bids, remains, thresholds)
        return
    starts, neighbours, _, scores, rivals, seen, work = state
    head, tail = 0, push_changed(work, starts, neighbours, touched, bids, seen)
    while head < tail:
        station, head = pop(work, head), head + 1
        count, score = _outlasting(state, station, -1.0, station, bids), np.inf
        while count and bids[station] > 0:
            left = _outlasting(state, station, bids[station] / count, station, bids)
            if left == count:
                score = bids[station] / count
                break
            count = left
        remains[station], rivals[station] = bids[station] > 0 and score == np.inf, count
        if score != scores[station]:
            scores[station] = score
            tail = push_neighbours(work, tail, starts, neighbours, station)
    for station in touched:
        thresholds[station] = 0.0
        if asked[station] and remains[station]:
            for other in neighbours[starts[station] : starts[station + 1]]:
                if bids[other] > 0:
                    count = 1 + _outlasting(state, station, scores[other], other, bids)
                    needed = bids[other] * (count / rivals[other])
                    thresholds[station] = max(thresholds[station], needed)


@inner
def _outlasting(state: State, station: int, score: float, rejected: int, bids: Floats) -> int:
    """How many of the station's neighbours remain after `rejected` has gone at this score."""
    starts, neighbours, ranks, scores, _, _, _ = state
    count = 0
    for other in neighbours[starts[station] : starts[station + 1]]:
        if bids[other] > 0 and (scores[other], ranks[other]) > (score, ranks[rejected]):
            count += 1
    return count


@inner
def _clear_all(
    state: State, members: Ints, bids: Floats, remains: Bools, thresholds: Floats
) -> None:
    starts, neighbours, ranks, scores, rivals, seen, work = state
    heap = work[RING]
    size = 0
    for station in members:
        remains[station], thresholds[station], rivals[station] = bids[station] > 0, 0.0, 0
        seen[station], scores[station] = bids[station], np.inf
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
                remains[station] = False
                for other in neighbours[starts[station] : starts[station + 1]]:
                    if remains[other]:
                        # Rejected scores rise too, so of the rounds with this many rivals the
                        # last one asks for the highest bid.
                        needed = bids[station] * (rivals[other] / rivals[station])
                        thresholds[other] = max(thresholds[other], needed)
                        rivals[other] -= 1
            else:
                scores[station] = np.inf
        if size:
            _sink(heap, size, 0, scores, ranks)


clear_rows = clearing_rows(settle)
