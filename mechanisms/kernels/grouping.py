"""Put stations in groups, by the paper's Algorithm 1."""

import numpy as np

from ..support.arrays import Ints
from ..support.compiling import compiled


@compiled
def first_free_groups(starts: Ints, neighbours: Ints, order: Ints) -> Ints:
    """Visit the stations in `order`, and put each in the first group free of its neighbours."""
    size = len(order)
    groups = np.empty(size, np.int32)
    groups[:] = -1
    # taken_by[g + 1] is the last station to find a neighbour in group g, so it needs no clearing.
    taken_by = np.zeros(size + 2, np.int32)
    for station in order:
        for slot in range(starts[station], starts[station + 1]):
            taken_by[groups[neighbours[slot]] + 1] = station + 1
        group = 0
        while taken_by[group + 1] == station + 1:
            group += 1
        groups[station] = group
    return groups
