"""What the built-in strategies share. None of it treats a factor of 1 as special."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from ...mechanisms.support.arrays import Floats, Ints
from ...mechanisms.support.errors import InputError
from ..batch import BatchFeedback
from ..kernels import best_columns, sample_columns
from ..strategy import BatchStrategy

Factor = Annotated[float, Field(ge=0, le=1e12)]
Grid = Annotated[tuple[Factor, ...], Field(min_length=1, max_length=10_000)]
Chance = Annotated[float, Field(ge=0, le=1)]
Positive = Annotated[float, Field(gt=0)]

# Their mean is 0.81, so a learner that gets no signal does not look truthful.
FACTORS = (
    0.1, 0.2, 0.3, 0.4, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75,
    0.8, 0.85, 0.9, 0.95, 1.0, 1.05, 1.1, 1.25, 1.5, 2.0,
)  # fmt: skip


Replay = Callable[[Floats, Floats], Floats]


class FactorStrategy(BatchStrategy):
    """Each operator bids one factor times each of its values."""

    def start(self) -> None:
        self._team = self.batch._holdings
        self.begin(len(self.batch.operators), self.batch.rng)

    def begin(self, members: int, rng: np.random.Generator) -> None:
        self._members, self._rng = members, rng

    def bid(self, values: Floats) -> Floats:
        return values * self.choose(values, self.batch.total(values))[self.batch.holder]

    def choose(self, values: Floats, worth: Floats) -> Floats:
        raise NotImplementedError

    def learn(self, feedback: BatchFeedback) -> None:
        replay = partial(_replay, feedback._cleared, self._team) if self.sees != "outcome" else None
        self.update(feedback.utilities, feedback.values, replay)

    def update(self, payoffs: Floats, values: Floats, replay: Replay | None) -> None:
        pass


def _replay(cleared: Any, team: Any, factors: Floats, values: Floats) -> Floats:
    bids, values = (
        (factors * values).T if factors.ndim == 2 else factors[:, None] * values,
        values.T,
    )
    wins, prices = cleared.outcomes(team, np.ascontiguousarray(bids))
    return np.ascontiguousarray(team.total(wins * values - prices).T)


class GridLearner(FactorStrategy):
    """Chooses among fixed factors. Its tables have a row for each member and a column a factor."""

    factors: Grid = FACTORS

    def begin(self, members: int, rng: np.random.Generator) -> None:
        super().begin(members, rng)
        self._grid = np.array(self.factors, dtype=float)
        self._rows = np.arange(members)

    def _table(self, fill: float = 0.0) -> Floats:
        return np.full((self._members, len(self._grid)), fill)

    def _best(self, scores: Floats) -> Ints:
        return best_columns(scores, self._rng.random(self._members))

    def _mostly_best(self, scores: Floats, epsilon: float) -> Ints:
        explores = self._rng.random(self._members) < epsilon
        anywhere = (self._rng.random(self._members) * len(self._grid)).astype(np.int64)
        return np.where(explores, anywhere, self._best(scores))

    def _sample(self, weights: Floats) -> Ints:
        return sample_columns(weights, self._rng.random(self._members))


class RangeStrategy(FactorStrategy):
    """Chooses any factor between two bounds."""

    low: Factor = 0.1
    high: Factor = 2.5

    def _check(self) -> None:
        if self.low > self.high:
            raise InputError(f"low is {self.low:g}, above high at {self.high:g}. Swap them.")


class Averages:
    """The mean payoff of each choice. One that is untried counts as infinite, so all get tried."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.counts, self.means = np.zeros(shape), np.full(shape, np.inf)
        self._sums = np.zeros(self.means.size)

    def add(self, rows: Ints, columns: Ints, payoffs: Floats) -> None:
        cells, counts = rows * self.means.shape[-1] + columns, self.counts.ravel()
        counts[cells] = tried = counts[cells] + 1
        self._sums[cells] = total = self._sums[cells] + payoffs
        self.means.ravel()[cells] = total / tried


class PayoffScale:
    """Each member's recent mean and spread of payoffs, so that no rate depends on the currency."""

    MEMORY = 200

    def __init__(self, members: int) -> None:
        self._frames = 0
        self._mean, self._variance = np.zeros(members), np.zeros(members)

    @property
    def spread(self) -> Floats:
        return np.sqrt(self._variance)

    def standardise(self, payoffs: Floats) -> Floats:
        """Take in these payoffs, and say by how many spreads each beat the mean."""
        self._frames += 1
        weight, excess = 1 / min(self._frames, self.MEMORY), payoffs - self._mean
        self._mean += weight * excess
        self._variance += weight * (excess * excess - self._variance)
        return excess / (self.spread + 1e-300)
