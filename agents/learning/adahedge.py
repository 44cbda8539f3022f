"""Exponential weights whose rate tunes itself (de Rooij, van Erven, Grünwald and Koolen, 2014)."""

import math

import numpy as np

from ...mechanisms.support import Floats, Ints, compiled, inner
from .choosing import highest

HEAD_START = 10.0  # after a restart, in the exponent of the weights
NEGLIGIBLE = 15.0  # a factor this far behind, in the exponent, has no weight


class AdaHedge:
    """Each row learns by itself which column pays most."""

    def __init__(self, rows: int, columns: int, boldness: float) -> None:
        self.earnings, self.weights = np.zeros((rows, columns)), np.ones((rows, columns))
        self._gaps, self._pace = np.zeros(rows), boldness * math.log(max(columns, 2))

    def reweigh(self, rows: Ints, payoffs: Floats, emphasis: float) -> None:
        _reweigh(rows, payoffs, emphasis, self.earnings, self.weights, self._gaps, self._pace)

    def restart(self, rows: Ints, leaders: Ints) -> None:
        self.earnings[rows] = -HEAD_START * self._gaps[rows, None] / self._pace
        self.weights[rows] = math.exp(-HEAD_START)
        self.earnings[rows, leaders], self.weights[rows, leaders] = 0, 1


@inner
def _exponentials(earned: Floats, rate: float, weights: Floats) -> float:
    """Fill in the weights and sum them. Most are negligible or equal, which spares their exp."""
    total, last, weight = 0.0, 0.0, 1.0
    for factor in range(len(earned)):
        if earned[factor] != last:
            last = earned[factor]
            exponent = last * rate if last else 0.0  # the rate may be infinite
            weight = math.exp(exponent) if exponent > -NEGLIGIBLE else 0.0
        weights[factor] = weight
        total += weight
    return total


@compiled(_nrt=False)  # counting references to its slices would cost more than its sums
def _reweigh(
    rows: Ints,
    payoffs: Floats,
    emphasis: float,
    earnings: Floats,
    weights: Floats,
    gaps: Floats,
    pace: float,
) -> None:
    """The rate is `pace` over the gap: how far the mix payoff has run ahead of the expected one.

    Earnings are kept relative to the leader's. While the gap is 0, only leaders have weight.
    """
    for at in range(len(rows)):
        row = rows[at]
        payoff, earned, weight = payoffs[at], earnings[row], weights[row]
        best, any_missed = highest(payoff[: len(earned)]), False
        for factor in range(len(earned)):
            earned[factor] += emphasis * (payoff[factor] - best)
            any_missed |= (weight[factor] > 0) & (payoff[factor] < best)
        if not any_missed:
            continue  # every factor with any weight earned the best, so no weight changes
        lead, before, expected = highest(earned), 0.0, 0.0
        for factor in range(len(earned)):
            before += weight[factor]
            expected += weight[factor] * emphasis * (payoff[factor] - best)
            earned[factor] -= lead
        after = _exponentials(earned, pace / gaps[row] if gaps[row] else np.inf, weight)
        rise = lead + math.log(after / before) * gaps[row] / pace - expected / before
        if rise > 1e-12 * gaps[row]:
            gaps[row] += rise
            _exponentials(earned, pace / gaps[row], weight)
