"""An operator, as a Mesa agent."""

from __future__ import annotations

import copy
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from mesa import Agent
from numpy.typing import ArrayLike

from ..mechanisms.support.arrays import Bools, Floats, Ints
from ..mechanisms.support.errors import InputError
from .bids import BidError, as_bids
from .information import Feedback, Sees, View, lend
from .registry import StrategySpec

if TYPE_CHECKING:
    from .market import Market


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
    _first_strategy: ClassVar[StrategySpec | None] = None
    if TYPE_CHECKING:
        model: Market

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "strategy" in vars(cls):  # left there, it would hide the property
            cls._first_strategy = vars(cls)["strategy"]
            del cls.strategy
        if hasattr(cls, "bid") and cls.step is Operator.step:
            raise InputError(
                f"{cls.__name__}.bid would never be called. An Operator sets self.bids in step(). "
                "For bid(view), subclass Strategy."
            )

    def __setattr__(self, name: str, value: Any) -> None:
        if name[0] != "_" and "_label" in self.__dict__:
            self.model._roster.require_effect(self, name)
        super().__setattr__(name, value)

    def __init__(self, model: Market) -> None:
        roster = getattr(model, "_roster", None)
        if not roster or not roster.arriving:
            raise InputError(
                "An operator needs stations, so its market creates it. Name the class among the "
                "market's strategies, or call market.add_operator(name, stations, TheClass)."
            )
        (self._number, self._name, loaded), roster.arriving = roster.arriving, None
        super().__init__(model)
        self._label = loaded.label
        if loaded.is_operator:
            self.__dict__.update(copy.deepcopy(loaded.parameters))
        roster.enrol(self, self._first_strategy or "truthful" if loaded.is_operator else loaded)

    def step(self) -> None:
        """Place this frame's bids, through the strategy."""
        self.model._roster.bid_by_strategy(self)

    def advance(self) -> None:
        """Let the strategy learn from the frame just cleared."""
        self.model._roster.learn_by_strategy(self)

    @property
    def name(self) -> Hashable:
        """As the market's `operators` or `rings` have it."""
        return self._name

    @property
    def stations(self) -> tuple[Hashable, ...]:
        """The names of the stations that it bids for."""
        return tuple(self.model.stations[station] for station in self._places.tolist())

    @property
    def strategy(self) -> str:
        """The label of what it plays. Set a name, a class or an object to change that."""
        return self._label

    @strategy.setter
    def strategy(self, strategy: StrategySpec) -> None:
        self._label = self.model._roster.change(self, strategy).label

    @property
    def values(self) -> Floats:
        """What the channel is worth to each station."""
        return lend(self.model._values[self._places])

    @property
    def bids(self) -> Floats:
        """Those last placed. Set them in `step()`, or from outside after `market.deal()`."""
        roster = self.model._roster
        bids = roster.placed.get(self)
        if bids is None:
            bids = self.model.last.bids[self._places]
        if roster.is_bidding(self):  # so that `self.bids[0] = 3` places them too
            return roster.placed.setdefault(self, bids)
        return lend(bids)

    @bids.setter
    def bids(self, bids: ArrayLike) -> None:
        self.model._roster.require_open(self)
        try:
            self.model._roster.placed[self] = np.array(as_bids(bids, self.stations), float)
        except BidError as error:
            raise InputError(f"The bids of {self.name!r} were set to {error}.") from None

    @property
    def wins(self) -> Bools:
        """Whether each station won."""
        return lend(self.model.last.wins[self._places])

    @property
    def prices(self) -> Floats:
        """What each station paid."""
        return lend(self.model.last.prices[self._places])

    @property
    def utility(self) -> float:
        """The values of its winning stations, minus all its prices."""
        return self._own(self.model.last.utilities)

    @property
    def truthful_utility(self) -> float:
        """What it would have had if it alone had bid its values."""
        return self._own(self.model.last.truthful_utilities)

    @property
    def gain(self) -> float:
        """Its utility minus its truthful utility. A negative gain is a loss from lying."""
        return self.utility - self.truthful_utility

    @property
    def view(self) -> View:
        """In `step()`: what a strategy that declares the same `sees` would be shown."""
        return self.model._roster.view_for(self)

    @property
    def feedback(self) -> Feedback:
        """What a strategy that declares the same `sees` is shown of the last clearing."""
        return self.model._roster.feedback_for(self)

    @property
    def _places(self) -> Ints:
        return self.model._everyone.by_bidder[self._number]

    def _own(self, by_bidder: Floats) -> float:
        return float(by_bidder[self._number]) if self._number < len(by_bidder) else 0.0

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r} playing {self.strategy}>"
