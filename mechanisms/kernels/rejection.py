"""Deferred acceptance: reject stations one by one, and read all prices from the same pass.

Scores only rise, so stations are rejected in the order of their final scores. A station's fate
therefore follows from its neighbours' final scores, and a few changed bids are mended locally.
That holds for one channel only. With more, the stations of a cycle keep each other from being set
aside, which no neighbourhood shows, so a component is cleared afresh.
"""

import numpy as np

from ..support import Bools, Floats, Ints, inner
from .heap import sink
from .rows import clearing_rows
from .worklist import RING, pop, push_changed, push_neighbours

# The graph's starts and neighbours, and tie ranks. Then each station's score and rivals when it
# was rejected; scratch: bids seen, and a worklist with a third row; and the number of channels.
# A station that is never rejected has an infinite score.
State = tuple[Ints, Ints, Ints, Floats, Ints, Floats, Ints, int]
_LEAVING = 2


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
    starts, neighbours, _, scores, rivals, seen, work, channels = state
    if channels > 1 or 2 * len(touched) > len(members):
        _clear_all(state, members, bids, remains, thresholds)
        return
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
    starts, neighbours, ranks, scores, _, _, _, _ = state
    count = 0
    for other in neighbours[starts[station] : starts[station + 1]]:
        if bids[other] > 0 and (scores[other], ranks[other]) > (score, ranks[rejected]):
            count += 1
    return count


@inner
def _clear_all(
    state: State, members: Ints, bids: Floats, remains: Bools, thresholds: Floats
) -> None:
    starts, neighbours, ranks, scores, rivals, seen, work, channels = state
    heap, leaving = work[RING], work[_LEAVING]
    size = count = 0
    for station in members:
        remains[station], thresholds[station], rivals[station] = bids[station] > 0, 0.0, 0
        seen[station], scores[station] = bids[station], np.inf
        if remains[station]:
            for other in neighbours[starts[station] : starts[station + 1]]:
                rivals[station] += bids[other] > 0
        if rivals[station] >= channels:
            scores[station] = bids[station] / rivals[station]
            heap[size] = station
            size += 1
        elif rivals[station]:
            leaving[count] = station
            count += 1
    for place in range(size // 2 - 1, -1, -1):
        sink(heap, size, place, scores, ranks)
    bid, its_rivals = 0.0, 1  # of the station last rejected
    while size:
        # One who is rejected or set aside leaves its neighbours, who may be set aside in turn.
        while count:
            count -= 1
            station = leaving[count]
            for other in neighbours[starts[station] : starts[station + 1]]:
                if remains[other] and rivals[other] >= channels:
                    # Rejected scores rise too, so of the rounds with this many rivals the last one
                    # asks for the highest bid.
                    thresholds[other] = max(thresholds[other], bid * (rivals[other] / its_rivals))
                    rivals[other] -= 1
                    if channels > 1 and rivals[other] < channels:
                        leaving[count] = other
                        count += 1
        # Scores only rise as neighbours leave, so a stale one is mended when it reaches the top.
        station = heap[0]
        is_contested = rivals[station] >= channels
        if is_contested and bids[station] / rivals[station] > scores[station]:
            scores[station] = bids[station] / rivals[station]
        else:
            size -= 1
            heap[0] = heap[size]
            if is_contested:
                remains[station], bid, its_rivals = False, bids[station], rivals[station]
                leaving[0], count = station, 1
            else:
                scores[station] = np.inf
        if size:
            sink(heap, size, 0, scores, ranks)


clear_rows = clearing_rows(settle)
