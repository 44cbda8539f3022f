"""The repeated auction on arrays: values, bids, clearing, measurement and learning."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from ..mechanisms.auction import require_measurable
from ..mechanisms.base import MAX_BID, Clearing, Mechanism
from ..mechanisms.support.arrays import Bools, Floats, Ints
from ..mechanisms.support.errors import PluginError, RunError
from .measurement.counterfactuals import SpotChecks, WhatIf
from .players import Players, SoloPlayers, StrategyError
from .team import Team
from .values import Sampler

NEGLIGIBLE = 1e-4  # of an operator's values


class Frame(NamedTuple):
    # by station
    values: Floats
    bids: Floats
    wins: Bools
    prices: Floats
    all_truthful_wins: Bools
    all_truthful_prices: Floats
    # by operator
    utilities: Floats
    truthful_utilities: Floats

    @classmethod
    def empty(cls, stations: int, operators: int) -> "Frame":
        amounts, flags, nothing = np.zeros(stations), np.zeros(stations, bool), np.zeros(operators)
        return cls(amounts, amounts, flags, amounts, flags, amounts, nothing, nothing)


class RepeatedAuction:
    def __init__(
        self,
        mechanism: Mechanism,
        stations: Sequence[Hashable],
        everyone: Team,
        players: Sequence[Players],
        sample_values: Sampler,
        groups: Ints | None,
        draws: np.random.Generator,
        turns: np.random.Generator,
        checks: SpotChecks,
    ) -> None:
        self.mechanism, self.players, self.checks = mechanism, players, checks
        self._stations, self._everyone = stations, everyone
        self._sample_values, self._groups = sample_values, groups
        self._draws, self._turns = draws, turns
        late = [team for team in players if isinstance(team, SoloPlayers) and team.bids_last]
        self._early = [team for team in players if team not in late]
        self._late = [(team, member) for team in late for member in range(len(team.team))]
        self._lone = everyone.stations[everyone.bounds[:-1][np.diff(everyone.bounds) == 1]]
        self._last_bids = np.zeros(len(stations))

    def play(self, frame: int) -> Frame:
        try:
            return self._play(frame)
        except StrategyError:
            raise
        except RunError as error:
            raise type(error)(f"In frame {frame}: {error}") from error

    def _play(self, frame: int) -> Frame:
        values = self._sample_values(frame)
        draw = self.mechanism.draw(self._draws, self._groups)
        bids = self._collect_bids(frame, values, draw)
        cleared = WhatIf(self.mechanism, draw, bids, self._lone, self.checks)
        record = self._measure(values, draw, cleared)
        if self.mechanism.is_plugin and (frame < 10 or frame % 20 == 0):
            self._require_repeatable(draw, cleared)
        for players in self.players:
            players.learn(frame, values, record.utilities, cleared)
        return record

    def _collect_bids(self, frame: int, values: Floats, draw: object) -> Floats:
        # Those who bid last take turns in a random order. Until its turn, each stands at its bids
        # of the frame before: standing at its values would show them to a rival.
        bids = self._last_bids.copy()
        for players in self._early:
            players.place_bids(frame, values, bids)
        self._require_valid(frame, bids)
        for turn in self._turns.permutation(len(self._late)) if self._late else ():
            players, member = self._late[turn]
            own = players.members[member].stations
            lone = own if len(own) == 1 else own[:0]
            standing = WhatIf(self.mechanism, draw, bids.copy(), lone, self.checks)
            bids[own] = players.take_turn(member, frame, values, standing)
            self._require_valid(frame, bids)
        self._last_bids = bids
        return bids

    def _require_valid(self, frame: int, bids: Floats) -> None:
        if not (bids.min() >= 0 and bids.max() <= MAX_BID):
            for players in self.players:
                players.require_valid(frame, bids)

    def _measure(self, values: Floats, draw: object, cleared: WhatIf) -> Frame:
        everyone, bids = self._everyone, cleared.bids
        wins, prices = outcome = all_truthful = self._measurable(cleared.actual)
        utilities = truthful = everyone.total((wins * values - prices)[everyone.stations])
        # With equal bids there is only one auction to clear.
        if (bids != values).any():
            all_truthful = self._measurable(self.mechanism.clear(draw, values))
            own = values[everyone.stations]
            truthful = cleared.utilities(everyone, own, own[None])[0]
            truthful = _without_rounding(truthful, utilities, everyone.total(own), bids)
        return Frame(values, bids, *outcome, *all_truthful, utilities, truthful)

    def _require_repeatable(self, draw: object, cleared: WhatIf) -> None:
        """Chance from elsewhere than `rng` would pass for gains and losses."""
        (wins, prices), first = self.mechanism.clear(draw, cleared.bids), cleared.actual
        close = np.abs(prices - first.prices) <= 1e-12 * cleared.bids.sum()
        if not (close & (wins == first.wins)).all():
            raise PluginError(
                f"Mechanism {self.mechanism.name} gave two outcomes for the same bids and draws, "
                "so no gain can be measured. Take all chance from `rng`, and keep no state."
            )

    def _measurable(self, outcome: Clearing) -> Clearing:
        if self.mechanism.is_plugin:
            require_measurable(self.mechanism, outcome, self._stations)
        return outcome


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
