"""A run's tables as people read them, in the terminal and in the report."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from ...support.text import Named, number
from .question import shown
from .verdicts import has_own_run_gain, with_interval


class Column(NamedTuple):
    source: str  # a table that lacks this, or has it empty, goes without the column
    cell: Callable[[Any], str]


def _mean(source: str, signed: bool = False) -> Column:
    return Column(source, lambda row: number(row[source], signed))


def _estimate(source: str, signed: bool = False) -> Column:
    def cell(row: Any) -> str:
        has_interval = f"{source}_low" in row
        return with_interval(row, source, signed) if has_interval else number(row[source], signed)

    return Column(source, cell)


def _count(source: str) -> Column:
    return Column(source, lambda row: f"{row[source]:,}")


def _share(source: str) -> Column:
    return Column(source, lambda row: "n/a" if pd.isna(row[source]) else f"{row[source]:.1%}")


_MEAN_GAINS = {
    "utility": _mean("utility"),
    "gain [95% interval]": _estimate("gain", signed=True),
    "gain over the run": _estimate("run_gain", signed=True),
}
BRIEF_GAINS = {
    **_MEAN_GAINS,
    "lies paid": _count("profitable_frames"),
    "lost": _count("losing_frames"),
    "exploitability": _mean("exploitability"),
    "regret": _mean("regret"),
}
GAINS = {
    **_MEAN_GAINS,
    "final gain": _estimate("final_gain", signed=True),
    "final bid ÷ value": _estimate("final_bid_ratio"),
}
LIES = {
    "lies": _count("lying_frames"),
    "cleared again": _count("cleared_lies"),
    "gained": _count("profitable_frames"),
    "lost": _count("losing_frames"),
    "best frame": _mean("max_frame_gain", signed=True),
}
PROBE = {
    "exploitability": _estimate("exploitability"),
    "regret": _estimate("regret"),
    "best factor's gain over the run": _estimate("run_exploitability", signed=True),
}
PRICES = {"final price": _estimate("final_price"), "final bid ÷ value": GAINS["final bid ÷ value"]}
OPERATORS = {
    "utility": _mean("utility"),
    "gain": _estimate("gain", signed=True),
    "exploitability": _mean("exploitability"),
    "win share": _share("win_share"),
}
RANKING = {
    "rank": _count("rank"),
    "gain over the truth": _estimate("run_gain", signed=True),
    "against its worst rivals": _mean("worst_run_gain", signed=True),
    "dominant": Column("dominant", lambda row: row["dominant"]),
}
PROFILES = {
    "equilibrium": Column("equilibrium", lambda row: row["equilibrium"]),
    "regret": _mean("regret"),
    "welfare": _estimate("welfare"),
    "revenue": _estimate("revenue"),
}
BRIEF_MARKETS = {
    "welfare": _estimate("welfare"),
    "revenue": _estimate("revenue"),
    "winners": _mean("utilization"),
    "fairness": _mean("fairness"),
    "exploitability": _mean("exploitability"),
}
MARKETS = {
    "welfare": _estimate("welfare"),
    "if all were truthful": _mean("truthful_welfare"),
    "welfare ÷ optimum": _estimate("efficiency"),
    "revenue": _estimate("revenue"),
    "winners": _mean("utilization"),
    "fairness": _mean("fairness"),
    "paid nothing": _share("free_winners"),
}


def tabulated(
    table: pd.DataFrame, keys: Sequence[str], columns: Mapping[str, Column]
) -> tuple[list[str], list[list[str]]]:
    """The headings and the rows, with the `keys` first."""
    if {"gain", "run_gain"} <= {*table} and not has_own_run_gain(table).any():
        table = table.drop(columns="run_gain")  # it would repeat the gain
    cells = {
        heading: cell
        for heading, (source, cell) in columns.items()
        if source in table and table[source].notna().any()
    }
    rows = [
        [Named(row[key]) if key == "mechanism" else shown(row[key]) for key in keys]
        + [cell(row) for cell in cells.values()]
        for row in table.to_dict("records")
    ]
    return [*keys, *cells], rows


def best_points(summary: pd.DataFrame, column: str) -> pd.DataFrame:
    """Of a sweep, each mechanism and strategy where `column` is highest, lies coming first."""
    lied = (summary["lying_frames"] > 0) & (column == "gain")
    ranked = summary.assign(lied=lied).sort_values(["lied", column], ascending=False, kind="stable")
    best = ranked.drop_duplicates(["mechanism", "strategy"])
    order = {name: at for at, name in enumerate(dict.fromkeys(summary["mechanism"]))}
    return best.sort_index().sort_values("mechanism", key=lambda n: n.map(order), kind="stable")
