"""Running statistics of payoffs, for learners that see only their own outcome."""

import numpy as np

from ...mechanisms.support import Floats, Ints, compiled

MEMORY = 200  # frames


class Averages:
    """The mean payoff of each choice. One that is untried counts as infinite, so all get tried."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self.counts, self.means = np.zeros(shape), np.full(shape, np.inf)

    def add(self, choices: Ints, payoffs: Floats) -> None:
        _add(self.counts, self.means, choices, payoffs)


@compiled
def _add(counts: Floats, means: Floats, choices: Ints, payoffs: Floats) -> None:
    for row in range(len(choices)):
        cell = row, choices[row]
        counts[cell] += 1
        before = means[cell] if counts[cell] > 1 else 0.0
        means[cell] = before + (payoffs[row] - before) / counts[cell]


class PayoffScale:
    """Each row's recent mean and spread of payoffs, so that no rate depends on the currency."""

    def __init__(self, rows: int) -> None:
        self._frames = 0
        self._mean, self._variance = np.zeros(rows), np.zeros(rows)

    @property
    def spread(self) -> Floats:
        return np.sqrt(self._variance)

    def standardise(self, payoffs: Floats) -> Floats:
        """Take in these payoffs, and say by how many spreads each beat the mean."""
        self._frames += 1
        weight, excess = 1 / min(self._frames, MEMORY), payoffs - self._mean
        self._mean += weight * excess
        self._variance += weight * (excess * excess - self._variance)
        return excess / (self.spread + 1e-300)


class Surplus:
    """A payoff minus what the values behind it have lately led one to expect.

    That takes out the luck of the values, and the drift as an operator's other stations learn.
    """

    def __init__(self, rows: int) -> None:
        self._frames, self._moments = 0, np.zeros((4, rows))

    def of(self, payoffs: Floats, worth: Floats) -> Floats:
        self._frames += 1
        weight, (mean_payoff, mean_worth, covariance, variance) = (
            1 / min(self._frames, MEMORY),
            self._moments,
        )
        extra_payoff, extra_worth = payoffs - mean_payoff, worth - mean_worth
        observed = payoffs, worth, extra_payoff * extra_worth, extra_worth * extra_worth
        self._moments += weight * (np.array(observed) - self._moments)
        return extra_payoff - covariance / (variance + 1e-300) * extra_worth
