"""Turn saved jobs into the result tables, always in one order, whoever played them."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...results.judging.answers import answers
from ...results.judging.statistics import RunningMean, estimate_columns, with_intervals
from ...results.storage.csv_tables import TableWriter
from ..planning.plan import Plan
from ..planning.sweep_point import Job, SweepPoint
from ..playing.measures import Measures
from ..playing.tally import curve_edges
from ..reruns import carried_over, whole_run_measures
from .bidder_tables import OperatorRows, conflict_rows, station_rows
from .columns import AGAINST_OPTIMUM, BIDS, CURVES, MARKETS, SUMMARY, WHOLE_RUN, Column

_EXPLOITS = ("final_gain", "exploitability")
_COMPARED = ("welfare", "revenue", "fairness", "utilization")
_TRACED = ("value", "bid", "wins", "price", "operator_gain")
LoadJob = Callable[[Job], Measures]


class Replicates:
    """One row of a table, combined over the replicates as each column says."""

    def __init__(self) -> None:
        self._means, self._counts = RunningMean(), dict[str, Any]()

    def add(self, columns: dict[str, Column], measures: dict[str, Any]) -> None:
        self._names = list(measures)
        self._means.add(list(measures.values()))
        for name, value in measures.items():
            if columns[name].combined == "total":
                self._counts[name] = self._counts.get(name, 0) + value
            elif columns[name].combined == "largest":
                self._counts[name] = max(self._counts.get(name, value), value)

    def row(self) -> dict[str, Any]:
        row = with_intervals(self._names, self._means.estimates()) | self._counts
        for name in self._counts:
            del row[f"{name}_low"], row[f"{name}_high"]
        # The gain's interval stands beside it, where programs that go by position have found it.
        leading = ("utility", "truthful_utility", *estimate_columns("gain"))
        return {name: row[name] for name in leading if name in row} | row


def write_tables(plan: Plan, load: LoadJob, folder: Path) -> list[str]:
    """Returns the names of the files that it wrote."""
    drawn: dict[str | None, tuple[float, Job]] = {}  # of a sweep, each mechanism's best exploit
    with TableWriter(folder) as tables:
        for number, point in enumerate(plan.points):
            for mechanism in point.mechanisms:
                job = Job(number, mechanism, 0)
                for row in _comparison(plan, job, load):
                    tables.add("comparison", row)
                exploit = _add_rows(plan, job, load, tables)
                if exploit > drawn.get(mechanism, (0, job))[0]:
                    drawn[mechanism] = exploit, job
        for _, job in drawn.values():
            places = plan.positions_in(job.point, 0)
            for row in station_rows(plan.points[job.point], places, load(job)["stations"]):
                tables.add("stations", {"mechanism": job.mechanism, **plan.cells[job.point], **row})
        for number in sorted({job.point for _, job in drawn.values()}):
            for row in conflict_rows(plan.points[number]):
                tables.add("conflicts", plan.cells[number] | row)
    return list(tables.files)


def market_measures(plan: Plan, job: Job, played: Measures, load: LoadJob) -> dict[str, Any]:
    """One replicate's, with those against the optimum if the plan asks for it."""
    if not plan.with_optimum:
        return played["market"]
    best = load(job._replace(mechanism=None)) if plan.points[job.point].optimum_frames else None
    return played["market"] | _against_optimum(played["first_frames"], played.get("optimum", best))


