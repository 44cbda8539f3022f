"""What a strategy is shown. Each level includes those before it."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from ..mechanisms.base import Clearing
from ..mechanisms.support.arrays import Bools, Floats
from .holdings import Holdings
from .ownership import Ownership

if TYPE_CHECKING:
    import networkx as nx

Sees = Literal["outcome", "counterfactual", "past-bids", "current-bids"]
LEVELS: tuple[Sees, ...] = get_args(Sees)
MEANINGS = {
    "outcome": "its own values, wins and prices",
    "counterfactual": "also what its other bids would have earned",
    "past-bids": "also everyone's bids, once a frame is cleared",
    "current-bids": "also this frame's rival bids and draws, before it bids",
}

OutcomeIf = Callable[[ArrayLike], Clearing]


def may_see(declared: Sees, needed: Sees) -> bool:
    return LEVELS.index(declared) >= LEVELS.index(needed)


def lend(array: np.ndarray) -> Any:
    """A read-only copy. A slice would lead back to everyone's data through its `base`."""
    return np.frombuffer(array.tobytes(), array.dtype)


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
    """

    frame: int
    operator: Hashable
    stations: tuple[Hashable, ...]
    values: Floats
    rng: np.random.Generator
    _rival_bids: Floats | None = field(default=None, repr=False)
    _outcome_if: OutcomeIf | None = field(default=None, repr=False)
    _holding: Holdings = field(default=None, repr=False)  # type: ignore[assignment]
    _ownership: Ownership = field(default=None, repr=False)  # type: ignore[assignment]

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
