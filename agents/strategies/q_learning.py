import math
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from ...mechanisms.support import Bools, Floats, compiled
from ..batch import BatchFeedback
from ..learning.choosing import mostly_best_of
from ..learning.factors import Chance, GridLearner

# The range of values that a row has seen, and the level and the factor's place that it last played.
_ROW = np.dtype([("lowest", float), ("highest", float), ("level", int), ("choice", int)])


class QLearning(GridLearner):
    """Learns a factor for each level of its value.

    Tabular Q-learning (Watkins, 1989). The levels split evenly the range of values seen so far.
    By default the future is not counted: set `discount` where winning changes later values.
    Frame t explores with
    chance `epsilon` × exp(−`epsilon_decay` × t). Each entry is first tried once, and its first
    steps are larger than `rate`. With `optimism` it starts there instead, and each step is `rate`.
    """

    levels: Annotated[int, Field(ge=1, le=1000)] = 4
    epsilon: Chance = 0.1
    epsilon_decay: Annotated[float, Field(ge=0)] = 0.0
    rate: Chance = 0.05
    discount: Annotated[float, Field(ge=0, lt=1)] = 0.0
    optimism: float | None = None

    def start(self) -> None:
        super().start()
        rows, is_plain = len(self._rows), self.optimism is None
        shape = rows, self.levels, len(self._grid)
        self._quality = np.full(shape, np.inf if is_plain else self.optimism, float)
        self._visits = np.full(shape, 0 if is_plain else np.inf, float)
        self._rows_state = np.zeros(rows, _ROW)
        self._rows_state["lowest"], self._rows_state["level"] = np.inf, -1
        self._earned: Floats = np.zeros(rows)
        self._frames, self._mean_payoff = 0, np.zeros(rows)

    def choose(self, values: Floats) -> Floats:
        chance = self.epsilon * math.exp(-self.epsilon_decay * self._frames)
        self._frames += 1
        own = values if self._near else self.batch.total(values)
        return _step(
            self._quality, self._visits, self._rows_state, self._earned, own, self._grid,
            self._luck(), chance, float(self.rate), float(self.discount),
        )  # fmt: skip

    def learn(self, feedback: BatchFeedback) -> None:
        self._earned = self._payoffs(feedback)
        if self.discount and self.optimism is None:
            # Payoffs count against their recent mean. Otherwise every entry must first climb to
            # the worth of the whole future, and those played most get ahead for that alone.
            self._mean_payoff += (self._earned - self._mean_payoff) / min(self._frames, 1000)
            self._earned = self._earned - self._mean_payoff

    def at_edge(self) -> Bools:
        levels = self._quality.swapaxes(0, 1)
        return np.any([self._leads_at_edge(quality) for quality in levels], axis=0)


@compiled
def _step(
    quality: Floats,
    visits: Floats,
    rows: Any,
    payoffs: Floats,
    values: Floats,
    grid: Floats,
    luck: Floats,
    epsilon: float,
    rate: float,
    discount: float,
) -> Floats:
    """Learn from the last frame, since only now is the state known that it led to. Then choose.

    `quality` and `visits` have the shape (rows, levels, factors). Returns each row's factor.
    """
    factors, levels = np.empty(len(values)), quality.shape[1]
    for row in range(len(values)):
        own, value = rows[row], values[row]
        own.lowest, own.highest = min(own.lowest, value), max(own.highest, value)
        place = (value - own.lowest) / (own.highest - own.lowest + 1e-300)
        level = min(int(place * levels), levels - 1)
        if own.level >= 0:
            cell, future = (row, own.level, own.choice), -np.inf
            for column in range(len(grid)):
                is_known = visits[row, level, column] > 0
                future = max(future, quality[row, level, column] if is_known else 0.0)
            before = quality[cell] if visits[cell] else 0.0
            visits[cell] += 1
            step = max(1 / visits[cell], rate)
            quality[cell] = before + step * (payoffs[row] + discount * future - before)
        own.level, own.choice = (
            level,
            mostly_best_of(quality[row, level], value, epsilon, luck[row]),
        )
        factors[row] = grid[own.choice]
    return factors
