"""Who owns each station, which is public, and who bids as a ring, which is not."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ..mechanisms.auction import owners_in
from ..mechanisms.graph import ConflictGraph
from ..mechanisms.support.errors import InputError, suggest

if TYPE_CHECKING:
    import networkx as nx

Rings = Mapping[Any, Iterable[Hashable]]


@dataclass(frozen=True, eq=False)
class Ownership:
    """The stations, their conflicts, and the owners whom the mechanism bills."""

    stations: Sequence[Hashable]
    conflicts: ConflictGraph
    owners: Sequence[Hashable]

    @classmethod
    def of(cls, graph: nx.Graph | Ownership, operators: Mapping[Any, Hashable] | None) -> Ownership:
        if isinstance(graph, Ownership):
            return graph
        owned = owners_in(graph, operators)
        if not len(graph):
            raise InputError("The graph has no stations.")
        if clashes := [name for name in owned.values() if name in graph and name not in owned]:
            raise InputError(
                f"{clashes[0]!r} names both an operator and a station with no owner. Rename one."
            )
        owners = [owned.get(station, station) for station in graph]
        return cls(tuple(graph), ConflictGraph.from_networkx(graph), owners)

    @cached_property
    def graph(self) -> nx.Graph:
        from ..mechanisms.support.read_only import read_only_graph  # NetworkX is slow to import

        return read_only_graph(self.conflicts, self.owners, self.stations)

    def vacancies_for(
        self, name: Hashable, stations: Iterable[Any], vacant: list[int]
    ) -> list[int]:
        """The places of the stations that a newcomer asks for."""
        free = {self.stations[place]: place for place in vacant}
        listed = isinstance(stations, Iterable) and not isinstance(stations, str)
        if not listed or not (stations := list(dict.fromkeys(stations))):
            raise InputError(f"{name!r} is given {stations!r}. Give a list of stations.")
        for station in [station for station in stations if station not in free]:
            if station not in self.stations:
                raise InputError(f"{name!r} is given {station!r}, which is not in the graph.")
            owner = self.owners[self.stations.index(station)]
            raise InputError(f"Station {station!r} belongs to {owner!r}. Remove that one first.")
        taken = {*range(len(self.owners))} - {*vacant}
        if any(self.owners[place] == name for place in taken):
            raise InputError(f"There is an operator {name!r} already. Choose another name.")
        return [free[station] for station in stations]

    def handed_to(self, owner: Hashable, places: Iterable[int]) -> Ownership:
        owners = list(self.owners)
        for place in places:
            owners[place] = owner
        return replace(self, owners=owners)

    def bidders(self, rings: Rings) -> list[Hashable]:
        """Who decides each station's bid: its owner, or its owner's ring."""
        known, ring_of = set(self.owners), dict[Hashable, Hashable]()
        if not hasattr(rings, "items"):
            raise InputError(f"rings is {rings!r:.60}. Give a mapping from names to operators.")
        for ring, members in rings.items():
            if isinstance(members, str) or not isinstance(members, Iterable) or not len([*members]):
                raise InputError(f"rings: {ring!r} is {members!r}. Give a list of operators.")
            if ring in known and ring not in list(members):
                raise InputError(f"rings: {ring!r} is also an operator's name. Rename the ring.")
            for member in members:
                if member not in known:
                    hint = suggest(member, map(str, dict.fromkeys(self.owners)))
                    raise InputError(f"rings: {ring!r} names no operator {member!r}. {hint}")
                if ring_of.setdefault(member, ring) != ring:
                    raise InputError(f"rings: {member!r} is in two rings. Keep it in one.")
        return [ring_of.get(owner, owner) for owner in self.owners]
