"""A range, as the rules that choose from one are explained."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ..kernels.ranges import range_totals
from ..kernels.units import to_units
from ..support.arrays import Bools, Ints, Words
from .case import Case
from .explanation import Row

ALL_LISTED = 24  # allocations. Of more, only the best few
BEST_FEW = 6


class Range:
    """The kernels' masks, for `stations`: the whole network, or one component."""

    def __init__(self, case: Case, stations: Ints, masks: Words, rows: Ints, count: int) -> None:
        self.case, self.stations, self.count = case, stations, count
        self._masks, self._rows = masks, rows
        self._units = to_units(case.bids[stations])[0]

    def admitted(self, allocation: int) -> Bools:
        """With an entry for each station of the network."""
        word, bit = divmod(allocation, 64)
        admitted = np.zeros(len(self.case.bids), dtype=bool)
        admitted[self.stations] = (self._masks[self._rows, word] >> np.uint64(bit)) & np.uint64(1)
        return admitted

    @cached_property
    def winners(self) -> Bools:
        winners = np.zeros(len(self.case.bids), dtype=bool)
        winners[self.stations] = self.case.wins[self.stations]
        return winners

    def best_without(self, absent: Bools) -> int:
        """The best allocation if the bids of the `absent` count as 0."""
        return int(self._totals(self._units * ~absent[self.stations]).argmax())

    def listing(self) -> Iterator[tuple[int, Bools, Row]]:
        """Each allocation worth showing: its number, its stations, and its cells in a table."""
        case = self.case
        for allocation in range(self.count) if self.count <= ALL_LISTED else self._best_few():
            admitted = self.admitted(allocation)
            cells = {"admitted": case.names(admitted), "total": case.total(admitted)}
            yield allocation, admitted, cells | {"wins": self._wins(admitted)}

    def remarks(self) -> str:
        """What a reader of the listing should know."""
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
        row_units = np.zeros(len(self._masks), np.int64)
        np.add.at(row_units, self._rows, units)
        return range_totals(self._masks, row_units, self.count)
