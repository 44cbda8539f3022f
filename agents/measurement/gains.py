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
        self._table = np.empty((1, 3 * len(stations)))
        self._most_lies = CLEARED_WITHIN[counterfactuals] / len(stations)

    def measure(self, values: Floats, auction: Counterfactuals, everyone: Holdings) -> Frame:
        """A liar's baseline is its outcome had it alone bid its values."""
        mechanism, bids, stations, bounds = auction.mechanism, auction.bids, *everyone.spans
        size, wanted = len(bids), np.empty((1, len(everyone.bidders) + 2), bool)
        lies = _tabulate(values, bids, stations, bounds, self._table, wanted)
        cleared = lied = wanted[0, 2:]
        if 1 < lies <= self._most_lies:
            wins, prices = mechanism.clear_deviations(
                auction.draw, bids, *everyone.after_whole_market, self._table, wanted
            )
            wins, prices = wins[0], prices[0]
            actual = auction.actual = Clearing(wins[:size], prices[:size])
            all_truthful = wins[size : 2 * size], prices[size : 2 * size]
            baseline = wins[2 * size :], prices[2 * size :]
        else:
            actual = auction.actual
            if lies > self._most_lies:
                auction.shortcut.gave_baselines = True
                found, really = auction.predicted(everyone, self._table[:, 2 * size :])
                baseline = found.wins[0], found.prices[0]
                cleared = lied if really is None else lied & really[0]
            all_truthful = mechanism.clear(auction.draw, values) if lies else actual
            if lies <= self._most_lies:
                baseline = all_truthful[0][stations], all_truthful[1][stations]
        if mechanism.is_plugin:
            self._require_sound(auction, Clearing(*all_truthful))
        utilities, truthful, earnings = np.empty(len(lied)), np.empty(len(lied)), np.empty(size)
        drowned = _utilities(
            values, bids, *actual, *baseline, lied, stations, bounds, utilities, truthful, earnings
        )
        if drowned:
            raise auction.unpriced() if drowned < 0 else _drowned(drowned, bids, values)
        by_station = values, bids, actual.wins, actual.prices, *all_truthful
        return Frame(*by_station, utilities, truthful, lied, cleared, earnings)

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
def _tabulate(
    values: Floats, bids: Floats, stations: Ints, bounds: Ints, table: Floats, wanted: Bools
) -> int:
    """Lay out a frame's clearings: of the bids, of the values, and of each liar's truth.

    Returns the number of liars.
    """
    size, lies = len(values), 0
    for station in range(size):
        table[0, station], table[0, size + station] = bids[station], values[station]
    wanted[0, 0] = wanted[0, 1] = True
    for bidder in range(len(bounds) - 1):
        found = False
        for column in range(bounds[bidder], bounds[bidder + 1]):
            table[0, 2 * size + column] = values[stations[column]]
            found |= values[stations[column]] != bids[stations[column]]
        wanted[0, 2 + bidder] = found
        lies += found
    return lies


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
    utilities: Floats,
    truthful: Floats,
    earnings: Floats,
) -> float:
    """Fill in the last three. A truthful utility is the actual one if rounding explains the rest.

    Returns 0, or the worth of a bidder whose gain rounding hides, or -1 for a price not finite.
    """
    market = drowned = 0.0
    for at in range(len(values)):
        market += values[at] + bids[at]
    for bidder in range(len(utilities)):
        utility = baseline = worth = 0.0
        for column in range(bounds[bidder], bounds[bidder + 1]):
            station = np.uintp(stations[column])
            utility += wins[station] * values[station] - prices[station]
            earnings[station] = baseline_wins[column] * values[station] - baseline_prices[column]
            baseline += earnings[station]
            worth += values[station]
        difference = abs(utility - baseline) if lied[bidder] else 0.0
        if not difference < np.inf:
            return -1.0
        is_rounding = difference <= rounding(worth, market)
        if is_rounding and difference > NEGLIGIBLE * worth > 0:
            drowned = worth
        utilities[bidder], truthful[bidder] = utility, utility if is_rounding else baseline
        for column in range(bounds[bidder], bounds[bidder + 1] * is_rounding):
            station = stations[column]
            earnings[station] = wins[station] * values[station] - prices[station]
    return drowned
