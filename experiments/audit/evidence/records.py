"""What a counterexample holds: an instance, and the real clearings that show a fault in it."""

import json
from dataclasses import replace
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, NonNegativeInt, model_serializer, model_validator

from ....mechanisms.base import MAX_BID, MAX_CHANNELS
from ....mechanisms.graph import ConflictGraph
from ..instances.cases import (
    DETERMINISM,
    NETWORK_THREATS,
    PROPERTIES,
    STRATEGY_PROOFNESS,
    Fault,
    Instance,
    Means,
    Threat,
)
from ..instances.misreports import both_markets

Bids = tuple[Annotated[float, Field(ge=0, le=MAX_BID)], ...]
Conflicts = tuple[tuple[int, int], ...]


class Record(BaseModel):
    # JSON has no NaN, and a price of NaN is one of the faults to store.
    model_config = ConfigDict(frozen=True, ser_json_inf_nan="strings")

    def as_json(self) -> dict[str, Any]:
        return json.loads(self.model_dump_json())


class ClearedBids(Record):
    """One real clearing, with an entry for each station."""

    bids: Bids
    wins: tuple[bool, ...]
    prices: tuple[float, ...]
    assignment: tuple[int, ...] | None = None  # on several channels: counted from 1, 0 for a loser

    @model_serializer(mode="wrap")
    def _without_empty_assignment(self, usual: Any) -> dict[str, Any]:
        return {key: value for key, value in usual(self).items() if value is not None}

    def utility(self, stations: tuple[int, ...], values: tuple[float, ...]) -> float:
        return sum(values[one] * self.wins[one] - self.prices[one] for one in stations)


class Reported(Record):
    """The network as a liar gives it. Any fakes come after the real stations."""

    conflicts: Conflicts
    operators: tuple[int | str, ...]


class Evidence(Record):
    property: str
    stations: int = Field(ge=1)
    gain: float  # 0 unless the property is strategy-proofness
    tolerance: float  # what rounding was allowed in this instance
    relative_tolerance: float = Field(gt=0, lt=1)  # the audit's setting
    threat: Threat
    complete_only: bool = False  # whether the audit kept to networks in which all stations conflict
    mechanism: str
    parameters: dict[str, Any] = {}  # those that were set
    plugin: str | None  # loads the mechanism; None for a function that has no name in a file
    conflicts: Conflicts
    channels: int = Field(default=1, ge=1, le=MAX_CHANNELS)
    operators: tuple[int | str, ...]
    names: tuple[str, ...] | None = None  # in the user's network
    draw_seed: NonNegativeInt
    history: tuple[ClearedBids, ...] = ()  # the earlier frames that a rule remembers, oldest first
    at_fault: tuple[int, ...]  # the liars, or the stations whose outcome is wrong
    truthful: ClearedBids  # its bids are the true values
    second: ClearedBids | None = None  # the lie, or for determinism the same bids again
    bids_between: Bids | None = None  # for determinism: cleared just before `second`
    # For a lie about the network. `truthful` and `second` then show one draw, as an example.
    reported: Reported | None = None
    means: Means | None = None
    probes_before: NonNegativeInt = 0  # how many clearings it took the audit to see it

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.property not in PROPERTIES:
            raise ValueError(f"{self.property!r} is not a property that the audit checks")
        if (self.second is None) == (self.property in (STRATEGY_PROOFNESS, DETERMINISM)):
            raise ValueError(f"'second' does not suit the property {self.property}")
        if (self.bids_between is None) == (self.property == DETERMINISM):
            raise ValueError(f"'bids_between' does not suit the property {self.property}")
        is_about_network = self.threat in NETWORK_THREATS
        if {bool(self.reported), bool(self.means)} != {is_about_network}:
            raise ValueError(f"'reported' and 'means' do not suit the threat {self.threat}")
        _require_entries(self.stations, self.operators, self.names, self.bids_between)
        for outcome in filter(None, (self.truthful, self.second, *self.history)):
            size = len(reported(self).operators) if outcome is self.second else self.stations
            _require_entries(size, outcome.bids, outcome.wins, outcome.prices, outcome.assignment)
        named = {*self.at_fault, *(end for edge in self.conflicts for end in edge)}
        if not self.at_fault or not named <= set(range(self.stations)):
            raise ValueError(f"'conflicts' and 'at_fault' name stations 0 to {self.stations - 1}")
        for one, other in self.conflicts:
            if one == other:
                raise ValueError(f"station {one} conflicts with itself")
        if self.second and self.property == STRATEGY_PROOFNESS:
            owners = {self.operators[station] for station in self.at_fault}
            liars = [one for one, owner in enumerate(self.operators) if owner in owners]
            if liars != sorted(self.at_fault):
                raise ValueError("'at_fault' must list each station of the lying operators once")
            for station in set(range(self.stations)) - set(liars):
                if self.truthful.bids[station] != self.second.bids[station]:
                    raise ValueError(f"station {station} changes its bid but is no liar")
        if is_about_network and not self._fits_its_threat():
            raise ValueError(f"'reported' is no lie of {self.threat} by the station 'at_fault'")
        return self

    def _fits_its_threat(self) -> bool:
        instance, (liar, *others) = to_fault(self).instance, self.at_fault
        markets = both_markets(instance, liar, self.threat)
        networks = [(len(one.operators), _pairs(one.conflicts)) for one in (self, reported(self))]
        return (
            not others
            and networks == [(one.graph.size, _pairs(one.graph.edges)) for one in markets]
            and self.truthful.bids == tuple(instance.values[: self.stations])
            and instance.graph.around(liar).max(initial=0) < self.stations
        )


def _require_entries(size: int, *lists: Any) -> None:
    if any(entries is not None and len(entries) != size for entries in lists):
        raise ValueError(f"each list needs one entry for each of the {size} stations")


def _pairs(conflicts: Any) -> set[tuple[int, ...]]:
    return {tuple(sorted(pair)) for pair in conflicts}


def reported(found: Evidence) -> Reported | Evidence:
    return found.reported or found


def misreported(found: Evidence) -> list[tuple[int, ...]]:
    """The conflicts that are in only one of the true network and the reported one."""
    return sorted(_pairs(found.conflicts) ^ _pairs(reported(found).conflicts))


def graph_of(found: Evidence) -> ConflictGraph:
    """With every station and conflict that is true or reported."""
    told = reported(found)
    return ConflictGraph.from_edges(len(told.operators), found.conflicts + told.conflicts)


def to_fault(found: Evidence) -> Fault:
    """A candidate to test, whose outcome is not known until then."""
    truthful = found.truthful
    instance = Instance(
        graph_of(found),
        found.operators,
        np.array(truthful.bids),
        found.draw_seed,
        found.names,
        tuple(np.array(frame.bids) for frame in found.history),
        channels=found.channels,
    )
    other_bids = np.array(found.bids_between or (found.second or truthful).bids)
    if found.reported:
        fakes = range(found.stations, len(other_bids))
        disputed = fakes or set(np.ravel(misreported(found))) - {*found.at_fault}
        instance = replace(
            instance,
            operators=found.reported.operators,
            values=other_bids,
            names=found.names and found.names + ("fake",) * len(fakes),
            disputed=tuple(station in disputed for station in range(len(other_bids))),
        )
    return Fault(found.property, instance, found.at_fault, None, other_bids, means=found.means)
