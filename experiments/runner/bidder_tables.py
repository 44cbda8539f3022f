"""The tables that say who gains: by operator, and by station where there is an exploit to draw."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...mechanisms.graph import ConflictGraph
from ..results.statistics import RunningMean, estimate_columns
from .plan import Plan
from .sweep_point import SweepPoint

Row = dict[str, Any]
MOST_DRAWN_STATIONS, MOST_DRAWN_CONFLICTS = 10_000, 100_000
_MOST_UNNAMED = 10_000


def is_drawable(graph: ConflictGraph) -> bool:
    return graph.size <= MOST_DRAWN_STATIONS and len(graph.edges) <= MOST_DRAWN_CONFLICTS


def listed_bidders(point: SweepPoint, bidders: list[str]) -> list[int]:
    """Those whose names mean the same in every replicate, unlike a generated network's stations."""
    if isinstance(point.network, ConflictGraph) and len(bidders) <= _MOST_UNNAMED:
        return list(range(len(bidders)))
    pairs = zip(point.stations, point.owners, strict=True)
    named = {owner for station, owner in pairs if owner != station or point.shuffle_owners}
    named.update(point.rings, *(one.named for one in point.strategies))
    return [at for at, name in enumerate(bidders) if name in named]


class OperatorRows:
    """One mechanism's, at one point of a sweep."""

    def __init__(self, point: SweepPoint) -> None:
        self._point, self._means = point, RunningMean()
        self._played: dict[str, set[int]] = {}

    def add(self, operators: dict[str, Any]) -> None:
        names, self._measures = operators["names"], list(operators["measures"])
        for name, strategy in zip(names, operators["strategies"], strict=True):
            self._played.setdefault(name, set()).add(strategy)
        # Where owners are shuffled, each replicate has them in another order.
        place = {name: at for at, name in enumerate(names)}
        table = np.array(list(operators["measures"].values()), float)
        self._means.add(table.T[[place[name] for name in self._played]])

    def rows(self) -> Iterator[Row]:
        labels = [one.label for one in self._point.strategies]
        for (name, played), found in zip(
            self._played.items(), self._means.estimates(), strict=True
        ):
            row = {"operator": name, "strategy": " or ".join(labels[at] for at in sorted(played))}
            means, ends = dict(zip(self._measures, found[:, 0], strict=True)), dict[str, Any]()
            for measure, estimate in zip(self._measures, found, strict=True):
                ends |= zip(estimate_columns(measure)[1:], estimate[1:], strict=True)
            yield row | means | ends


def station_rows(plan: Plan, number: int, measures: dict[str, list[float]]) -> Iterator[Row]:
    """Of the first replicate. A station in a ring has the ring as its operator."""
    point, places = plan.points[number], plan.positions_in(number, 0)
    bidders = point.bidders_in(0)
    strategy_of = dict(zip(bidders, point.strategies_in(0, bidders).tolist(), strict=True))
    ring_of = {member: ring for ring, members in point.rings.items() for member in members}
    for at, (station, owner) in enumerate(zip(point.stations, point.owners_in(0), strict=True)):
        bidder = ring_of.get(owner, owner)
        x, y = (math.nan, math.nan) if places is None else places[at].tolist()
        label = point.strategies[strategy_of[bidder]].label
        row = {"station": station, "operator": bidder, "strategy": label}
        yield row | {name: column[at] for name, column in measures.items()} | {"x": x, "y": y}


def conflict_rows(point: SweepPoint) -> Iterator[Row]:
    for station, other in point.graph_in(0).edges.tolist():
        yield {"station": point.stations[station], "other": point.stations[other]}
