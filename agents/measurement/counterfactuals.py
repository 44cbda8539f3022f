"""What would an operator have got for other bids, with its rivals' bids and the draws unchanged?"""

from functools import cached_property
from typing import Any

import numpy as np

from ...mechanisms.base import Clearing, Mechanism
from ...mechanisms.support.arrays import Bools, Floats, Ints
from ...mechanisms.support.errors import PluginError, RunError
from ..holdings import Holdings
from ..information import lend
from ..kernels import predict, predict_utilities

# A run checks each of its first uses of the shortcut, and then a share of them.
FIRST_USES = 50
LATER_SHARE = 0.05


class SpotChecks:
    """Decides which uses of the shortcut are cleared again, and counts them."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng
        self.count = 0
        self._wait = 0

    def waive(self) -> bool:
        """Let a use pass unchecked, unless a check is due."""
        if self._wait <= 1:
            return False
        self._wait -= 1
        return True

    def due(self) -> bool:
        if self.waive():
            return False
        self._wait = 1 if self.count < FIRST_USES else int(self.rng.geometric(LATER_SHARE))
        self.count += 1
        return True


class Counterfactuals:
    """One frame's draws and bids. It holds nobody's values."""

    def __init__(
        self,
        mechanism: Mechanism,
        draw: Any,
        bids: Floats,
        lone_stations: Ints,
        checks: SpotChecks,
    ) -> None:
        """The shortcut serves `lone_stations`, each of which is its operator's only one."""
        self.mechanism, self.draw, self.bids = mechanism, draw, bids
        self._lone_stations, self._checks = lone_stations, checks

    @cached_property
    def actual(self) -> Clearing:
        return self.mechanism.clear(self.draw, self.bids)

    @cached_property
    def lent_bids(self) -> Floats:
        return lend(self.bids)

    def utilities(self, holdings: Holdings, values: Floats, others: Floats) -> Floats:
        """A row for each row of `others`, a column for each member."""
        wins, prices = self.outcomes(holdings, others)
        return holdings.total(np.subtract(wins * values, prices, out=prices))

    def trials(self, holdings: Holdings, factors: Floats, values: Floats) -> Floats:
        """`utilities` for bids of factors times values. Here all tables have a column a trial."""
        if holdings.all_lone:
            utilities, sure = predict_utilities(factors, values, holdings.stations, *self._shortcut)
            if sure and self._checks.waive():
                return utilities
        bids = np.ascontiguousarray((factors * values).T)
        return np.ascontiguousarray(self.utilities(holdings, values.T, bids).T)

    def outcomes(self, holdings: Holdings, others: Floats) -> Clearing:
        """Each member's outcome if it alone placed its part of a row of `others`, for each row."""
        wins, prices, unsure, columns = predict(others, holdings.stations, *self._shortcut)
        if len(columns) < len(holdings.stations) and self._checks.due():
            self._spot_check(holdings.stations, others, Clearing(wins, prices), unsure)
        if not len(columns):
            return Clearing(wins, prices)
        # Where a member's bids are the ones it placed, the answer is the outcome it had.
        changed = (others != self.bids[holdings.stations]).astype(np.int64)
        changed = holdings.total(changed) > 0
        kept = unsure & ~changed[:, holdings.holder]
        if kept.any():
            np.copyto(wins, self.actual.wins[holdings.stations], where=kept)
            np.copyto(prices, self.actual.prices[holdings.stations], where=kept)
        for row, member in np.argwhere(changed & unsure[:, holdings.bounds[:-1]]).tolist():
            span = holdings.span(member)
            wins[row, span], prices[row, span] = self._clear(
                holdings.stations[span], others[row, span]
            )
        if not np.isfinite(prices).all():
            raise PluginError(
                f"Mechanism {self.mechanism.name} gave a price that is not finite when an "
                "operator's bids were changed. `gospal audit` finds a small case."
            )
        return Clearing(wins, prices)

    def _clear(self, stations: Ints, own_bids: Floats) -> Clearing:
        bids = self.bids.copy()
        bids[stations] = own_bids
        return self.mechanism.clear_for(self.draw, bids, stations)

    @cached_property
    def _shortcut(self) -> tuple[Floats, Floats, bool, float]:
        """The last arguments of `predict`. A threshold of NaN means "clear again"."""
        thresholds, fees = np.full((2, len(self.bids)), np.nan)
        stations, pays_bid = self._lone_stations, False
        if len(stations) and (
            found := self.mechanism.critical_bids(self.draw, self.bids, stations)
        ):
            thresholds[stations], pays_bid = found.thresholds, found.prices is None
            fees[stations] = found.prices
        return thresholds, fees, pays_bid, 1e-13 * float(self.bids.sum())

    def _spot_check(
        self, stations: Ints, others: Floats, predicted: Clearing, unsure: Bools
    ) -> None:
        """Critical bids assume the very thing under test, so hold them to real clearings."""
        placed = self.bids[stations][None]
        wins, prices, unknown, _ = predict(placed, stations, *self._shortcut)
        real = Clearing(self.actual.wins[stations], self.actual.prices[stations])
        self._compare(placed[0], Clearing(wins[0], prices[0]), real, ~unknown[0])
        # One prediction of each kind: a win or a loss, for a station that won or lost.
        kinds = np.where(unsure, -1, 2 * predicted.wins + real.wins)
        for kind in range(4):
            if len(found := np.flatnonzero(kinds == kind)):
                row, column = divmod(
                    int(found[self._checks.rng.integers(len(found))]), len(stations)
                )
                one = np.s_[row, column : column + 1]
                again = self._clear(stations[column : column + 1], others[one])
                expected = Clearing(predicted.wins[one], predicted.prices[one])
                self._compare(others[one], expected, again, ~unsure[one])

    def _compare(self, bids: Floats, predicted: Clearing, real: Clearing, sure: Bools) -> None:
        slack = 10 * self._shortcut[-1] + 1e-9 * bids
        right = (predicted.wins == real.wins) & (np.abs(predicted.prices - real.prices) <= slack)
        for at in np.flatnonzero(sure & ~right)[:1]:
            said, found = (
                f"a win at {outcome.prices[at]:.12g}" if outcome.wins[at] else "a loss"
                for outcome in (predicted, real)
            )
            raise RunError(
                f"The counterfactual shortcut of {self.mechanism.name} is wrong: for a bid of "
                f"{bids[at]:.12g} it predicts {said}, but clearing again gives {found}. The run "
                "stops, since its gains cannot be trusted. Please report this, with the scenario."
            )
