from typing import Annotated

import numpy as np
from pydantic import Field

from ...mechanisms.support import Bools, Floats, Ints, compiled
from ..batch import BatchFeedback
from ..learning.adahedge import AdaHedge
from ..learning.choosing import sample_columns
from ..learning.common_factors import CommonFactors
from ..learning.contexts import RANKS, Levels, ranks_of
from ..learning.factors import FINER_FACTORS, STATION_FACTORS, Default, Grid, LevelCount, Positive
from ..learning.hindsight import LevelledLearner, nearby_payoffs, one_at_a_time
from ..learning.joint_moves import JointMoves
from ..learning.refinement import LEVELS, Refinement
from ..measurement.counterfactuals import SMALL_MARKET

RECALLED = 3  # values, where trials are cheap and the user does not say
REFITS = 25  # finer rules are fitted again after this many frames, plus this part of the run so far
JOINT_MOVES = 4  # in a small market. In a large one, more than one cost much and gain nothing
COMMON_EVERY = 10  # frames
# An operator takes this many turns a frame in a small market where so few have several stations.
TURNS, FEW_OPERATORS = 4, 3
STATION_BOLDNESS = 3  # since a station that wavers is noise to the others
# Where one ordering serves a large network, even 20 times a value may not tip it.
WIDER_FACTORS = Default((*STATION_FACTORS, 200.0))


