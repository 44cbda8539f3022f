"""Read a lone station's other outcomes from its critical bid, and check that by clearing again."""

from typing import Any, NamedTuple

import numpy as np

from ...mechanisms.base import Clearing, Mechanism
from ...mechanisms.support import Bools, Floats, Ints, RunError, compiled, inner

# A run checks each of its first uses of the shortcut, and then a share of them.
FIRST_USES = 50
LATER_SHARE = 0.05


class Thresholds(NamedTuple):
    """One frame's critical bids, by station. NaN means "clear again"."""

    bids: Floats
    prices: Floats
    pays_bid: bool
    slack: float  # nearer than this to a threshold, rounding or a tie-break decides


class Shortcut:
    """Its state in a run. Critical bids assume the very thing under test, so it is on probation."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.checks = 0
        self.is_trusted = True
        self.gave_baselines = False
        self._rng, self._wait = rng, 0

    def thresholds(
        self, mechanism: Mechanism, draw: Any, bids: Floats, lone: Ints
    ) -> Thresholds | None:
        found = mechanism.critical_bids(draw, bids, lone) if self.is_trusted and len(lone) else None
        if found is None:
            return None
        pays_bid = found.prices is None
        prices = found.thresholds if found.prices is None else found.prices
        spread, prices, total = _by_station(bids, lone, found.thresholds, prices)
        return Thresholds(spread, prices, pays_bid, 1e-13 * total)

    def check_is_due(self) -> bool:
        if self._wait > 1:
            self._wait -= 1
            return False
        self._wait = 1 if self.checks < FIRST_USES else int(self._rng.geometric(LATER_SHARE))
        self.checks += 1
        return True

    def sample(self, predicted: Clearing, unsure: Bools, won: Bools) -> Bools:
        """One prediction of each kind to check: a win or a loss, for a station that won or lost."""
        kinds, chosen = np.where(unsure, -1, 2 * predicted.wins + won), np.zeros_like(unsure)
        for kind in range(4):
            if len(found := np.flatnonzero(kinds == kind)):
                chosen.flat[found[self._rng.integers(len(found))]] = True
        return chosen

    def compare(
        self, name: str, bids: Floats, predicted: Clearing, real: Clearing, at: Bools, slack: float
    ) -> None:
        """A wrong shortcut is dropped. If gains rest on it already, the run stops."""
        near = np.abs(predicted.prices - real.prices) <= 10 * slack + 1e-9 * bids
        if (is_wrong := at & ~(near & (predicted.wins == real.wins))).any():
            wrong, self.is_trusted = is_wrong.argmax(), False
            said, found = (
                f"a win at {prices.flat[wrong]:.12g}" if wins.flat[wrong] else "a loss"
                for wins, prices in (predicted, real)
            )
            if self.gave_baselines:
                raise RunError(
                    f"The counterfactual shortcut of {name} is wrong: for a bid of "
                    f"{bids.flat[wrong]:.12g} it predicts {said}, but clearing again gives "
                    f'{found}. No gain can be trusted. Run again with counterfactuals = "exact".'
                )


@compiled
def _by_station(
    bids: Floats, stations: Ints, thresholds: Floats, prices: Floats
) -> tuple[Floats, Floats, float]:
    all_thresholds, all_prices, total = np.empty(len(bids)), np.empty(len(bids)), 0.0
    for station in range(len(bids)):
        all_thresholds[station], all_prices[station] = np.nan, 0
        total += bids[station]
    for at in range(len(stations)):
        all_thresholds[stations[at]], all_prices[stations[at]] = thresholds[at], prices[at]
    return all_thresholds, all_prices, total


@compiled
def predict(
    table: Floats, stations: Ints, thresholds: Floats, fees: Floats, pays_bid: bool, slack: float
) -> tuple[Bools, Floats, Bools, bool]:
    """Wins and prices, with a column for each of `stations`; which are unsure; whether any is."""
    wins, prices = np.empty(table.shape, np.bool_), np.empty(table.shape)
    unsure, any_unsure = np.empty(table.shape, np.bool_), False
    own_thresholds, own_fees = np.empty(len(stations)), np.empty(len(stations))
    for column in range(len(stations)):
        own_thresholds[column] = thresholds[stations[column]]
        own_fees[column] = fees[stations[column]]
    for row in range(len(table)):
        for column in range(len(stations)):
            bid, threshold, fee = table[row, column], own_thresholds[column], own_fees[column]
            wins[row, column] = bid > threshold
            prices[row, column] = (bid if pays_bid else fee) if bid > threshold else 0.0
        for column in range(len(stations)):
            unsure[row, column] = _is_unsure(table[row, column], own_thresholds[column], slack)
            any_unsure |= unsure[row, column]
    return wins, prices, unsure, any_unsure


@inner
def _is_unsure(bid: float, threshold: float, slack: float) -> bool:
    is_near = abs(bid - threshold) <= slack + 1e-10 * bid
    return (is_near & (bid != 0)) | np.isnan(threshold)  # no branch, so it runs several at a time
