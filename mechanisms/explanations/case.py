"""The auction to be explained, and the pieces that every rule's account is made of."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base import Mechanism
from ..support.arrays import Bools, Floats, Ints
from .explanation import Row, Step, amount

CLARKE = "The best total with its bid as 0, minus the other winners' total"


@dataclass(frozen=True, eq=False)
class Case:
    mechanism: Mechanism
    draw: Any
    bids: Floats
    wins: Bools
    charged: Floats  # an account works out its own prices, which are then held to these
    stations: Sequence[Hashable]
    shown: list[int]  # the winners whose prices are explained
    most: int | None  # rows in a table of stations

    def names(self, stations: Bools | Ints) -> list[Any]:
        return [self.stations[index] for index in np.arange(len(self.bids))[stations].tolist()]

    def neighbours(self, station: int) -> Ints:
        graph = self.mechanism.graph
        return graph.neighbours[graph.starts[station] : graph.starts[station + 1]]

    def only(self, station: int) -> Bools:
        return np.arange(len(self.bids)) == station

    def total(self, stations: Bools) -> float:
        return math.fsum(self.bids[stations])

    def subtraction(self, without: Bools, others: Bools) -> tuple[str, float]:
        """One allocation's total minus another's, written out, and the difference if positive."""
        # Bids that are in both cancel, so that a large total does not blur a small price.
        gap = math.fsum([*self.bids[without & ~others], *-self.bids[others & ~without]])
        working = f"{amount(self.total(without))} - {amount(self.total(others))}"
        return working if gap >= 0 else f"max(0, {working})", max(gap, 0.0)

    def step(self, name: str, text: str, rows: Iterable[Row], count: int, **drawn: Any) -> Step:
        """A step with as many of its `count` rows as may be shown."""
        kept = [row for _, row in zip(range(self.most or count), rows, strict=False)]
        return Step(name, text, kept, count - len(kept), **drawn)

    def prices(
        self, text: str, derive: Callable[[int], Row], gist: str = "", name: str = "prices"
    ) -> Step:
        """A row for each winner shown, which `derive` completes. It ends with the price."""
        if not self.shown:
            return Step(name, "Nobody wins, so nobody pays.")
        rows = [
            {"winner": self.stations[winner], "bid": float(self.bids[winner]), **derive(winner)}
            for winner in self.shown
        ]
        omitted = int(self.wins.sum()) - len(rows)
        if omitted:
            text += f" These are the {len(rows):,} winners who pay most."
        return Step(name, text, rows, omitted, gist)


def group_name(group: int) -> str:
    return f"G{group + 1}"
