"""Learners that ask, after a frame, what each factor would have earned."""

from typing import ClassVar

import numpy as np

from ...mechanisms.support import Bools, Floats, Ints, compiled
from ..batch import BatchFeedback
from ..information import Sees
from .contexts import Levels
from .factors import GridLearner, LevelCount

EDGE_MEMORY = 50  # trials
MATERIAL = 1e-3  # of an operator's values


class HindsightLearner(GridLearner):
    """An operator with several stations tries the factors at one station of each neighbourhood.

    So a frame costs it one clearing for each factor, however many stations it has.
    """

    sees: ClassVar[Sees] = "counterfactual"

    def start(self) -> None:
        super().start()
        self._edge_leads = np.zeros((len(self._rows), 2))

    def bid(self, values: Floats) -> Floats:
        self._values = values
        return super().bid(values)

    def _play(self, choices: Ints) -> Floats:
        self._played, self._factors = choices, self._grid[choices]
        return self._factors

    def _try_factors(self, feedback: BatchFeedback, values: Floats) -> tuple[Ints, Floats]:
        """The rows that were tried, and for each of them every factor's payoff."""
        if self._near:
            rows = self._near.take_turn(busy=np.zeros(len(values), bool))
            table = one_at_a_time(self._grid, self._factors, rows, 0)
            outcome = feedback.outcome_if(self._bids(table, values))
            payoffs = nearby_payoffs(*outcome, values, rows, self._near.members, self._near.sizes)
        else:
            rows, payoffs = self._rows, self._try_on_all(feedback, values[None])[0]
        self._watch_edges(rows, payoffs)
        return rows, payoffs

    def _try_on_all(self, feedback: BatchFeedback, values: Floats) -> Floats:
        """Try each factor at all stations, for each row of values. Shape (those, rows, factors)."""
        table = self._bids(self._grid[:, None], values[:, None])
        payoffs = _payoffs(*feedback.outcome_if(table.reshape(-1, values.shape[1])), values)
        if self.batch.holdings.all_lone:
            return payoffs
        return np.ascontiguousarray(self.batch.total(payoffs.swapaxes(1, 2)).swapaxes(1, 2))

    def _watch_edges(self, rows: Ints, payoffs: Floats) -> None:
        _watch_edges(self._edge_leads, self._edges, len(self._grid), rows, payoffs)

    def at_edge(self) -> Bools:
        """A learner at its largest factor is not capped if the next one earns as much."""
        leads = (self._edge_leads * (self._played[:, None] == self._edges)).sum(axis=1)
        return self._by_operator(np.maximum(leads, 0)) > MATERIAL * self.batch.total(self._values)


class LevelledLearner(HindsightLearner):
    """Learns apart for each of `levels` levels of a value. `_cells` are its tables' rows in use."""

    levels: LevelCount = 1

    def start(self) -> None:
        super().start()
        self._levels, self._cells = Levels(len(self._rows), self.levels or 1), self._rows

    def bid(self, values: Floats) -> Floats:
        if self._levels.count > 1:
            levels = self._levels.of(self._by_row(values))
            self._cells = self._rows * self._levels.count + levels
        return super().bid(values)

    def _table(self, fill: float = 0.0) -> Floats:
        return super()._table(fill).repeat(self._levels.count, axis=0)


@compiled
def _payoffs(wins: Bools, prices: Floats, values: Floats) -> Floats:
    (deals, stations), factors = values.shape, len(wins) // len(values)
    payoffs = np.empty((deals, stations, factors))
    for trial in range(len(wins)):
        deal, factor = divmod(trial, factors)
        for column in range(stations):
            won = wins[trial, column] * values[deal, column]
            payoffs[deal, column, factor] = won - prices[trial, column]
    return payoffs


@compiled
def one_at_a_time(grid: Floats, played: Floats, rows: Ints, spare: int) -> Floats:
    """Factors, with the stations in `rows` at each in turn, and then `spare` times as played."""
    table = np.empty((len(grid) + spare, len(played)))
    for trial in range(len(table)):
        for column in range(len(played)):
            table[trial, column] = played[column]
    for trial in range(len(grid)):
        for column in rows:
            table[trial, column] = grid[trial]
    return table


@compiled
def nearby_payoffs(
    wins: Bools, prices: Floats, values: Floats, rows: Ints, members: Ints, sizes: Ints
) -> Floats:
    payoffs = np.zeros((len(rows), len(wins)))
    for at in range(len(rows)):
        for place in range(sizes[rows[at]]):
            column = members[rows[at], place]
            for trial in range(len(wins)):
                payoffs[at, trial] += wins[trial, column] * values[column] - prices[trial, column]
    return payoffs


@compiled
def _watch_edges(leads: Floats, edges: Ints, count: int, rows: Ints, payoffs: Floats) -> None:
    """By how much the top and the bottom factor have lately beaten the ones next to them."""
    for at in range(len(rows) if count > 1 else 0):
        top = payoffs[at, count - 1] - payoffs[at, count - 2]
        bottom = payoffs[at, edges[1]] - payoffs[at, edges[1] + 1] if edges[1] >= 0 else 0.0
        leads[rows[at], 0] += (top - leads[rows[at], 0]) / EDGE_MEMORY
        leads[rows[at], 1] += (bottom - leads[rows[at], 1]) / EDGE_MEMORY
