import math
from typing import Annotated

import numpy as np
from pydantic import Field

from ...mechanisms.support.arrays import Floats, Ints
from ...mechanisms.support.compiling import compiled, inner
from ..batch import BatchFeedback
from ..learning.choosing import sample_columns
from ..learning.factors import FACTORS, Default, Grid, Positive
from ..learning.hindsight import HindsightLearner, nearby_payoffs, one_at_a_time
from ..learning.joint_moves import JointMoves
from ..learning.recall import Recall

# On a coarse grid, rivals under pay-as-bid can hold each other a whole step below the equilibrium.
FINER_FACTORS = Default(sorted([*FACTORS, 0.625, 0.675, 0.725, 0.775, 0.825, 0.875]))
HEAD_START = 10.0  # of the factors of a joint move, in the exponent of their weights
RECALLED_IN_ALL = 16  # values, where each trial is a real clearing


class Hedge(HindsightLearner):
    """Weighs each factor exponentially by what it would have earned so far.

    The learning rate tunes itself, as in AdaHedge (de Rooij et al., 2014), times `boldness`.
    Frame t counts t ** `recency` times, so that early blunders fade. With one station it compares
    the leading factors over its last `recall` values. With several it also tries `joint_moves`
    changes of a few stations together, and starts afresh from one that clearly pays.
    """

    factors: Grid = FINER_FACTORS
    boldness: Positive = 2.0
    recency: Annotated[float, Field(ge=0, le=4)] = 1.0
    recall: Annotated[int, Field(ge=1, le=100)] = 8
    joint_moves: Annotated[int, Field(ge=0, le=100)] = 4

    def start(self) -> None:
        super().start()
        self._earnings, self._weights = self._table(), self._table(1.0)
        self._gaps, self._frames = np.zeros(len(self._rows)), 0
        self._pace = self.boldness * math.log(max(len(self._grid), 2))
        self._recall: Recall | None = None
        if self._near:
            self._joint = JointMoves(self._near, self._grid, self.joint_moves, self._rng)

    def choose(self, values: Floats) -> Floats:
        return self._play(sample_columns(self._weights, self._luck()))

    def learn(self, feedback: BatchFeedback) -> None:
        self._frames += 1
        if self._near:
            self._learn_with_joint_moves(feedback)
        elif len(feedback.values) == len(self._rows):
            self._learn_with_recall(feedback)
        else:
            self._reweigh(*self._try_factors(feedback, feedback.values))

    def _learn_with_recall(self, feedback: BatchFeedback) -> None:
        if not self._recall:
            most = self.recall if feedback.has_shortcut else RECALLED_IN_ALL // len(self._rows)
            self._recall = Recall(self._grid, feedback.values, min(self.recall - 1, most))
        payoffs = self._recall.payoffs(feedback, self._earnings)
        self._watch_edges(self._rows, payoffs)
        self._reweigh(self._rows, payoffs)

    def _learn_with_joint_moves(self, feedback: BatchFeedback) -> None:
        assert self._near
        values, near, rows = feedback.values, self._near, self._near.take_turn()
        table = one_at_a_time(self._grid, self._factors, values, rows, self.joint_moves)
        self._joint.propose(table, values, rows)
        payoffs = nearby_payoffs(
            *feedback.outcome_if(table), values, rows, near.members, near.sizes
        )
        self._watch_edges(rows, payoffs)
        self._reweigh(rows, payoffs)
        if len(made := self._joint.judge(payoffs, self._payoffs(feedback), rows)):
            # What these stations have learnt so far held for the bids that they now leave.
            moved, choices = made.T
            self._earnings[moved] = -HEAD_START * self._gaps[moved, None] / self._pace
            self._weights[moved] = math.exp(-HEAD_START)
            self._earnings[moved, choices], self._weights[moved, choices] = 0, 1

    def _reweigh(self, rows: Ints, payoffs: Floats) -> None:
        state = self._earnings, self._weights, self._gaps
        _reweigh(rows, payoffs, float(self._frames**self.recency), *state, self._pace)


@inner
def _exponentials(earned: Floats, rate: float, weights: Floats) -> float:
    """Fill in the weights and sum them. Most are negligible or equal, which spares their exp."""
    total, last, weight = 0.0, 0.0, 1.0
    for factor in range(len(earned)):
        if earned[factor] != last:
            last = earned[factor]
            weight = math.exp(last * rate) if last * rate > -30 else 1.0 * (last == 0)
        weights[factor] = weight
        total += weight
    return total


@compiled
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
        lead, before, expected = -np.inf, 0.0, 0.0
        for factor in range(len(earned)):
            margin = emphasis * (payoff[factor] - payoff[len(earned) // 2])  # equals stay equal
            before += weight[factor]
            expected += weight[factor] * margin
            earned[factor] += margin
            lead = max(lead, earned[factor])
        for factor in range(len(earned)):
            earned[factor] -= lead
        after = _exponentials(earned, pace / gaps[row] if gaps[row] else np.inf, weight)
        rise = lead + math.log(after / before) * gaps[row] / pace - expected / before
        if rise > 1e-12 * gaps[row]:
            gaps[row] += rise
            _exponentials(earned, pace / gaps[row], weight)
