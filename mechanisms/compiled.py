"""Mechanisms whose every clearing, first or second, runs through one kernel."""

import time
from abc import abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .base import Clearing, CriticalBids, Mechanism
from .graph import members_by_label
from .kernels.bills import Owners
from .kernels.rows import AT_MOST_BID, PRICE, THRESHOLD
from .support import Bools, Floats, Ints

LEAST_BID = np.finfo(float).tiny
_BRIEF_WORK = 2e7  # clearings × stations × channels², which no kernel needs a second for
_SPELL = 0.1  # seconds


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
    _last_draw: Any = None  # the last first clearing's, whose thresholds are then at hand

    @abstractmethod
    def _state(self, draw: Any) -> tuple[Any, ...]: ...

    @cached_property
    def _layout(self) -> Layout:
        """By default the network is one part, or in a stack one for each copy."""
        return Layout.of(self.graph.copy_of)

    def clear(self, draw: Any, bids: Floats) -> Clearing:
        bids = np.array(bids, float)
        wins, amounts, prices = self._settle(draw, bids, self._first(bids), None)
        self._last_draw, self._last_bids, self._last_thresholds = draw, bids, amounts[0]
        return Clearing(wins[0], prices[0])

    _own_clear = clear

    def clear_deviations(
        self, draw: Any, bids: Floats, stations: Ints, bounds: Ints, table: Floats, wanted: Bools
    ) -> Clearing:
        if self._is_overridden():
            return super().clear_deviations(draw, bids, stations, bounds, table, wanted)
        if table.shape != (len(wanted), len(stations)) or wanted.shape[1] != len(bounds) - 1:
            raise ValueError("table needs a column a station, and wanted a column a bidder")
        # The kernel would be compiled again for arrays that lie otherwise in memory.
        rows = stations, bounds, np.ascontiguousarray(table), np.ascontiguousarray(wanted)
        wins, _, prices = self._settle(draw, bids, rows, PRICE)
        return Clearing(wins, prices)

    def critical_bids(self, draw: Any, bids: Floats, stations: Ints) -> CriticalBids | None:
        if self._is_overridden():
            return None
        if self._last_draw is not draw or self._last_bids.tobytes() != bids.tobytes():
            self.clear(draw, bids)
        bids, thresholds = self._last_bids, self._last_thresholds[stations]
        if np.count_nonzero(unknown := np.isnan(thresholds)):
            # Each takes a clearing in which it bids, and that asks for it alone.
            alone = np.array(stations[unknown], np.int64)
            rows = each_alone(alone, np.maximum(bids[alone], LEAST_BID))
            _, amounts, _ = self._settle(draw, bids, rows, THRESHOLD)
            thresholds[unknown] = amounts[0]
        return CriticalBids(thresholds, thresholds)

    def _first(self, bids: Floats) -> Rows:
        """A first clearing, as a table."""
        bounds, wanted = self._one_bidder
        return self._all_stations, bounds, bids[None], wanted

    def _settle(self, draw: Any, bids: Floats, rows: Rows, question: int | None) -> Settled:
        """With no `question`, a loser's amount is NaN where it would be costly to find."""
        return self._run(self._state(draw), self._layout, bids, rows, question)

    def _run(
        self, state: Any, layout: Layout, bids: Floats, rows: Rows, question: int | None
    ) -> Settled:
        size, (stations, bounds, table, wanted) = self.graph.size, rows
        if len(bids) != size:
            raise ValueError(f"There are {len(bids)} bids for {size} stations.")
        wins, prices = np.zeros(table.shape, bool), np.zeros(table.shape)
        amounts = prices if question == PRICE else np.zeros(table.shape)
        is_brief = self.graph.copy_size * wanted.size * self.limits.channels**2 <= _BRIEF_WORK
        for some_bounds, some in [(bounds, wanted)] if is_brief else _in_spells(bounds, wanted):
            try:
                self._kernel(
                    state, layout[:], self._scratch, bids, stations, some_bounds, table, some,
                    question or THRESHOLD, self._charge, wins, amounts, prices,
                )  # fmt: skip
            except InterruptedError:
                raise KeyboardInterrupt from None
        return wins, amounts, prices

    @cached_property
    def _by_owner(self) -> Owners:
        return Layout.of(self.owners)[:]

    @cached_property
    def _all_stations(self) -> Ints:
        return np.arange(self.graph.size)

    @cached_property
    def _one_bidder(self) -> tuple[Ints, Bools]:
        return np.array([0, self.graph.size]), np.ones((1, 1), bool)

    @cached_property
    def _scratch(self) -> tuple[Floats, Ints, Bools]:
        size = self.graph.size
        return np.zeros((2, size)), np.zeros((5, size + 1), np.int64), np.zeros(size, bool)


def each_alone(stations: Ints, bids: Floats) -> Rows:
    """A table of one row, in which each of these stations alone changes to its bid."""
    return stations, np.arange(len(stations) + 1), bids[None], np.ones((1, len(stations)), bool)


def _in_spells(bounds: Ints, wanted: Bools) -> Iterator[tuple[Ints, Bools]]:
    """Some bidders at a time, since Ctrl-C is seen only between two calls of a kernel."""
    costs = np.cumsum(wanted.sum(axis=0))  # in clearings, up to each bidder
    first, done, allowed = 0, 0, 32
    while first < len(costs):
        end = max(int(np.searchsorted(costs, done + allowed, "right")), first + 1)
        began = time.monotonic()
        yield bounds[first : end + 1], np.ascontiguousarray(wanted[:, first:end])
        if time.monotonic() - began < _SPELL:
            allowed *= 4
        first, done = end, costs[end - 1]
