"""Greedy winners, and all their prices, in one pass over the conflicts."""

import numpy as np

from ..support.arrays import Bools, Floats, Ints
from ..support.compiling import compiled


@compiled
def admit_by_rank(
    starts: Ints, neighbours: Ints, bids: Floats, ranking: Ints
) -> tuple[Bools, Floats]:
    """The winners, and each station's threshold: its highest neighbour that wins without it.

    Taking a winner away changes nothing until the first neighbour that it alone was blocking.
    That neighbour then wins, and sets the price.
    """
    size = len(bids)
    wins = np.zeros(size, np.bool_)
    thresholds = np.zeros(size)
    blockers = np.zeros(size, np.int32)
    last_blocker = np.empty(size, np.int32)
    for station in ranking:
        bid = bids[station]
        if bid == 0:
            break
        if blockers[station] == 0:
            wins[station] = True
            for other in neighbours[starts[station] : starts[station + 1]]:
                blockers[other] += 1
                last_blocker[other] = station
                thresholds[other] = max(thresholds[other], bid)
        elif blockers[station] == 1:
            blocker = last_blocker[station]
            thresholds[blocker] = max(thresholds[blocker], bid)
    return wins, thresholds
