import math

import numpy as np

from ...mechanisms.support.arrays import Floats
from .common import Averages, GridLearner, PayoffScale, Positive, Replay


class Ucb(GridLearner):
    """Plays the factor whose mean payoff has the highest upper confidence bound.

    UCB1 (Auer, Cesa-Bianchi and Fischer, 2002), with the bonus in spreads of its own payoffs.
    """

    exploration: Positive = 0.5

    def begin(self, members: int, rng: np.random.Generator) -> None:
        super().begin(members, rng)
        self._payoffs = Averages((members, len(self._grid)))
        self._scale, self._frames = PayoffScale(members), 0

    def choose(self, values: Floats, worth: Floats) -> Floats:
        self._frames += 1
        doubt = np.sqrt(2 * math.log(self._frames) / np.maximum(self._payoffs.counts, 1))
        bonus = self.exploration * self._scale.spread[:, None] * doubt
        self._played = self._best(self._payoffs.means + bonus)
        return self._grid[self._played]

    def update(self, payoffs: Floats, values: Floats, replay: Replay | None) -> None:
        self._payoffs.add(self._rows, self._played, payoffs)
        self._scale.standardise(payoffs)
