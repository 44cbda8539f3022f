"""What a batch strategy is shown."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..mechanisms.base import Clearing
from ..mechanisms.support import Bools, Floats, Ints, lend
from .core.bids import as_trials
from .core.budgets import Budgets
from .core.holdings import Holdings
from .core.ownership import Ownership
from .core.streams import StationStreams
from .information import Sees, UndeclaredError, may_see
from .measurement.counterfactuals import Counterfactuals

if TYPE_CHECKING:
    import networkx as nx


class Batch:
    """The operators that play a `BatchStrategy`. Each one's stations lie together.

    operators, stations: their names.
    holder: for each station, the place of its operator in `operators`.
    rng: the batch's NumPy generator. Take all chance from it, or from `random`.
    holdings, everyone: its own stations and every bidder's, by number, for built-in learners.
    reserve: the mechanism's parameter of that name, likewise.
    """

    def __init__(
        self,
        holdings: Holdings,
        everyone: Holdings,
        operators: Sequence[Hashable],
        ownership: Ownership,
        rng: np.random.Generator,
        streams: StationStreams,
        budgets: Budgets,
        reserve: Any = 0.0,
    ) -> None:
        self.holdings, self.everyone = holdings, everyone
        # A plugin's own parameter of that name may be anything.
        self.reserve = float(reserve) if isinstance(reserve, int | float) else 0.0
        self._ownership, self._streams, self._budgets = ownership, streams, budgets
        self.operators, self.rng = tuple(operators), rng
        self.stations = ownership.names_of(holdings.stations)
        self.holder: Ints = lend(holdings.holder)

    @property
    def graph(self) -> nx.Graph:
        """The read-only conflict graph, whose nodes have an `operator`."""
        return self._ownership.graph

    @property
    def budget_left(self) -> Floats:
        """What each operator may still spend. Infinite for one without a budget."""
        return self._budgets.left[self.holdings.bidders]

    @property
    def frames_left(self) -> float:
        """How many frames, this one included, the budgets must last. Infinite with no limit."""
        return self._budgets.frames_left

    def total(self, by_station: Floats) -> Floats:
        """Sum the last axis, which has an entry a station, over each operator's stations."""
        return self.holdings.total(by_station)

    def random(self) -> Floats:
        """A uniform draw from [0, 1) for each station, from that station's own stream.

        Unlike those of `rng`, an operator's draws stay the same whoever else is in the batch.
        """
        return self._streams.one_each()


@dataclass(slots=True, eq=False, repr=False)
class BatchFeedback:
    """What `BatchStrategy.learn` gets, once the frame is cleared. A strategy may keep it.

    values: the read-only array that `bid` got.
    utilities: each operator's.
    """

    frame: int
    values: Floats
    utilities: Floats
    _holdings: Holdings
    _cleared: Counterfactuals
    _sees: Sees

    @property
    def bids(self) -> Floats:
        """Each station's bid."""
        return self._cleared.bids[self._holdings.stations]

    @property
    def wins(self) -> Bools:
        """Whether each station won."""
        return self._cleared.actual.wins[self._holdings.stations]

    @property
    def prices(self) -> Floats:
        """What each station paid."""
        return self._cleared.actual.prices[self._holdings.stations]

    @property
    def all_bids(self) -> Floats:
        """The bid of every station in the market."""
        self._require("feedback.all_bids", "past-bids")
        return self._cleared.bids.copy()

    @property
    def has_shortcut(self) -> bool:
        """Whether a lone station's other bids are tried against its critical bid, cheaply."""
        return self._cleared.thresholds() is not None

    def outcome_if(self, bids: ArrayLike) -> Clearing:
        """The (wins, prices) that each operator would have got, had it alone placed these bids.

        Takes one row with a bid for each station, or a table of such rows.
        """
        self._require("Trying bids in feedback", "counterfactual")
        table = as_trials(bids, len(self.values))
        wins, prices = self._cleared.outcomes(self._holdings, table)
        return Clearing(wins, prices) if np.ndim(bids) == 2 else Clearing(wins[0], prices[0])

    def utility_if(self, bids: ArrayLike) -> Floats:
        """Each operator's utility from `outcome_if(bids)`."""
        wins, prices = self.outcome_if(bids)
        return self._holdings.total(wins * self.values - prices)

    def _require(self, what: str, level: Sees) -> None:
        if not may_see(self._sees, level):
            raise UndeclaredError(what, level)
