"""What the search works on: an instance, and a fault seen in one."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from ....mechanisms.graph import ConflictGraph
from ....mechanisms.support import Bools, Floats, Ints

FEW = 8  # stations, up to which an instance is searched and shrunk with most care
GRID_TOP, PLUGIN_DRAWS = 3, 2  # an exhaustive audit's usual highest bid and number of draws
Threat = Literal[
    "station", "operator", "coalition", "false-conflicts", "hidden-conflicts", "fake-stations"
]
THREATS = get_args(Threat)
FALSE_CONFLICTS, HIDDEN_CONFLICTS, FAKE_STATIONS = NETWORK_THREATS = THREATS[3:]

DETERMINISM = "determinism"
FEASIBILITY = "feasibility"
VALID_PRICES = "valid-prices"
LOSERS_PAY_NOTHING = "losers-pay-nothing"
INDIVIDUAL_RATIONALITY = "individual-rationality"
STRATEGY_PROOFNESS = "strategy-proofness"

# What breaks each property. A breach of one often brings breaches of those after it.
PROPERTIES = {
    DETERMINISM: "the same bids and draws give different outcomes",
    FEASIBILITY: "two neighbours win the same channel",
    VALID_PRICES: "a price is negative or not finite",
    LOSERS_PAY_NOTHING: "a loser pays",
    INDIVIDUAL_RATIONALITY: "a truthful bidder ends below zero",
    STRATEGY_PROOFNESS: "a lie gains",
}
# These would only stop the search for a lie about the network, and the other threats find them.
LEFT_TO_BID_THREATS = (LOSERS_PAY_NOTHING, INDIVIDUAL_RATIONALITY)


class Outcome(NamedTuple):
    """Of one clearing, with an entry a station, or of several, with a row a clearing."""

    wins: Bools
    prices: Floats
    assignment: np.ndarray  # channels counted from 1, and 0 for a loser. On one channel, `wins`


@dataclass(frozen=True, eq=False)
class Instance:
    """One auction. `values` are the true values, which everyone but a liar bids."""

    graph: ConflictGraph
    operators: tuple[int | str, ...]
    values: Floats
    draw_seed: int
    names: tuple[str, ...] | None = None  # for stations of the user's network
    history: tuple[Floats, ...] = ()  # the bids of earlier frames, for a rule that remembers
    history_outcomes: tuple[Outcome, ...] = ()  # a ledger fills them in
    channels: int = 1
    disputed: tuple[bool, ...] = ()  # for a lie about the network; see misreports.py

    def among(self, stations: Ints) -> "Instance":
        return replace(
            self,
            graph=self.graph.subgraph(stations),
            operators=tuple(self.operators[station] for station in stations),
            values=self.values[stations],
            names=self.names and tuple(self.names[station] for station in stations),
            history=tuple(bids[stations] for bids in self.history),
            disputed=self.disputed and tuple(self.disputed[station] for station in stations),
        )

    def alone(self, stations: Sequence[int]) -> "Instance":
        """Each of `stations` keeps its operator, whose other stations pass to a new one."""
        operators = list(self.operators)
        for station in stations:
            owner = fresh = operators[station]
            taken = set(operators)
            while fresh in taken:
                fresh = f"{fresh}'" if isinstance(fresh, str) else fresh + 1
            operators = [fresh if name == owner else name for name in operators]
            operators[station] = owner
        return replace(self, operators=tuple(operators))

    def owned_with(self, stations: Sequence[int]) -> tuple[int, ...]:
        """All stations of the operators that own `stations`."""
        owners = {self.operators[station] for station in stations}
        return tuple(station for station, owner in enumerate(self.operators) if owner in owners)

    def lone(self, stations: Iterable[int]) -> list[int]:
        """Those of `stations` that are their operator's only one."""
        owned = Counter(self.operators)
        return [station for station in stations if owned[self.operators[station]] == 1]


@dataclass(frozen=True)
class Means:
    """The utility of a station that lies about the network, as a mean over the draws."""

    truthful: float
    lying: float
    margin: float = 0.0  # half the width of the gain's 95% interval
    draws: int = 0  # how many were sampled, or 0 if the means are exact
    first_seed: int = 0  # of the sample, whose other seeds follow in turn


@dataclass(frozen=True, eq=False)
class Fault:
    property: str
    instance: Instance
    stations: tuple[int, ...]  # the liars, or the stations whose outcome is wrong
    outcome: Outcome | None  # when all bid their values
    # A lie's bids. For determinism, the bids cleared between two clearings of the values.
    # For the other properties, the values again.
    other_bids: Floats
    other_outcome: Outcome | None = None  # of the lie, or of the values' second clearing
    gain: float = 0.0
    tolerance: float = 0.0
    means: Means | None = None  # for a lie about the network, whose outcomes are of one draw

    @cached_property
    def is_lie(self) -> bool:
        return self.property == STRATEGY_PROOFNESS

    @cached_property
    def bids(self) -> Floats:
        """The values, the other bids and the history, of shape (2 + frames, stations)."""
        return np.array([self.instance.values, self.other_bids, *self.instance.history])

    def with_instance(self, **changes: Any) -> "Fault":
        """A candidate to test: its outcomes are stale until then."""
        return replace(self, instance=replace(self.instance, **changes))

    def with_bids(self, bids: Floats) -> "Fault":
        values, other_bids, *history = bids
        changed = self.with_instance(values=values, history=tuple(history))
        return replace(changed, other_bids=other_bids)


def around(graph: ConflictGraph, starts: Sequence[int], count: int) -> Ints:
    """`starts`, then the stations nearest to them: `count` in all, or as many as are in reach."""
    reached = list(starts[:count])
    seen = set(reached)
    for station in reached:
        for other in graph.around(station).tolist():
            if other not in seen and len(reached) < count:
                seen.add(other)
                reached.append(other)
    return np.array(reached, dtype=np.int64)
