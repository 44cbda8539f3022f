"""Near its best factor, a lone station's payoffs differ by less than their noise.

So it compares the leading factor with those around it over several recent values of its own, all
against this frame's rivals.
"""

import numpy as np

from ...mechanisms.support.arrays import Bools, Floats, Ints
from ...mechanisms.support.compiling import compiled
from ..batch import BatchFeedback

REACH = 2  # how many factors on each side of the leader make up its band
BAND = 2 * REACH + 1


class Recall:
    def __init__(self, grid: Floats, values: Floats, count: int) -> None:
        self._grid, self._frames = grid, 0
        self._earlier = np.tile(values, (count, 1))

    def payoffs(self, feedback: BatchFeedback, earnings: Floats) -> Floats:
        """Each factor's payoff, with the band's margins over its leader averaged."""
        values, earlier = feedback.values, self._earlier
        table, leaders = _trials(self._grid, values, earlier, earnings)
        payoffs = _averaged(*feedback.outcome_if(table), values, earlier, leaders)
        if len(earlier):
            earlier[self._frames % len(earlier)] = values
        self._frames += 1
        return payoffs


@compiled
def _trials(grid: Floats, values: Floats, earlier: Floats, earnings: Floats) -> tuple[Floats, Ints]:
    """The grid at this frame's values, then the leader's band at each earlier one."""
    count, size = len(grid), len(values)
    table, leaders = np.empty((count + BAND * len(earlier), size)), np.empty(size, np.int64)
    for row in range(size):
        leader = 0
        while earnings[row, leader] < 0:  # they are relative to the leader's
            leader += 1
        leaders[row] = leader
    for trial in range(count):
        for row in range(size):
            table[trial, row] = grid[trial] * values[row]
    near = np.empty(size)
    for place in range(BAND):
        for row in range(size):
            near[row] = grid[min(max(leaders[row] + place - REACH, 0), count - 1)]
        for age in range(len(earlier)):
            for row in range(size):
                table[count + BAND * age + place, row] = near[row] * earlier[age, row]
    return table, leaders


@compiled
def _averaged(
    wins: Bools, prices: Floats, values: Floats, earlier: Floats, leaders: Ints
) -> Floats:
    size, count = len(values), len(wins) - BAND * len(earlier)
    payoffs, recalled = np.empty((size, count)), np.zeros((BAND, size))
    for trial in range(count, len(wins)):
        age, place = (trial - count) // BAND, (trial - count) % BAND
        for row in range(size):
            recalled[place, row] += wins[trial, row] * earlier[age, row] - prices[trial, row]
    for trial in range(count):
        for row in range(size):
            payoffs[row, trial] = wins[trial, row] * values[row] - prices[trial, row]
    for row in range(size):
        leader = leaders[row]
        for step in range(max(-REACH, -leader), min(REACH + 1, count - leader)):
            margin = payoffs[row, leader + step] - payoffs[row, leader]
            margin += recalled[REACH + step, row] - recalled[REACH, row]
            payoffs[row, leader + step] = payoffs[row, leader] + margin / (1 + len(earlier))
    return payoffs
