"""A run's tables as people read them, in the terminal and in the report."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import pandas as pd

from ...support.text import Named, number, shared_decimals, with_interval
from .caveats import has_own_run_gain
from .question import shown


class Column(NamedTuple):
    source: str  # a table that lacks this, or has it empty, goes without the column
    signed: bool = False
    has_interval: bool = False
    template: str = ""  # for what is no amount, such as a count

    def cells(self, table: pd.DataFrame) -> list[str]:
        """A column's amounts all have the same precision."""
        values = table[self.source]
        if self.template:
            return ["n/a" if pd.isna(one) else self.template.format(one) for one in values]
        style = self.signed, shared_decimals(values)
        if self.has_interval:
            return [with_interval(row, self.source, *style) for row in table.to_dict("records")]
        return [number(one, *style) for one in values]


_estimate = partial(Column, has_interval=True)
_gain = partial(_estimate, signed=True)
_count = partial(Column, template="{:,}")
_share = partial(Column, template="{:.1%}")
_word = partial(Column, template="{}")

GAINS = {
    "utility": Column("utility"),
    "gain [95% interval]": _gain("gain"),
    "gain over the run": _gain("run_gain"),
    "final gain": _gain("final_gain"),
    "final bid ÷ value": _estimate("final_bid_ratio"),
}
LIES = {
    "lies": _count("lying_frames"),
    "cleared again": _count("cleared_lies"),
    "gained": _count("profitable_frames"),
    "lost": _count("losing_frames"),
    "best frame": Column("max_frame_gain", signed=True),
}
PROBE = {
    "exploitability": _estimate("exploitability"),
    "regret": _estimate("regret"),
    "best factor's gain over the run": _gain("run_exploitability"),
}
PRICES = {"final price": _estimate("final_price"), "final bid ÷ value": GAINS["final bid ÷ value"]}
OPERATORS = {
    "utility": Column("utility"),
    "gain": _gain("gain"),
    "exploitability": Column("exploitability"),
    "win share": _share("win_share"),
}
RANKING = {
    "rank": _count("rank"),
    "gain over the truth": _gain("run_gain"),
    "against its worst rivals": Column("worst_run_gain", signed=True),
    "dominant": _word("dominant"),
}
PROFILES = {
    "equilibrium": _word("equilibrium"),
    "regret": Column("regret"),
    "welfare": _estimate("welfare"),
    "revenue": _estimate("revenue"),
}
BRIEF_MARKETS = {
    "welfare": _estimate("welfare"),
    "revenue": _estimate("revenue"),
    "winners": Column("utilization"),
    "fairness": Column("fairness"),
    "mean exploitability": Column("exploitability"),
}
MARKETS = {
    "welfare": _estimate("welfare"),
    "if all were truthful": Column("truthful_welfare"),
    "welfare ÷ optimum": _estimate("efficiency"),
    "revenue": _estimate("revenue"),
    "winners": Column("utilization"),
    "fairness": Column("fairness"),
    "paid nothing": _share("free_winners"),
}


def tabulated(
    table: pd.DataFrame, keys: Sequence[str], columns: Mapping[str, Column]
) -> tuple[list[str], list[Sequence[str]]]:
    """The headings and the rows, with the `keys` first."""
    if {"gain", "run_gain"} <= {*table} and not has_own_run_gain(table).any():
        table = table.drop(columns="run_gain")  # it would repeat the gain
    names = [map(Named if key == "mechanism" else shown, table[key]) for key in keys]
    cells = {
        heading: column.cells(table)
        for heading, column in columns.items()
        if column.source in table and table[column.source].notna().any()
    }
    return [*keys, *cells], list(zip(*names, *cells.values(), strict=True))


def best_points(summary: pd.DataFrame, column: str) -> pd.DataFrame:
    """Of a sweep, each mechanism and strategy where `column` is highest, lies coming first."""
    lied = (summary["lying_frames"] > 0) & (column == "gain")
    ranked = summary.assign(lied=lied).sort_values(["lied", column], ascending=False, kind="stable")
    best = ranked.drop_duplicates(["mechanism", "strategy"])
    order = {name: at for at, name in enumerate(dict.fromkeys(summary["mechanism"]))}
    return best.sort_index().sort_values("mechanism", key=lambda n: n.map(order), kind="stable")
