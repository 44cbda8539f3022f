"""Add up one replicate's frames, in memory that does not grow with them."""

from typing import Any

import numpy as np
from numba import njit

from ...agents.measurement.gains import Frame
from ...mechanisms.support.arrays import Bools, Floats, Ints

CURVE_POINTS = 100
UTILITY, TRUTHFUL, GAIN, ALL_TRUTHFUL, LIES, PROFITABLE, RATIO, RATED = range(8)
WELFARE, TRUTHFUL_WELFARE, REVENUE, TRUTHFUL_REVENUE, WINNERS, FREE = range(6)


def curve_edges(frames: int) -> Ints:
    """A learning curve has a point for the frames between each two of these."""
    return np.unique(np.arange(CURVE_POINTS + 1) * frames // CURVE_POINTS)


class Tally:
    """Sums over stretches of frames, cut wherever a measure begins or ends."""

    def __init__(self, frames: int, first_frames: int, owners: Ints, strategies: Ints) -> None:
        self._frames, self._first_frames = frames, first_frames
        self._final_start = frames - max(frames // 10, 1)
        self._edges = np.union1d(curve_edges(frames), [self._final_start, first_frames])
        self._owners, self._strategies, self._sizes = owners, strategies, np.bincount(strategies)
        self._sums = np.zeros((len(self._edges) - 1, len(self._sizes), RATED + 1))
        self._market = np.zeros((len(self._edges) - 1, FREE + 1))
        self._max_gains = np.full(len(self._sizes), -np.inf)
        self._win_counts = np.zeros(len(owners))

    def stretches(self) -> list[int]:
        """How many frames each one has."""
        return np.diff(self._edges).tolist()

    def add(self, stretch: int, frame: Frame) -> None:
        _add(
            *frame[:8],
            self._owners,
            self._strategies,
            self._sums[stretch],
            self._market[stretch],
            self._max_gains,
            self._win_counts,
        )

    def strategy(self, number: int) -> dict[str, Any]:
        stretches, size = self._sums[:, number], self._sizes[number]
        sums = stretches.sum(axis=0)
        final = stretches[self._edges[:-1] >= self._final_start].sum(axis=0)
        means = sums / (size * self._frames)
        return {
            "utility": means[UTILITY],
            "truthful_utility": means[TRUTHFUL],
            "gain": means[GAIN],
            "max_frame_gain": self._max_gains[number],
            "profitable_frames": int(sums[PROFITABLE]),
            "final_gain": final[GAIN] / (size * (self._frames - self._final_start)),
            "final_bid_ratio": float(_ratio(final[RATIO], final[RATED])),
            "lying_frames": int(sums[LIES]),
            "all_truthful_utility": means[ALL_TRUTHFUL],
            "utility_change": means[UTILITY] - means[ALL_TRUTHFUL],
        }

    def curve(self, number: int) -> list[list[float]]:
        """Mean gains, and mean bid ratios."""
        edges = curve_edges(self._frames)
        sums = np.add.reduceat(self._sums[:, number], np.searchsorted(self._edges, edges[:-1]))
        gains = sums[:, GAIN] / (self._sizes[number] * np.diff(edges))
        return [gains.tolist(), _ratio(sums[:, RATIO], sums[:, RATED]).tolist()]

    def market(self) -> dict[str, float]:
        means, counts = self._market.sum(axis=0) / self._frames, self._win_counts
        return {
            "welfare": means[WELFARE],
            "truthful_welfare": means[TRUTHFUL_WELFARE],
            "revenue": means[REVENUE],
            "utilization": means[WINNERS],
            "fairness": float(_ratio(counts.sum() ** 2, len(counts) * (counts**2).sum())),
            "free_winners": float(_ratio(means[FREE], means[WINNERS])),
            "truthful_revenue": means[TRUTHFUL_REVENUE],
            "welfare_change": means[WELFARE] - means[TRUTHFUL_WELFARE],
            "revenue_change": means[REVENUE] - means[TRUTHFUL_REVENUE],
        }

    def first_frames(self) -> dict[str, float]:
        """Totals over the frames that are compared with the optimum."""
        sums = self._market[self._edges[:-1] < self._first_frames].sum(axis=0)
        return {"welfare": sums[WELFARE], "winners": sums[WINNERS]}


def _ratio(part: Any, whole: Any) -> Any:
    return part / np.where(whole == 0, np.nan, whole)


@njit(cache=True)
def _add(
    values: Floats,
    bids: Floats,
    wins: Bools,
    prices: Floats,
    all_truthful_wins: Bools,
    all_truthful_prices: Floats,
    utilities: Floats,
    truthful_utilities: Floats,
    owners: Ints,
    strategies: Ints,
    sums: Floats,
    market: Floats,
    max_gains: Floats,
    win_counts: Floats,
) -> None:
    lied, all_truthful = np.zeros(len(strategies), np.bool_), np.zeros(len(strategies))
    welfare = truthful_welfare = revenue = truthful_revenue = 0.0
    winners = free = 0
    for station in range(len(values)):
        value, owner, won = values[station], owners[station], wins[station]
        lied[owner] |= bids[station] != value
        all_truthful[owner] += all_truthful_wins[station] * value - all_truthful_prices[station]
        if value > 0:
            sums[strategies[owner], RATIO] += bids[station] / value
            sums[strategies[owner], RATED] += 1
        welfare += won * value
        truthful_welfare += all_truthful_wins[station] * value
        revenue += prices[station]
        truthful_revenue += all_truthful_prices[station]
        winners += won
        free += won & (abs(prices[station]) <= 1e-9 * value)
        win_counts[station] += won
    market[WELFARE] += welfare
    market[TRUTHFUL_WELFARE] += truthful_welfare
    market[REVENUE] += revenue
    market[TRUTHFUL_REVENUE] += truthful_revenue
    market[WINNERS] += winners
    market[FREE] += free
    for operator in range(len(strategies)):
        strategy, gain = strategies[operator], utilities[operator] - truthful_utilities[operator]
        sums[strategy, UTILITY] += utilities[operator]
        sums[strategy, TRUTHFUL] += truthful_utilities[operator]
        sums[strategy, GAIN] += gain
        sums[strategy, ALL_TRUTHFUL] += all_truthful[operator]
        sums[strategy, LIES] += lied[operator]
        sums[strategy, PROFITABLE] += gain > 0
        max_gains[strategy] = max(max_gains[strategy], gain)
