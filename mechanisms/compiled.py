"""Mechanisms whose every clearing, first or second, runs through one kernel."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .base import Clearing, CriticalBids, Mechanism
from .graph import members_by_label
from .kernels.bills import Holdings
from .kernels.rows import PRICE, THRESHOLD
from .support.arrays import Bools, Floats, Ints

LEAST_BID = np.finfo(float).tiny


class Layout(NamedTuple):
    """The network, split into parts that a rule clears apart."""

    part_of: Ints
    stations: Ints  # sorted by part
    bounds: Ints  # where each part starts among them

    @classmethod
    def of(cls, labels: Ints) -> "Layout":
        return cls(labels, *members_by_label(labels))


# The last four arguments of `clear_deviations`, with the tables flat.
Rows = tuple[Ints, Ints, Floats, Bools]


class CompiledMechanism(Mechanism):
    """A subclass gives its kernel from `clearing_rows`, and the state that the kernel reads.

    A first clearing is a table of one row, from one bidder who has all the stations.
    """

    _kernel: Callable[..., None]
    _last: tuple[Any, Floats, Floats] | None = None  # a draw, bids, and their thresholds

    @abstractmethod
    def _state(self, draw: Any) -> tuple[Any, ...]: ...

    @cached_property
    def _layout(self) -> Layout:
        return self._whole

    def _charge(self, wins: Bools, amounts: Floats, bids: Floats) -> Floats:
        """The prices, from the kernel's amounts. Rounding never lifts one above its bid."""
        return np.fmin(amounts, bids) * wins

    def clear(self, draw: Any, bids: Floats) -> Clearing:
        bids = np.array(bids, float)
        wins, amounts = self._settle(draw, bids, self._first(bids), None)
        self._last = draw, bids, amounts
        return Clearing(wins, self._charge(wins, amounts, bids))

    def clear_deviations(
        self, draw: Any, bids: Floats, stations: Ints, bounds: Ints, table: Floats, wanted: Bools
    ) -> Clearing:
        if self._is_overridden():
            return super().clear_deviations(draw, bids, stations, bounds, table, wanted)
        shape = table.shape
        if shape != (len(wanted), len(stations)) or wanted.shape[1] != len(bounds) - 1:
            raise ValueError("table needs a column a station, and wanted a column a bidder")
        # Copies are of one type, whatever was given, so the kernel is compiled once.
        flat = np.array(table, float).ravel()
        rows = np.array(stations, np.int64), np.array(bounds, np.int64), flat, wanted.flatten()
        wins, amounts = self._settle(draw, np.array(bids, float), rows, PRICE)
        return Clearing(wins.reshape(shape), self._charge(wins, amounts, flat).reshape(shape))

    def critical_bids(self, draw: Any, bids: Floats, stations: Ints) -> CriticalBids | None:
        if self._is_overridden():
            return None
        last = self._last
        if not last or last[0] is not draw or last[1].tobytes() != bids.tobytes():
            self.clear(draw, bids)
        _, bids, amounts = self._last  # type: ignore[misc]
        thresholds = amounts[stations]
        if np.count_nonzero(unknown := np.isnan(thresholds)):
            # Each takes a clearing in which it bids, and that asks for it alone.
            alone = np.array(stations[unknown], np.int64)
            own = np.maximum(bids[alone], LEAST_BID)
            rows = alone, np.arange(len(alone) + 1), own, np.ones(len(alone), bool)
            thresholds[unknown] = self._settle(draw, bids, rows, THRESHOLD)[1]
        return CriticalBids(thresholds, thresholds)

    def _is_overridden(self) -> bool:
        """If another `clear` has taken this one's place, the kernel would hide what it does."""
        return getattr(self.clear, "__func__", None) is not _CLEAR

    def _first(self, bids: Floats) -> Rows:
        """A first clearing, as a table."""
        everyone, bounds, wanted = self._everyone
        return everyone, bounds, bids, wanted

    def _settle(
        self, draw: Any, bids: Floats, rows: Rows, question: int | None
    ) -> tuple[Bools, Floats]:
        """Flat tables of wins and amounts. With no `question`, a costly loser's amount is NaN."""
        return self._run(self._state(draw), self._layout, bids, rows, question)

    def _run(
        self, state: Any, layout: Layout, bids: Floats, rows: Rows, question: int | None
    ) -> tuple[Bools, Floats]:
        if len(bids) != self.graph.size:
            raise ValueError(f"There are {len(bids)} bids for {self.graph.size} stations.")
        wins, amounts = np.zeros(len(rows[2]), bool), np.zeros(len(rows[2]))
        self._kernel(
            state, layout[:], self._scratch, bids, *rows, question or THRESHOLD, wins, amounts
        )
        return wins, amounts

    @cached_property
    def _whole(self) -> Layout:
        return Layout.of(np.zeros(self.graph.size, np.int64))

    @cached_property
    def _holdings(self) -> Holdings:
        return Layout.of(self.owners)[:]

    @cached_property
    def _everyone(self) -> tuple[Ints, Ints, Bools]:
        return np.arange(self.graph.size), np.array([0, self.graph.size]), np.ones(1, bool)

    @cached_property
    def _scratch(self) -> tuple[Floats, Ints, Bools]:
        size = self.graph.size
        return np.zeros((2, size)), np.zeros((2, size + 1), np.int64), np.zeros(size, bool)


_CLEAR = CompiledMechanism.clear
