"""Maximal-in-range mechanisms: the user gives the allocations, and gets a truthful rule."""

from abc import abstractmethod
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .compiled import CompiledMechanism
from .kernels.range_prices import billed_rows
from .kernels.ranges import clear_rows
from .kernels.rebuild import CHOSEN
from .plugin import are_channels, channels_wanted
from .rules.range_state import Ranges, billing, given_range
from .support import Floats, InputError, Ints


class GivenRange(NamedTuple):
    masks: Ints  # a row for each station, whose bit j is set if allocation j admits it
    state: Ranges
    table: np.ndarray  # as `allocations` gave it: channels, or True and False for one


class RangeMechanism(CompiledMechanism):
    """The allocation with the highest total bid among those of `allocations`, at Clarke prices.

        class Shuffles(RangeMechanism):
            count: int = 8  # annotated attributes are parameters

            def allocations(self, graph, rng): ...

    No lone station gains by lying. With the parameter `billing = "operator"` each operator gets one
    bill, split over its winners by their bids, and then no operator gains either. A station that
    bids 0 keeps its place in the allocations, but does not win.
    """

    billing: Literal["station", "operator"] = "station"

    def __init_subclass__(cls) -> None:
        for name in ("bid", "price", "prices"):
            if callable(vars(cls).get(name)):
                raise InputError(
                    f"{cls.__name__}.{name} would never be called: a range has Clarke prices. To "
                    f"change bids or prices, write a Wrapper with wraps = {cls.__name__}."
                )

    @abstractmethod
    def allocations(self, graph: Any, rng: np.random.Generator) -> ArrayLike:
        """A bool table: a row an allocation, a column a station. Called once a frame, before bids.

        `graph` is a read-only NetworkX graph on 0..n-1, whose nodes have an `operator`. A class
        with the parameter `channels` is given the market's number, and returns a table of channels,
        counted from 1, with 0 for a station that is left out.
        """

    def draw(self, rng: np.random.Generator, groups: Ints | None = None) -> GivenRange:
        table = self._table(self._run_plugin(self.allocations, self.lent_graph, rng))
        state = given_range(self.graph, table.astype(bool, copy=False), rng.random())
        masks, (low, high) = state.masks[: self.graph.size], self._ends
        if np.count_nonzero(masks[low] & masks[high]):
            clashes = np.argwhere((table[:, low] == table[:, high]) & (table[:, low] > 0))
            if len(clashes):
                row, edge = clashes[0]
                raise self._refusal(
                    self.allocations,
                    f"a table whose row {row} holds the neighbours {low[edge]} and {high[edge]}, "
                    "all counted from 0. Neighbours cannot share a channel",
                )
        return GivenRange(masks, state, table)

    def assign(self, draw: GivenRange, bids: Floats) -> Ints:
        wins, _ = self.clear(draw, bids)
        return np.where(wins, draw.table[draw.state.ints[CHOSEN, 0]], 0)

    @property
    def _kernel(self) -> Any:  # type: ignore[override]
        return billed_rows if self.billing == "operator" else clear_rows

    def _state(self, draw: GivenRange) -> tuple[Any, ...]:
        return billing(draw.state, self._by_owner) if self.billing == "operator" else draw.state[:]

    @cached_property
    def _ends(self) -> Ints:
        return np.array(self.graph.edges.T, np.int64, order="C")

    def _table(self, given: Any) -> np.ndarray:
        size, channels = self.graph.size, self.limits.channels
        try:
            # A DataFrame's columns name the stations.
            table = np.asarray(given[list(range(size))] if hasattr(given, "columns") else given)
        except (KeyError, TypeError, ValueError):
            table = np.asarray(None)
        if table.dtype.kind not in "biuf":
            fault = f"a {type(given).__name__} that is no table of True and False, or of channels"
        elif table.ndim != 2 or table.shape[1] != size or not len(table):
            fault = f"a table of shape {table.shape}"
        elif not are_channels(table, channels):
            fault = "entries that are neither True nor False" if channels == 1 else "other entries"
        else:
            return table.astype(np.int64) if channels > 1 else table.astype(bool, copy=False)
        raise self._refusal(
            self.allocations,
            f"{fault}. Return one or more rows, with {channels_wanted(channels)} for each of the "
            f"{size} stations",
        )
