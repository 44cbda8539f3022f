"""What would a bidder have got for other bids, with its rivals' bids and the draws unchanged?"""

from functools import cached_property
from typing import Any

import numpy as np

from ...mechanisms.base import Clearing, Mechanism
from ...mechanisms.support import Bools, Floats, Ints, PluginError, compiled, lend
from ..core.budgets import within_budgets
from ..core.holdings import Holdings
from .shortcut import Shortcut, Thresholds, predict

SMALL_MARKET = 100  # stations, up to which it is cheap to clear again for every one of them


class Counterfactuals:
    """One frame's draws and bids. It holds nobody's values.

    Tables have a row a trial, and a column for each station of the `holdings` that go with them.
    In each row, every bidder's outcome is what it gets if it alone places its part of the row.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        draw: Any,
        bids: Floats,
        lone: Ints,
        shortcut: Shortcut,
        budgets: Floats | None = None,
    ) -> None:
        """The shortcut serves the `lone` stations, each of which is its bidder's only one.

        `budgets` is what each bidder had left. Bids that are tried are scaled down to that.
        """
        self._budgets = budgets
        self.mechanism, self.draw, self.bids = mechanism, draw, bids
        self._lone, self.shortcut = lone, shortcut
        self._thresholds: Thresholds | None = None
        self._has_thresholds = False

    @cached_property
    def actual(self) -> Clearing:
        return self.mechanism.clear(self.draw, self.bids)

    @cached_property
    def lent_bids(self) -> Floats:
        return lend(self.bids)

    def thresholds(self) -> Thresholds | None:
        """The lone stations' critical bids, if the mechanism has them and they are trusted."""
        if not self._has_thresholds:
            found = self.shortcut.thresholds(self.mechanism, self.draw, self.bids, self._lone)
            self._thresholds, self._has_thresholds = found, True
        return self._thresholds if self.shortcut.is_trusted else None

    def cleared_again(
        self, holdings: Holdings, table: Floats, wanted: Bools | None = None
    ) -> Clearing:
        """Real clearings. `wanted` may pick some, by row and bidder."""
        stations, bounds = holdings.stations, holdings.bounds
        if self._budgets is not None:
            table = within_budgets(table, holdings, self._budgets)
        changed = differences(table, self.bids, stations, bounds)
        if wanted is not None:
            changed &= wanted
        found = self.mechanism.clear_deviations(
            self.draw, self.bids, stations, bounds, table, changed
        )
        if not _complete(*found, changed, *self.actual, stations, bounds):
            raise self.unpriced()
        return found

    def outcomes(self, holdings: Holdings, table: Floats) -> Clearing:
        """By the shortcut wherever that is sure, and else by clearing again."""
        return self.predicted(holdings, table)[0]

    def predicted(self, holdings: Holdings, table: Floats) -> tuple[Clearing, Bools | None]:
        """`outcomes`, and by row and bidder which were cleared again. None stands for all."""
        thresholds = self.thresholds() if len(holdings.lone_stations) else None
        if thresholds is None:
            return self.cleared_again(holdings, table), None
        if self._budgets is not None:
            table = within_budgets(table, holdings, self._budgets)
        wins, prices, unsure, any_unsure = predict(table, holdings.stations, *thresholds)
        found = Clearing(wins, prices)
        if self.shortcut.check_is_due(holdings.copies):
            self._spot_check(holdings, table, found, unsure, thresholds)
            if not self.shortcut.is_trusted:
                return self.cleared_again(holdings, table), None
        by_bidder = holdings.first_of(unsure)
        if any_unsure:
            for predicted, real in zip(
                found, self.cleared_again(holdings, table, by_bidder), strict=True
            ):
                np.copyto(predicted, real, where=unsure)
        return found, by_bidder

    def unpriced(self) -> PluginError:
        return PluginError(
            f"Mechanism {self.mechanism.name} gave a price that is not finite when an operator's "
            "bids were changed. `gospal audit` finds a small case."
        )

    def _spot_check(
        self, holdings: Holdings, table: Floats, found: Clearing, unsure: Bools, by: Thresholds
    ) -> None:
        stations, name, compare = holdings.stations, self.mechanism.name, self.shortcut.compare
        placed, actual = self.bids[stations], Clearing._make(part[stations] for part in self.actual)
        wins, prices, unknown, _ = predict(placed[None], stations, *by)
        slack = by.slack[stations]
        compare(name, placed, Clearing(wins[0], prices[0]), actual, ~unknown[0], slack)
        chosen = self.shortcut.sample(found, unsure, actual.wins, holdings.graph.copy_of[stations])
        rows = chosen.any(axis=1)
        table, chosen, found = (
            table[rows],
            chosen[rows],
            Clearing(found.wins[rows], found.prices[rows]),
        )
        real = self.cleared_again(holdings, table, holdings.first_of(chosen))
        compare(name, table, found, real, chosen, slack)


@compiled
def differences(table: Floats, bids: Floats, stations: Ints, bounds: Ints) -> Bools:
    """By row and bidder, whether the table differs from the bids placed."""
    differs = np.empty((len(table), len(bounds) - 1), np.bool_)
    for row in range(len(table)):
        for bidder in range(len(bounds) - 1):
            found = False
            for column in range(bounds[bidder], bounds[bidder + 1]):
                found |= table[row, column] != bids[stations[column]]
            differs[row, bidder] = found
    return differs


@compiled
def _complete(
    wins: Bools,
    prices: Floats,
    changed: Bools,
    actual_wins: Bools,
    actual_prices: Floats,
    stations: Ints,
    bounds: Ints,
) -> bool:
    """Unchanged bids get the outcome that they had. Says whether all prices are finite."""
    finite = True
    for row in range(len(wins)):
        for bidder in range(len(bounds) - 1):
            for column in range(bounds[bidder], bounds[bidder + 1]):
                if not changed[row, bidder]:
                    wins[row, column] = actual_wins[stations[column]]
                    prices[row, column] = actual_prices[stations[column]]
                finite &= abs(prices[row, column]) < np.inf
    return finite
