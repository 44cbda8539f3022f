"""Players stand between the auctioneer and users' code: they show it what it may see, and check it.

The lineup steps every operator through a player. There is one kind for each thing that a user can
write: a `Strategy`, a `BatchStrategy`, or a subclass of `Operator`.
"""

import copy
import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from types import CoroutineType
from typing import Any, NoReturn

import numpy as np

from ...mechanisms.support import WORDED, Bools, Floats, PluginError, defined_at, failure, warn
from ..batch import Batch, BatchFeedback
from ..information import Sees, Window
from ..registry import LoadedStrategy
from ..strategy import BatchStrategy, Strategy
from .auctioneer import Auctioneer
from .bids import BidError, BidSheet, as_bids
from .holdings import Holdings
from .streams import StationStreams
from .waiting import side_by_side


class StrategyError(PluginError):
    """A strategy failed. The message names it, its operator and the frame."""

    @classmethod
    def of(cls, label: str, names: Sequence[Hashable], frame: int, what: str) -> "StrategyError":
        others = f" and {len(names) - 1:,} more" if len(names) > 1 else ""
        return cls(f"Strategy {label}, operator {names[0]!r}{others}, frame {frame}: {what}")


class Player(ABC):
    """It plays for the bidders in `holdings`."""

    sees: Sees

    def __init__(self, auctioneer: Auctioneer, holdings: Holdings, label: str) -> None:
        self._auctioneer, self.holdings, self.label = auctioneer, holdings, label
        self.bidders: list[int] = holdings.bidders.tolist()
        self._names = [auctioneer.names[bidder] for bidder in self.bidders]
        self.is_present = True  # until all its bidders have left it

    @abstractmethod
    def bid(self, sheet: BidSheet) -> None:
        """Place this frame's bids."""

    @abstractmethod
    def learn(self) -> None:
        """Take in the frame that the auctioneer has just settled."""

    def dismiss(self, bidder: int) -> None:
        self.is_present = False

    def keep_replies_of(self, strategy: object, loaded: LoadedStrategy) -> None:
        if loaded.records:
            # A batch's members change from one rerun to the next, so its arguments alone count.
            bidder = "" if isinstance(strategy, BatchStrategy) else str(self._names[0])
            auctioneer = self._auctioneer
            who = {"strategy": loaded.label, "parameters": loaded.parameters, "bidder": bidder}
            auctioneer.terms.replies.serve(strategy, lambda: who | {"frame": auctioneer.frame})

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Run users' code, and say whose it was if it fails. A coroutine is waited for alone."""
        try:
            returned = function(*arguments)
        except (Exception, SystemExit) as error:
            self._blame(error)
        if type(returned) is CoroutineType:
            [returned] = side_by_side([lambda: self._awaited(lambda: returned)], 1)
        return returned

    async def _awaited(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """As `call`, within the event loop."""
        try:
            returned = function(*arguments)
            return await returned if inspect.isawaitable(returned) else returned
        except BaseException as error:  # any that escaped would stop the loop
            self._blame(error)

    def _blame(self, error: BaseException) -> NoReturn:
        if isinstance(error, StrategyError):
            raise error
        if isinstance(error, WORDED):
            raise self._fault(str(error)) from error.__cause__ or error
        raise self._fault(f"it {failure(error)}") from error

    def _fault(self, what: str) -> StrategyError:
        return StrategyError.of(self.label, self._names, self._auctioneer.frame, what)


class StrategyPlayer(Player):
    """Its own copy of a strategy, which bids once a frame and learns only if it has bid."""

    _stations: Sequence[Hashable]

    def __init__(self, auctioneer: Auctioneer, holdings: Holdings, loaded: LoadedStrategy) -> None:
        super().__init__(auctioneer, holdings, loaded.label)
        self.strategy, self._declares = self.call(copy.deepcopy, loaded.strategy), loaded.declares
        self.sees, self.learns, self.waits = self.strategy.sees, loaded.learns, loaded.waits
        self.keep_replies_of(self.strategy, loaded)
        self.bid_in = self.learnt_in = -1  # the last such frames

    def bid(self, sheet: BidSheet) -> None:
        sheet.bids[self.holdings.stations] = self.bids()

    def bids(self) -> Floats:
        """This frame's, for its own stations."""
        if self.bid_in != self._auctioneer.frame:
            self._accept(self.call(self.strategy.bid, self._view()))
        return self._bids

    def learn(self) -> None:
        if self.learns and self._takes_its_lesson():
            self.call(self.strategy.learn, self._feedback())

    async def bid_ahead(self) -> None:
        """While others wait too. `bids` then finds them ready."""
        if self.bid_in != self._auctioneer.frame:
            self._accept(await self._awaited(self.strategy.bid, self._view()))

    async def learn_ahead(self) -> None:
        if self.learns and self._takes_its_lesson():
            await self._awaited(self.strategy.learn, self._feedback())

    def _accept(self, returned: Any) -> None:
        try:
            self._bids = as_bids(returned, self._stations)
        except BidError as error:
            raise self._fault(
                f"bid() at {defined_at(self.strategy.bid)} returned {error}. "
                "Return one bid for each station."
            ) from None
        self.bid_in = self._auctioneer.frame

    def _takes_its_lesson(self) -> bool:
        """True once a frame, if it has bid in that frame."""
        is_due = self.learnt_in < self.bid_in == self._auctioneer.frame
        if is_due:
            self.learnt_in = self.bid_in
        return is_due

    def bids_of(self, bidder: int) -> Floats:
        return self.bids()[self.holdings.span_of(bidder)].astype(float)

    @abstractmethod
    def _view(self) -> Any: ...

    @abstractmethod
    def _feedback(self) -> Any: ...


class SoloPlayer(StrategyPlayer):
    """A `Strategy`, for one bidder."""

    strategy: Strategy

    def start(self, rng: np.random.Generator) -> None:
        self._window = Window(self._auctioneer, self.holdings, self.sees, rng, self._declares)
        self._stations = self._window.stations
        self.call(self.strategy.start)

    def _view(self) -> Any:
        return self._window.view()

    def _feedback(self) -> Any:
        return self._window.feedback()


class BatchPlayer(StrategyPlayer):
    """A `BatchStrategy`, for all the plain operators that were given it together."""

    strategy: BatchStrategy
    _remains: Bools | None = None  # by station, once a bidder has left

    def start(self, rng: np.random.Generator, streams: StationStreams) -> None:
        everyone, ownership = self._auctioneer.everyone, self._auctioneer.ownership
        limits = self._auctioneer.budgets, self._auctioneer.terms.rule.parameters["reserve"]
        batch = Batch(self.holdings, everyone, self._names, ownership, rng, streams, *limits)
        self.strategy.batch, self._stations = batch, batch.stations
        self.call(self.strategy.start)

    def bid(self, sheet: BidSheet) -> None:
        stations, bids = self.holdings.stations, self.bids()
        if self._remains is not None:
            stations, bids = stations[self._remains], bids[self._remains]
        sheet.bids[stations] = bids

    def dismiss(self, bidder: int) -> None:
        """A bidder that leaves keeps its row, with values of 0, so that no other row moves."""
        if self._remains is None:
            self._remains = np.ones(len(self._stations), bool)
        self._remains[self.holdings.span_of(bidder)] = False
        self.is_present = bool(self._remains.any())

    def _view(self) -> Floats:
        values = self._values = self._auctioneer.values[self.holdings.stations]
        if self._declares != 1:
            values *= self._declares
        if self._remains is not None:
            values[~self._remains] = 0
        values.setflags(write=False)
        return values

    def _feedback(self) -> BatchFeedback:
        auctioneer, holdings = self._auctioneer, self.holdings
        utilities = auctioneer.last.utilities[holdings.bidders]
        if self._declares != 1:
            wins, prices = auctioneer.last.wins, auctioneer.last.prices
            earned = wins[holdings.stations] * self._values - prices[holdings.stations]
            utilities = holdings.total(earned)
        assert auctioneer.cleared
        return BatchFeedback(
            auctioneer.frame, self._values, utilities, holdings, auctioneer.cleared, self.sees
        )


class SubclassPlayer(Player):
    """An agent of a subclass of `Operator`, whose own `step` and `advance` are called."""

    agent: Any = None  # until it is created
    # What `super().step()` plays. Once a user has imposed one in mid-run, it bids in any case.
    inner: StrategyPlayer
    is_imposed = False
    is_bidding = False

    @property
    def sees(self) -> Sees:  # type: ignore[override]
        return "current-bids" if self.inner.sees == "current-bids" else self.agent.sees

    def bid(self, sheet: BidSheet) -> None:
        [bidder], placed = self.bidders, sheet.by_hand
        if bidder in placed or not self.is_present:
            return
        self.is_bidding = True
        try:
            returned = self.call(self.agent.step)
        finally:
            self.is_bidding = False
        if not self.is_present:
            return
        if self.is_imposed and self.inner.bid_in != self._auctioneer.frame:
            placed[bidder] = self.inner.bids_of(bidder)
        if returned is not None or bidder not in placed:
            raise self._fault("step() placed no bids. Set self.bids, or call super().step().")

    def learn(self) -> None:
        if self.is_present:
            self.call(self.agent.advance)
        inner = self.inner
        if self.is_imposed:
            inner.learn()
        elif self.is_present and inner.learns and inner.learnt_in < 0 <= inner.bid_in:
            warn(
                f"{self.label}.advance() does not call super().advance(), so the strategy that it "
                "bids through learns nothing."
            )
