"""Add up one replicate's frames, in memory that does not grow with them."""

from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from ....agents.core.holdings import Holdings
from ....agents.measurement.gains import Frame
from ....mechanisms.support import Bools, Floats, Ints, RunError
from ..tables.columns import BY_BIDDER, BY_STATION, Sums, add_frame

CURVE_POINTS = 100
LEVELS = 10  # of the value, in which bids are summed
_MOST_KEPT = 100_000  # of the last bids
_NAMES = [*BY_BIDDER, *BY_STATION]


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
    """Frames are summed in stretches, which end wherever a measure or a curve's point does.

    Its tables of sums have a row an amount, and a column a bidder, station or strategy.
    """

    def __init__(
        self, frames: int, first_frames: int, everyone: Holdings, strategies: Ints
    ) -> None:
        """`strategies` numbers each bidder's. The `first_frames` are compared with the optimum."""
        self._frames, self._first_frames, self._everyone = frames, first_frames, everyone
        self._final_frames, self._edges = max(frames // 10, 1), curve_edges(frames)
        self._cuts = {*self._edges.tolist(), frames - self._final_frames, first_frames}
        self._strategies, self._players = strategies, np.bincount(strategies)
        self._played = 0
        self._bidders = np.zeros((len(everyone), len(BY_BIDDER)))
        self._stations = np.zeros((everyone.graph.size, len(BY_STATION)))
        # The first of each is over all frames, and the second over the final ones.
        self._by_bidder = np.zeros((2, len(_NAMES), len(everyone)))
        self._by_station = np.zeros((2, len(BY_STATION), everyone.graph.size))
        self._curves = np.zeros((len(_NAMES), len(self._players), len(self._edges) - 1))
        self._in_strategy = 1.0 * (strategies[:, None] == np.arange(len(self._players)))
        self._first = np.zeros(len(_NAMES))
        self._largest = np.full(len(everyone) + 1, -np.inf)
        kept = min(self._final_frames, _MOST_KEPT // everyone.graph.size + 1)
        self._first_kept = frames - kept
        self._kept = np.zeros((2, kept, everyone.graph.size))  # the values, then the bids

    def add(self, frame: Frame) -> None:
        require_no_newcomers(frame, len(self._strategies))
        add_frame(frame[:], self._bidders, self._stations, self._largest)
        if self._played >= self._first_kept:
            self._kept[:, self._played - self._first_kept] = frame.values, frame.bids
        self._played += 1
        if self._played in self._cuts:
            self._close_stretch()

    def _close_stretch(self) -> None:
        everyone, by_bidder, by_station = self._everyone, self._bidders.T, self._stations.T
        by_bidder = np.vstack([by_bidder, everyone.total(by_station.take(everyone.stations, 1))])
        spans = 2 if self._played > self._frames - self._final_frames else 1
        self._by_bidder[:spans] += by_bidder
        self._by_station[:spans] += by_station
        self._curves[..., self._edges.searchsorted(self._played) - 1] += (
            by_bidder @ self._in_strategy
        )
        if self._played <= self._first_frames:
            self._first += by_bidder.sum(axis=1)
        self._bidders[:], self._stations[:] = 0, 0

    def forget_all_truthful(self) -> None:
        """Where frames are linked, everyone's truth would have led to other frames than these."""
        for name in "all_truthful_welfare", "all_truthful_prices":
            self._by_bidder[:, _NAMES.index(name)] = np.nan

    def of_strategy(self, strategy: int) -> Sums:
        own = self._strategies == strategy
        sums = self._sums(_NAMES, self._by_bidder[..., own].sum(axis=-1), own.sum())
        sums.largest_gain = self._largest[:-1][own].max()
        return sums

    def of_market(self) -> Sums:
        sums = self._sums(_NAMES, self._by_bidder.sum(axis=-1), len(self._strategies))
        sums.stations, sums.largest_value = self.of_stations(), self._largest[-1]
        return sums

    def of_bidders(self) -> Sums:
        return self._sums(_NAMES, self._by_bidder, 1)

    def of_stations(self) -> Sums:
        return self._sums(list(BY_STATION), self._by_station, 1)

    def of_curve(self, strategy: int) -> Sums:
        frames = np.diff(self._edges)
        return _named(_NAMES, self._curves[:, strategy], frames, self._players[strategy])

    def of_levels(self, stations: Bools) -> Sums:
        """Their last values and bids, summed in each tenth of those values. Ties share a level."""
        values, bids = self._kept[..., stations].reshape(2, -1)
        tops = np.sort(values)[(np.arange(1, LEVELS) * len(values) - 1) // LEVELS]
        total = partial(np.bincount, tops.searchsorted(values), minlength=LEVELS)
        return SimpleNamespace(count=total(), values=total(values), bids=total(bids))

    def of_first_frames(self) -> Sums:
        return _named(_NAMES, self._first, self._first_frames, len(self._strategies))

    def _sums(self, names: list[str], tables: Floats, bidders: int) -> Sums:
        whole, final = tables
        sums = _named(names, whole, self._frames, bidders)
        sums.final = _named(names, final, self._final_frames, bidders)
        return sums


def _named(names: list[str], table: Floats, frames: Any, bidders: int) -> Sums:
    amounts = dict(zip(names, table, strict=True))
    return SimpleNamespace(**amounts, frames=frames, bidder_frames=frames * bidders)
