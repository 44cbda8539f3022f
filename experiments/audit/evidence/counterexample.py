"""A counterexample as users get it, and its file."""

import json
import os
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from ....mechanisms.support import Floats, InputError, split_file_spec
from ...support.files import write_file
from ...support.manifests import read_stored
from ..clearing.ledger import Subject
from ..instances.cases import DETERMINISM, NETWORK_THREATS, Fault
from ..instances.misreports import both_markets
from ..settings import AuditSettings
from . import wording
from .display import Block, Displayed
from .provenance import plugin_of, storable
from .records import ClearedBids, Evidence, Reported

COUNTEREXAMPLE, EARLIER = "counterexample.json", "counterexample-earlier-{}.json"
M = TypeVar("M", bound=BaseModel)


class Counterexample(Displayed, Evidence):
    """An instance in which a mechanism breaks a `property`, small enough to check by hand.

    `stations` counts the stations, which are numbered from 0 here and shown as A, B, C. `conflicts`
    and `operators` give the network. `truthful` has the `bids`, `wins` and `prices` when all bid
    their values. `second` has them when the stations `at_fault` lie, and so make their `gain`.
    For a rule that remembers, `history` has them for each earlier frame. On several `channels`,
    each outcome also has an `assignment`. For a lie about the network, `reported` has the liar's
    `conflicts` and `operators`, `means` its mean utility when `truthful` and `lying`, and the
    outcomes are those of one draw.
    """

    def blocks(self) -> list[Block]:
        return [wording.violation(self), *wording.details(self)]

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the file that `replay` reads."""
        path = Path(path)
        write_file(path, file_text(self, path.parent))
        return path


def format_version(stored: Evidence | AuditSettings, needs_third: bool) -> int:
    """The oldest format that holds the file. An older reader would ignore what it does not know."""
    if stored.threat in NETWORK_THREATS:
        return 4
    if needs_third:
        return 3
    return 2 if stored.parameters else 1


def from_fault(fault: Fault, subject: Subject, clearings: int) -> Counterexample:
    def outcome(bids: Floats, cleared: Any) -> ClearedBids:
        wins, prices, assignment = (part.tolist() for part in cleared)
        assignment = assignment if fault.instance.channels > 1 else None
        return ClearedBids(bids=bids.tolist(), wins=wins, prices=prices, assignment=assignment)

    instance, second, between = fault.instance, None, None
    threat, reported = subject.threat, None
    if fault.means:
        instance, told = both_markets(instance, fault.stations[0], threat)
        reported = Reported(conflicts=told.graph.edges.tolist(), operators=told.operators)
    elif threat in NETWORK_THREATS:
        threat = "station"  # this fault needs no lie about the network
    if fault.other_outcome is not None:
        repeated = fault.property == DETERMINISM
        second = outcome(instance.values if repeated else fault.other_bids, fault.other_outcome)
        between = fault.other_bids.tolist() if repeated else None
    return Counterexample(
        property=fault.property,
        stations=instance.graph.size,
        gain=fault.gain,
        tolerance=fault.tolerance,
        conflicts=instance.graph.edges.tolist(),
        channels=instance.channels,
        operators=instance.operators,
        names=instance.names,
        draw_seed=instance.draw_seed,
        history=tuple(map(outcome, instance.history, instance.history_outcomes)),
        at_fault=fault.stations,
        truthful=outcome(instance.values, fault.outcome),
        second=second,
        bids_between=between,
        reported=reported,
        means=fault.means,
        mechanism=subject.rule.name,
        parameters=storable(subject.rule.given),
        plugin=plugin_of(subject.rule),
        threat=threat,
        complete_only=subject.complete_only,
        relative_tolerance=subject.tolerance,
        probes_before=clearings,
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
    version = format_version(found, bool(found.history) or found.channels > 1)
    content = {"format_version": version, "kind": "counterexample", **found.as_json()}
    if version < 4:
        del content["reported"], content["means"]
    if version < 3:
        del content["history"], content["channels"]
    if not found.complete_only:
        del content["complete_only"]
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
        place = ".".join(map(str, first["loc"])) + ": " if first["loc"] else ""
        cause = first["msg"].removeprefix("Value error, ")
        raise InputError(f"{path} is damaged: {place}{cause}.") from error
