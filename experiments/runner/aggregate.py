"""Turn saved jobs into the result tables, always in one order, whoever played them."""

import math
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from ..results.csv_tables import AddRow, table_writer
from ..results.statistics import RunningMean, estimate_columns
from ..results.tables import TABLES
from .plan import Job, Plan
from .sweep_point import SweepPoint
from .tally import curve_edges

_COUNTS = ("profitable_frames", "lying_frames", "sampled_frames", "shortcut_checks")
_TRACED = ("value", "bid", "wins", "price", "operator_gain")
LoadJob = Callable[[Job], dict[str, Any]]


class Replicates:
    """One row's measures: counts add up, the largest gain stays so, and the rest are averaged."""

    def __init__(self) -> None:
        self._means, self._totals = RunningMean(), dict[str, Any]()

    def add(self, measures: dict[str, Any]) -> None:
        self._names = list(measures)
        self._means.add(list(measures.values()))
        for name, value in measures.items():
            if name in _COUNTS:
                self._totals[name] = self._totals.get(name, 0) + value
            elif name == "max_frame_gain":
                self._totals[name] = max(self._totals.get(name, value), value)

    def row(self) -> dict[str, Any]:
        """The measures come first and their intervals last, except that of the gain."""
        row, intervals = dict[str, Any](), dict[str, Any]()
        for name, (mean, low, high) in zip(self._names, self._means.estimates(), strict=True):
            row[name] = self._totals.get(name, mean)
            if name not in self._totals:
                ends = {f"{name}_low": low, f"{name}_high": high}
                (row if name == "gain" else intervals).update(ends)
        return row | intervals


def table_names(plan: Plan) -> list[str]:
    return [*TABLES, *["trace"] * plan.points[0].trace]


def write_tables(plan: Plan, load: LoadJob, folder: Path) -> None:
    names = table_names(plan)
    with_optimum = any(point.optimum_frames for point in plan.points)
    with ExitStack() as stack:
        add = {name: stack.enter_context(table_writer(folder / f"{name}.csv")) for name in names}
        for number, point in enumerate(plan.points):
            for mechanism in point.mechanisms:
                _add_rows(plan, Job(number, mechanism, 0), load, add, with_optimum)


def _add_rows(
    plan: Plan, first: Job, load: LoadJob, add: dict[str, AddRow], with_optimum: bool
) -> None:
    point, cells = plan.points[first.point], plan.cells[first.point]
    market_key = {"mechanism": first.mechanism, **cells}
    labels = [one.label for one in point.strategies]
    keys = [{"mechanism": first.mechanism, "strategy": label, **cells} for label in labels]
    market, strategies, curves = Replicates(), [Replicates() for _ in keys], RunningMean()
    for replicate in range(point.replicates):
        job = first._replace(replicate=replicate)
        played = load(job)
        if with_optimum:
            best = load(job._replace(mechanism=None)) if point.optimum_frames else None
            played["market"] |= _against_optimum(played["first_frames"], best)
        market.add(played["market"])
        add["replicate_markets"](market_key | {"replicate": replicate} | played["market"])
        for key, strategy, measures in zip(keys, strategies, played["strategies"], strict=True):
            strategy.add(measures)
            add["replicate_summary"](key | {"replicate": replicate} | measures)
        curves.add(played["curves"])
        if point.trace:
            _add_trace(add["trace"], market_key | {"replicate": replicate}, point, played["trace"])
    add["markets"](market_key | market.row())
    last_frames = (curve_edges(point.frames)[1:] - 1).tolist()
    for key, assignment, strategy, curve in zip(
        keys, point.strategies, strategies, curves.estimates(), strict=True
    ):
        add["summary"](key | strategy.row() | {"players": assignment.size, "sees": assignment.sees})
        for frame, ends in zip(last_frames, np.hstack(curve).tolist(), strict=True):
            add["curves"](key | {"frame": frame} | dict(zip(_CURVE_COLUMNS, ends, strict=True)))


_CURVE_COLUMNS = [*estimate_columns("gain"), *estimate_columns("bid_ratio")]


def _against_optimum(reached: dict[str, float], best: dict[str, float] | None) -> dict[str, float]:
    return {
        column: reached[name] / best[name] if best and best[name] else math.nan
        for column, name in (("efficiency", "welfare"), ("relative_utilization", "winners"))
    }


def _add_trace(add: AddRow, key: dict[str, Any], point: SweepPoint, trace: dict[str, Any]) -> None:
    stations = [
        {"station": station, "operator": owner, "strategy": point.strategies[number].label}
        for station, owner, number in zip(
            point.stations, trace["owners"], trace["strategies"], strict=True
        )
    ]
    for frame, columns in enumerate(trace["frames"]):
        for station, *amounts in zip(stations, *columns, strict=True):
            add(key | {"frame": frame} | station | dict(zip(_TRACED, amounts, strict=True)))
