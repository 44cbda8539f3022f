"""Read a lone station's other outcomes from its critical bid, and check that by clearing again."""

from typing import Any, NamedTuple

import numpy as np

from ...mechanisms.base import Clearing, Mechanism
from ...mechanisms.stacking import UnstackableError
from ...mechanisms.support import Bools, Floats, Ints, RunError, compiled, inner

# A run checks each of its first uses of the shortcut, and then a share of them.
FIRST_USES = 50
LATER_SHARE = 0.05
_GOLDEN = 0.6180339887498949  # its multiples spread evenly, and fall in step with no cycle


class Thresholds(NamedTuple):
    """One frame's critical bids, by station. NaN means "clear again"."""

    bids: Floats
    prices: Floats
    pays_bid: bool
    slack: Floats  # nearer than this to a threshold, rounding or a tie-break decides


class Shortcut:
    """Its state in a run. Critical bids assume the very thing under test, so it is on probation."""

    def __init__(self, rng: np.random.Generator, copies: int = 1) -> None:
        self._uses, self.checks = np.zeros((2, copies), np.int64)  # by copy
        self.is_trusted = True
        self.gave_baselines = False
        self._rng = rng

    def thresholds(
        self, mechanism: Mechanism, draw: Any, bids: Floats, lone: Ints
    ) -> Thresholds | None:
        found = mechanism.critical_bids(draw, bids, lone) if self.is_trusted and len(lone) else None
        if found is None:
            return None
        pays_bid = found.prices is None
        prices = found.thresholds if found.prices is None else found.prices
        spread, prices, slack = _by_station(bids, lone, found.thresholds, prices, len(self.checks))
        return Thresholds(spread, prices, pays_bid, slack)

    def check_is_due(self, copies: Ints) -> bool:
        """Count a use in each of these copies."""
        return _count_use(self._uses, self.checks, copies)

    def sample(self, predicted: Clearing, unsure: Bools, won: Bools, copy_of: Ints) -> Bools:
        """In each copy, one prediction of each kind: a win or a loss, for a winner or a loser."""
        kinds = 4 * copy_of + 2 * predicted.wins + won
        sure = self._rng.permutation(np.flatnonzero(~unsure))
        last, chosen = np.full(4 * len(self.checks), -1), np.zeros_like(unsure)
        last[kinds.flat[sure]] = sure
        chosen.flat[last[last >= 0]] = True
        return chosen

    def compare(
        self, name: str, bids: Floats, predicted: Clearing, real: Clearing, at: Bools, slack: Floats
    ) -> None:
        """A wrong shortcut is dropped. If gains rest on it already, the run stops."""
        near = np.abs(predicted.prices - real.prices) <= 10 * slack + 1e-9 * bids
        if (is_wrong := at & ~(near & (predicted.wins == real.wins))).any():
            wrong, self.is_trusted = is_wrong.argmax(), False
            said, found = (
                f"a win at {prices.flat[wrong]:.12g}" if wins.flat[wrong] else "a loss"
                for wins, prices in (predicted, real)
            )
            if len(self.checks) > 1:
                raise UnstackableError
            if self.gave_baselines:
                raise RunError(
                    f"The counterfactual shortcut of {name} is wrong: for a bid of "
                    f"{bids.flat[wrong]:.12g} it predicts {said}, but clearing again gives "
                    f'{found}. No gain can be trusted. Run again with counterfactuals = "exact".'
                )


@compiled
def _count_use(uses: Ints, checks: Ints, copies: Ints) -> bool:
    any_due = False
    for copy in copies:
        uses[copy] += 1
        if uses[copy] <= FIRST_USES or uses[copy] * _GOLDEN % 1 < LATER_SHARE:
            checks[copy], any_due = checks[copy] + 1, True
    return any_due


@compiled
def _by_station(
    bids: Floats, stations: Ints, thresholds: Floats, prices: Floats, copies: int
) -> tuple[Floats, Floats, Floats]:
    all_thresholds, all_prices = np.empty(len(bids)), np.empty(len(bids))
    slack, size = np.empty(len(bids)), len(bids) // copies
    for first in range(0, len(bids), size):
        total = 0.0
        for station in range(first, first + size):
            total += bids[station]
        for station in range(first, first + size):
            all_thresholds[station], all_prices[station], slack[station] = np.nan, 0, 1e-13 * total
    for at in range(len(stations)):
        all_thresholds[stations[at]], all_prices[stations[at]] = thresholds[at], prices[at]
    return all_thresholds, all_prices, slack


@compiled
def predict(
    table: Floats, stations: Ints, thresholds: Floats, fees: Floats, pays_bid: bool, slack: Floats
) -> tuple[Bools, Floats, Bools, bool]:
    """Wins and prices, with a column for each of `stations`; which are unsure; whether any is."""
    wins, prices = np.empty(table.shape, np.bool_), np.empty(table.shape)
    unsure, any_unsure = np.empty(table.shape, np.bool_), False
    own_thresholds, own_fees, own_slack = thresholds[stations], fees[stations], slack[stations]
    for row in range(len(table)):
        for column in range(len(stations)):
            bid, threshold, fee = table[row, column], own_thresholds[column], own_fees[column]
            wins[row, column] = bid > threshold
            prices[row, column] = (bid if pays_bid else fee) if bid > threshold else 0.0
        for column in range(len(stations)):
            bid, threshold = table[row, column], own_thresholds[column]
            unsure[row, column] = _is_unsure(bid, threshold, own_slack[column])
            any_unsure |= unsure[row, column]
    return wins, prices, unsure, any_unsure


@inner
def _is_unsure(bid: float, threshold: float, slack: float) -> bool:
    is_near = abs(bid - threshold) <= slack + 1e-10 * bid
    return (is_near & (bid != 0)) | np.isnan(threshold)  # no branch, so it runs several at a time
