"""Every column of a run's tables, each declared once with its meaning.

To add a column, add a line to its table. Its formula reads the `Sums` of one replicate.
"""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np

from .sums import Sums


class Column(NamedTuple):
    meaning: str
    formula: Callable[[Sums], Any] | None = None  # None where it compares several jobs
    # How the replicates are combined. Only a mean gets an interval.
    combined: Literal["mean", "total", "largest"] = "mean"


def ratio(part: Any, whole: Any) -> Any:
    """Blank where `whole` is 0."""
    return part / np.where(whole == 0, np.nan, whole)


SUMMARY = {
    "utility": Column("Values won minus prices", lambda s: s.utility / s.bidder_frames),
    "truthful_utility": Column(
        "The utility had it alone bid its values in that frame",
        lambda s: s.truthful_utility / s.bidder_frames,
    ),
    "gain": Column("utility minus truthful_utility", lambda s: s.gain / s.bidder_frames),
    "max_frame_gain": Column("The best gain in one frame", lambda s: s.largest_gain, "largest"),
    "profitable_frames": Column("Lies that gained", lambda s: s.gains, "total"),
    "final_gain": Column(
        "The gain in the last tenth of the frames", lambda s: s.final.gain / s.final.bidder_frames
    ),
    "final_bid_ratio": Column(
        "Bid ÷ value in the last tenth", lambda s: ratio(s.final.bid_ratio, s.final.valued)
    ),
    "lying_frames": Column("Lies", lambda s: s.lies, "total"),
    "all_truthful_utility": Column(
        "The utility had everyone been truthful",
        lambda s: (s.all_truthful_welfare - s.all_truthful_prices) / s.bidder_frames,
    ),
    "utility_change": Column(
        "utility minus all_truthful_utility",
        lambda s: (_welfare_change(s) - _revenue_change(s)) / s.bidder_frames,
    ),
    "cleared_lies": Column("Lies that were cleared again", lambda s: s.cleared_lies, "total"),
    "losing_frames": Column("Lies that lost", lambda s: s.losses, "total"),
    "wins": Column("Stations won", lambda s: s.wins / s.bidder_frames),
    "final_price": Column(
        "A winner's price in the last tenth", lambda s: ratio(s.final.winners_prices, s.final.wins)
    ),
    "exploitability": Column(
        "The gain of the best lie that the probe found", lambda s: s.probe.exploitability
    ),
    "regret": Column("What the best fixed rule would have added", lambda s: s.probe.regret),
    "regret_levels": Column(
        "How many levels of the value that rule could tell apart",
        lambda s: s.probe.regret_levels,
        "largest",
    ),
    "probes": Column("Frames of single bidders searched", lambda s: s.probe.searches, "total"),
    "exploitable_frames": Column(
        "Those in which a lie gained", lambda s: s.probe.exploitable_frames, "total"
    ),
    "failed_probes": Column("Probes that were given up", lambda s: s.probe.failed, "total"),
    "probed_frames": Column("Frames probed in a replicate", lambda s: s.probe.frames, "largest"),
    "probed_players": Column("Bidders probed in a replicate", lambda s: s.probe.bidders, "largest"),
    "probe_budget": Column(
        "Sets of bids tried for a bidder with several stations", lambda s: s.probe.trials, "largest"
    ),
    "gainers_at_edge": Column(
        "Learners that gained and ended at the edge of their choices",
        lambda s: s.gainers_at_edge,
        "total",
    ),
    "mean_value": Column("The values of its stations", lambda s: s.values / s.bidder_frames),
    "gain_percent": Column(
        "gain, as a percentage of mean_value", lambda s: 100 * ratio(s.gain, s.values)
    ),
    "scaled_frames": Column(
        "Frames in which a bidder's budget scaled its bids down", lambda s: s.scaled, "total"
    ),
}
WHOLE_RUN = {
    "run_gain": Column("The utility, minus that in a rerun with this bidder truthful throughout"),
    "reruns": Column("The reruns behind run_gain", combined="total"),
    "gaining_reruns": Column("Those in which lying did better", combined="total"),
    "run_exploitability": Column(
        "The run_gain of the best of a few fixed factors, in the best seat"
    ),
    "run_factor": Column("That factor", combined="largest"),
    "run_gain_percent": Column("run_gain, as a percentage of mean_value"),
    "run_factor_at_edge": Column(
        "1 if no lower factor was tried, or no higher", combined="largest"
    ),
    "gaining_factors": Column("Reruns in which a fixed factor beat the truth", combined="total"),
    "unrepeatable_reruns": Column("Reruns that differed when repeated unchanged", combined="total"),
}
MARKETS = {
    "welfare": Column("The winners' true values", lambda s: s.welfare / s.frames),
    "truthful_welfare": Column(
        "The welfare had everyone been truthful", lambda s: s.all_truthful_welfare / s.frames
    ),
    "revenue": Column("All prices", lambda s: s.prices / s.frames),
    "utilization": Column("Winners", lambda s: s.wins / s.frames),
    "fairness": Column(
        "Jain's index of the stations' wins",
        lambda s: ratio(s.wins**2, len(s.stations.wins) * (s.stations.wins**2).sum()),
    ),
    "free_winners": Column("The share of wins at no price", lambda s: ratio(s.free_wins, s.wins)),
    "truthful_revenue": Column(
        "The revenue had everyone been truthful", lambda s: s.all_truthful_prices / s.frames
    ),
    "welfare_change": Column(
        "welfare minus truthful_welfare", lambda s: _welfare_change(s) / s.frames
    ),
    "revenue_change": Column(
        "revenue minus truthful_revenue", lambda s: _revenue_change(s) / s.frames
    ),
    "sampled_frames": Column("Frames with sampled orderings", lambda s: s.sampled_frames, "total"),
    "shortcut_checks": Column("Checks of the shortcut", lambda s: s.shortcut_checks, "total"),
    "tail_share": Column(
        "The largest value's square, as a share of all values' squares; blank below 200 values",
        lambda s: ratio(s.largest_value**2, s.squared_values) if s.valued >= 200 else np.nan,
    ),
}
AGAINST_OPTIMUM = {
    "efficiency": Column("Welfare ÷ the optimum's, over the first optimum_frames"),
    "relative_utilization": Column("Winners ÷ the optimum's, over the first optimum_frames"),
}
# In these four tables the sums are arrays, with an entry for each row.
CURVES = {
    "gain": SUMMARY["gain"],
    "bid_ratio": Column("Bid ÷ value", lambda s: ratio(s.bid_ratio, s.valued)),
    "price": Column("A winner's price", lambda s: ratio(s.winners_prices, s.wins)),
    "cumulative_gain": Column(
        "The sum of its gains up to that frame",
        lambda s: np.cumsum(s.gain * s.frames / s.bidder_frames),
    ),
}
OPERATORS = {
    "utility": SUMMARY["utility"],
    "gain": SUMMARY["gain"],
    "win_share": Column("Its share of all wins", lambda s: ratio(s.wins, s.wins.sum())),
    "final_gain": SUMMARY["final_gain"],
    "exploitability": SUMMARY["exploitability"],
    "regret": SUMMARY["regret"],
    "mean_value": SUMMARY["mean_value"],
}
STATIONS = {
    "final_bid_ratio": SUMMARY["final_bid_ratio"],
    "final_gain": Column(
        "Its part of its bidder's gain in the last tenth",
        lambda s: (s.final.welfare - s.final.prices - s.final.truthful_earnings) / s.final.frames,
    ),
    "best_reply_ratio": Column("Bid ÷ value in the probe's best lie", lambda s: s.probe.best_ratio),
    "best_reply_gain": Column("Its part of that lie's gain", lambda s: s.probe.best_gain),
}
BIDS = {
    "value": Column("The mean value in that level", lambda s: ratio(s.values, s.frames)),
    "bid": Column("The mean bid for those values", lambda s: ratio(s.bids, s.frames)),
}
TABLES = {
    "summary": SUMMARY | WHOLE_RUN,
    "markets": MARKETS | AGAINST_OPTIMUM,
    "curves": CURVES,
    "operators": OPERATORS,
    "stations": STATIONS,
    "bids": BIDS,
}


def evaluated(columns: dict[str, Column], sums: Sums) -> dict[str, Any]:
    """As JSON can hold them."""
    return {
        name: np.asarray(column.formula(sums) if column.formula else np.nan).tolist()
        for name, column in columns.items()
    }


def _welfare_change(sums: Sums) -> Any:
    return sums.welfare - sums.all_truthful_welfare


def _revenue_change(sums: Sums) -> Any:
    return sums.prices - sums.all_truthful_prices
