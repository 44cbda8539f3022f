"""The tables that say who gains: by operator, and by station where there is an exploit to draw."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ....agents.core.ownership import bidder_of_each
from ....mechanisms.graph import ConflictGraph
from ....mechanisms.support import Floats
from ...results.judging.statistics import RunningMean, with_intervals
from ..planning.sweep_point import SweepPoint
from .columns import OPERATORS

Row = dict[str, Any]
MOST_DRAWN_STATIONS, MOST_DRAWN_CONFLICTS = 10_000, 100_000
_MOST_UNNAMED = 10_000


def is_drawable(graph: ConflictGraph) -> bool:
    return graph.size <= MOST_DRAWN_STATIONS and len(graph.edges) <= MOST_DRAWN_CONFLICTS


def listed_bidders(point: SweepPoint, bidders: list[str]) -> list[int]:
    """Those whose names mean the same in every replicate, unlike a generated network's stations."""
    if isinstance(point.network, ConflictGraph) and len(bidders) <= _MOST_UNNAMED:
        return list(range(len(bidders)))
    return [
        at for at, name in enumerate(bidders) if point.shuffle_owners or name in point.named_bidders
    ]


class OperatorRows:
    """One mechanism's, at one point of a sweep."""

    def __init__(self, point: SweepPoint) -> None:
        self._point, self._means = point, RunningMean()
        self._played: dict[str, set[int]] = {}

    def add(self, operators: dict[str, Any]) -> None:
        names, table = operators["names"], np.reshape(operators["measures"], (-1, len(OPERATORS)))
        for name, strategy in zip(names, operators["strategies"], strict=True):
            self._played.setdefault(name, set()).add(strategy)
        # Where owners are shuffled, each replicate has them in another order.
        place = {name: at for at, name in enumerate(names)}
        self._means.add(table[[place[name] for name in self._played]])

    def rows(self) -> Iterator[Row]:
        labels = [one.label for one in self._point.strategies]
        for (name, played), found in zip(
            self._played.items(), self._means.estimates(), strict=True
        ):
            strategy = " or ".join(labels[at] for at in sorted(played))
            yield {"operator": name, "strategy": strategy} | with_intervals(OPERATORS, found)


def station_rows(point: SweepPoint, places: Floats | None, measures: Row) -> Iterator[Row]:
    """Of the first replicate. A station in a ring has the ring as its operator."""
    bidders = point.bidders_in(0)
    strategy_of = dict(zip(bidders, point.strategies_in(0, bidders).tolist(), strict=True))
    bidder_of = bidder_of_each(point.owners_in(0), point.rings)
    for at, (station, bidder) in enumerate(zip(point.stations, bidder_of, strict=True)):
        x, y = (math.nan, math.nan) if places is None else places[at].tolist()
        label = point.strategies[strategy_of[bidder]].label
        row = {"station": station, "operator": bidder, "strategy": label}
        yield row | {name: column[at] for name, column in measures.items()} | {"x": x, "y": y}


def conflict_rows(point: SweepPoint) -> Iterator[Row]:
    for station, other in point.graph_in(0).edges.tolist():
        yield {"station": point.stations[station], "other": point.stations[other]}
