"""Learners choose factors: a station bids its factor times its value."""

from abc import abstractmethod
from typing import Annotated

import numpy as np
from pydantic import Field

from ...mechanisms.support import Bools, Floats, InputError, Ints
from ..batch import BatchFeedback
from ..strategy import BatchStrategy
from .neighbourhoods import Neighbourhoods

Factor = Annotated[float, Field(ge=0, le=1e12)]
Grid = Annotated[tuple[Factor, ...], Field(min_length=1, max_length=10_000)]
Chance = Annotated[float, Field(ge=0, le=1)]
LevelCount = Annotated[int, Field(ge=1, le=1000)]
Positive = Annotated[float, Field(gt=0)]


class Default(tuple[float, ...]):
    """Factors that the user did not set."""


TINY = 0.001
FACTORS = Default((
    0.0, TINY, 0.1, 0.2, 0.3, 0.4, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75,
    0.8, 0.85, 0.9, 0.95, 1.0, 1.05, 1.1, 1.25, 1.5, 2.0, 3.0, 5.0, 20.0,
))  # fmt: skip
# On a coarse grid, rivals under pay-as-bid can hold each other a whole step below the equilibrium.
FINER_FACTORS = Default(sorted([*FACTORS, 0.35, 0.45, 0.625, 0.675, 0.725, 0.775, 0.825, 0.875]))
# Fewer, since each costs a clearing or a share of the exploration, for every station.
STATION_FACTORS = Default((0.0, TINY, 0.3, 0.5, 0.65, 0.8, 1.0, 1.25, 1.5, 2.0, 3.0, 5.0, 20.0))


class Learner(BatchStrategy):
    """Its state has a row for each station or, without `per_station`, for each operator."""

    per_station: bool = True
    batched_by_size = True

    def start(self) -> None:
        batch = self.batch
        several = self.per_station and len(batch.stations) > len(batch.operators)
        self._near = Neighbourhoods(batch) if several else None
        self._rows = np.arange(len(batch.stations if several else batch.operators))

    def bid(self, values: Floats) -> Floats:
        factors = self.choose(values)
        by_station = factors if len(factors) == len(values) else factors[self.batch.holder]
        return self._bids(by_station, values)

    def _bids(self, factors: Floats, values: Floats) -> Floats:
        """What factors stand for, in play and in trials. The two arrays broadcast."""
        return factors * values

    @abstractmethod
    def choose(self, values: Floats) -> Floats:
        """Each row's factor."""

    def _luck(self) -> Floats:
        """Uniform draws from [0, 1), one for each row."""
        by_station = self.batch.random()
        return by_station if self._near else self.batch.holdings.first_of(by_station)

    def _payoffs(self, feedback: BatchFeedback) -> Floats:
        """A station is credited with what its operator earns around it."""
        if not self._near:
            return feedback.utilities
        return self._near.total(feedback.wins * feedback.values - feedback.prices)

    def _worth(self, values: Floats) -> Floats:
        """The values behind each row's payoff."""
        return self._near.total(values) if self._near else self.batch.total(values)

    def _by_row(self, by_station: Floats) -> Floats:
        return by_station if self._near else self.batch.total(by_station)

    def _by_operator(self, by_row: Floats) -> Floats:
        return self.batch.total(by_row) if self._near else by_row


class GridLearner(Learner):
    """Chooses among fixed factors. Its tables have a column for each."""

    factors: Grid = FACTORS
    station_factors: Grid = STATION_FACTORS

    def check_parameters(self) -> None:
        if isinstance(self.station_factors, Default) and not isinstance(self.factors, Default):
            self.station_factors = Default(self.factors)

    def start(self) -> None:
        super().start()
        self._grid = np.sort(np.array(self.station_factors if self._near else self.factors, float))
        # Below a tiny bid there is nothing to find, and withdrawing is no edge.
        lowest = int(np.searchsorted(self._grid, 0, "right"))
        is_edge = lowest < len(self._grid) - 1 and self._grid[lowest] > 10 * TINY
        self._edges = np.array([len(self._grid) - 1, lowest if is_edge else -1])

    def _table(self, fill: float = 0.0) -> Floats:
        return np.full((len(self._rows), len(self._grid)), fill)

    def _leads_at_edge(self, scores: Floats) -> Bools:
        """For each operator, whether one of its rows has an edge as its only best factor."""
        leaders: Ints = scores.argmax(axis=1)
        alone = (scores == scores.max(axis=1, keepdims=True)).sum(axis=1) == 1
        return self._by_operator(1.0 * (alone & np.isin(leaders, self._edges))) > 0


class Bounded(BatchStrategy):
    """Chooses any factor between two bounds."""

    low: Factor = 0.1
    high: Factor = 2.5

    def check_parameters(self) -> None:
        if self.low > self.high:
            raise InputError(f"low is {self.low:g}, above high at {self.high:g}. Swap them.")