class Hedge(LevelledLearner):
    """Weighs each factor exponentially by what it would have earned so far.

    Hedge (Freund and Schapire, 1997). The learning rate tunes itself, as in AdaHedge (de Rooij et
    al., 2014), times `boldness`. Frame t counts t ** `recency` times, so that early blunders fade.
    By default a station starts with one factor. It goes over to one for each level of its value,
    and each rank among its owner's neighbouring stations, once that earns more. With `levels` it
    has that many factors from the start. A lone station averages each factor's payoff over its
    last `recall` values. Several stations take `turns` a frame at trying all factors, and
    `joint_moves` changes of a few stations together. Beside them their operator learns factors
    that are common to all, and plays those while they earn more.

    Above a reserve r, a default factor f below 1 shades the surplus: it bids r + f × (value − r).
    One of several stations that is worth nothing bids a factor of the others' mean value.
    """

    factors: Grid = FINER_FACTORS
    station_factors: Grid = WIDER_FACTORS
    levels: LevelCount | None = None  # type: ignore[assignment]
    boldness: Positive = 2.0
    recency: Annotated[float, Field(ge=0, le=4)] = 1.0
    recall: Annotated[int, Field(ge=1, le=100)] | None = None
    joint_moves: Annotated[int, Field(ge=0, le=100)] | None = None
    turns: Annotated[int, Field(ge=1, le=100)] | None = None

    def start(self) -> None:
        super().start()
        rows, boldness = len(self._rows), self.boldness * (STATION_BOLDNESS if self._near else 1)
        # After those rows come as many again, for the frames in which a station is worth nothing.
        self._valued_cells, self._frames = len(self._table()), 0
        cells = self._valued_cells * (2 if self._near else 1)
        self._own, self._worthless = AdaHedge(cells, len(self._grid), boldness), self._rows[:0]
        self._reserve = self.batch.reserve if isinstance(self.factors, Default) else 0.0
        self._is_small = self.batch.everyone.graph.copy_size <= SMALL_MARKET
        ranks = len(RANKS) if self._near and not self.levels else 1
        self._finer = None if self.levels else Refinement(rows, ranks, len(self._grid))
        self._finest_levels, self._next_refit = Levels(rows, LEVELS), 0
        self._ranks, self._nobody = np.zeros(rows, np.int64), np.zeros(rows, bool)
        if self._near:
            moves = JOINT_MOVES if self._is_small else 1
            self._moves = moves if self.joint_moves is None else self.joint_moves
            self._joint = JointMoves(self._near, self._grid, self._moves)
            self._common = CommonFactors(self.batch, self._grid, ranks, self._luck())
            self._turns = self.turns or self._affordable_turns()

    def choose(self, values: Floats) -> Floats:
        weights, luck = self._own.weights, self._luck()
        choices = sample_columns(
            weights[self._cells] if self.levels else weights[: len(luck)], luck
        )
        if self._finer:
            if self._frames >= self._next_refit:
                self._finer.refit(self._own.earnings[: len(luck)], self._luck())
                self._next_refit = self._frames + REFITS + self._frames // REFITS
            contexts = self._finest_levels.of(self._by_row(values))
            if self._near:
                self._ranks = ranks_of(self.batch.holdings, values)
                contexts += LEVELS * self._ranks
            self._finer.overrule(choices, contexts, luck)
        if not self._near:
            return self._play(choices)
        self._worthless = rows = np.flatnonzero(values == 0)
        if len(rows):
            cells = self._cells[rows] + self._valued_cells
            choices[rows] = sample_columns(weights[cells], luck[rows])
        return self._common.choose(self._ranks, self._play(choices), values > 0)

    def _bids(self, factors: Floats, values: Floats) -> Floats:
        if len(self._worthless):
            batch = self.batch
            means = batch.total(values) / np.maximum(batch.total(1.0 * (values > 0)), 1)
            values = np.where(values > 0, values, means[batch.holder])
        return _above(self._reserve, factors, values) if self._reserve else factors * values

    def learn(self, feedback: BatchFeedback) -> None:
        self._frames += 1
        self._emphasis = float(self._frames**self.recency)
        if not self._near:
            self._learn_with_recall(feedback)
            return
        busy = self._nobody  # by station: its operator spends this frame on the common factors
        if self._frames % COMMON_EVERY == 0:
            busy = ~self._nobody
        elif not self._is_small and self._frames % 2 == 0:
            # In a large market they may be its best hope, and are slow to show it.
            busy = ~self._common.is_behind[self.batch.holder]
        if np.count_nonzero(busy):
            self._common.learn(feedback, self._bids, busy, self._frames // 2, self._emphasis)
        for _ in range(self._turns):
            self._learn_with_joint_moves(feedback, busy)

    def at_edge(self) -> Bools:
        if not self._near:
            return super().at_edge()
        by_station = self._common.earnings[:, self.batch.holder]
        common = np.any([self._leads_at_edge(earned) for earned in by_station], axis=0)
        return np.where(self._common.is_ahead, common, super().at_edge())

    def _affordable_turns(self) -> int:
        """By the market's owners alone, so that it does not depend on what the rivals play."""
        everyone = self.batch.everyone
        sizes = everyone.sizes[: len(everyone) // everyone.graph.copies]  # all copies have the same
        if self._is_small and np.count_nonzero(sizes > 1) <= FEW_OPERATORS:
            return min(TURNS, int(sizes.max()))
        return 1

    def _reweigh(self, rows: Ints, payoffs: Floats, averaged: Floats) -> None:
        """Finer rules get only the real `payoffs`, since a value may tell of the rivals' bids."""
        self._watch_edges(rows, averaged)
        cells = self._cells[rows]
        if len(self._worthless):
            is_valued = self._values[rows] > 0
            cells = np.where(is_valued, cells, cells + self._valued_cells)
            rows, payoffs = rows[is_valued], payoffs[is_valued]
        self._own.reweigh(cells, averaged, self._emphasis)
        if self._finer:
            self._finer.learn(rows, payoffs, self._emphasis)

    def _learn_with_recall(self, feedback: BatchFeedback) -> None:
        if self._frames == 1:
            is_cheap = self._is_small and feedback.has_shortcut and self.batch.holdings.all_lone
            count = self.recall or (RECALLED if is_cheap and not self.levels else 1)
            self._recalled = np.tile(feedback.values, (count, 1))
        today = self._frames % len(self._recalled)
        self._recalled[today] = feedback.values
        payoffs = self._try_on_all(feedback, self._recalled)
        averaged = payoffs[0] if len(payoffs) == 1 else payoffs.sum(axis=0) / len(payoffs)
        self._reweigh(self._rows, payoffs[today], averaged)

    def _learn_with_joint_moves(self, feedback: BatchFeedback, busy: Bools) -> None:
        assert self._near
        values, near, luck = feedback.values, self._near, self._luck()
        if not len(rows := near.take_turn(busy)):
            return
        table = one_at_a_time(self._grid, self._factors, rows, self._moves + 1)
        self._joint.propose(table, self._played, rows, luck)
        outcome = feedback.outcome_if(self._bids(table, values))
        payoffs = nearby_payoffs(*outcome, values, rows, near.members, near.sizes)
        self._reweigh(rows, payoffs, payoffs)
        if len(made := self._joint.judge(payoffs, rows)):
            # What these stations have learnt so far held for the bids that they now leave.
            stations, factors = made.T
            firsts = stations * self._levels.count + self._valued_cells * (values[stations] == 0)
            for level in range(self._levels.count):
                self._own.restart(firsts + level, factors)
            if self._finer:
                self._finer.forget(stations)


@compiled
def _above(reserve: float, factors: Floats, values: Floats) -> Floats:
    """A factor that shades takes only from the value's surplus over the reserve."""
    shades = (factors > 0) & (factors < 1)
    return factors * values + shades * (1 - factors) * (values > reserve) * reserve
