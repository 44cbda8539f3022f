from typing import Annotated

import numpy as np
from pydantic import Field

from ...mechanisms.support.arrays import Floats, Ints
from .common import Chance, GridLearner, Replay


class QLearning(GridLearner):
    """Learns a factor for each level of its total value.

    Tabular Q-learning (Watkins, 1989). The levels split evenly the range of values seen so far.
    Bids never change later values, so by default the future is not counted.
    """

    levels: Annotated[int, Field(ge=1, le=1000)] = 4
    epsilon: Chance = 0.1
    rate: Chance = 0.05  # the least step towards a new payoff; the first steps are larger
    discount: Annotated[float, Field(ge=0, lt=1)] = 0.0

    def begin(self, members: int, rng: np.random.Generator) -> None:
        super().begin(members, rng)
        self._quality = np.zeros((members, self.levels, len(self._grid)))
        self._visits = np.zeros_like(self._quality)
        self._lowest, self._highest = np.full(members, np.inf), np.zeros(members)
        self._payoffs: Floats | None = None

    def choose(self, values: Floats, worth: Floats) -> Floats:
        state = self._rows, self._level(worth)
        if self._payoffs is not None:  # only now is the state known that the last frame led to
            target = self._payoffs + self.discount * self._quality[state].max(axis=1)
            self._visits[self._played] += 1
            step = np.maximum(1 / self._visits[self._played], self.rate)
            self._quality[self._played] += step * (target - self._quality[self._played])
        scores = np.where(self._visits[state] > 0, self._quality[state], np.inf)
        self._played: tuple[Ints, Ints, Ints] = (*state, self._mostly_best(scores, self.epsilon))
        return self._grid[self._played[2]]

    def update(self, payoffs: Floats, values: Floats, replay: Replay | None) -> None:
        self._payoffs = payoffs

    def _level(self, worth: Floats) -> Ints:
        self._lowest = np.minimum(self._lowest, worth)
        self._highest = np.maximum(self._highest, worth)
        place = (worth - self._lowest) / (self._highest - self._lowest + 1e-300)
        return np.minimum((place * self.levels).astype(np.int64), self.levels - 1)
