import math

import numpy as np

from ...mechanisms.support.arrays import Floats
from .common import Chance, GridLearner, PayoffScale, Positive, Replay


class Exp3(GridLearner):
    """Weighs each factor exponentially by an unbiased estimate of its earnings.

    EXP3 (Auer, Cesa-Bianchi, Freund and Schapire, 2002), on standardised payoffs, with a rate that
    falls as one over the root of time.
    """

    boldness: Positive = 1.0
    exploration: Chance = 0.03

    def begin(self, members: int, rng: np.random.Generator) -> None:
        super().begin(members, rng)
        self._estimates, self._scale, self._frames = self._table(), PayoffScale(members), 0

    def choose(self, values: Floats, worth: Floats) -> Floats:
        self._frames += 1
        count = len(self._grid)
        rate = self.boldness * math.sqrt(math.log(count) / (count * self._frames))
        weights = np.exp(rate * (self._estimates - self._estimates.max(axis=1, keepdims=True)))
        chances = weights * ((1 - self.exploration) / weights.sum(axis=1, keepdims=True))
        chances += self.exploration / count
        self._played = self._sample(chances)
        self._chance = chances[self._rows, self._played]
        return self._grid[self._played]

    def update(self, payoffs: Floats, values: Floats, replay: Replay | None) -> None:
        self._estimates[self._rows, self._played] += self._scale.standardise(payoffs) / self._chance
