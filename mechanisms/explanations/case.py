"""The auction to be explained, and the pieces that every rule's account is made of."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from ..base import Mechanism
from ..support import Bools, Floats, Ints
from .explanation import Row, Step, amount

GROUPS = "The stations are put in groups that hold no conflict, without a look at the bids."
CLARKE = "The best total with its bid as 0, minus the other winners' total"


@dataclass(frozen=True, eq=False)
class Case:
    mechanism: Mechanism
    draw: Any
    bids: Floats
    assignment: Ints
    charged: Floats  # an account works out its own prices, which are then held to these
    stations: Sequence[Hashable]
    shown: list[int]  # the winners whose prices are explained
    most: int | None  # rows in a table of stations

    def names(self, stations: Bools | Ints) -> list[Any]:
        return [self.stations[index] for index in np.arange(len(self.bids))[stations].tolist()]

    @cached_property
    def wins(self) -> Bools:
        return self.assignment > 0

    @property
    def channels(self) -> int:
        return self.mechanism.limits.channels

    def wording(self, for_one: str, for_several: str) -> str:
        """The text for this many channels. `{}` stands for their number."""
        return for_one if self.channels == 1 else for_several.format(self.channels)

    def if_several(self, **cells: Any) -> Row:
        """Cells that are worth a column only if there are several channels."""
        return cells if self.channels > 1 else {}

    def channel(self, station: int) -> Row:
        return self.if_several(channel=int(self.assignment[station]) or None)

    def neighbours(self, station: int) -> Ints:
        return self.mechanism.graph.around(station)

    def only(self, station: int) -> Bools:
        return np.arange(len(self.bids)) == station

    def total(self, stations: Bools) -> float:
        return math.fsum(self.bids[stations])

    def bids_without(self, absent: Bools) -> Floats:
        return np.where(absent, 0, self.bids)

    def changes(self, winner: int, instead: Bools) -> Row:
        """How the other winners would differ, if the allocation were `instead`."""
        return {
            "would_come_in": self.names(instead & ~self.wins),
            "would_drop_out": self.names(self.wins & ~instead & ~self.only(winner)),
        }

    def clarke(
        self, own: Bools, instead: Bools, wins: Bools | None = None, column: str = "price"
    ) -> Row:
        """What the `own` stations cost the others: their total in `instead`, minus that in `wins`.

        By default `wins` are the real winners.
        """
        then, now = instead & ~own, (self.wins if wins is None else wins) & ~own
        # Bids that are in both cancel, so that a large total does not blur a small price.
        gap = math.fsum([*self.bids[then & ~now], *-self.bids[now & ~then]])
        working = f"{amount(self.total(then))} - {amount(self.total(now))}"
        return {"working": working if gap >= 0 else f"max(0, {working})", column: max(gap, 0.0)}

    def group_rows(self, stations: Ints, groups: Ints) -> list[Row]:
        """`groups` has the group of each of `stations`."""
        return [
            {"group": group_name(group), "stations": self.names(stations[groups == group])}
            for group in np.unique(groups).tolist()
        ]

    def winners_step(self, name: str, text: str) -> Step:
        return Step(
            name, text, [{"winners": self.names(self.wins), "total": self.total(self.wins)}]
        )

    def losers_step(self) -> Step:
        paying = np.flatnonzero(self.charged * ~self.wins).tolist()
        rows = (
            {
                "loser": self.stations[at],
                "bid": float(self.bids[at]),
                "pays": float(self.charged[at]),
            }
            for at in paying
        )
        return self.step("losers", "This rule also charges stations that lose.", rows, len(paying))

    def groups_step(self, groups: Ints) -> Step:
        rows = self.group_rows(np.arange(len(groups)), groups)
        return self.step("groups", GROUPS, rows, len(rows), groups=groups)

    def step(self, name: str, text: str, rows: Iterable[Row], count: int, **drawn: Any) -> Step:
        """A step with as many of its `count` rows as may be shown."""
        kept = list(islice(rows, self.most))
        return Step(name, text, kept, count - len(kept), **drawn)

    def prices(
        self, text: str, derive: Callable[[int], Row], gist: str = "", name: str = "prices"
    ) -> Step:
        """A row for each winner shown, which `derive` completes. It ends with the price."""
        if not self.shown:
            return Step(name, "Nobody wins.")
        rows = [
            {"winner": self.stations[winner], "bid": float(self.bids[winner])}
            | self.channel(winner)
            | derive(winner)
            for winner in self.shown
        ]
        omitted = int(self.wins.sum()) - len(rows)
        if omitted:
            text += f" These are the {len(rows):,} winners who pay most."
        return Step(name, text, rows, omitted, gist)


def group_name(group: int) -> str:
    return f"G{group + 1}"
