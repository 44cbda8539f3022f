"""A counterexample as users get it, and its file."""

import json
import os
from itertools import count
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from ...mechanisms.base import MAX_BID, Clearing
from ...mechanisms.graph import ConflictGraph
from ...mechanisms.support.arrays import Floats
from ...mechanisms.support.errors import InputError
from ...mechanisms.support.plugins import split_file_spec
from ..results.folder import read_stored
from ..support.files import write_file
from .cases import DETERMINISM, PROPERTIES, STRATEGY_PROOFNESS, Fault, Instance
from .probing import Subject

FORMAT_VERSION = 1
COUNTEREXAMPLE, EARLIER = "counterexample.json", "counterexample-earlier-{}.json"
Threat = Literal["station", "operator", "coalition"]
Bids = tuple[Annotated[float, Field(ge=0, le=MAX_BID)], ...]
M = TypeVar("M", bound=BaseModel)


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

    def utility(self, stations: tuple[int, ...], values: tuple[float, ...]) -> float:
        return sum(values[one] * self.wins[one] - self.prices[one] for one in stations)


class Counterexample(Record):
    """An instance in which a mechanism breaks a property. Stations are numbered from 0."""

    property: str
    stations: int = Field(ge=1)
    gain: float  # 0 unless the property is strategy-proofness
    tolerance: float  # what rounding was allowed in this instance
    relative_tolerance: float = Field(gt=0, lt=1)  # the audit's setting
    threat: Threat
    mechanism: str
    plugin: str | None  # loads the mechanism; None for a function that has no name in a file
    conflicts: tuple[tuple[int, int], ...]
    operators: tuple[int | str, ...]
    names: tuple[str, ...] | None = None  # in the user's network
    draw_seed: int = Field(ge=0)
    at_fault: tuple[int, ...]  # the liars, or the stations whose outcome is wrong
    truthful: ClearedBids  # its bids are the true values
    second: ClearedBids | None = None  # the lie, or for determinism the same bids again
    bids_between: Bids | None = None  # for determinism: cleared just before `second`
    probes_before: int = Field(default=0, ge=0)  # how many clearings it took the audit to see it

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.property not in PROPERTIES:
            raise ValueError(f"{self.property!r} is not a property that the audit checks")
        if (self.second is None) == (self.property in (STRATEGY_PROOFNESS, DETERMINISM)):
            raise ValueError(f"'second' does not suit the property {self.property}")
        if (self.bids_between is None) == (self.property == DETERMINISM):
            raise ValueError(f"'bids_between' does not suit the property {self.property}")
        lists: list[Any] = [self.operators, self.names, self.bids_between]
        for outcome in filter(None, (self.truthful, self.second)):
            lists += [outcome.bids, outcome.wins, outcome.prices]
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

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the file that `replay` reads."""
        path = Path(path)
        write_file(path, file_text(self, path.parent))
        return path


def from_fault(
    fault: Fault, subject: Subject, plugin: str | None, threat: str, probes: int
) -> Counterexample:
    def outcome(bids: Floats, clearing: Clearing) -> ClearedBids:
        wins, prices = clearing
        return ClearedBids(bids=bids.tolist(), wins=wins.tolist(), prices=prices.tolist())

    instance, second, between = fault.instance, None, None
    if fault.other_bids is not None and fault.other_outcome is not None:
        repeated = fault.property == DETERMINISM
        second = outcome(instance.values if repeated else fault.other_bids, fault.other_outcome)
        between = fault.other_bids.tolist() if repeated else None
    return Counterexample(
        property=fault.property,
        stations=instance.graph.size,
        gain=fault.gain,
        tolerance=fault.tolerance,
        conflicts=instance.graph.edges.tolist(),
        operators=instance.operators,
        names=instance.names,
        draw_seed=instance.draw_seed,
        at_fault=fault.stations,
        truthful=outcome(instance.values, fault.outcome),
        second=second,
        bids_between=between,
        mechanism=subject.rule.name,
        plugin=plugin,
        threat=threat,
        relative_tolerance=subject.tolerance,
        probes_before=probes,
    )


def to_fault(found: Counterexample) -> Fault:
    graph = ConflictGraph.from_edges(found.stations, found.conflicts)
    truthful = found.truthful
    instance = Instance(
        graph, found.operators, np.array(truthful.bids), found.draw_seed, found.names
    )
    other_bids = found.bids_between or (found.second and found.second.bids)
    return Fault(
        found.property,
        instance,
        found.at_fault,
        Clearing(np.array(truthful.wins), np.array(truthful.prices)),
        np.array(other_bids) if other_bids else None,
    )


def relative_plugin(plugin: str | None, folder: Path) -> str | None:
    """Seen from the file's folder, the plugin stays in place when the whole project moves."""
    if not plugin or not (file_spec := split_file_spec(plugin)):
        return plugin
    path, name = file_spec
    try:
        return f"{Path(os.path.relpath(path, folder.resolve())).as_posix()}:{name}"
    except ValueError:  # on another drive
        return plugin


def file_text(found: Counterexample, folder: Path) -> str:
    content = {"format_version": FORMAT_VERSION, "kind": "counterexample", **found.as_json()}
    content["plugin"] = relative_plugin(found.plugin, folder)
    lines = [f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def set_aside(folder: Path, found: Counterexample | None) -> Path | None:
    """Keep an earlier counterexample, under a name that nobody takes for this audit's."""
    current = folder / COUNTEREXAMPLE
    content = current.read_bytes() if current.exists() else None
    if content is None or (found and content == file_text(found, folder).encode()):
        return None
    places = (folder / EARLIER.format(number) for number in count(1))
    return current.replace(
        next(one for one in places if not one.exists() or one.read_bytes() == content)
    )


def read_record(path: Path, kind: str, model: type[M]) -> M:
    """Read a stored file of this `kind`, or say what is wrong with it."""
    content = read_stored(path)
    if content.get("kind") != kind:
        raise InputError(f'{path} is not from `gospal audit`: it lacks "kind": "{kind}".')
    try:
        return model.model_validate(content)
    except ValidationError as error:
        first = error.errors()[0]
        place = "".join(f"{part}: " for part in [".".join(map(str, first["loc"]))] if part)
        cause = first["msg"].removeprefix("Value error, ")
        raise InputError(f"{path} is damaged: {place}{cause}.") from error
