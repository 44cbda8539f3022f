"""Who owns each station, which is public, and who bids as a ring, which is not."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ...mechanisms.auction import owners_in
from ...mechanisms.graph import ConflictGraph
from ...mechanisms.support import InputError, Ints, read_only_graph, suggest

if TYPE_CHECKING:
    import networkx as nx

Rings = Mapping[Any, Iterable[Hashable]]


@dataclass(eq=False)
class Ownership:
    """The stations, their conflicts, and the owners whom the mechanism bills."""

    stations: Sequence[Hashable]
    conflicts: ConflictGraph
    owners: Sequence[Hashable]

    @classmethod
    def of(cls, graph: nx.Graph, operators: Mapping[Any, Hashable] | None) -> Ownership:
        owned = owners_in(graph, operators)
        if not len(graph):
            raise InputError("The graph has no stations.")
        if clashes := [name for name in owned.values() if name in graph and name not in owned]:
            raise InputError(
                f"{clashes[0]!r} names both an operator and a station with no owner. Rename one."
            )
        owners = [owned.get(station, station) for station in graph]
        return cls(tuple(graph), ConflictGraph.from_networkx(graph), owners)

    @classmethod
    def side_by_side(cls, copies: Sequence[Ownership]) -> Ownership:
        """Their names then repeat."""
        stations = tuple(station for copy in copies for station in copy.stations)
        owners = [owner for copy in copies for owner in copy.owners]
        return cls(stations, ConflictGraph.side_by_side([one.conflicts for one in copies]), owners)

    def in_copies(self, names: Sequence[Hashable]) -> list[tuple[int, Hashable]]:
        """A name for each station, with the number of its copy to tell it from its namesakes."""
        return list(zip(self.conflicts.copy_of.tolist(), names, strict=True))

    @cached_property
    def graph(self) -> nx.Graph:
        return read_only_graph(self.conflicts, self.owners, self.stations)

    def names_of(self, places: Ints) -> tuple[Hashable, ...]:
        return tuple(self.stations[place] for place in places.tolist())

    def vacancies_for(
        self, name: Hashable, stations: Iterable[Any], vacant: list[int]
    ) -> list[int]:
        """The places of the stations that a newcomer asks for."""
        free = {self.stations[place]: place for place in vacant}
        listed = isinstance(stations, Iterable) and not isinstance(stations, str)
        if not listed or not (stations := list(dict.fromkeys(stations))):
            raise InputError(f"{name!r} is given {stations!r}. Give a list of stations.")
        for station in stations:
            if station in free:
                continue
            if station not in self.stations:
                raise InputError(f"{name!r} is given {station!r}, which is not in the graph.")
            owner = self.owners[self.stations.index(station)]
            raise InputError(f"Station {station!r} belongs to {owner!r}. Remove that one first.")
        taken = {*range(len(self.owners))} - {*vacant}
        if any(self.owners[place] == name for place in taken):
            raise InputError(f"There is an operator {name!r} already. Choose another name.")
        return [free[station] for station in stations]

    def hand_over(self, places: Sequence[int], owner: Hashable) -> None:
        self.owners = list(self.owners)
        for place in places:
            self.owners[place] = owner
        vars(self).pop("graph", None)

    def bidders(self, rings: Rings) -> list[Hashable]:
        return bidder_of_each(self.owners, checked_rings(rings, self.owners))


def bidder_of_each(owners: Sequence[Any], rings: Rings) -> list[Any]:
    """Who decides each station's bid: its owner, or its owner's ring."""
    ring_of = {member: ring for ring, members in rings.items() for member in members}
    return [ring_of.get(owner, owner) for owner in owners]


def checked_rings(rings: Rings, owners: Sequence[Any], key: str = "rings") -> dict[Any, tuple]:
    """Each ring's members. A ring may take the name of one of them. Errors start with `key`."""
    if not hasattr(rings, "items"):
        raise InputError(f"{key} is {rings!r:.60}. Give a mapping from names to operators.")
    operators, checked, ring_of = dict.fromkeys(owners), {}, dict[Hashable, Hashable]()
    for ring, given in rings.items():
        is_list = isinstance(given, Iterable) and not isinstance(given, str)
        members = checked[ring] = tuple(given) if is_list else ()
        if not members:
            raise InputError(f"{key}: {ring!r} is {given!r}. Give a list of operators.")
        if ring in operators and ring not in members:
            raise InputError(f"{key}: {ring!r} also names an operator. Rename the ring.")
        for member in members:
            if member not in operators:
                hint = suggest(member, map(str, list(operators)[:5000]))
                raise InputError(f"{key}: {ring!r} lists {member!r}, which is no operator. {hint}")
            if ring_of.setdefault(member, ring) != ring:
                raise InputError(
                    f"{key}: {member!r} is listed twice, under {ring_of[member]!r} and {ring!r}. "
                    "An operator is in one ring at most."
                )
    return checked
