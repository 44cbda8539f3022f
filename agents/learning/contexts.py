"""What a factor may depend on: the level of a value, and its rank among the owner's others."""

import numpy as np

from ...mechanisms.support import Floats, Ints, compiled
from ..core.holdings import Holdings

RANKS = TOP, CLOSE, FAR = range(3)
CLOSE_SHARE = 0.75  # of the better station's value


class Levels:
    """Sorts each row's value into one of `count` levels, by the values that the row has had.

    They are equal parts of the mean ± two mean deviations. For uniform values that is their whole
    range, and one huge value does not squeeze all the others into one level.
    """

    def __init__(self, rows: int, count: int) -> None:
        self.count, self._frames = count, 0
        self._means, self._deviations = np.zeros((2, rows))

    def of(self, values: Floats) -> Ints:
        """Take in a value for each row, and give its level."""
        self._frames += 1
        return _levels(values, self._means, self._deviations, 1 / self._frames, self.count)


@compiled
def _levels(values: Floats, means: Floats, deviations: Floats, step: float, count: int) -> Ints:
    levels = np.empty(len(values), np.int64)
    for row in range(len(values)):
        means[row] += step * (values[row] - means[row])
        excess = values[row] - means[row]
        deviations[row] += step * (abs(excess) - deviations[row])
        place = 0.5 + excess / (4 * deviations[row] + 1e-300)
        levels[row] = int(min(max(place * count, 0), count - 1))
    return levels


def ranks_of(holdings: Holdings, values: Floats) -> Ints:
    """Each station's rank among its owner's stations: TOP, CLOSE or FAR.

    Going by falling value, a station is TOP unless it conflicts with a TOP one of its owner's.
    Otherwise it is CLOSE to the best of those in value, or FAR below.
    """
    graph, order = holdings.graph, (-values).argsort(kind="stable")
    return _ranks(values, order, holdings.stations, holdings.holder, graph.starts, graph.neighbours)


@compiled
def _ranks(
    values: Floats, order: Ints, stations: Ints, holder: Ints, starts: Ints, neighbours: Ints
) -> Ints:
    ranks, top_values = np.zeros(len(order), np.int64), np.zeros(len(starts))
    owners = np.zeros(len(starts), np.int64)
    for column in order:
        station, above = stations[column], 0.0
        for slot in range(starts[station], starts[station + 1]):
            if owners[neighbours[slot]] == holder[column]:
                above = max(above, top_values[neighbours[slot]])
        if above:
            ranks[column] = CLOSE if values[column] > CLOSE_SHARE * above else FAR
        else:
            owners[station], top_values[station] = holder[column], values[column]
    return ranks
