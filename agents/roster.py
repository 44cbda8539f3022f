"""Who steps in a frame and through which strategy, as operators come, go and change."""

from __future__ import annotations

import warnings
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from ..mechanisms.support.arrays import Bools, Floats
from ..mechanisms.support.errors import InputError
from .information import Feedback, View
from .measurement.counterfactuals import Counterfactuals
from .ownership import Ownership
from .players import Player, StrategyError, Window, blamed
from .registry import LoadedStrategy, StrategyLoader, StrategySpec
from .strategy import BatchStrategy
from .streams import Stream, sealed

if TYPE_CHECKING:
    from .market import Market
    from .operator import Operator


class Roster:
    """Plain operators that share a batch strategy step as one, and with another as a batch of one.

    Subclasses, and those who wait to see current bids, step one by one.
    """

    def __init__(self, market: Market, plain: type[Operator]) -> None:
        self._market, self._plain = market, plain
        self.operators: dict[int, Operator] = {}  # by number
        self.batches: dict[Player, None] = {}
        self.one_by_one: dict[Operator, None] = {}
        self.movers_last: list[Operator] = []  # those of them that see current bids
        self.placed: dict[Operator, Floats] = {}  # this frame's bids, except the batches'
        self.standing: Counterfactuals | None = None  # during a turn
        self.arriving: tuple[int, Hashable, LoadedStrategy] | None = None
        self.load = StrategyLoader()
        self._players: dict[Operator, Player] = {}
        self._waiting: dict[Operator, LoadedStrategy] = {}
        self._imposed: set[Operator] = set()  # given a strategy in mid-run, which it must play
        self._windows: dict[Operator, Window] = {}
        self._acting: Operator | None = None

    def create(self, number: int, name: Hashable, strategy: StrategySpec) -> Operator:
        loaded = self.load(strategy)
        self.arriving = number, name, loaded
        if not loaded.is_operator:
            return self._plain(self._market)
        self._acting, acting = None, self._acting
        try:
            operator = blamed(loaded.label, [name], self._market.frame, loaded.create, self._market)
        finally:
            skipped, self.arriving, self._acting = self.arriving, None, acting
        if skipped:
            raise InputError(f"{loaded.label}.__init__ must call super().__init__(model).")
        self._imposed.discard(operator)
        operator._label = loaded.label
        return operator

    def enrol(self, operator: Operator, strategy: StrategySpec) -> None:
        self.operators[operator._number] = operator
        self._waiting[operator] = self.load(strategy)

    def change(self, operator: Operator, strategy: StrategySpec) -> LoadedStrategy:
        self._require_present(operator)
        loaded = self.load(strategy)
        if loaded.is_operator:
            raise InputError(
                f"{loaded.label} is an Operator, and no strategy. Remove {operator.name!r}, and "
                "give its stations to one with market.add_operator."
            )
        self._waiting[operator] = loaded
        self._imposed.add(operator)
        return loaded

    def remove(self, operator: Operator) -> None:
        self._unseat(operator)
        del self.operators[operator._number]
        for table in (self._waiting, self.placed, self._windows):
            table.pop(operator, None)

    def update(self) -> None:
        """Start the strategies that are waiting. Those that were set together make one batch."""
        if not self._waiting:
            return
        batches: dict[Any, list[Operator]] = {}
        is_lone = (self._market._everyone.sizes == 1).tolist()
        waiting = dict(sorted(self._waiting.items(), key=lambda item: item[0]._number))
        for operator, loaded in waiting.items():
            key: Any = operator
            if type(operator) is self._plain and isinstance(loaded.strategy, BatchStrategy):
                key = loaded, loaded.strategy._batched_by_size and is_lone[operator._number]
            batches.setdefault(key, []).append(operator)
        for operators in batches.values():
            first, loaded = operators[0], waiting[operators[0]]
            is_plain = type(first) is self._plain and loaded.strategy.sees != "current-bids"
            self._seat(operators, loaded, as_batch=is_plain)
        self._waiting, self.load = {}, StrategyLoader()
        self.movers_last = [
            one for one in self.one_by_one if "current-bids" in (one.sees, self._players[one].sees)
        ]

    def step(self, operator: Operator, bids: Floats) -> None:
        """Have an operator bid, unless it has done so or has left."""
        if operator in self.one_by_one and operator not in self.placed:
            returned = self._act(operator, operator.step)
            if operator not in self.one_by_one:
                return
            if operator in self._imposed and not self._players[operator].has_bid(self._frame):
                self.bid_by_strategy(operator)
            if returned is not None or operator not in self.placed:
                what = "step() placed no bids. Set self.bids, or call super().step()."
                raise StrategyError.of(operator.strategy, [operator.name], self._frame, what)
        if operator in self.placed:
            bids[operator._places] = self.placed[operator]

    def advance(self, operator: Operator) -> None:
        if operator in self.one_by_one:
            self._act(operator, operator.advance)
        if operator not in self.one_by_one:
            return
        if operator in self._imposed:
            self.learn_by_strategy(operator)
        elif self._players[operator].has_never_learnt(self._frame):
            warnings.warn(
                f"{operator.strategy}.advance() does not call super().advance(), so the strategy "
                "that it bids through learns nothing.",
                RuntimeWarning,
                stacklevel=1,
            )

    def bid_by_strategy(self, operator: Operator) -> None:
        self.require_open(operator)
        if self._acting is None:
            self.update()
        market, player = self._market, self._players[operator]
        if player.sees == "current-bids" and not self.standing:
            raise InputError(f"{operator.name!r} sees current bids, so it waits for its turn.")
        bids = player.bids(self._frame, market._values, self.standing, market._ownership)
        self.placed[operator] = bids[player.span_of(operator._number)].astype(float)

    def learn_by_strategy(self, operator: Operator) -> None:
        market = self._market
        if not market._cleared or market._cleared_in != self._frame:
            raise InputError("market.step() calls advance(), right after it has cleared the frame.")
        if player := self._players.get(operator):
            player.learn(self._frame, market._values, market.last.utilities, market._cleared)

    def view_for(self, operator: Operator) -> View:
        self.require_open(operator)
        shown = self._frame, self._market._values, self.standing, self._market._ownership
        return self._window(operator).view(*shown)

    def feedback_for(self, operator: Operator) -> Feedback:
        market, last = self._market, self._market.last
        if not market._cleared or operator._number >= len(last.utilities):
            raise InputError(f"{operator.name!r} has no feedback before its first frame.")
        shown = market._cleared_in, last.values, last.utilities, market._cleared
        return self._window(operator).feedback(*shown)

    def show(self, ownership: Ownership) -> None:
        for player in self._players.values():
            if isinstance(player.strategy, BatchStrategy):
                player.strategy.batch._ownership = ownership

    def at_edge(self, bidders: int) -> Bools:
        found = np.zeros(bidders, bool)
        for player in set(self._players.values()):
            if isinstance(player.strategy, BatchStrategy):
                found[player.holdings.bidders] |= player.strategy.at_edge()
        return found

    def is_bidding(self, operator: Operator) -> bool:
        return operator is self._acting and self._market._is_open

    def require_effect(self, operator: Operator, attribute: str) -> None:
        """Refuse to set what a plain operator, which only plays its strategy, would ignore."""
        if type(operator) is not self._plain:
            return
        if attribute in ("step", "advance"):
            raise InputError(f"Setting {attribute} has no effect. Override it in a subclass.")
        playing = self._waiting.get(operator) or self._players.get(operator)
        if playing and attribute in playing.parameters:
            raise InputError(
                f"{attribute} is a parameter of {operator.strategy}, and not of the operator. Set "
                f"its strategy to load_strategy({operator.strategy!r}, {attribute}=...)."
            )

    def require_open(self, operator: Operator) -> None:
        self._require_present(operator)
        if not self._market._is_open:
            raise InputError(
                f"{operator.name!r} cannot bid, since no frame is open. market.step() plays a "
                "whole frame. To bid from outside, call market.deal() first."
            )

    @property
    def _frame(self) -> int:
        return self._market.frame

    def _act(self, operator: Operator, method: Any) -> Any:
        self._acting = operator
        try:
            return blamed(operator._label, [operator._name], self._frame, method)
        finally:
            self._acting = None

    def _seat(self, operators: list[Operator], loaded: LoadedStrategy, as_batch: bool) -> None:
        market, numbers = self._market, np.array([one._number for one in operators])
        rng = market._stream(Stream.STRATEGIES, int(numbers[0]), *[self._frame] * bool(self._frame))
        holdings, names = market._everyone.part(numbers), [one._name for one in operators]
        player = Player(loaded, holdings, names, market._ownership, rng, self._frame)
        for operator in operators:
            self._unseat(operator)
            self._players[operator] = player
        if as_batch:
            self.batches[player] = None
        else:
            self.one_by_one[operators[0]] = None

    def _unseat(self, operator: Operator) -> None:
        self.one_by_one.pop(operator, None)
        player = self._players.pop(operator, None)
        if player in self.batches and not player.dismiss(operator._number):
            del self.batches[player]

    def _window(self, operator: Operator) -> Window:
        if operator not in self._windows:
            market, number = self._market, operator._number
            own, rng = (
                market._everyone.part(np.array([number])),
                market._stream(Stream.MESA, number),
            )
            self._windows[operator] = Window(
                operator.sees, operator.name, own, market._ownership, sealed(rng)
            )
        return self._windows[operator]

    def _require_present(self, operator: Operator) -> None:
        if operator._number not in self.operators:
            raise InputError(f"{operator.name!r} has left the market.")
