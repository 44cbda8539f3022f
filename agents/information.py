"""What a strategy is shown. Each level includes those before it."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from ..mechanisms.base import Clearing
from ..mechanisms.support import Bools, Floats, lend
from .core.auctioneer import Auctioneer
from .core.bids import as_trials, in_order
from .core.holdings import Holdings
from .core.ownership import Ownership
from .measurement.counterfactuals import SMALL_MARKET, Counterfactuals

if TYPE_CHECKING:
    import networkx as nx

Sees = Literal["outcome", "counterfactual", "past-bids", "current-bids"]
LEVELS: tuple[Sees, ...] = get_args(Sees)
_RANKS = {level: rank for rank, level in enumerate(LEVELS)}
MEANINGS = {
    "outcome": "its own values, wins and prices",
    "counterfactual": "also what its other bids would have earned",
    "past-bids": "also everyone's bids, once a frame is cleared",
    "current-bids": "also this frame's rival bids and draws, before it bids",
}

OutcomeIf = Callable[[ArrayLike], Clearing]


def may_see(declared: Sees, needed: Sees) -> bool:
    return _RANKS[declared] >= _RANKS[needed]


class UndeclaredError(AttributeError):
    def __init__(self, what: str, level: Sees) -> None:
        super().__init__(f'{what} needs the strategy to declare sees = "{level}"')


def granted(thing: Any, what: str, level: Sees) -> Any:
    if thing is None:
        raise UndeclaredError(what, level)
    return thing


def _utility(values: Floats, outcome: Clearing) -> Any:
    return (outcome.wins * values - outcome.prices).sum(axis=-1)


@dataclass(frozen=True, slots=True, eq=False)
class View:
    """What `Strategy.bid` gets. Arrays are read-only, with an entry for each own station.

    frame: counted from 0.
    operator, stations: its name, and its stations' names.
    values: what the channel is worth to each station in this frame.
    rng: its own NumPy generator, from which it takes all chance.
    budget_left: what it may still spend. Infinite if it has no budget.
    frames_left: how many frames, this one included, that must last. Infinite with no limit.
    """

    frame: int
    operator: Hashable
    stations: tuple[Hashable, ...]
    values: Floats
    rng: np.random.Generator
    _rival_bids: Floats | None = field(default=None, repr=False)
    _outcome_if: OutcomeIf | None = field(default=None, repr=False)
    _ownership: Ownership = field(default=None, repr=False)  # type: ignore[assignment]
    budget_left: float = math.inf
    frames_left: float = math.inf

    @property
    def graph(self) -> nx.Graph:
        """The read-only conflict graph, whose nodes have an `operator`. Everyone may see it."""
        return self._ownership.graph

    @property
    def rival_bids(self) -> Floats:
        """This frame's bid of every station in the market, with NaN for the operator's own."""
        return granted(self._rival_bids, "view.rival_bids", "current-bids")

    def outcome_if(self, bids: ArrayLike) -> Clearing:
        """The (wins, prices) that these bids will get. Takes one row, or a table of them."""
        return granted(self._outcome_if, "Trying bids in view", "current-bids")(bids)

    def utility_if(self, bids: ArrayLike) -> Any:
        """The operator's utility from `outcome_if(bids)`: a number, or one for each row."""
        return _utility(self.values, self.outcome_if(bids))


@dataclass(frozen=True, slots=True, eq=False)
class Feedback:
    """What `Strategy.learn` gets, once the frame is cleared. A strategy may keep it.

    values, bids, wins, prices: read-only, with an entry for each of the operator's stations.
    utility: the values of its winning stations, minus all its prices.
    """

    frame: int
    values: Floats
    bids: Floats
    wins: Bools
    prices: Floats
    utility: float
    _all_bids: Floats | None = field(default=None, repr=False)
    _outcome_if: OutcomeIf | None = field(default=None, repr=False)

    @property
    def all_bids(self) -> Floats:
        """The bid of every station in the market."""
        return granted(self._all_bids, "feedback.all_bids", "past-bids")

    def outcome_if(self, bids: ArrayLike) -> Clearing:
        """The (wins, prices) that these bids would have got. Takes one row, or a table of them."""
        return granted(self._outcome_if, "Trying bids in feedback", "counterfactual")(bids)

    def utility_if(self, bids: ArrayLike) -> Any:
        """The operator's utility from `outcome_if(bids)`: a number, or one for each row."""
        return _utility(self.values, self.outcome_if(bids))


class Window:
    """One bidder's sight of the auction, as far as `sees` allows."""

    def __init__(
        self,
        auctioneer: Auctioneer,
        own: Holdings,
        sees: Sees,
        rng: np.random.Generator,
        declares: float = 1.0,
    ) -> None:
        """It shows the bidder's values times `declares`."""
        self._auctioneer, self._own, self._sees, self._rng = auctioneer, own, sees, rng
        self._bidder, self._declares = int(own.bidders[0]), declares
        self.stations = auctioneer.ownership.names_of(own.stations)

    def view(self) -> View:
        auctioneer, own = self._auctioneer, self._own.stations
        rival_bids = outcome_if = None
        if auctioneer.standing and self._sees == "current-bids":
            rival_bids = auctioneer.standing.bids.copy()
            rival_bids[own] = np.nan
            rival_bids, outcome_if = lend(rival_bids), self._outcome_if(auctioneer.standing)
        left = auctioneer.budgets.left.item(self._bidder)
        return View(
            auctioneer.frame,
            auctioneer.names[self._bidder],
            self.stations,
            lend(self._declared(auctioneer.values)),
            self._rng,
            rival_bids,
            outcome_if,
            auctioneer.ownership,
            left,
            auctioneer.budgets.frames_left if left < math.inf else math.inf,
        )

    def feedback(self) -> Feedback:
        last, cleared, own = self._auctioneer.last, self._auctioneer.cleared, self._own.stations
        assert cleared
        values, utility = self._declared(last.values), last.utilities[self._bidder]
        if self._declares != 1:
            utility = _utility(values, Clearing(last.wins[own], last.prices[own]))
        return Feedback(
            self._auctioneer.cleared_in,
            lend(values),
            lend(last.bids[own]),
            lend(last.wins[own]),
            lend(last.prices[own]),
            float(utility),
            cleared.lent_bids if may_see(self._sees, "past-bids") else None,
            self._outcome_if(cleared) if may_see(self._sees, "counterfactual") else None,
        )

    def _declared(self, values: Floats) -> Floats:
        own = values[self._own.stations]
        return own if self._declares == 1 else own * self._declares

    def _outcome_if(self, auction: Counterfactuals) -> OutcomeIf:
        outcomes = auction.cleared_again if len(auction.bids) <= SMALL_MARKET else auction.outcomes

        def outcome_if(bids: ArrayLike) -> Clearing:
            bids = in_order(bids, self.stations)
            wins, prices = outcomes(self._own, as_trials(bids, len(self.stations)))
            return Clearing(wins, prices) if np.ndim(bids) == 2 else Clearing(wins[0], prices[0])

        return outcome_if
