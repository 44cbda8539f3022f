import math

import numpy as np
from numba import njit

from ...mechanisms.arrays import Floats
from ..strategy import Replay
from .common import GridLearner, Positive


class Hedge(GridLearner):
    """Weighs each factor exponentially by what it would have earned so far.

    The learning rate tunes itself, as in AdaHedge (de Rooij et al., 2014), times `boldness`.
    """

    sees = "counterfactual"
    boldness: Positive = 1.0

    def start(self, members: int, rng: np.random.Generator) -> None:
        super().start(members, rng)
        self._earnings, self._weights = self._table(), self._table(1.0)
        self._gaps = np.zeros(members)

    def choose(self, values: Floats, worth: Floats) -> Floats:
        return self._grid[self._sample(self._weights)]

    def learn(self, payoffs: Floats, values: Floats, replay: Replay | None) -> None:
        assert replay
        pace = self.boldness * math.log(max(len(self._grid), 2))
        _reweigh(replay(self._grid, values), self._earnings, self._weights, self._gaps, pace)


@njit(cache=True)
def _reweigh(payoffs: Floats, earnings: Floats, weights: Floats, gaps: Floats, pace: float) -> None:
    """The rate is `pace` over the gap: how far the mix payoff has run ahead of the expected one.

    Earnings are kept relative to the leader's. While the gap is 0, only leaders have weight.
    """
    for member in range(len(gaps)):
        payoff, earned, weight = payoffs[member], earnings[member], weights[member]
        lead, before, expected, varied = -np.inf, 0.0, 0.0, False
        for factor in range(len(payoff)):
            varied |= payoff[factor] != payoff[0]
        if not varied:
            continue
        for factor in range(len(payoff)):
            before += weight[factor]
            expected += weight[factor] * payoff[factor]
            earned[factor] += payoff[factor]
            lead = max(lead, earned[factor])
        mix, after = lead, 0.0
        if gaps[member] > 0:
            for factor in range(len(payoff)):
                after += math.exp((earned[factor] - lead) * pace / gaps[member])
            mix += math.log(after / before) * gaps[member] / pace
        gaps[member] += max(mix - expected / before, 0)
        for factor in range(len(payoff)):
            earned[factor] -= lead
            if gaps[member] > 0:
                weight[factor] = math.exp(earned[factor] * pace / gaps[member])
            else:
                weight[factor] = earned[factor] == 0
