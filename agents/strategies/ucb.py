import math

import numpy as np

from ...mechanisms.support import Bools, Floats
from ..batch import BatchFeedback
from ..learning.choosing import best_columns
from ..learning.factors import GridLearner, Positive
from ..learning.payoffs import Averages, PayoffScale, Surplus


class Ucb(GridLearner):
    """Plays the factor whose mean payoff has the highest upper confidence bound.

    UCB1 (Auer, Cesa-Bianchi and Fischer, 2002), with the bonus in spreads of its own payoffs.
    """

    exploration: Positive = 0.5

    def start(self) -> None:
        super().start()
        self._averages, self._frames = Averages(self._table().shape), 0
        self._scale, self._surplus = PayoffScale(len(self._rows)), Surplus(len(self._rows))

    def choose(self, values: Floats) -> Floats:
        self._frames += 1
        doubt = np.sqrt(2 * math.log(self._frames) / np.maximum(self._averages.counts, 1))
        bonus = self.exploration * self._scale.spread[:, None] * doubt
        self._played = best_columns(self._averages.means + bonus, self._luck())
        return self._grid[self._played]

    def learn(self, feedback: BatchFeedback) -> None:
        payoffs = self._payoffs(feedback)
        if self._near:
            payoffs = self._surplus.of(payoffs, self._worth(feedback.values))
        self._averages.add(self._played, payoffs)
        self._scale.standardise(payoffs)

    def at_edge(self) -> Bools:
        return self._leads_at_edge(self._averages.means)
