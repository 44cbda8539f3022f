"""What each bidder has earned and bid: lately, for the plots, and since it took up its strategy."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...agents.measurement.gains import Frame
from ...mechanisms.support import Floats, Ints

# What is summed. RATED counts the values above 0, and GAINED and LOST count frames.
_SUMS = 7
FRAMES, UTILITY, GAIN, RATIO, RATED, GAINED, LOST = range(_SUMS)
_MOST_FRAMES, _MOST_ROWS = 1000, 2_000_000  # kept for the plots
WINDOW = 25  # frames in a moving mean


class Means(NamedTuple):
    """Per bidder and frame. NaN where there is nothing to average."""

    utility: Floats
    gain: Floats
    bid_ratio: Floats

    @classmethod
    def of(cls, sums: Floats) -> "Means":
        with np.errstate(invalid="ignore"):
            return cls(*(sums[..., [UTILITY, GAIN, RATIO]] / sums[..., [FRAMES, FRAMES, RATED]]).T)


class History:
    def __init__(self, bidder_of: Ints, strategies: Sequence[str]) -> None:
        self.bidder_of = bidder_of  # by station
        self.labels = list(dict.fromkeys(strategies))  # of every strategy played so far
        self.playing = np.array([self.labels.index(label) for label in strategies])
        self.totals = np.zeros((len(strategies), _SUMS))
        self.frames = 0
        self.earned = np.zeros(len(strategies))  # since frame 0
        kept = int(np.clip(_MOST_ROWS // len(strategies), 10, _MOST_FRAMES)) + WINDOW - 1
        self._by_bidder, self._by_strategy = deque[Floats](maxlen=kept), deque[Floats](maxlen=kept)

    def add(self, frame: Frame) -> None:
        rated = frame.values > 0
        ratios = np.divide(frame.bids, frame.values, out=np.zeros(len(rated)), where=rated)
        utilities, gains = frame.utilities, frame.utilities - frame.truthful_utilities
        sums = np.column_stack(
            [
                np.ones(len(gains)),
                utilities,
                gains,
                np.bincount(self.bidder_of, ratios),
                np.bincount(self.bidder_of, rated),
                gains > 0,
                gains < 0,
            ]
        )
        self.totals += sums
        self.earned += utilities
        self._by_bidder.append(sums)
        self._by_strategy.append(self.by_strategy(sums))
        self.frames += 1

    def change(self, bidder: int, label: str) -> None:
        if label not in self.labels:
            self.labels.append(label)
        self.playing[bidder], self.totals[bidder] = self.labels.index(label), 0

    def by_strategy(self, sums: Floats) -> Floats:
        return np.column_stack([np.bincount(self.playing, one, len(self.labels)) for one in sums.T])

    def bidder_curve(self, bidder: int) -> Means:
        """For each recent frame, the means over the `WINDOW` frames that end with it."""
        return self._moving([sums[bidder] for sums in self._by_bidder])

    def strategy_curve(self, strategy: int) -> Means:
        """The same over whoever played it at the time."""
        nobody = np.zeros(_SUMS)
        rows = [sums[strategy] if strategy < len(sums) else nobody for sums in self._by_strategy]
        return self._moving(rows)

    def _moving(self, rows: list[Floats]) -> Means:
        if self.frames == len(rows):  # only the run's first windows may be short
            rows = [np.zeros(_SUMS)] * (WINDOW - 1) + rows
        # Each window is summed afresh: running sums would keep a huge lie's rounding.
        return Means.of(np.lib.stride_tricks.sliding_window_view(rows, WINDOW, 0).sum(axis=2))
