"""Add up one replicate's frames, in memory that does not grow with them."""

from typing import Any

import numpy as np

from ...agents.holdings import Holdings
from ...agents.measurement.gains import Frame
from ...mechanisms.support.arrays import Bools, Floats, Ints
from ...mechanisms.support.compiling import compiled
from ...mechanisms.support.errors import RunError

CURVE_POINTS = 100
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
        # Of the stretch that is being played.
        self._sums = np.zeros_like(self._by_bidder[0]), np.zeros_like(self._by_station[0])
        self._stretch, self._left = 0, int(self._edges[1])

    def add(self, frame: Frame) -> None:
        if len(frame.utilities) != len(self._max_gains):
            raise RunError(
                "An operator was added, and a scenario's tables have no row for it. "
                "Step a Market yourself to study newcomers."
            )
        _add(*frame, *self._sums, self._max_gains)
        self._left -= 1
        if not self._left:
            self._close_stretch()

    def _close_stretch(self) -> None:
        at, (by_bidder, by_station) = self._stretch, self._sums
        self._by_stretch[at] = [
            *(np.bincount(self._strategies, sums) for sums in by_bidder),
            *(np.bincount(self._strategy_at, sums) for sums in by_station),
        ]
        for totals, sums in (self._by_bidder, by_bidder), (self._by_station, by_station):
            totals[: 1 + self._is_final[at]] += sums
            sums[:] = 0
        self._stretch, self._left = at + 1, int(np.diff(self._edges[at + 1 : at + 3]).sum())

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


@compiled(_nrt=False, error_model="numpy")
def _add(
    values: Floats,
    bids: Floats,
    wins: Bools,
    prices: Floats,
    all_truthful_wins: Bools,
    all_truthful_prices: Floats,
    utilities: Floats,
    truthful_utilities: Floats,
    lied: Bools,
    cleared: Bools,
    truthful_earnings: Floats,
    by_bidder: Floats,
    by_station: Floats,
    max_gains: Floats,
) -> None:
    for at in range(len(utilities)):
        gain = utilities[at] - truthful_utilities[at]
        by_bidder[UTILITY, at] += utilities[at]
        by_bidder[TRUTHFUL, at] += truthful_utilities[at]
        by_bidder[GAIN, at] += gain
        by_bidder[LIES, at] += lied[at]
        by_bidder[CLEARED, at] += cleared[at]
        by_bidder[PROFITABLE, at] += gain > 0
        by_bidder[LOSING, at] += gain < 0
        max_gains[at] = max(max_gains[at], gain)
    for at in range(len(values)):
        value, won = values[at], wins[at]
        by_station[RATIO - RATIO, at] += bids[at] / value if value > 0 else 0.0
        by_station[RATED - RATIO, at] += value > 0
        by_station[WINS - RATIO, at] += won
        by_station[PRICES - RATIO, at] += prices[at]
        by_station[WORTH - RATIO, at] += won * value
        by_station[FREE - RATIO, at] += won & (abs(prices[at]) <= 1e-9 * value)
        by_station[TRUE_WORTH - RATIO, at] += all_truthful_wins[at] * value
        by_station[TRUE_PRICES - RATIO, at] += all_truthful_prices[at]
        by_station[BASELINE - RATIO, at] += truthful_earnings[at]


def _ratio(part: Any, whole: Any) -> Any:
    return part / np.where(whole == 0, np.nan, whole)
