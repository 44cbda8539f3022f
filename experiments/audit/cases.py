"""What the search works on: an instance, and a fault seen in one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...mechanisms.base import Clearing
from ...mechanisms.graph import ConflictGraph
from ...mechanisms.support.arrays import Floats, Ints

THREATS = ("station", "operator", "coalition")

DETERMINISM = "determinism"
FEASIBILITY = "feasibility"
VALID_PRICES = "valid-prices"
LOSERS_PAY_NOTHING = "losers-pay-nothing"
INDIVIDUAL_RATIONALITY = "individual-rationality"
STRATEGY_PROOFNESS = "strategy-proofness"

# In order of precedence: a breach of one often brings breaches of those after it.
PROPERTIES = {
    DETERMINISM: "The same draws give the same outcome",
    FEASIBILITY: "No two neighbours win",
    VALID_PRICES: "No price is negative or non-finite",
    LOSERS_PAY_NOTHING: "Losers pay nothing",
    INDIVIDUAL_RATIONALITY: "A truthful bidder never ends below zero",
    STRATEGY_PROOFNESS: "No lie gains",
}


@dataclass(frozen=True, eq=False)
class Instance:
    """One auction. `values` are the true values, which everyone but a liar bids."""

    graph: ConflictGraph
    operators: tuple[int | str, ...]
    values: Floats
    draw_seed: int
    names: tuple[str, ...] | None = None  # for stations of the user's network

    def among(self, stations: Ints) -> "Instance":
        return Instance(
            self.graph.subgraph(stations),
            tuple(self.operators[station] for station in stations),
            self.values[stations],
            self.draw_seed,
            None if self.names is None else tuple(self.names[station] for station in stations),
        )

    def owned_with(self, stations: Sequence[int]) -> tuple[int, ...]:
        """All stations of the operators that own `stations`."""
        owners = {self.operators[station] for station in stations}
        return tuple(station for station, owner in enumerate(self.operators) if owner in owners)

    def neighbours(self, station: int) -> Ints:
        return self.graph.neighbours[self.graph.starts[station] : self.graph.starts[station + 1]]


@dataclass(frozen=True, eq=False)
class Fault:
    property: str
    instance: Instance
    stations: tuple[int, ...]  # the liars, or the stations whose outcome is wrong
    outcome: Clearing  # when all bid their values
    # For a lie: its bids and outcome. For determinism: the bids that were cleared just before the
    # values were cleared again, and the outcome of that second clearing.
    other_bids: Floats | None = None
    other_outcome: Clearing | None = None
    gain: float = 0.0
    tolerance: float = 0.0

    def with_instance(self, **changes: object) -> "Fault":
        """A candidate to test: its outcomes are stale until then."""
        return replace(self, instance=replace(self.instance, **changes))  # type: ignore[arg-type]


def around(graph: ConflictGraph, starts: Sequence[int], count: int) -> Ints:
    """`starts`, then the stations nearest to them: `count` in all, or as many as are in reach."""
    reached = list(starts[:count])
    seen = set(reached)
    for station in reached:
        for other in graph.neighbours[graph.starts[station] : graph.starts[station + 1]].tolist():
            if other not in seen and len(reached) < count:
                seen.add(other)
                reached.append(other)
    return np.array(reached, dtype=np.int64)
