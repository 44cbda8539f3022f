"""Measure a cleared frame: each bidder's utility, and what the truth would have earned it."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...mechanisms.auction import require_measurable
from ...mechanisms.base import Clearing
from ...mechanisms.support import (
    Bools,
    Floats,
    InputError,
    Ints,
    PluginError,
    RunError,
    compiled,
    suggest,
)
from ..core.holdings import Holdings
from ..core.ownership import Ownership
from .counterfactuals import SMALL_MARKET, Counterfactuals

NEGLIGIBLE = 1e-4  # of the most that a bidder's stations have been worth in a frame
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
    scaled: Bools  # by bidder: its budget scaled its bids down

    @classmethod
    def stacked(cls, frames: Sequence["Frame"]) -> "Frame":
        """Several frames as one, whose arrays have a row a frame."""
        return cls._make(map(np.array, zip(*frames, strict=True)))

    @classmethod
    def empty(cls, stations: int, bidders: int) -> "Frame":
        amounts, flags = np.zeros(stations), np.zeros(stations, bool)
        nothing, nobody = np.zeros(bidders), np.zeros(bidders, bool)
        by_station = amounts, amounts, flags, amounts, flags, amounts
        return cls(*by_station, nothing, nothing, nobody, nobody, amounts, nobody)


class Meter:
    """A liar's baseline is its outcome had it alone bid its values.

    A frame's clearings are the columns of one table, so that one call can make them all. First come
    all stations at their bids, then all at their values, then each bidder's at its values.
    """

    def __init__(self, counterfactuals: str, ownership: Ownership) -> None:
        if not isinstance(counterfactuals, str) or counterfactuals not in CLEARED_WITHIN:
            hint = suggest(counterfactuals, CLEARED_WITHIN)
            raise InputError(f"counterfactuals is {counterfactuals!r}. {hint}")
        self._stations, self._frames, graph = ownership.stations, 0, ownership.conflicts
        self._copies = graph.copies
        self._most_lies = CLEARED_WITHIN[counterfactuals] / graph.copy_size * graph.copies
        self._table = np.empty((1, 3 * graph.size))
        self._everyone: Holdings | None = None

    def measure(
        self,
        values: Floats,
        truths: Floats,
        auction: Counterfactuals,
        everyone: Holdings,
        scaled: Bools,
    ) -> Frame:
        """`truths` are the truthful bids, which are the values unless a budget is too short."""
        if everyone is not self._everyone:
            self._lay_out(everyone)
        mechanism, bids, table = auction.mechanism, auction.bids, self._table
        wanted = np.empty((1, len(self._bounds) - 1), bool)
        lies = _tabulate(truths, bids, everyone.stations, everyone.bounds, table, wanted)
        cleared = lied = wanted[0, 2:]
        if 1 < lies <= self._most_lies:
            wins, prices = mechanism.clear_deviations(
                auction.draw, bids, self._columns, self._bounds, table, wanted
            )
            placed, all_true, each_true = self._parts
            actual = auction.actual = Clearing(wins[placed], prices[placed])
            all_truthful = Clearing(wins[all_true], prices[all_true])
            baseline = wins[each_true], prices[each_true]
        elif lies > self._most_lies:
            actual, auction.shortcut.gave_baselines = auction.actual, True
            (wins, prices), really = auction.predicted(everyone, table[:, 2 * len(bids) :])
            all_truthful, baseline = mechanism.clear(auction.draw, truths), (wins[0], prices[0])
            cleared = lied if really is None else lied & really[0]
        else:  # a single liar's truth is everyone's
            actual = auction.actual
            all_truthful = mechanism.clear(auction.draw, truths) if lies else actual
            baseline = all_truthful.wins[everyone.stations], all_truthful.prices[everyone.stations]
        self._frames += 1
        if mechanism.is_plugin:
            self._require_sound(auction, all_truthful)
        utilities, truthful, earnings = (
            np.empty(len(lied)),
            np.empty(len(lied)),
            np.empty(len(bids)),
        )
        hidden = _utilities(
            values, bids, *actual, *baseline, lied, everyone.stations, everyone.bounds,
            self._copies, self._most_worth, utilities, truthful, earnings,
        )  # fmt: skip
        if hidden:
            self._require_measured(hidden, values, auction)
        return Frame(
            values,
            bids,
            *actual,
            *all_truthful,
            utilities,
            truthful,
            lied,
            cleared,
            earnings,
            scaled,
        )

    def outcome_only(
        self, values: Floats, auction: Counterfactuals, everyone: Holdings, scaled: Bools
    ) -> Frame:
        """With no second clearing, so every bid passes for the truth."""
        wins, prices = outcome = auction.actual
        self._frames += 1
        if auction.mechanism.is_plugin:
            self._require_sound(auction, outcome)
        earnings = wins * values - prices
        utilities, nobody = (
            everyone.total(earnings[everyone.stations]),
            np.zeros(len(everyone), bool),
        )
        return Frame(
            values,
            auction.bids,
            *outcome,
            *outcome,
            utilities,
            utilities,
            nobody,
            nobody,
            earnings,
            scaled,
        )

    def _lay_out(self, everyone: Holdings) -> None:
        size, self._everyone = len(self._stations), everyone
        self._columns = np.concatenate([np.arange(size), np.arange(size), everyone.stations])
        self._bounds = np.concatenate([[0, size], 2 * size + everyone.bounds])
        self._parts = [np.s_[0, start : start + size] for start in (0, size, 2 * size)]
        self._most_worth = np.zeros(len(everyone))  # of each bidder's stations, in any frame yet

    def _require_measured(self, hidden: float, values: Floats, auction: Counterfactuals) -> None:
        if not math.isfinite(hidden):
            raise auction.unpriced()
        # Early on, a bidder may just not have had a value of its usual size yet.
        if self._frames > 10 or self._copies > 1 or hidden > NEGLIGIBLE * values.mean():
            raise RunError(
                f"Beside bids or values of up to {max(auction.bids.max(), values.max()):.3g}, an "
                f"operator's gain of {hidden:.3g} cannot be told from rounding. Keep bids and "
                "values within about ten powers of ten of each other."
            )

    def _require_sound(self, auction: Counterfactuals, all_truthful: Clearing) -> None:
        mechanism, first = auction.mechanism, auction.actual
        require_measurable(mechanism, first, self._stations)
        require_measurable(mechanism, all_truthful, self._stations)
        if self._frames <= 10 or self._frames % 20 == 0:
            # Chance from elsewhere than `rng` would pass for gains and losses.
            wins, prices = mechanism.clear(auction.draw, auction.bids)
            close = np.abs(prices - first.prices) <= 1e-12 * auction.bids.sum()
            if not (close & (wins == first.wins)).all():
                raise PluginError(
                    f"Mechanism {mechanism.name} gave two outcomes for the same bids and draws, so "
                    "no gain can be measured. Take all chance from `rng`, and keep no state."
                )


@compiled(inline="always")
def rounding(worth: Any, market: Any) -> Any:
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
    copies: int,
    most_worth: Floats,
    utilities: Floats,
    truthful: Floats,
    earnings: Floats,
) -> float:
    """Fill in the last three. A truthful utility is the actual one if rounding explains the rest.

    Returns 0, or a gain that counts as rounding and yet is not negligible, or one not finite.
    """
    market = hidden = 0.0
    size, bidders_a_copy = len(values) // copies, len(utilities) // copies
    for bidder in range(len(utilities)):
        if bidder % bidders_a_copy == 0:
            market, first = 0.0, bidder // bidders_a_copy * size
            for at in range(first, first + size):
                market += values[at] + bids[at]
        utility = baseline = worth = 0.0
        for column in range(bounds[bidder], bounds[bidder + 1]):
            station = np.uintp(stations[column])
            utility += wins[station] * values[station] - prices[station]
            earnings[station] = baseline_wins[column] * values[station] - baseline_prices[column]
            baseline += earnings[station]
            worth += values[station]
        difference = abs(utility - baseline) if lied[bidder] else 0.0
        if not difference < np.inf:
            return difference
        is_rounding = difference <= rounding(worth, market)
        most_worth[bidder] = max(most_worth[bidder], worth)
        if is_rounding and difference > NEGLIGIBLE * most_worth[bidder] > 0:
            hidden = difference
        utilities[bidder], truthful[bidder] = utility, utility if is_rounding else baseline
        if is_rounding:
            for station in stations[bounds[bidder] : bounds[bidder + 1]]:
                earnings[station] = wins[station] * values[station] - prices[station]
    return hidden
