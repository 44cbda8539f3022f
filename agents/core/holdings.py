"""Which stations each bidder bids for. A bidder is an operator, or a ring of them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...mechanisms.graph import ConflictGraph, members_by_label
from ...mechanisms.support import Floats, Ints


@dataclass(frozen=True, eq=False)
class Holdings:
    """Some bidders, as arrays: `bidders[k]` bids for `stations[bounds[k]:bounds[k + 1]]`."""

    graph: ConflictGraph
    bidders: Ints
    stations: Ints
    bounds: Ints

    @classmethod
    def of_all(cls, graph: ConflictGraph, bidder_of: Ints) -> Holdings:
        stations, bounds = members_by_label(bidder_of)
        return cls(graph, np.arange(len(bounds) - 1), stations, bounds)

    def part(self, members: Ints) -> Holdings:
        firsts, sizes = self.bounds[members], self.sizes[members]
        bounds = np.concatenate([[0], np.cumsum(sizes)])
        places = np.arange(bounds[-1]) + np.repeat(firsts - bounds[:-1], sizes)
        return Holdings(self.graph, self.bidders[members], self.stations[places], bounds)

    def __len__(self) -> int:
        return len(self.bidders)

    @cached_property
    def sizes(self) -> Ints:
        return np.diff(self.bounds)

    @cached_property
    def all_lone(self) -> bool:
        return bool((self.sizes == 1).all())

    @cached_property
    def lone_stations(self) -> Ints:
        """Those that are their bidder's only one."""
        return self.stations[self.bounds[:-1][self.sizes == 1]]

    @cached_property
    def copies(self) -> Ints:
        """Those of a stack in which it has a station."""
        return np.unique(self.graph.copy_of[self.stations])

    @cached_property
    def by_bidder(self) -> list[Ints]:
        return np.split(self.stations, self.bounds[1:-1])

    @cached_property
    def holder(self) -> Ints:
        """For each of `stations`, its bidder's place among `bidders`."""
        return np.repeat(np.arange(len(self)), self.sizes)

    @cached_property
    def bidder_of(self) -> Ints:
        """For each station of the graph, if these are all bidders."""
        return self.holder[self.stations.argsort()]

    def span_of(self, bidder: int) -> slice:
        """Where that bidder's lie among `stations`."""
        member = self.bidders.searchsorted(bidder)
        return slice(self.bounds[member], self.bounds[member + 1])

    def first_of(self, by_station: Any) -> Any:
        """Of the last axis, the entry of each bidder's first station."""
        return by_station if self.all_lone else by_station.take(self.bounds[:-1], axis=-1)

    def total(self, by_station: Floats) -> Floats:
        """Sum the last axis over each bidder's stations."""
        if self.all_lone:
            return by_station
        # A bidder that has left may hold no station, and reduceat then gives its neighbour's entry.
        totals = np.add.reduceat(by_station, self.bounds[:-1], axis=-1)
        return np.where(self.sizes > 0, totals, 0)
