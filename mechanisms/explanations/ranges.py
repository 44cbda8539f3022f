"""A range, as the rules that choose from one are explained."""

from functools import cached_property
from typing import Any

import numpy as np

from ..kernels.ranges import range_totals
from ..kernels.units import to_units
from ..support import Bools, Ints
from .case import Case
from .explanation import Candidate, Row, Step

ALL_LISTED = 24  # allocations. Of more, only the best few
BEST_FEW = 6


class Range:
    """`count` allocations of `stations`, which are the whole network or one component.

    `masks` has a row for each of `stations`, whose bit j is set if allocation j admits it.
    """

    noun = "row"  # what a table calls an allocation

    def __init__(self, case: Case, stations: Ints, masks: Ints, count: int) -> None:
        self.case, self.stations, self.count = case, stations, count
        self._masks = masks
        self._units = to_units(case.bids[stations])[0]

    def admitted(self, allocation: int) -> Bools:
        """With an entry for each station of the network."""
        word, bit = divmod(allocation, 64)
        admitted = np.zeros(len(self.case.bids), dtype=bool)
        admitted[self.stations] = (self._masks[:, word] >> bit) & 1
        return admitted

    @cached_property
    def winners(self) -> Bools:
        winners = np.zeros(len(self.case.bids), dtype=bool)
        winners[self.stations] = self.case.wins[self.stations]
        return winners

    def name(self, allocation: int) -> Any:
        """As a table's cell holds it."""
        return allocation

    def label(self, allocation: int) -> str:
        """As a drawing shows it."""
        return f"Row {allocation}"

    def best_without(self, absent: Bools) -> Bools:
        """The stations of the best allocation if the bids of the `absent` count as 0."""
        return self.admitted(self._best_number_without(absent))

    def clarke_price(self, winner: int) -> Row:
        own = self.case.only(winner)
        best = self._best_number_without(own)
        price = self.case.clarke(own, self.admitted(best), self.winners)
        return {f"best_{self.noun}_then": self.name(best), **price}

    def step(self, name: str, text: str, gist: str = "") -> Step:
        """The table of the allocations that are worth showing."""
        rows, candidates = [], []
        for allocation in range(self.count) if self.count <= ALL_LISTED else self._best_few():
            admitted = self.admitted(allocation)
            total, wins = self.case.total(admitted), self._wins(admitted)
            cells = {"admitted": self.case.names(admitted), "total": total, "wins": wins}
            rows.append({self.noun: self.name(allocation), **cells})
            candidates.append(Candidate(self.label(allocation), admitted, total, wins))
        omitted = self.count - len(rows)
        return Step(name, text + self.remarks(), rows, omitted, gist, candidates=tuple(candidates))

    def remarks(self) -> str:
        """What a reader of the table should know."""
        remarks = ""
        if self.count > ALL_LISTED:
            remarks += " The table has the best few that differ."
        if not all(self._wins(self.admitted(allocation)) for allocation in self._best):
            remarks += " The best total is tied, and a draw that ignores the bids settles it."
        return remarks

    @cached_property
    def _best(self) -> list[int]:
        totals = self._totals(self._units)
        return np.flatnonzero(totals == totals.max()).tolist()

    def _best_number_without(self, absent: Bools) -> int:
        return int(self._totals(np.where(absent[self.stations], 0, self._units)).argmax())

    def _best_few(self) -> list[int]:
        chosen = [next(best for best in self._best if self._wins(self.admitted(best)))]
        found: dict[bytes, int] = {}
        for allocation in chosen + np.argsort(-self._totals(self._units), kind="stable").tolist():
            found.setdefault(self.admitted(allocation).tobytes(), allocation)
            if len(found) == BEST_FEW:
                break
        return list(found.values())

    def _wins(self, admitted: Bools) -> bool:
        return np.array_equal(admitted & (self.case.bids > 0), self.winners)

    def _totals(self, units: Ints) -> Ints:
        return range_totals(self._masks, units, self.count)
