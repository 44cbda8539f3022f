"""A run's tables as people read them, in the terminal and in the report."""

from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from ..support.text import number
from .verdicts import with_interval

Rows = tuple[list[str], list[list[str]]]
Cell = Callable[[Any], str]


def _share(value: float) -> str:
    return "n/a" if pd.isna(value) else f"{value:.1%}"


GAINS: dict[str, Cell] = {
    "utility": lambda row: number(row["utility"]),
    "gain [95% interval]": lambda row: with_interval(row, "gain", signed=True),
    "best frame": lambda row: number(row["max_frame_gain"], signed=True),
    "lies that paid": lambda row: f"{row['profitable_frames']:,}",
}
LEARNING: dict[str, Cell] = {
    "lies": lambda row: f"{row['lying_frames']:,}",
    "final gain": lambda row: with_interval(row, "final_gain", signed=True),
    "final bid ÷ value": lambda row: with_interval(row, "final_bid_ratio"),
}
MARKETS: dict[str, Cell] = {
    "welfare": lambda row: with_interval(row, "welfare"),
    "if all were truthful": lambda row: number(row["truthful_welfare"]),
    "revenue": lambda row: with_interval(row, "revenue"),
    "winners": lambda row: number(row["utilization"]),
    "fairness": lambda row: number(row["fairness"]),
    "paid nothing": lambda row: _share(row["free_winners"]),
}
OPTIMUM: dict[str, Cell] = {"welfare ÷ optimum": lambda row: with_interval(row, "efficiency")}


def tabulated(table: pd.DataFrame, keys: Sequence[str], cells: dict[str, Cell]) -> Rows:
    rows = [
        [*(str(row[key]) for key in keys), *(cell(row) for cell in cells.values())]
        for row in table.to_dict("records")
    ]
    return [*keys, *cells], rows


def of_liars(summary: pd.DataFrame) -> pd.DataFrame:
    """The rows of strategies that lied somewhere, or all rows where nobody did."""
    lying = summary["strategy"][summary["lying_frames"] > 0]
    return summary[summary["strategy"].isin(lying)] if len(lying) else summary


def best_points(summary: pd.DataFrame) -> pd.DataFrame:
    """Of a sweep, each mechanism and strategy where its lies did best."""
    ranked = summary.assign(lied=summary["lying_frames"] > 0).sort_values(
        ["lied", "gain"], ascending=False, kind="stable"
    )
    best = ranked.drop_duplicates(["mechanism", "strategy"])
    order = {name: at for at, name in enumerate(dict.fromkeys(summary["mechanism"]))}
    return best.sort_index().sort_values("mechanism", key=lambda n: n.map(order), kind="stable")
