"""An operator, as a Mesa agent."""

import copy
import warnings
from collections.abc import Hashable
from contextvars import ContextVar
from typing import Any, ClassVar

import numpy as np
from mesa import Agent, Model
from numpy.typing import ArrayLike

from ..mechanisms.support import Bools, Floats, InputError, Ints, lend
from .conventions import Computed
from .core.bids import BidError, as_bids
from .core.lineup import Seat
from .information import Feedback, Sees, View
from .registry import StrategySpec

# A subclass's `__init__` passes only the model on, so the seat reaches `Operator` this way.
_free_seat: ContextVar[Seat | None] = ContextVar("free_seat", default=None)


class Operator(Agent):
    """A bidder in a `Market`: the owner of one or more stations, or a ring of such owners.

    In each frame the market calls `step()`, in which it bids, and after the clearing `advance()`,
    in which it learns. Both go through its `strategy`, unless a subclass overrides them:

        class Cautious(Operator):
            def step(self):
                self.bids = 0.8 * self.values

    Name the subclass wherever a strategy goes, and the market creates it. Its annotated attributes,
    and the arguments of an `__init__(self, model, ...)`, are parameters. Arrays have an entry for
    each of its `stations`. `values` are those last dealt, and the outcome is the last clearing's.
    """

    sees: ClassVar[Sees] = "outcome"  # what `view` and `feedback` show, as for a Strategy
    first_strategy: ClassVar[StrategySpec] = "truthful"  # from a subclass's `strategy = ...`

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "strategy" in vars(cls):  # left there, it would hide the property
            cls.first_strategy = vars(cls)["strategy"] or "truthful"
            del cls.strategy
        for name in vars(cls).keys() & {"utility", "truthful_utility", "gain"}:
            warnings.warn(
                f"{cls.__name__}.{name} changes only what your own code reads. Learners, gains and "
                "tables take operators to be risk-neutral: utility is values won minus prices.",
                RuntimeWarning,
                stacklevel=2,
            )
        if hasattr(cls, "bid") and cls.step is Operator.step:
            raise InputError(
                f"{cls.__name__}.bid would never be called. An Operator sets self.bids in step(). "
                "For bid(view), subclass Strategy."
            )

    def __init__(self, model: Model) -> None:
        if not (seat := _free_seat.get()):
            raise InputError(
                "An operator needs stations, so its market creates it. Name the class among the "
                "market's strategies, or call market.add_operator(name, stations, TheClass)."
            )
        _free_seat.set(None)
        super().__init__(model)
        self.__seat, self.__auctioneer = seat, seat.lineup.auctioneer
        if seat.subclass:
            self.__dict__.update(copy.deepcopy(seat.strategy.parameters))

    def __setattr__(self, name: str, value: Any) -> None:
        """Refuse to set what a plain operator, which only plays its strategy, would ignore."""
        if type(self) is Operator and "_Operator__seat" in vars(self):
            if name in ("step", "advance"):
                raise InputError(f"Setting {name} has no effect. Override it in a subclass.")
            if name in self.__seat.strategy.parameters:
                raise InputError(
                    f"{name} is a parameter of {self.strategy}, and not of the operator. Set its "
                    f"strategy to load_strategy({self.strategy!r}, {name}=...)."
                )
        super().__setattr__(name, value)

    def step(self) -> None:
        """Place this frame's bids, through the strategy."""
        seat = self.__seat
        self.__require_open()
        if not self.__is_bidding():  # stepped by hand, perhaps just after a change of strategy
            seat.lineup.update()
        assert seat.player
        if seat.player.sees == "current-bids" and not self.__auctioneer.standing:
            raise InputError(f"{self.name!r} sees current bids, so it waits for its turn.")
        seat.lineup.sheet.by_hand[seat.number] = seat.player.bids_of(seat.number)

    def advance(self) -> None:
        """Let the strategy learn from the frame just cleared."""
        if self.__auctioneer.cleared_in != self.__auctioneer.frame:
            raise InputError("market.step() calls advance(), right after it has cleared the frame.")
        if self.__seat.player:
            self.__seat.player.learn()

    @property
    def name(self) -> Hashable:
        """As the market's `operators` or `rings` have it."""
        return self.__seat.name

    @property
    def stations(self) -> tuple[Hashable, ...]:
        """The names of the stations that it bids for."""
        return self.__auctioneer.ownership.names_of(self.__places())

    @property
    def strategy(self) -> str:
        """The label of what it plays. Set a name, a class or an object to change that."""
        return self.__seat.strategy.label

    @strategy.setter
    def strategy(self, strategy: StrategySpec) -> None:
        self.__seat.lineup.change(self.__seat, strategy)

    @property
    def values(self) -> Floats:
        """What the channel is worth to each station."""
        return lend(self.__auctioneer.values[self.__places()])

    @property
    def bids(self) -> Floats:
        """Those last placed. Set them in `step()`, or from outside after `market.deal()`."""
        by_hand, number = self.__seat.lineup.sheet.by_hand, self.__seat.number
        bids = by_hand.get(number, self.__auctioneer.last.bids[self.__places()])
        if self.__is_bidding():  # so that `self.bids[0] = 3` places them too
            return by_hand.setdefault(number, bids)
        return lend(bids)

    @bids.setter
    def bids(self, bids: ArrayLike) -> None:
        self.__require_open()
        try:
            checked = np.array(as_bids(bids, self.stations), float)
        except BidError as error:
            raise InputError(f"The bids of {self.name!r} were set to {error}.") from None
        self.__seat.lineup.sheet.by_hand[self.__seat.number] = checked

    @property
    def wins(self) -> Bools:
        """Whether each station won."""
        return lend(self.__auctioneer.last.wins[self.__places()])

    @property
    def prices(self) -> Floats:
        """What each station paid."""
        return lend(self.__auctioneer.last.prices[self.__places()])

    @property
    def utility(self) -> float:
        """The values of its winning stations, minus all its prices."""
        return self.__own(self.__auctioneer.last.utilities)

    @property
    def truthful_utility(self) -> float:
        """What it would have had if it alone had bid its values."""
        return self.__own(self.__auctioneer.last.truthful_utilities)

    @property
    def gain(self) -> float:
        """Its utility minus its truthful utility. A negative gain is a loss from lying."""
        return self.utility - self.truthful_utility

    @Computed
    def budget_left(self) -> float:
        """What it may still spend. Infinite if it has no budget."""
        return float(self.__auctioneer.budgets.left[self.__seat.number])

    @property
    def view(self) -> View:
        """In `step()`: what a strategy that declares the same `sees` would be shown."""
        self.__require_open()
        return self.__seat.lineup.window_of(self.__seat, self.sees).view()

    @property
    def feedback(self) -> Feedback:
        """What a strategy that declares the same `sees` is shown of the last clearing."""
        auctioneer = self.__auctioneer
        if not auctioneer.cleared or self.__seat.number >= len(auctioneer.last.utilities):
            raise InputError(f"{self.name!r} has no feedback before its first frame.")
        return self.__seat.lineup.window_of(self.__seat, self.sees).feedback()

    # Two underscores keep these apart from whatever a subclass names its own.

    def __places(self) -> Ints:
        return self.__auctioneer.everyone.by_bidder[self.__seat.number]

    def __own(self, by_bidder: Floats) -> float:
        """A newcomer has no entry before its first frame."""
        return float(by_bidder[self.__seat.number]) if self.__seat.number < len(by_bidder) else 0.0

    def __is_bidding(self) -> bool:
        return self.__seat.subclass is not None and self.__seat.subclass.is_bidding

    def __require_open(self) -> None:
        self.__seat.lineup.require_present(self.__seat)
        if not self.__auctioneer.is_open:
            raise InputError(
                f"{self.name!r} cannot bid, since no frame is open. market.step() plays a "
                "whole frame. To bid from outside, call market.deal() first."
            )

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r} playing {self.strategy}>"


def create_operator(model: Model, seat: Seat) -> Operator:
    """The agent for a seat: a plain operator, or one of the subclass that the seat was given."""
    _free_seat.set(seat)
    try:
        if not seat.subclass:
            return Operator(model)
        agent = seat.subclass.call(seat.strategy.create, model)
        if _free_seat.get():
            raise InputError(f"{seat.strategy.label}.__init__ must call super().__init__(model).")
        seat.subclass.agent = agent
        seat.subclass.keep_replies_of(agent, seat.strategy)
        return agent
    finally:
        _free_seat.set(None)
