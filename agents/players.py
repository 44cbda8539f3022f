"""Stand between the market and a strategy: show it what it may see, and check what it returns."""

import copy
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..mechanisms.base import Clearing
from ..mechanisms.support.arrays import Bools, Floats
from ..mechanisms.support.errors import InputError, PluginError, RunError
from ..mechanisms.support.plugins import defined_at, failure
from .batch import Batch, BatchFeedback
from .bids import BidError, as_bids, as_trials, in_order
from .holdings import Holdings
from .information import Feedback, OutcomeIf, Sees, View, lend, may_see
from .measurement.counterfactuals import SMALL_MARKET, Counterfactuals
from .ownership import Ownership
from .registry import LoadedStrategy
from .strategy import BatchStrategy, Strategy
from .streams import sealed


class StrategyError(PluginError):
    """A strategy failed. The message names it, its operator and the frame."""

    @classmethod
    def of(cls, label: str, names: Sequence[Hashable], frame: int, what: str) -> "StrategyError":
        others = f" and {len(names) - 1:,} more" * (len(names) > 1)
        return cls(f"Strategy {label}, operator {names[0]!r}{others}, frame {frame}: {what}")


def blamed(label: str, names: Sequence[Hashable], frame: int, call: Any, *arguments: Any) -> Any:
    """Call users' code, and say whose it was if it fails."""
    try:
        return call(*arguments)
    except StrategyError:
        raise
    except (InputError, RunError) as error:  # ours, and worded already
        raise StrategyError.of(label, names, frame, str(error)) from error
    except (Exception, SystemExit) as error:
        raise StrategyError.of(label, names, frame, f"it {failure(error)}") from error


class Window:
    """One bidder's sight of the market, as far as `sees` allows."""

    def __init__(
        self, sees: Sees, name: Hashable, own: Holdings, ownership: Ownership, rng: Any
    ) -> None:
        self.sees, self._name, self._own, self._rng = sees, name, own, rng
        self.stations = tuple(ownership.stations[at] for at in own.stations.tolist())

    def view(
        self, frame: int, values: Floats, standing: Counterfactuals | None, ownership: Ownership
    ) -> View:
        own, rival_bids, outcome_if = self._own, None, None
        if standing and may_see(self.sees, "current-bids"):
            rival_bids = standing.bids.copy()
            rival_bids[own.stations] = np.nan
            rival_bids, outcome_if = lend(rival_bids), self._outcome_if(standing)
        shown = frame, self._name, self.stations, lend(values[own.stations]), self._rng
        return View(*shown, rival_bids, outcome_if, own, ownership)

    def feedback(
        self, frame: int, values: Floats, utilities: Floats, cleared: Counterfactuals
    ) -> Feedback:
        own, (wins, prices) = self._own.stations, cleared.actual
        return Feedback(
            frame,
            lend(values[own]),
            lend(cleared.bids[own]),
            lend(wins[own]),
            lend(prices[own]),
            float(utilities[self._own.bidders[0]]),
            cleared.lent_bids if may_see(self.sees, "past-bids") else None,
            self._outcome_if(cleared) if may_see(self.sees, "counterfactual") else None,
        )

    def _outcome_if(self, auction: Counterfactuals) -> OutcomeIf:
        outcomes = auction.cleared_again if len(auction.bids) <= SMALL_MARKET else auction.outcomes

        def outcome_if(bids: ArrayLike) -> Clearing:
            bids = in_order(bids, self.stations)
            wins, prices = outcomes(self._own, as_trials(bids, len(self.stations)))
            return Clearing(wins, prices) if np.ndim(bids) == 2 else Clearing(wins[0], prices[0])

        return outcome_if


class Player:
    """A strategy in play for some bidders. It bids once a frame, and learns only from own bids."""

    def __init__(
        self,
        loaded: LoadedStrategy,
        holdings: Holdings,
        names: Sequence[Hashable],
        ownership: Ownership,
        rng: np.random.Generator,
        frame: int,
    ) -> None:
        self.holdings, self._who = holdings, (loaded.label, names)
        self.parameters = loaded.parameters
        self.strategy = strategy = blamed(*self._who, frame, copy.deepcopy, loaded.strategy)
        self.sees: Sees = strategy.sees
        self._learns = type(strategy).learn not in (Strategy.learn, BatchStrategy.learn)
        self._bid_in, self._learnt_in = -1, -1
        self._present: Bools | None = None
        if isinstance(strategy, BatchStrategy):
            strategy._batch = Batch(holdings, names, ownership, sealed(rng))
            self._window, self._stations = None, strategy.batch.stations
        else:
            self._window = Window(self.sees, names[0], holdings, ownership, sealed(rng))
            self._stations = self._window.stations
        blamed(*self._who, frame, strategy.start)

    def bids(
        self, frame: int, values: Floats, standing: Counterfactuals | None, ownership: Ownership
    ) -> Floats:
        """For its own stations. `values` cover the whole market."""
        if not self.has_bid(frame):
            shown: Any = (
                self._window.view(frame, values, standing, ownership)
                if self._window
                else self._own_values(values)
            )
            self._bids = self._checked(frame, self.strategy.bid, shown)
            self._bid_in = frame
        return self._bids

    def learn(
        self, frame: int, values: Floats, utilities: Floats, cleared: Counterfactuals
    ) -> None:
        if not self._learns or not self._learnt_in < self._bid_in == frame:
            return
        self._learnt_in, holdings = frame, self.holdings
        feedback = (
            self._window.feedback(frame, values, utilities, cleared)
            if self._window
            else BatchFeedback(
                frame, self._values, utilities[holdings.bidders], holdings, cleared, self.sees
            )
        )
        blamed(*self._who, frame, self.strategy.learn, feedback)

    def has_bid(self, frame: int) -> bool:
        return self._bid_in == frame

    def has_never_learnt(self, frame: int) -> bool:
        return self._learns and self._learnt_in < 0 and self.has_bid(frame)

    def place(self, bids: Floats, own: Floats) -> None:
        if self._present is None:
            bids[self.holdings.stations] = own
        else:
            bids[self.holdings.stations[self._present]] = own[self._present]

    def dismiss(self, bidder: int) -> bool:
        """The bidder's row of state stays, and meets values of 0. Says whether anyone is left."""
        if self._present is None:
            self._present = np.ones(len(self.holdings.stations), bool)
        self._present[self.span_of(bidder)] = False
        return bool(self._present.any())

    def span_of(self, bidder: int) -> slice:
        return self.holdings.span(int(self.holdings.bidders.searchsorted(bidder)))

    def _own_values(self, values: Floats) -> Floats:
        own = self._values = values[self.holdings.stations]
        if self._present is not None:
            own *= self._present
        own.setflags(write=False)
        return own

    def _checked(self, frame: int, bid: Callable[..., Any], shown: Any) -> Floats:
        try:
            return as_bids(blamed(*self._who, frame, bid, shown), self._stations)
        except BidError as error:
            what = f"bid() at {defined_at(bid)} returned {error}. Return one bid for each station."
            raise StrategyError.of(*self._who, frame, what) from None
