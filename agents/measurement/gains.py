"""Measure a cleared frame: each bidder's utility, and what the truth would have earned it."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from ...mechanisms.auction import require_measurable
from ...mechanisms.support.arrays import Bools, Floats
from ...mechanisms.support.errors import PluginError, RunError
from ..holdings import Holdings
from .counterfactuals import Counterfactuals

NEGLIGIBLE = 1e-4  # of an operator's values


class Frame(NamedTuple):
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

    @classmethod
    def empty(cls, stations: int, operators: int) -> "Frame":
        amounts, flags, nothing = np.zeros(stations), np.zeros(stations, bool), np.zeros(operators)
        return cls(amounts, amounts, flags, amounts, flags, amounts, nothing, nothing)


def measure(
    frame: int,
    values: Floats,
    cleared: Counterfactuals,
    everyone: Holdings,
    stations: Sequence[Hashable],
) -> Frame:
    mechanism, bids = cleared.mechanism, cleared.bids
    wins, prices = outcome = all_truthful = cleared.actual
    # With equal bids there is only one auction to clear.
    if anyone_lied := (bids != values).any():
        all_truthful = mechanism.clear(cleared.draw, values)
    if mechanism.is_plugin:
        require_measurable(mechanism, outcome, stations)
        require_measurable(mechanism, all_truthful, stations)
        if frame < 10 or frame % 20 == 0:
            _require_repeatable(cleared)
    utilities = truthful = everyone.total((wins * values - prices)[everyone.stations])
    if anyone_lied:
        own = values[everyone.stations]
        truthful = cleared.utilities(everyone, own, own[None])[0]
        truthful = _without_rounding(truthful, utilities, everyone.total(own), bids)
    return Frame(values, bids, *outcome, *all_truthful, utilities, truthful)


def _require_repeatable(cleared: Counterfactuals) -> None:
    """Chance from elsewhere than `rng` would pass for gains and losses."""
    (wins, prices), first = cleared.mechanism.clear(cleared.draw, cleared.bids), cleared.actual
    close = np.abs(prices - first.prices) <= 1e-12 * cleared.bids.sum()
    if not (close & (wins == first.wins)).all():
        raise PluginError(
            f"Mechanism {cleared.mechanism.name} gave two outcomes for the same bids and draws, "
            "so no gain can be measured. Take all chance from `rng`, and keep no state."
        )


def _without_rounding(truthful: Floats, utilities: Floats, worth: Floats, bids: Floats) -> Floats:
    """Make `truthful` equal to `utilities` wherever rounding could explain the difference."""
    of_market, difference = 1e-14 * (bids.sum() + worth.sum()), np.abs(utilities - truthful)
    is_rounding = difference <= of_market + 1e-9 * worth
    if of_market > NEGLIGIBLE * worth.min():
        hidden = is_rounding & (difference > NEGLIGIBLE * worth) & (worth > 0)
        if hidden.any():
            raise RunError(
                f"Beside bids or values of up to {max(bids.max(), worth.max()):.3g}, the gain of "
                f"an operator whose stations are worth {worth[hidden][0]:.3g} cannot be told from "
                "rounding. Keep bids and values within about ten powers of ten of each other."
            )
    return np.where(is_rounding, utilities, truthful)
