"""Deferred acceptance: reject stations one by one, and read all prices from the same pass.

Rejections in one connected component change no score in another, so each is cleared apart.
"""

import numpy as np

from ..support.arrays import Bools, Floats, Ints
from ..support.compiling import compiled, inner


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
def _reject_among(
    starts: Ints,
    neighbours: Ints,
    members: Ints,
    ranks: Ints,
    bids: Floats,
    remains: Bools,
    thresholds: Floats,
    scores: Floats,
    rivals: Ints,
    heap: Ints,
) -> tuple[int, int]:
    """Fill in `remains` and its thresholds. Rejections end up in `heap[start:end]`, last first."""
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
    start = end = size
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
                start -= 1
                heap[start] = station
                for other in neighbours[starts[station] : starts[station + 1]]:
                    if remains[other]:
                        # Rejected scores rise too, so of the rounds with this many rivals the
                        # last one asks for the highest bid.
                        needed = bids[station] * (rivals[other] / rivals[station])
                        thresholds[other] = max(thresholds[other], needed)
                        rivals[other] -= 1
        if size:
            _sink(heap, size, 0, scores, ranks)
    return start, end


@compiled
def reject(
    starts: Ints,
    neighbours: Ints,
    components: Ints,
    members: Ints,
    firsts: Ints,
    ranks: Ints,
    bids: Floats,
) -> tuple[Bools, Floats, Ints]:
    """The winners, their thresholds, and the stations that were rejected."""
    size, count = len(bids), 0
    wins, thresholds, scores = np.empty(size, np.bool_), np.empty(size), np.empty(size)
    rivals, heap = np.empty(size, np.int64), np.empty(size, np.int64)
    rejected = np.empty(size, np.int64)
    for component in range(len(firsts) - 1):
        among = members[firsts[component] : firsts[component + 1]]
        start, end = _reject_among(
            starts, neighbours, among, ranks, bids, wins, thresholds, scores, rivals, heap
        )
        for place in range(end - 1, start - 1, -1):
            rejected[count] = heap[place]
            count += 1
    return wins, thresholds, rejected[:count]


@compiled
def reject_deviations(
    starts: Ints,
    neighbours: Ints,
    components: Ints,
    members: Ints,
    firsts: Ints,
    ranks: Ints,
    bids: Floats,
    stations: Ints,
    bounds: Ints,
    table: Floats,
    wanted: Bools,
) -> tuple[Bools, Floats]:
    """`Mechanism.clear_deviations`, clearing only the components that hold the bidder."""
    size, changed, turn = len(bids), bids.copy(), 0
    wins, prices = np.zeros(table.shape, np.bool_), np.zeros(table.shape)
    remains, thresholds, scores = np.empty(size, np.bool_), np.empty(size), np.empty(size)
    rivals, heap = np.empty(size, np.int64), np.empty(size, np.int64)
    cleared_in = np.zeros(len(firsts), np.int64)
    for row in range(len(table)):
        for bidder in range(len(bounds) - 1):
            if not wanted[row, bidder]:
                continue
            turn += 1
            for column in range(bounds[bidder], bounds[bidder + 1]):
                changed[stations[column]] = table[row, column]
            for column in range(bounds[bidder], bounds[bidder + 1]):
                station = stations[column]
                component = components[station]
                if cleared_in[component] < turn:
                    cleared_in[component] = turn
                    among = members[firsts[component] : firsts[component + 1]]
                    _reject_among(
                        starts, neighbours, among, ranks, changed,
                        remains, thresholds, scores, rivals, heap,
                    )  # fmt: skip
                if remains[station]:
                    wins[row, column] = True
                    prices[row, column] = min(thresholds[station], changed[station])
            for column in range(bounds[bidder], bounds[bidder + 1]):
                changed[stations[column]] = bids[stations[column]]
    return wins, prices
