"""Which of an operator's stations a change at one of them is credited with.

In a large operator's total, one station's effect drowns in the others' noise. This only guides the
learning: a mechanism need not keep effects local, and gains always come from whole clearings.
"""

import numpy as np

from ...mechanisms.support import Bools, Floats, Ints, compiled
from ..batch import Batch

SIZE = 10  # own stations in a neighbourhood
SEARCHED = 50 * SIZE  # stations of any owner, in the search for those


class Neighbourhoods:
    """Station k's is `members[k, :sizes[k]]`: itself, then the nearest of its operator's others.

    Those lie in its connected component, unless the operator is so small that all of them fit.
    """

    def __init__(self, batch: Batch) -> None:
        holdings, graph = batch.holdings, batch.holdings.graph
        self.members, self.sizes = _nearest(
            graph.starts, graph.neighbours, holdings.stations, holdings.bounds, SIZE
        )
        self._queue = batch.random().argsort()

    def total(self, by_station: Floats) -> Floats:
        return _totals(by_station.copy(), self.members, self.sizes)

    def take_turn(self, busy: Bools) -> Ints:
        """Stations whose neighbourhoods do not meet, those first that have waited longest.

        Those that are `busy` keep their place in the queue.
        """
        return _take_turn(self._queue, busy, self.members, self.sizes)


@compiled
def _nearest(
    starts: Ints, neighbours: Ints, stations: Ints, bounds: Ints, most: int
) -> tuple[Ints, Ints]:
    members, sizes = np.zeros((len(stations), most), np.int64), np.zeros(len(stations), np.int64)
    column_of, seen_by = np.zeros(len(starts), np.int64), np.zeros(len(starts), np.int64)
    for column in range(len(stations)):
        column_of[stations[column]] = column + 1  # so that 0 is nobody
    queue = np.empty(len(starts), np.int64)
    for operator in range(len(bounds) - 1):
        first, end = bounds[operator], bounds[operator + 1]
        for column in range(first, end):
            queue[0], seen_by[stations[column]] = stations[column], column + 1
            head, tail, size = 0, 1, 0
            while head < min(tail, SEARCHED) and size < most:
                station, head = queue[head], head + 1
                if first < column_of[station] <= end:
                    members[column, size], size = column_of[station] - 1, size + 1
                for slot in range(starts[station], starts[station + 1]):
                    if seen_by[neighbours[slot]] != column + 1:
                        queue[tail], seen_by[neighbours[slot]] = neighbours[slot], column + 1
                        tail += 1
            for other in range(first, end if end - first <= most else first):
                listed = False
                for place in range(size):
                    listed |= members[column, place] == other
                if not listed:
                    members[column, size], size = other, size + 1
            sizes[column] = size
    return members, sizes


@compiled
def _totals(by_station: Floats, members: Ints, sizes: Ints) -> Floats:
    totals = np.zeros(len(sizes))
    for column in range(len(sizes)):
        for place in range(sizes[column]):
            totals[column] += by_station[members[column, place]]
    return totals


@compiled
def _take_turn(queue: Ints, busy: Bools, members: Ints, sizes: Ints) -> Ints:
    """Those taken go to the back of the queue."""
    claimed, taken = np.zeros(len(queue), np.int64), np.empty(len(queue), np.int64)
    count = waiting = 0
    for at in range(len(queue)):
        column, clashes = queue[at], 0
        for place in range(sizes[column]):
            clashes += claimed[members[column, place]]
        if clashes or busy[column]:
            queue[waiting], waiting = column, waiting + 1
            continue
        for place in range(sizes[column]):
            claimed[members[column, place]] = 1
        taken[count], count = column, count + 1
    for at in range(count):
        queue[waiting + at] = taken[at]
    return taken[:count]