def _add_rows(plan: Plan, first: Job, load: LoadJob, tables: TableWriter) -> float:
    """Returns how much there is to draw: the most that lying gains in the first replicate."""
    point, cells = plan.points[first.point], plan.cells[first.point]
    market_key = {"mechanism": first.mechanism, **cells}
    labels = [one.label for one in point.strategies]
    keys = [{"mechanism": first.mechanism, "strategy": label, **cells} for label in labels]
    market, strategies, curves = Replicates(), [Replicates() for _ in keys], RunningMean()
    operators, exploit = OperatorRows(point), 0.0
    bids = defaultdict[tuple[int, str], RunningMean](RunningMean)
    whole_runs, seats = whole_run_measures(point, first, load)
    for replicate, whole_run in enumerate(whole_runs):
        job = first._replace(replicate=replicate)
        played = load(job)
        of_market = market_measures(plan, job, played, load)
        market.add(MARKETS | AGAINST_OPTIMUM, of_market)
        tables.add("replicate_markets", market_key | {"replicate": replicate} | of_market)
        for at, (key, strategy) in enumerate(zip(keys, strategies, strict=True)):
            measures = played["strategies"][at] | whole_run[at]
            strategy.add(SUMMARY | WHOLE_RUN, measures)
            tables.add("replicate_summary", key | {"replicate": replicate} | measures)
        curves.add([list(curve.values()) for curve in played["curves"]])
        operators.add(played["operators"])
        for at, operator, levels in played["bids"]:
            bids[at, operator].add(np.transpose(list(levels.values())))
        if "stations" in played:
            gains = [one[name] for one in played["strategies"] for name in _EXPLOITS]
            exploit = float(np.nanmax([0, *gains]))
        if point.settings.trace:
            for row in _trace(point, played["trace"]):
                tables.add("trace", market_key | {"replicate": replicate} | row)
    tables.add("markets", market_key | market.row())
    operator_rows, summary_rows = list(operators.rows()), []
    for row in operator_rows:
        tables.add("operators", market_key | row)
    for (at, operator), means in bids.items():
        for level, found in enumerate(means.estimates(), 1):
            if not np.isnan(found).all():
                row = {"operator": operator, "level": level} | with_intervals(BIDS, found)
                tables.add("bids", keys[at] | row)
    last_frames = (curve_edges(point.frames)[1:] - 1).tolist()
    for at, (key, curve) in enumerate(zip(keys, curves.estimates(), strict=True)):
        about = {"players": point.strategies[at].size, "sees": point.strategies[at].sees}
        about["carried_over"] = carried_over(point, first.mechanism, at)
        row = key | strategies[at].row() | about
        tables.add("summary", row)
        summary_rows.append(row | {"run_operator": seats[at]})
        for frame, ends in zip(last_frames, np.hstack(curve).tolist(), strict=True):
            tables.add(
                "curves", key | {"frame": frame} | dict(zip(_CURVE_COLUMNS, ends, strict=True))
            )
    for row in answers(summary_rows, operator_rows):
        tables.add("verdicts", market_key | row)
    return exploit


_CURVE_COLUMNS = [one for name in CURVES for one in estimate_columns(name)]


def _comparison(plan: Plan, first: Job, load: LoadJob) -> Iterator[dict[str, Any]]:
    """Differences from the first mechanism, which met the same networks and values."""
    point, differences = plan.points[first.point], RunningMean()
    if first.mechanism == (baseline := next(iter(point.mechanisms))):
        return
    for replicate in range(point.settings.replicates):
        job = first._replace(replicate=replicate)
        own, other = load(job)["market"], load(job._replace(mechanism=baseline))["market"]
        differences.add([own[measure] - other[measure] for measure in _COMPARED])
    for measure, found in zip(_COMPARED, differences.estimates(), strict=True):
        key = {"mechanism": first.mechanism, **plan.cells[first.point], "measure": measure}
        yield key | with_intervals(["difference"], found[None])


def _against_optimum(reached: Any, best: Any) -> dict[str, float]:
    return {
        column: reached[name] / best[name] if best and best[name] else math.nan
        for column, name in (("efficiency", "welfare"), ("relative_utilization", "winners"))
    }


def _trace(point: SweepPoint, trace: dict[str, Any]) -> Iterator[dict[str, Any]]:
    stations = [
        {"station": station, "operator": owner, "strategy": point.strategies[number].label}
        for station, owner, number in zip(
            point.stations, trace["owners"], trace["strategies"], strict=True
        )
    ]
    for frame, columns in enumerate(trace["frames"]):
        for station, *amounts in zip(stations, *columns, strict=True):
            yield {"frame": frame} | station | dict(zip(_TRACED, amounts, strict=True))
