"""What a counterexample holds: an instance, and the real clearings that show a fault in it."""

import json
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, NonNegativeInt, model_serializer, model_validator

from ....mechanisms.base import MAX_BID, MAX_CHANNELS
from ....mechanisms.graph import ConflictGraph
from ..instances.cases import DETERMINISM, PROPERTIES, STRATEGY_PROOFNESS, Fault, Instance, Threat

Bids = tuple[Annotated[float, Field(ge=0, le=MAX_BID)], ...]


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
    conflicts: tuple[tuple[int, int], ...]
    channels: int = Field(default=1, ge=1, le=MAX_CHANNELS)
    operators: tuple[int | str, ...]
    names: tuple[str, ...] | None = None  # in the user's network
    draw_seed: NonNegativeInt
    history: tuple[ClearedBids, ...] = ()  # the earlier frames that a rule remembers, oldest first
    at_fault: tuple[int, ...]  # the liars, or the stations whose outcome is wrong
    truthful: ClearedBids  # its bids are the true values
    second: ClearedBids | None = None  # the lie, or for determinism the same bids again
    bids_between: Bids | None = None  # for determinism: cleared just before `second`
    probes_before: NonNegativeInt = 0  # how many clearings it took the audit to see it

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.property not in PROPERTIES:
            raise ValueError(f"{self.property!r} is not a property that the audit checks")
        if (self.second is None) == (self.property in (STRATEGY_PROOFNESS, DETERMINISM)):
            raise ValueError(f"'second' does not suit the property {self.property}")
        if (self.bids_between is None) == (self.property == DETERMINISM):
            raise ValueError(f"'bids_between' does not suit the property {self.property}")
        lists: list[Any] = [self.operators, self.names, self.bids_between]
        for outcome in filter(None, (self.truthful, self.second, *self.history)):
            lists += [outcome.bids, outcome.wins, outcome.prices, outcome.assignment]
        if any(entries is not None and len(entries) != self.stations for entries in lists):
            raise ValueError(f"each list needs one entry for each of the {self.stations} stations")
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
        return self


def graph_of(found: Evidence) -> ConflictGraph:
    return ConflictGraph.from_edges(found.stations, found.conflicts)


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
    return Fault(found.property, instance, found.at_fault, None, other_bids)
