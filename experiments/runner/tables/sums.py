"""What is added up over a run's frames, for the formulas in `columns.py` to read.

To sum something else, name it in `ByBidder` or `ByStation`, and add it in `add_frame`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ....agents.measurement.gains import Frame
from ....mechanisms.support import Floats, compiled

Amount = Any  # a number, or an array with an entry for each row of a table


class ByBidder:
    utility: Amount
    truthful_utility: Amount
    gain: Amount
    lies: Amount
    cleared_lies: Amount
    gains: Amount  # frames in which a lie gained
    losses: Amount
    scaled: Amount


class ByStation:
    bid_ratio: Amount
    valued: Amount  # frames in which it had a value
    values: Amount
    squared_values: Amount
    wins: Amount
    free_wins: Amount
    prices: Amount
    winners_prices: Amount
    welfare: Amount
    all_truthful_welfare: Amount
    all_truthful_prices: Amount
    truthful_earnings: Amount


class Sums(ByBidder, ByStation):
    """Over some frames and some bidders. `measures.py` adds these, where a table needs them."""

    final: "Sums"  # over the last tenth of the frames
    stations: "Sums"  # of each station
    probe: Any  # its `Findings`, or those of a strategy
    bids: Amount
    largest_gain: float
    largest_value: float
    gainers_at_edge: int
    sampled_frames: int
    shortcut_checks: int

    def __init__(self, names: Sequence[str], amounts: Any, frames: Amount, bidders: int) -> None:
        vars(self).update(zip(names, amounts, strict=True))
        self.frames, self.bidder_frames = frames, frames * bidders


BY_BIDDER, BY_STATION = tuple(ByBidder.__annotations__), tuple(ByStation.__annotations__)
_BIDDER = np.dtype([(name, float) for name in BY_BIDDER])
_STATION = np.dtype([(name, float) for name in BY_STATION])


@compiled(error_model="numpy")
def add_frame(
    arrays: tuple, by_bidder: Floats, by_station: Floats, gains: Floats, values: Floats
) -> None:
    """Add a frame's arrays to two tables of sums, which have a column an amount.

    `gains` holds each bidder's largest, and `values` each station's.
    """
    # Names are put on here, since Numba takes plain tuples and arrays several times as fast.
    frame = Frame(*arrays)
    bidders, stations = by_bidder.reshape(-1).view(_BIDDER), by_station.reshape(-1).view(_STATION)
    for at in range(len(bidders)):
        sums, gain = bidders[at], frame.utilities[at] - frame.truthful_utilities[at]
        sums.utility += frame.utilities[at]
        sums.truthful_utility += frame.truthful_utilities[at]
        sums.gain += gain
        sums.lies += frame.lied[at]
        sums.cleared_lies += frame.cleared[at]
        sums.gains += gain > 0
        sums.losses += gain < 0
        sums.scaled += frame.scaled[at]
        gains[at] = max(gains[at], gain)
    for at in range(len(stations)):
        sums, value, won = stations[at], frame.values[at], frame.wins[at]
        sums.bid_ratio += frame.bids[at] / value if value > 0 else 0.0
        sums.valued += value > 0
        sums.values += value
        sums.squared_values += value * value
        sums.wins += won
        sums.free_wins += won & (abs(frame.prices[at]) <= 1e-9 * value)
        sums.prices += frame.prices[at]
        sums.winners_prices += won * frame.prices[at]
        sums.welfare += won * value
        sums.all_truthful_welfare += frame.all_truthful_wins[at] * value
        sums.all_truthful_prices += frame.all_truthful_prices[at]
        sums.truthful_earnings += frame.truthful_earnings[at]
        values[at] = max(values[at], value)
