"""Add up a stack's frames, in memory that does not grow with them."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ....agents.core.holdings import Holdings
from ....agents.measurement.gains import Frame
from ....mechanisms.graph import members_by_label
from ....mechanisms.support import Bools, Floats, Ints, RunError
from ..planning.sweep_point import SweepPoint
from ..tables.sums import BY_BIDDER, BY_STATION, Sums, add_frame

CURVE_POINTS = 100
LEVELS = 10  # of the value, in which bids are summed
_MOST_KEPT = 100_000  # of a copy's last bids
_NAMES = [*BY_BIDDER, *BY_STATION]
_ALL, _FINAL, _FIRST = range(3)  # spans of the frames


def curve_edges(frames: int) -> Ints:
    """A learning curve has a point for the frames between each two of these."""
    return np.unique(np.arange(CURVE_POINTS + 1) * frames // CURVE_POINTS)


def require_no_newcomers(frame: Frame, bidders: int) -> None:
    if len(frame.utilities) != bidders:
        raise RunError(
            "An operator was added, and a scenario's tables have no row for it. "
            "Step a Market yourself to study newcomers."
        )


class Tally:
    """Frames are summed in stretches, which end wherever a span or a curve's point does.

    Its tables of sums have a row an amount, and a column a bidder, station or strategy.
    """

    def __init__(self, point: SweepPoint, everyone: Holdings, strategies: list[Ints]) -> None:
        """`strategies` numbers each bidder's, by copy."""
        frames, size, kinds = point.frames, everyone.graph.size, len(point.strategies)
        self._everyone, self._strategies, self._played = everyone, strategies, 0
        self._spans = frames, final, first = frames, max(frames // 10, 1), point.optimum_frames
        self._edges = curve_edges(frames)
        self._cuts = {*self._edges.tolist(), frames - final, first}
        # The bidders of each strategy in each copy.
        self._players, self._firsts = members_by_label(
            np.concatenate([own + copy * kinds for copy, own in enumerate(strategies)])
        )
        self._bidders = np.zeros((len(everyone), len(BY_BIDDER)))
        self._stations = np.zeros((size, len(BY_STATION)))
        self._largest_gains, self._largest_values = np.full(len(everyone), -np.inf), np.zeros(size)
        self._by_bidder = np.zeros((len(self._spans), len(_NAMES), len(everyone)))
        self._by_station = np.zeros((len(self._spans), len(BY_STATION), size))
        self._curves = np.zeros((len(self._edges) - 1, len(_NAMES), kinds * len(strategies)))
        kept = min(final, _MOST_KEPT // everyone.graph.copy_size + 1)
        self._first_kept = frames - kept
        self._kept = np.zeros((2, kept, size))  # the values, then the bids

    def add(self, frame: Frame) -> None:
        require_no_newcomers(frame, len(self._bidders))
        add_frame(
            frame[:], self._bidders, self._stations, self._largest_gains, self._largest_values
        )
        if self._played >= self._first_kept:
            self._kept[:, self._played - self._first_kept] = frame.values, frame.bids
        self._played += 1
        if self._played in self._cuts:
            self._close_stretch()

    def _close_stretch(self) -> None:
        everyone, by_bidder, by_station = self._everyone, self._bidders.T, self._stations.T
        by_bidder = np.vstack([by_bidder, everyone.total(by_station.take(everyone.stations, 1))])
        frames, final, first = self._spans
        for span in np.flatnonzero([True, self._played > frames - final, self._played <= first]):
            self._by_bidder[span] += by_bidder
            self._by_station[span] += by_station
        by_strategy = np.add.reduceat(by_bidder.take(self._players, 1), self._firsts[:-1], axis=1)
        self._curves[self._edges.searchsorted(self._played) - 1] += by_strategy
        self._bidders[:], self._stations[:] = 0, 0

    def forget_all_truthful(self) -> None:
        """Where frames are linked, everyone's truth would have led to other frames than these."""
        for name in "all_truthful_welfare", "all_truthful_prices":
            self._by_bidder[:, _NAMES.index(name)] = np.nan

    def of_copy(self, copy: int) -> "Totals":
        def own(table: np.ndarray) -> Any:
            # A new array, since the order in which NumPy sums depends on how one lies in memory.
            return table.reshape(*table.shape[:-1], len(self._strategies), -1)[..., copy, :].copy()

        tables = self._by_bidder, self._by_station, self._curves, self._kept
        largest = self._largest_gains, self._largest_values
        bidder_of = own(self._everyone.bidder_of) - copy * len(self._strategies[copy])
        return Totals(
            self._strategies[copy], bidder_of, self._spans, self._edges, *map(own, tables + largest)
        )


@dataclass
class Totals:
    """One copy's part of a tally's tables."""

    strategies: Ints
    bidder_of: Ints
    spans: tuple[int, int, int]
    edges: Ints
    by_bidder: Floats
    by_station: Floats
    curves: Floats
    kept: Floats
    largest_gains: Floats
    largest_values: Floats

    def of_strategy(self, strategy: int) -> Sums:
        own = self.strategies == strategy
        sums = self._sums(_NAMES, self.by_bidder[..., own].sum(axis=-1), own.sum())
        sums.largest_gain = self.largest_gains[own].max()
        return sums

    def of_market(self) -> Sums:
        sums = self._sums(_NAMES, self.by_bidder.sum(axis=-1), len(self.strategies))
        sums.stations = self._sums(list(BY_STATION), self.by_station, 1)
        sums.largest_value = self.largest_values.max()
        return sums

    def of_bidders(self) -> Sums:
        return self._sums(_NAMES, self.by_bidder, 1)

    def of_curve(self, strategy: int) -> Sums:
        players = (self.strategies == strategy).sum()
        return Sums(_NAMES, self.curves[..., strategy].T, np.diff(self.edges), players)

    def of_levels(self, bidders: Bools) -> Sums:
        """Their last values and bids, summed in each tenth of those values. Ties share a level."""
        values, bids = self.kept[..., bidders[self.bidder_of]].reshape(2, -1)
        tops = np.sort(values)[(np.arange(1, LEVELS) * len(values) - 1) // LEVELS]
        total = partial(np.bincount, tops.searchsorted(values), minlength=LEVELS)
        return Sums(["values", "bids"], [total(values), total(bids)], total(), 1)

    def of_first_frames(self) -> Sums:
        return Sums(_NAMES, self.by_bidder[_FIRST].sum(axis=-1), self.spans[_FIRST], 1)

    def _sums(self, names: list[str], tables: Floats, bidders: int) -> Sums:
        sums = Sums(names, tables[_ALL], self.spans[_ALL], bidders)
        sums.final = Sums(names, tables[_FINAL], self.spans[_FINAL], bidders)
        return sums
