import math
from typing import Annotated

import numpy as np
from pydantic import Field

from ...mechanisms.support.arrays import Floats, Ints
from ...mechanisms.support.compiling import compiled
from .common import FACTORS, Grid, GridLearner, Positive, Replay

# On a coarse grid, rivals under pay-as-bid can hold each other a whole step below the equilibrium.
FINER_FACTORS = tuple(sorted([*FACTORS, 0.625, 0.675, 0.725, 0.775, 0.825, 0.875]))
REACH = 2  # how many factors on each side of the leader make up its band
BAND = 2 * REACH + 1


class Hedge(GridLearner):
    """Weighs each factor exponentially by what it would have earned so far.

    The learning rate tunes itself, as in AdaHedge (de Rooij et al., 2014), times `boldness`.
    Frame t counts t ** `recency` times, so that the rivals' early blunders fade. Near the best
    factor, payoffs differ by less than their noise, so an operator with one station compares the
    leading factor with those around it over its last `recall` values, and not only this frame's.
    """

    sees = "counterfactual"
    factors: Grid = FINER_FACTORS
    boldness: Positive = 2.0
    recency: Annotated[float, Field(ge=0, le=4)] = 1.0
    recall: Annotated[int, Field(ge=1, le=100)] = 8

    def begin(self, members: int, rng: np.random.Generator) -> None:
        super().begin(members, rng)
        self._grid.sort()
        self._earnings, self._weights = self._table(), self._table(1.0)
        self._gaps, self._frames = np.zeros(members), 0
        # The trials: the grid at this frame's values, then the leader's band at each earlier one.
        stations = len(self._team.stations)
        recalled = self.recall - 1 if (np.diff(self._team.bounds) == 1).any() else 0
        self._factors, self._values = np.zeros((2, stations, len(self._grid) + BAND * recalled))
        self._factors[:, : len(self._grid)] = self._grid

    def choose(self, values: Floats, worth: Floats) -> Floats:
        self._played = self._grid[self._sample(self._weights)]
        return self._played

    def update(self, payoffs: Floats, values: Floats, replay: Replay | None) -> None:
        assert replay
        self._frames += 1
        count, trials = len(self._grid), (self._factors, self._values)
        leaders = _plan_trials(
            *trials, self._earnings, self._played, values, self._team.bounds, self._frames
        )
        scores = replay(*trials)
        _score(scores, count, leaders, float(self._frames**self.recency))
        pace = self.boldness * math.log(max(count, 2))
        _reweigh(scores, self._earnings, self._weights, self._gaps, pace)


@compiled
def _plan_trials(
    factors: Floats,
    trial_values: Floats,
    earnings: Floats,
    played: Floats,
    values: Floats,
    bounds: Ints,
    frames: int,
) -> Ints:
    """Fill in the trials. Returns each member's leading factor, or -1 if it recalls nothing."""
    count, trials = earnings.shape[1], factors.shape[1]
    leaders = np.empty(len(played), np.int64)
    for member in range(len(played)):
        first, end, leader = bounds[member], bounds[member + 1], 0
        if end - first > 1 or trials == count:
            # Each further trial would cost a clearing, except that of the bids that it placed.
            leaders[member] = -1
            for station in range(first, end):
                for trial in range(trials):
                    trial_values[station, trial] = values[station]
                for trial in range(count, trials):
                    factors[station, trial] = played[member]
            continue
        own_factors, own_values = factors[first], trial_values[first]
        oldest = count + BAND * frames % (trials - count)
        for trial in range(oldest, oldest + BAND):
            own_values[trial] = own_values[0]
        for trial in range(count if frames > 1 else trials):
            own_values[trial] = values[first]
        for factor in range(count):
            leader = factor if earnings[member, factor] > earnings[member, leader] else leader
        leaders[member] = leader
        for place in range(BAND):
            near = own_factors[min(max(leader + place - REACH, 0), count - 1)]
            for trial in range(count + place, trials, BAND):
                own_factors[trial] = near
    return leaders


@compiled
def _score(payoffs: Floats, count: int, leaders: Ints, weight: float) -> None:
    """Turn the grid's payoffs into scores: the band's margins over its leader are averaged."""
    trials = payoffs.shape[1]
    values_tried = 1 + (trials - count) // BAND
    for member, leader in enumerate(leaders):
        payoff = payoffs[member]
        for step in range(-REACH, REACH + 1):
            if leader >= 0 and 0 <= leader + step < count:
                margin = payoff[leader + step] - payoff[leader]
                for middle in range(count + REACH, trials, BAND):
                    margin += payoff[middle + step] - payoff[middle]
                payoff[leader + step] = payoff[leader] + margin / values_tried
        for factor in range(count):
            payoff[factor] *= weight


@compiled
def _reweigh(payoffs: Floats, earnings: Floats, weights: Floats, gaps: Floats, pace: float) -> None:
    """The rate is `pace` over the gap: how far the mix payoff has run ahead of the expected one.

    Earnings are kept relative to the leader's. While the gap is 0, only leaders have weight.
    """
    for member in range(len(gaps)):
        payoff, earned, weight = payoffs[member], earnings[member], weights[member]
        lead, before, expected, varied = -np.inf, 0.0, 0.0, False
        for factor in range(len(earned)):
            varied |= payoff[factor] != payoff[0]
        if not varied:
            continue
        for factor in range(len(earned)):
            before += weight[factor]
            expected += weight[factor] * payoff[factor]
            earned[factor] += payoff[factor]
            lead = max(lead, earned[factor])
        mix, after = lead, 0.0
        if gaps[member] > 0:
            for factor in range(len(earned)):
                after += math.exp((earned[factor] - lead) * pace / gaps[member])
            mix += math.log(after / before) * gaps[member] / pace
        gaps[member] += max(mix - expected / before, 0)
        for factor in range(len(earned)):
            earned[factor] -= lead
            if gaps[member] > 0:
                weight[factor] = math.exp(earned[factor] * pace / gaps[member])
            else:
                weight[factor] = earned[factor] == 0
