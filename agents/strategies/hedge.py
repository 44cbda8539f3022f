from typing import Annotated

import numpy as np
from pydantic import Field

from ...mechanisms.support.arrays import Bools, Floats
from ..batch import BatchFeedback
from ..learning.adahedge import AdaHedge
from ..learning.choosing import best_columns, sample_columns
from ..learning.factors import FACTORS, STATION_FACTORS, Default, Grid, Positive
from ..learning.hindsight import HindsightLearner, nearby_payoffs, one_at_a_time
from ..learning.joint_moves import JointMoves
from ..learning.recall import Recall
from ..measurement.counterfactuals import SMALL_MARKET

# On a coarse grid, rivals under pay-as-bid can hold each other a whole step below the equilibrium.
FINER_FACTORS = Default(sorted([*FACTORS, 0.625, 0.675, 0.725, 0.775, 0.825, 0.875]))
RECALLED = 16  # values, unless the user says
# Fewer where the market's bidders would recall more than this in all. The first figure holds where
# the shortcut serves them, and the second where each trial is a real clearing.
RECALLED_IN_ALL = {True: 2000, False: 16}
COMMON_EVERY = 10  # frames
TURNS_IN_ALL = 4  # of all operators in one frame of a small market, unless the user says
STATION_BOLDNESS = 3  # since a station that wavers is noise to the others
# Where one ordering serves a large network, even 20 times a value may not tip it.
WIDER_FACTORS = Default((*STATION_FACTORS, 200.0))


class Hedge(HindsightLearner):
    """Weighs each factor exponentially by what it would have earned so far.

    The learning rate tunes itself, as in AdaHedge (de Rooij et al., 2014), times `boldness`.
    Frame t counts t ** `recency` times, so that early blunders fade. With one station it compares
    the leading factors over its last `recall` values. With several, its stations take `turns` a
    frame at trying all factors, and `joint_moves` changes of a few stations together. It starts
    afresh from a move that clearly pays. Beside them it learns a common factor for all its
    stations, and plays that while it would clearly have earned more.
    """

    factors: Grid = FINER_FACTORS
    station_factors: Grid = WIDER_FACTORS
    boldness: Positive = 2.0
    recency: Annotated[float, Field(ge=0, le=4)] = 1.0
    recall: Annotated[int, Field(ge=1, le=100)] | None = None
    joint_moves: Annotated[int, Field(ge=0, le=100)] = 4
    turns: Annotated[int, Field(ge=1, le=100)] | None = None

    def start(self) -> None:
        super().start()
        boldness = self.boldness * (STATION_BOLDNESS if self._near else 1)
        self._own, self._frames = AdaHedge(len(self._rows), len(self._grid), boldness), 0
        self._recall: Recall | None = None
        if self._near:
            operators = len(self.batch.operators)
            self._joint = JointMoves(self._near, self._grid, self.joint_moves)
            self._common_earnings = np.zeros((operators, len(self._grid)))
            self._common_leads = np.zeros((2, operators))  # their sum, and that of their squares
            self._turns = self.turns or self._affordable_turns()
            self._common_played = best_columns(self._common_earnings, self._operators_luck())
            self._plays_common: Bools | None = None  # by station

    def choose(self, values: Floats) -> Floats:
        factors = self._play(sample_columns(self._own.weights, self._luck()))
        if self._near and self._plays_common is not None:
            common = self._grid[self._common_played[self.batch.holder]]
            return np.where(self._plays_common, common, factors)
        return factors

    def learn(self, feedback: BatchFeedback) -> None:
        self._frames += 1
        emphasis = float(self._frames**self.recency)
        if self._near and self._frames % COMMON_EVERY == 0:
            self._learn_common_factor(feedback, emphasis)
        elif self._near:
            for _ in range(self._turns):
                self._learn_with_joint_moves(feedback, emphasis)
        elif len(feedback.values) == len(self._rows):
            self._learn_with_recall(feedback, emphasis)
        else:
            self._own.reweigh(*self._try_factors(feedback, feedback.values), emphasis)

    def at_edge(self) -> Bools:
        if not self._near:
            return super().at_edge()
        common = self._leads_at_edge(self._common_earnings[self.batch.holder])
        return np.where(self._common_is_ahead(), common, super().at_edge())

    def _affordable_turns(self) -> int:
        """By the market's owners alone, so that it does not depend on what the rivals play."""
        everyone = self.batch.everyone
        if everyone.graph.size > SMALL_MARKET:
            return 1
        shared = TURNS_IN_ALL // np.count_nonzero(everyone.sizes > 1)
        return int(np.clip(shared, 1, everyone.sizes.max()))

    def _operators_luck(self) -> Floats:
        return self.batch.holdings.first_of(self.batch.random())

    def _learn_with_recall(self, feedback: BatchFeedback, emphasis: float) -> None:
        if not self._recall:
            affordable = 1 + RECALLED_IN_ALL[feedback.has_shortcut] // len(self.batch.everyone)
            count = self.recall or min(RECALLED, affordable)
            self._recall = Recall(self._grid, feedback.values, count - 1)
        payoffs = self._recall.payoffs(feedback, self._own.earnings)
        self._watch_edges(self._rows, payoffs)
        self._own.reweigh(self._rows, payoffs, emphasis)

    def _learn_with_joint_moves(self, feedback: BatchFeedback, emphasis: float) -> None:
        assert self._near
        values, near, rows = feedback.values, self._near, self._near.take_turn()
        table = one_at_a_time(self._grid, self._factors, values, rows, self.joint_moves + 1)
        self._joint.propose(table, values, rows, self._luck())
        outcome = feedback.outcome_if(table)
        payoffs = nearby_payoffs(*outcome, values, rows, near.members, near.sizes)
        self._watch_edges(rows, payoffs)
        self._own.reweigh(rows, payoffs, emphasis)
        if len(made := self._joint.judge(payoffs, rows)):
            # What these stations have learnt so far held for the bids that they now leave.
            self._own.restart(*made.T)

    def _learn_common_factor(self, feedback: BatchFeedback, emphasis: float) -> None:
        """This goes by the operator's whole utility, so it holds where effects are not local."""
        table = np.vstack([self._grid[:, None] * feedback.values, self._factors * feedback.values])
        payoffs = np.ascontiguousarray(feedback.utility_if(table).T)
        operators = np.arange(len(payoffs))
        margins = payoffs - payoffs[:, -1:]
        margins *= np.abs(margins) > 1e-9 * self.batch.total(feedback.values)[:, None]  # rounding
        lead = emphasis * margins[operators, self._common_played]
        self._common_leads += lead, lead * lead
        # The leader, since one huge factor's losses would slow exponential weights for all.
        self._common_earnings += emphasis * margins[:, :-1]
        self._common_played = best_columns(self._common_earnings, self._operators_luck())
        leads = self._common_is_ahead()
        self._plays_common = leads[self.batch.holder] if leads.any() else None

    def _common_is_ahead(self) -> Bools:
        return self._common_leads[0] > 2 * np.sqrt(self._common_leads[1])
