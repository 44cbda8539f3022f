"""Add up one replicate's frames, a block at a time, in memory that does not grow with them."""

from typing import Any

import numpy as np

from ...agents.holdings import Holdings
from ...agents.measurement.blocks import stacked
from ...agents.measurement.gains import Frame
from ...mechanisms.support.arrays import Floats, Ints
from ...mechanisms.support.errors import RunError

CURVE_POINTS = 100
_BLOCK_ENTRIES = 2**14  # frames times stations
# What is summed for each bidder, and for the market.
UTILITY, TRUTHFUL, GAIN, LIES, CLEARED, PROFITABLE, LOSING = range(7)
RATIO, RATED, WINS, PRICES, WORTH, FREE, TRUE_WORTH, TRUE_PRICES, BASELINE = range(7, 16)


def curve_edges(frames: int) -> Ints:
    """A learning curve has a point for the frames between each two of these."""
    return np.unique(np.arange(CURVE_POINTS + 1) * frames // CURVE_POINTS)


class Tally:
    """Sums over stretches of frames, cut wherever a measure begins or ends."""

    def __init__(
        self, frames: int, first_frames: int, everyone: Holdings, strategies: Ints
    ) -> None:
        """`strategies` numbers each bidder's."""
        self._frames, self._first_frames = frames, first_frames
        self._final_frames = max(frames // 10, 1)
        self._edges = np.union1d(curve_edges(frames), [frames - self._final_frames, first_frames])
        self._is_final = self._edges[:-1] >= frames - self._final_frames
        self._everyone, self._strategies = everyone, strategies
        self._players = np.bincount(strategies)
        self._strategy_at = np.empty(everyone.graph.size, int)
        self._strategy_at[everyone.stations] = strategies[everyone.holder]
        self._by_stretch = np.zeros((len(self._edges) - 1, BASELINE + 1, len(self._players)))
        # Over all frames, and over the final ones.
        self._by_bidder = np.zeros((2, RATIO, len(everyone)))
        self._by_station = np.zeros((2, BASELINE + 1 - RATIO, everyone.graph.size))
        self._max_gains = np.full(len(everyone), -np.inf)
        self._added = 0
        self.block_size = int(np.clip(_BLOCK_ENTRIES // everyone.graph.size, 8, 1024))

    def add(self, block: list[Frame]) -> None:
        if len(block[-1].utilities) != len(self._everyone):
            raise RunError(
                "An operator was added, and a scenario's tables have no row for it. "
                "Step a Market yourself to study newcomers."
            )
        frames = stacked(block)
        stretches = np.searchsorted(self._edges, self._added + np.arange(len(block)), "right") - 1
        stretches, starts = np.unique(stretches, return_index=True)
        self._added += len(block)
        gains = frames.utilities - frames.truthful_utilities
        np.maximum(self._max_gains, gains.max(axis=0), out=self._max_gains)
        values, wins, rated = frames.values, frames.wins, frames.values > 0
        by_bidder = frames.utilities, frames.truthful_utilities, gains
        by_bidder += frames.lied, frames.cleared, gains > 0, gains < 0
        by_station = np.divide(frames.bids, values, out=np.zeros(values.shape), where=rated), rated
        by_station += wins, frames.prices, wins * values
        by_station += (wins & (np.abs(frames.prices) <= 1e-9 * values),)
        by_station += frames.all_truthful_wins * values, frames.all_truthful_prices
        by_station += (frames.truthful_earnings,)
        for first, tables, strategy_of, totals in (
            (UTILITY, by_bidder, self._strategies, self._by_bidder),
            (RATIO, by_station, self._strategy_at, self._by_station),
        ):
            sums = np.stack([_summed(table, starts) for table in tables], axis=1)
            totals[0] += sums.sum(axis=0)
            totals[1] += sums[self._is_final[stretches]].sum(axis=0)
            for strategy in range(len(self._players)):
                own = sums if len(self._players) == 1 else sums[..., strategy_of == strategy]
                self._by_stretch[stretches, first : first + len(tables), strategy] += own.sum(
                    axis=2
                )

    def strategy(self, strategy: int) -> dict[str, Any]:
        stretches, players = self._by_stretch[..., strategy], self._players[strategy]
        sums, final = stretches.sum(axis=0), stretches[self._is_final].sum(axis=0)
        means = sums / (players * self._frames)
        all_truthful = means[TRUE_WORTH] - means[TRUE_PRICES]
        change = (means[WORTH] - means[TRUE_WORTH]) - (means[PRICES] - means[TRUE_PRICES])
        return {
            "utility": means[UTILITY],
            "truthful_utility": means[TRUTHFUL],
            "gain": means[GAIN],
            "max_frame_gain": self._max_gains[self._strategies == strategy].max(),
            "profitable_frames": int(sums[PROFITABLE]),
            "final_gain": final[GAIN] / (players * self._final_frames),
            "final_bid_ratio": float(_ratio(final[RATIO], final[RATED])),
            "lying_frames": int(sums[LIES]),
            "all_truthful_utility": all_truthful,
            "utility_change": change,
            "cleared_lies": int(sums[CLEARED]),
            "losing_frames": int(sums[LOSING]),
            "final_price": float(_ratio(final[PRICES], final[WINS])),
        }

    def curve(self, strategy: int) -> list[list[float]]:
        """Mean gains, bid ratios and prices of a win."""
        edges = curve_edges(self._frames)
        starts = np.searchsorted(self._edges, edges[:-1])
        sums = np.add.reduceat(self._by_stretch[..., strategy], starts).T
        gains = sums[GAIN] / (self._players[strategy] * np.diff(edges))
        ratios, prices = _ratio(sums[RATIO], sums[RATED]), _ratio(sums[PRICES], sums[WINS])
        return [gains.tolist(), ratios.tolist(), prices.tolist()]

    def market(self) -> dict[str, float]:
        means = self._by_stretch.sum(axis=(0, 2)) / self._frames
        counts = self._by_station[0, WINS - RATIO]
        return {
            "welfare": means[WORTH],
            "truthful_welfare": means[TRUE_WORTH],
            "revenue": means[PRICES],
            "utilization": means[WINS],
            "fairness": float(_ratio(counts.sum() ** 2, len(counts) * (counts**2).sum())),
            "free_winners": float(_ratio(means[FREE], means[WINS])),
            "truthful_revenue": means[TRUE_PRICES],
            "welfare_change": means[WORTH] - means[TRUE_WORTH],
            "revenue_change": means[PRICES] - means[TRUE_PRICES],
        }

    def first_frames(self) -> dict[str, float]:
        """Totals over the frames that are compared with the optimum."""
        sums = self._by_stretch[self._edges[:-1] < self._first_frames].sum(axis=(0, 2))
        return {"welfare": sums[WORTH], "winners": sums[WINS]}

    def bidders(self) -> dict[str, Floats]:
        (whole, final), everyone = self._by_bidder, self._everyone
        wins = everyone.total(self._by_station[0, WINS - RATIO, everyone.stations])
        return {
            "utility": whole[UTILITY] / self._frames,
            "gain": whole[GAIN] / self._frames,
            "win_share": _ratio(wins, wins.sum()),
            "final_gain": final[GAIN] / self._final_frames,
        }

    def stations(self) -> dict[str, Floats]:
        final = dict(enumerate(self._by_station[1], RATIO))
        return {
            "final_bid_ratio": _ratio(final[RATIO], final[RATED]),
            "final_gain": (final[WORTH] - final[PRICES] - final[BASELINE]) / self._final_frames,
        }


def _summed(table: np.ndarray, starts: Ints) -> Floats:
    if len(starts) == 1:  # as in any large market, where a plain sum is much quicker
        return table.sum(axis=0, dtype=float, keepdims=True)
    return np.add.reduceat(table, starts, dtype=float)


def _ratio(part: Any, whole: Any) -> Any:
    return part / np.where(whole == 0, np.nan, whole)
