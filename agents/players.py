"""Stand between the market and a strategy: show it what it may see, and check what it bids."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..mechanisms.base import MAX_BID, Clearing
from ..mechanisms.support.arrays import Floats
from ..mechanisms.support.errors import PluginError, RunError
from ..mechanisms.support.plugins import defined_at, failure
from .information import Feedback, OutcomeIf, View, lend, may_see
from .measurement.counterfactuals import WhatIf
from .strategy import Strategy, TeamStrategy
from .streams import sealed
from .team import Names, Team

Streams = Callable[[int], np.random.Generator]  # by operator


class StrategyError(PluginError):
    """A strategy failed. The message names it, its operator and the frame."""


class Players(ABC):
    """The operators that play one strategy. Arrays passed here cover the whole market."""

    def __init__(self, label: str, team: Team, names: Names) -> None:
        self.label, self.team, self._names = label, team, names

    @abstractmethod
    def place_bids(self, frame: int, values: Floats, bids: Floats) -> None: ...

    @abstractmethod
    def learn(self, frame: int, values: Floats, utilities: Floats, cleared: WhatIf) -> None: ...

    def fault(self, member: int, frame: int, what: str) -> StrategyError:
        operator = self._names.operators[self.team.operators[member]]
        return StrategyError(f"Strategy {self.label}, operator {operator!r}, frame {frame}: {what}")

    def require_valid(self, frame: int, bids: Floats) -> None:
        placed = bids[self.team.stations]
        for at in np.flatnonzero(~_is_bid(placed))[:1]:
            station = self._names.stations[self.team.stations[at]]
            raise self.fault(
                self.team.member_at[at],
                frame,
                f"it bid {placed[at]} for station {station!r}. A bid lies from 0 to {MAX_BID:g}.",
            )


class TeamPlayers(Players):
    def __init__(
        self, label: str, team: Team, names: Names, strategy: TeamStrategy, streams: Streams
    ) -> None:
        super().__init__(label, team, names)
        self._strategy = copy.deepcopy(strategy)
        self._strategy.join(team, streams(team.operators[0]))
        self._learns = type(strategy).learn is not TeamStrategy.learn
        self._replays = may_see(strategy.sees, "counterfactual")

    def place_bids(self, frame: int, values: Floats, bids: Floats) -> None:
        own = self._values = values[self.team.stations]
        factors = self._strategy.choose(own, self.team.total(own))
        bids[self.team.stations] = own * factors[self.team.member_at]

    def learn(self, frame: int, values: Floats, utilities: Floats, cleared: WhatIf) -> None:
        if self._learns:
            replay = partial(_replay, cleared, self.team) if self._replays else None
            self._strategy.learn(utilities[self.team.operators], self._values, replay)


def _replay(cleared: WhatIf, team: Team, factors: Floats, values: Floats) -> Floats:
    if factors.ndim == 2:
        return cleared.trials(team, factors, values)
    return np.ascontiguousarray(cleared.utilities(team, values, factors[:, None] * values).T)


class SoloPlayers(Players):
    def __init__(
        self, label: str, team: Team, names: Names, strategy: Strategy, streams: Streams
    ) -> None:
        super().__init__(label, team, names)
        self._sees = strategy.sees
        self._learns = type(strategy).learn is not Strategy.learn
        self.members = [team.part(np.array([member])) for member in range(len(team))]
        self._identities = [
            (names.operators[one.operators[0]], tuple(names.stations[at] for at in one.stations))
            for one in self.members
        ]
        self._rngs = [sealed(streams(operator)) for operator in team.operators]
        self._copies = [self._call(one, 0, copy.deepcopy, strategy) for one in range(len(team))]
        for member, own in enumerate(self._copies):
            self._call(member, 0, own.start)

    @property
    def bids_last(self) -> bool:
        return may_see(self._sees, "current-bids")

    def place_bids(self, frame: int, values: Floats, bids: Floats) -> None:
        for member, one in enumerate(self.members):
            view = View(
                frame, *self._identities[member], lend(values[one.stations]), self._rngs[member]
            )
            bids[one.stations] = self._bid(member, view)

    def take_turn(self, member: int, frame: int, values: Floats, standing: WhatIf) -> Floats:
        """One member's bids, given sight of those that stand."""
        one, rival_bids = self.members[member], standing.bids.copy()
        rival_bids[one.stations] = np.nan
        view = View(
            frame,
            *self._identities[member],
            lend(values[one.stations]),
            self._rngs[member],
            lend(rival_bids),
            _outcome_if(standing, one),
        )
        return self._bid(member, view)

    def learn(self, frame: int, values: Floats, utilities: Floats, cleared: WhatIf) -> None:
        if not self._learns:
            return
        all_bids = lend(cleared.bids) if may_see(self._sees, "past-bids") else None
        replays = may_see(self._sees, "counterfactual")
        wins, prices = cleared.actual
        for member, one in enumerate(self.members):
            stations = one.stations
            feedback = Feedback(
                frame,
                lend(values[stations]),
                lend(cleared.bids[stations]),
                lend(wins[stations]),
                lend(prices[stations]),
                float(utilities[one.operators[0]]),
                all_bids,
                _outcome_if(cleared, one) if replays else None,
            )
            self._call(member, frame, self._copies[member].learn, feedback)

    def _bid(self, member: int, view: View) -> Floats:
        method = self._copies[member].bid
        returned = self._call(member, view.frame, method, view)
        try:
            bids = np.asarray(returned)
        except (TypeError, ValueError):
            bids = np.asarray(None)
        if bids.dtype.kind not in "iuf":
            what = f"{returned!r:.60}, which is no array of numbers"
        elif bids.shape == view.values.shape or (bids.ndim == 0 and len(view.values) == 1):
            return bids
        else:
            what = f"shape {bids.shape}, but view.values has shape {view.values.shape}"
        raise self.fault(
            member,
            view.frame,
            f"bid() at {defined_at(method)} returned {what}. Return one bid for each station.",
        )

    def _call(self, member: int, frame: int, method: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return method(*arguments)
        except RunError as error:  # most likely the mechanism's, while other bids were tried
            raise self.fault(member, frame, str(error)) from error
        except (Exception, SystemExit) as error:
            raise self.fault(member, frame, f"it {failure(error)}") from error


def _outcome_if(auction: WhatIf, one: Team) -> OutcomeIf:
    def outcome_if(bids: ArrayLike) -> Clearing:
        table = np.array(bids, dtype=float, order="C", ndmin=2)
        if table.ndim != 2 or table.shape[1] != len(one.stations):
            raise ValueError(
                f"bids of shape {np.shape(bids)} were tried for {len(one.stations)} station(s). "
                "Give a row with a bid for each, or a table of such rows"
            )
        if not _is_bid(table).all():
            raise ValueError(f"a bid of {table[~_is_bid(table)][0]} was tried")
        wins, prices = auction.outcomes(one, table)
        return Clearing(wins, prices) if np.ndim(bids) == 2 else Clearing(wins[0], prices[0])

    return outcome_if


def _is_bid(amounts: Floats) -> Any:
    return (amounts >= 0) & (amounts <= MAX_BID)
