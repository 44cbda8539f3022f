"""Mechanisms whose every clearing, first or second, runs through one kernel."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .base import Clearing, CriticalBids, Mechanism
from .graph import members_by_label
from .kernels.bills import Holdings
from .kernels.rows import AT_MOST_BID, PRICE, THRESHOLD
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


Rows = tuple[Ints, Ints, Floats, Bools]  # the last four arguments of `clear_deviations`
Settled = tuple[Bools, Floats, Floats]  # tables of wins, of the kernel's amounts, and of prices


class CompiledMechanism(Mechanism):
    """A subclass gives its kernel from `clearing_rows`, and the state that the kernel reads.

    A first clearing is a table of one row, from one bidder who has all the stations.
    """

    _kernel: Callable[..., None]
    _charge = AT_MOST_BID
    _last: tuple[Any, Floats, Floats] | None = None  # a draw, bids, and their thresholds

    @abstractmethod
    def _state(self, draw: Any) -> tuple[Any, ...]: ...

    @cached_property
    def _layout(self) -> Layout:
        return self._whole

    def clear(self, draw: Any, bids: Floats) -> Clearing:
        bids = np.array(bids, float)
        wins, amounts, prices = self._settle(draw, bids, self._first(bids), None)
        self._last = draw, bids, amounts[0]
        return Clearing(wins[0], prices[0])

    def clear_deviations(
        self, draw: Any, bids: Floats, stations: Ints, bounds: Ints, table: Floats, wanted: Bools
    ) -> Clearing:
        if self._is_overridden():
            return super().clear_deviations(draw, bids, stations, bounds, table, wanted)
        if table.shape != (len(wanted), len(stations)) or wanted.shape[1] != len(bounds) - 1:
            raise ValueError("table needs a column a station, and wanted a column a bidder")
        # The kernel would be compiled again for each other layout.
        rows = stations, bounds, np.ascontiguousarray(table), np.ascontiguousarray(wanted)
        wins, _, prices = self._settle(draw, bids, rows, PRICE)
        return Clearing(wins, prices)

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
            rows = alone, np.arange(len(alone) + 1), own[None], np.ones((1, len(alone)), bool)
            thresholds[unknown] = self._settle(draw, bids, rows, THRESHOLD)[1][0]
        return CriticalBids(thresholds, thresholds)

    def _is_overridden(self) -> bool:
        """If another `clear` has taken this one's place, the kernel would hide what it does."""
        return getattr(self.clear, "__func__", None) is not _CLEAR

    def _first(self, bids: Floats) -> Rows:
        """A first clearing, as a table."""
        everyone, bounds, wanted = self._everyone
        return everyone, bounds, bids[None], wanted

    def _settle(self, draw: Any, bids: Floats, rows: Rows, question: int | None) -> Settled:
        """With no `question`, a costly loser's amount is NaN."""
        return self._run(self._state(draw), self._layout, bids, rows, question)

    def _run(
        self, state: Any, layout: Layout, bids: Floats, rows: Rows, question: int | None
    ) -> Settled:
        if len(bids) != self.graph.size:
            raise ValueError(f"There are {len(bids)} bids for {self.graph.size} stations.")
        shape = rows[2].shape
        wins, prices = np.zeros(shape, bool), np.zeros(shape)
        amounts = prices if question == PRICE else np.zeros(shape)
        asked = question or THRESHOLD, self._charge
        self._kernel(state, layout[:], self._scratch, bids, *rows, *asked, wins, amounts, prices)
        return wins, amounts, prices

    @cached_property
    def _whole(self) -> Layout:
        return Layout.of(np.zeros(self.graph.size, np.int64))

    @cached_property
    def _holdings(self) -> Holdings:
        return Layout.of(self.owners)[:]

    @cached_property
    def _everyone(self) -> tuple[Ints, Ints, Bools]:
        return np.arange(self.graph.size), np.array([0, self.graph.size]), np.ones((1, 1), bool)

    @cached_property
    def _scratch(self) -> tuple[Floats, Ints, Bools]:
        size = self.graph.size
        return np.zeros((2, size)), np.zeros((2, size + 1), np.int64), np.zeros(size, bool)


_CLEAR = CompiledMechanism.clear
