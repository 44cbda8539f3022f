from itertools import product
from typing import Annotated

import numpy as np
from pydantic import Field

from ...mechanisms.support.arrays import Floats
from ..information import View
from ..strategy import Strategy
from ..learning.factors import FACTORS

_FACTORS = np.array([0, 1e-9, *FACTORS])
_SECTIONS = np.linspace(0, 1, 9)
_ROUNDS = 9  # of eight sections each: a threshold below the value is found to a billionth of it
# Clairvoyants that outbid each other frame after frame would soon drown all values in rounding.
_MOST_TIMES_WORTH = 1e6


class Clairvoyant(Strategy):
    """Sees this frame's rival bids and draws, and plays the best reply.

    With one station it finds each bid at which losing turns to winning, which is exact for every
    built-in mechanism. With several it tries common factors; then withdrawing, a token bid, the
    value or an overwhelming bid for each station, in every combination if `budget` allows; then
    the one-station search on each station in turn, until `budget` bids have been tried.
    """

    sees = "current-bids"
    budget: Annotated[int, Field(ge=0)] = 600

    def bid(self, view: View) -> Floats:
        values = view.values
        overwhelming = min(
            2 * (np.nansum(view.rival_bids) + values.sum()), _MOST_TIMES_WORTH * values.sum()
        )
        if len(values) == 1:
            return self._best(view, self._alternatives(view, values, 0, overwhelming))

        tried = _FACTORS[:, None] * values
        extremes = [(0, 1e-9 * value, value, overwhelming) for value in values]
        if 4 ** len(values) <= self.budget:
            tried = np.vstack([tried, list(product(*extremes))])
        else:
            tried = np.vstack([tried, np.full(len(values), overwhelming)])
        bids, left = self._best(view, tried), self.budget - len(tried)
        for station in view.rng.permutation(len(values)):
            if left <= 0:
                break
            tried = self._alternatives(view, bids, station, overwhelming)
            bids, left = self._best(view, tried), left - len(tried)
        return bids

    def _alternatives(self, view: View, bids: Floats, station: int, overwhelming: float) -> Floats:
        """Rows of bids that differ in one station: a grid, and both sides of each threshold."""

        def rows(amounts: Floats) -> Floats:
            table = np.tile(bids, (len(amounts), 1))
            table[:, station] = amounts
            return table

        def wins(amounts: Floats) -> np.ndarray:
            return view.outcome_if(rows(amounts)).wins[:, station]

        grid = _FACTORS * view.values[station]
        won = wins(grid)
        if len(bids) > 1 or not won.any():
            grid = np.append(grid, overwhelming)
            won = np.append(won, wins(grid[-1:]))
        found = [grid, bids[station : station + 1]]
        for at in np.flatnonzero(won[1:] != won[:-1]):
            if at == 0:
                continue  # a token bid already wins
            bracket = grid[at : at + 2]
            for _ in range(_ROUNDS):
                points = bracket[0] + (bracket[1] - bracket[0]) * _SECTIONS
                step = np.argmax(np.append(wins(points[1:-1]) != won[at], True))
                bracket = points[step : step + 2]
            found.append(bracket)
        return rows(np.concatenate(found))

    @staticmethod
    def _best(view: View, tried: Floats) -> Floats:
        tried = np.unique(tried, axis=0)  # a repeated row would win more than its share of ties
        utilities = view.utility_if(tried)
        best = np.flatnonzero(utilities >= utilities.max() - 1e-11 * view.values.sum())
        # It bids beyond its grid only where that earns more.
        beyond = (tried[best] > _FACTORS[-1] * view.values).sum(axis=1)
        return tried[view.rng.choice(best[beyond == beyond.min()])]
