"""Factors that all of an operator's stations share: one for each rank.

They go by the operator's whole utility, so they hold where effects are not local, and where each
station alone has too little evidence.
"""

from collections.abc import Callable

import numpy as np

from ...mechanisms.support import Bools, Floats, Ints
from ..batch import Batch, BatchFeedback
from .choosing import best_columns


class CommonFactors:
    """`earnings` has the shape (ranks, operators, factors). Arguments have an entry a station."""

    def __init__(self, batch: Batch, grid: Floats, ranks: int, luck: Floats) -> None:
        self._batch, self._grid, self._luck = batch, grid, batch.holdings.first_of(luck)
        self.earnings = np.zeros((ranks, len(batch.operators), len(grid)))
        self._leads, self._squares = np.zeros((2, len(batch.operators)))
        self._pick_leaders()

    def choose(self, ranks: Ints, own: Floats, is_valued: Bools) -> Floats:
        """Each station's common factor if its operator's are ahead, or else its `own`.

        Under common factors a station that is worth nothing withdraws.
        """
        self._ranks, self._own, self._is_valued = ranks, own, is_valued
        if len(stations := self._in_play):
            own, common = own.copy(), self._factors[ranks[stations], self._batch.holder[stations]]
            own[stations] = common * is_valued[stations]
        return own

    def learn(
        self,
        feedback: BatchFeedback,
        bids: Callable[[Floats, Floats], Floats],
        due: Bools,
        turn: int,
        emphasis: float,
    ) -> None:
        """The stations that are `due` try each factor at one rank. The ranks take turns.

        `bids` turns factors and values into bids.
        """
        rank = turn % len(self.earnings)
        common = self._factors[self._ranks, self._batch.holder]
        tried = np.where(self._ranks == rank, self._grid[:, None], common)
        factors = np.vstack([self._own, common * self._is_valued, tried * self._is_valued])
        table = bids(factors, feedback.values)
        payoffs = feedback.utility_if(np.where(due, table, feedback.bids))
        margins = payoffs[1:] - payoffs[0]
        margins[np.abs(margins) <= 1e-9 * self._batch.total(feedback.values)] = 0  # rounding
        # The stations' own factors start badly and improve fast, so old leads must fade fast.
        lead = margins[0] * float(turn) ** 3
        self._leads += lead
        self._squares += lead**2
        self.earnings[rank] += emphasis * margins[1:].T
        self._pick_leaders()

    def _pick_leaders(self) -> None:
        """Not weights, since one huge factor's losses would slow their learning for all."""
        self._factors = self._grid[[best_columns(earned, self._luck) for earned in self.earnings]]
        error = np.sqrt(self._squares)  # the standard error of the leads over the own factors
        self.is_ahead: Bools = self._leads > error
        self.is_behind: Bools = self._leads < -error
        self._in_play = self.is_ahead[self._batch.holder].nonzero()[0]
