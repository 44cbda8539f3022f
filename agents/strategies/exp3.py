import math

import numpy as np

from ...mechanisms.support import Bools, Floats
from ..batch import BatchFeedback
from ..learning.choosing import sample_columns
from ..learning.factors import Chance, GridLearner, Positive
from ..learning.payoffs import PayoffScale


class Exp3(GridLearner):
    """Weighs each factor exponentially by an unbiased estimate of its earnings.

    EXP3 (Auer, Cesa-Bianchi, Freund and Schapire, 2002), on standardised payoffs, with a rate that
    falls as one over the root of time.
    """

    boldness: Positive = 1.0
    exploration: Chance = 0.03

    def start(self) -> None:
        super().start()
        self._estimates, self._scale, self._frames = self._table(), PayoffScale(len(self._rows)), 0

    def choose(self, values: Floats) -> Floats:
        self._frames += 1
        count = len(self._grid)
        rate = self.boldness * math.sqrt(math.log(count) / (count * self._frames))
        weights = np.exp(rate * (self._estimates - self._estimates.max(axis=1, keepdims=True)))
        chances = weights * ((1 - self.exploration) / weights.sum(axis=1, keepdims=True))
        chances += self.exploration / count
        self._played = sample_columns(chances, self._luck())
        self._chance = chances[self._rows, self._played]
        return self._grid[self._played]

    def learn(self, feedback: BatchFeedback) -> None:
        advantages = self._scale.standardise(self._payoffs(feedback))
        self._estimates[self._rows, self._played] += advantages / self._chance

    def at_edge(self) -> Bools:
        return self._leads_at_edge(self._estimates)
