"""Measure a cleared frame: each bidder's utility, and what the truth would have earned it."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from ...mechanisms.auction import require_measurable
from ...mechanisms.base import Clearing
from ...mechanisms.support.arrays import Bools, Floats, Ints
from ...mechanisms.support.compiling import compiled
from ...mechanisms.support.errors import InputError, PluginError, RunError, suggest
from ..holdings import Holdings
from .counterfactuals import SMALL_MARKET, Counterfactuals

NEGLIGIBLE = 1e-4  # of a bidder's values
# Every baseline of a frame is cleared again while its lies times the stations stay within this.
CLEARED_WITHIN = {"auto": SMALL_MARKET**2, "exact": np.inf, "shortcut": 0}


class Frame(NamedTuple):
    """A played frame. Bidders are numbered in the order in which they entered the market."""

    # by station
    values: Floats
    bids: Floats
    wins: Bools
    prices: Floats
    all_truthful_wins: Bools
    all_truthful_prices: Floats
    # by bidder
    utilities: Floats
    truthful_utilities: Floats
    lied: Bools
    cleared: Bools  # it lied, and its truthful utility is from a real second clearing
    truthful_earnings: Floats  # by station: its part of its bidder's truthful utility

    @classmethod
    def empty(cls, stations: int, bidders: int) -> "Frame":
        amounts, flags = np.zeros(stations), np.zeros(stations, bool)
        nothing, nobody = np.zeros(bidders), np.zeros(bidders, bool)
        by_station = amounts, amounts, flags, amounts, flags, amounts
        return cls(*by_station, nothing, nothing, nobody, nobody, amounts)


class Meter:
    def __init__(self, counterfactuals: str, stations: Sequence[Hashable]) -> None:
        if not isinstance(counterfactuals, str) or counterfactuals not in CLEARED_WITHIN:
            hint = suggest(counterfactuals, CLEARED_WITHIN)
            raise InputError(f"counterfactuals is {counterfactuals!r}. {hint}")
        self._stations, self._frames = stations, 0
        self._most_lies = CLEARED_WITHIN[counterfactuals] / len(stations)

    def measure(self, values: Floats, auction: Counterfactuals, everyone: Holdings) -> Frame:
        """A liar's baseline is its outcome had it alone bid its values."""
        mechanism, bids, stations, bounds = auction.mechanism, auction.bids, *everyone.spans
        truth, lied, lies = _lies(values, bids, stations, bounds)
        actual = all_truthful = auction.actual
        cleared = lied[0]
        if lies:
            all_truthful = mechanism.clear(auction.draw, values)
        if mechanism.is_plugin:
            self._require_sound(auction, all_truthful)
        if lies <= 1 and lies <= self._most_lies:
            baseline = Clearing(
                all_truthful.wins[stations][None], all_truthful.prices[stations][None]
            )
        elif lies <= self._most_lies:
            baseline = mechanism.clear_deviations(auction.draw, bids, stations, bounds, truth, lied)
        else:
            auction.shortcut.gave_baselines = True
            baseline, really = auction.predicted(everyone, truth)
            cleared = cleared if really is None else cleared & really[0]
        utilities, truthful, earnings, drowned = _utilities(
            values, bids, *actual, *baseline, lied, stations, bounds
        )
        if drowned:
            raise auction.unpriced() if drowned < 0 else _drowned(drowned, bids, values)
        by_bidder = utilities, truthful, lied[0], cleared
        return Frame(values, bids, *actual, *all_truthful, *by_bidder, earnings)

    def _require_sound(self, auction: Counterfactuals, all_truthful: Clearing) -> None:
        mechanism, first = auction.mechanism, auction.actual
        require_measurable(mechanism, first, self._stations)
        require_measurable(mechanism, all_truthful, self._stations)
        self._frames += 1
        if self._frames <= 10 or self._frames % 20 == 0:
            # Chance from elsewhere than `rng` would pass for gains and losses.
            wins, prices = mechanism.clear(auction.draw, auction.bids)
            close = np.abs(prices - first.prices) <= 1e-12 * auction.bids.sum()
            if not (close & (wins == first.wins)).all():
                raise PluginError(
                    f"Mechanism {mechanism.name} gave two outcomes for the same bids and draws, so "
                    "no gain can be measured. Take all chance from `rng`, and keep no state."
                )


def _drowned(worth: float, bids: Floats, values: Floats) -> RunError:
    return RunError(
        f"Beside bids or values of up to {max(bids.max(), values.max()):.3g}, the gain of an "
        f"operator whose stations are worth {worth:.3g} cannot be told from rounding. Keep bids "
        "and values within about ten powers of ten of each other."
    )


@compiled(inline="always")
def rounding(worth: float, market: float) -> float:
    """Up to this a gain is rounding: of own values `worth`, and all bids and values `market`."""
    return 1e-9 * worth + 1e-14 * market


@compiled
def _lies(values: Floats, bids: Floats, stations: Ints, bounds: Ints) -> tuple[Floats, Bools, int]:
    """The truth as a table of one row, who lied as another, and how many did."""
    truth, lied = np.empty((1, len(stations))), np.empty((1, len(bounds) - 1), np.bool_)
    lies = 0
    for bidder in range(len(bounds) - 1):
        found = False
        for column in range(bounds[bidder], bounds[bidder + 1]):
            truth[0, column] = values[stations[column]]
            found |= truth[0, column] != bids[stations[column]]
        lied[0, bidder] = found
        lies += found
    return truth, lied, lies


@compiled
def _utilities(
    values: Floats,
    bids: Floats,
    wins: Bools,
    prices: Floats,
    baseline_wins: Bools,
    baseline_prices: Floats,
    lied: Bools,
    stations: Ints,
    bounds: Ints,
) -> tuple[Floats, Floats, Floats, float]:
    """Utilities, and truthful ones, which equal them wherever rounding could explain the rest.

    Then the truthful ones by station. The last is 0, or the worth of a bidder whose gain
    rounding hides, or -1 for a price not finite.
    """
    utilities, truthful = np.empty(len(bounds) - 1), np.empty(len(bounds) - 1)
    earnings, market, drowned = np.empty(len(values)), 0.0, 0.0
    for station in range(len(values)):
        market += values[station] + bids[station]
    for bidder in range(len(utilities)):
        utility = baseline = worth = 0.0
        for column in range(bounds[bidder], bounds[bidder + 1]):
            station = stations[column]
            utility += wins[station] * values[station] - prices[station]
            earnings[station] = baseline_wins[0, column] * values[station]
            earnings[station] -= baseline_prices[0, column]
            baseline += earnings[station]
            worth += values[station]
        difference = abs(utility - baseline) if lied[0, bidder] else 0.0
        if not difference < np.inf:
            return utilities, truthful, earnings, -1.0
        is_rounding = difference <= rounding(worth, market)
        if is_rounding and difference > NEGLIGIBLE * worth > 0:
            drowned = worth
        utilities[bidder], truthful[bidder] = utility, utility if is_rounding else baseline
        for column in range(bounds[bidder], bounds[bidder + 1] * is_rounding):
            station = stations[column]
            earnings[station] = wins[station] * values[station] - prices[station]
    return utilities, truthful, earnings, drowned
