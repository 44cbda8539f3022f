"""Run a stored counterexample again, on the mechanism as it is now."""

import os
import sys
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...mechanisms.registry import MechanismSpec, Rule, find_mechanism, load_mechanism
from ...mechanisms.support import InputError, RunError
from ..support.text import printable
from .clearing.checks import outcome_faults, repeat_fault
from .clearing.clock import OutOfTimeError
from .clearing.ledger import Ledger, Subject
from .clearing.means import FINAL_DRAWS, FRESH, Comparison
from .evidence.counterexample import (
    COUNTEREXAMPLE,
    EARLIER,
    Counterexample,
    from_fault,
    read_record,
)
from .evidence.provenance import storable, stored_plugin
from .evidence.records import to_fault
from .instances.cases import DETERMINISM, FEW, Fault, Means
from .instances.families import Task
from .instances.markets import Rng
from .instances.misreports import with_misreport
from .result import ReplayResult
from .search.precision import widen_tolerance
from .search.searching import confirmed, first_fault
from .shrinking.retest import retest

_OTHER_DRAWS, _OTHER_MISREPORTS = 2000, 100


def replay(
    file: str | os.PathLike[str],
    mechanism: MechanismSpec | None = None,
    *,
    parameters: Mapping[str, Any] | None = None,
    time_limit: float = 30,
) -> ReplayResult:
    """Clear the stored bids again, then search the same instance with other bids and other draws.

    Without `mechanism`, this runs the one that the file names, and first says which on standard
    error. The stored parameters hold unless `mechanism` or `parameters` sets them.
    `time_limit` is in processor seconds.
    """
    if not time_limit > 0:
        raise InputError(f"time_limit is {time_limit!r}. Give seconds above 0, or inf.")
    path = _stored_file(Path(file))
    stored = read_record(path, "counterexample", Counterexample)
    if mechanism is None:
        mechanism = stored_plugin(stored, path)
        print(printable(f"{path} names {mechanism!r}. Loading it."), file=sys.stderr, flush=True)
    rule, notes = _with_stored(find_mechanism(mechanism), stored, parameters or {})

    subject = Subject(rule, stored.relative_tolerance, stored.threat, stored.complete_only)
    subject.clock.allow(time_limit, for_one_call=time_limit / 2)
    fault, steps = None, 0
    with subject.clock.watching():
        try:
            while not steps or (fault and widen_tolerance(subject)):
                fault, steps = None, 0
                for fault in _attempts(subject, to_fault(stored), stored.probes_before):
                    steps += 1
                    if fault:
                        break
        except OutOfTimeError:
            if steps < 2:
                raise RunError(
                    f"Mechanism {rule.name} did not finish the stored instance in time. "
                    "Look for an endless loop, or raise --time-limit."
                ) from None
            notes.append("Time ran out before all other draws were tried. Raise --time-limit.")
    found = None
    if fault:
        clearings = max(stored.probes_before, subject.clearings)
        found = from_fault(fault, subject, clearings)
    return ReplayResult(
        verdict="violation" if found else "no-violation-found",
        mechanism=rule.name,
        parameters=storable(rule.given),
        counterexample=found,
        as_stored=found is not None and steps == 1 and found.property == stored.property,
        probes=subject.clearings,
        draws=subject.draws or max(1, min(steps - 1, 1 + _other_draws(stored.stations))),
        warnings=tuple(notes),
    )


def _with_stored(
    rule: Rule, stored: Counterexample, parameters: Mapping[str, Any]
) -> tuple[Rule, list[str]]:
    kept = {key: value for key, value in stored.parameters.items() if key in rule.parameters}
    notes = [
        f"{rule.name} has no parameter {key!r}, so the stored value of that is not used."
        for key in stored.parameters
        if key not in kept
    ]
    return load_mechanism(rule, **{**kept, **rule.given, **parameters}), notes


def _stored_file(path: Path) -> Path:
    path = path / COUNTEREXAMPLE if path.is_dir() else path
    earlier = sorted(path.parent.glob(EARLIER.format("*")), key=lambda one: (len(one.name), one))
    if path.name == COUNTEREXAMPLE and not path.exists() and earlier:
        raise InputError(
            f"There is no {path}: the last audit in that folder found no violation. "
            f"An earlier counterexample is {earlier[-1]}."
        )
    return path


def _other_draws(size: int) -> int:
    return _OTHER_DRAWS if size <= FEW else max(3, _OTHER_DRAWS * FEW**2 // size**2)


def _attempts(subject: Subject, stored: Fault, clearings_before: int) -> Iterator[Fault | None]:
    """The stored clearings, a close search under the stored draw, then one step for each draw.

    An edit may move the threshold, or use its random numbers in another order, and leave the fault.
    """
    instance, rng = stored.instance, np.random.default_rng(0)
    first = Ledger(subject, instance)
    if stored.means:
        yield from _misreports(first, stored, stored.means, rng)
        return
    yield _stored_bids(first, stored)

    small = instance.graph.size <= FEW
    groups = [stored.stations] if stored.is_lie and len(stored.stations) > 1 else []
    lone = instance.lone(range(instance.graph.size) if small else stored.stations[:3])
    close = Task(instance, lone, groups, extra=40, sweep=500 if small else 0, joint_lies=80)
    yield first_fault(Ledger(subject, instance, first.mechanism), close, rng)

    suspects = [station for station in lone if station in stored.stations and not groups] or lone
    for seed in range(_other_draws(instance.graph.size)):
        other = stored.with_instance(draw_seed=seed)
        liars = [suspects[seed % len(suspects)]] if suspects else []
        ledger = Ledger(subject, other.instance, first.mechanism)
        quick = Task(other.instance, liars, groups, joint_lies=4)
        yield _stored_bids(ledger, other) or first_fault(ledger, quick, rng)

    # State may take as many calls to show as it took in the audit.
    fault = repeat_fault(first, 0)
    while not fault and stored.property == DETERMINISM and subject.clearings < 2 * clearings_before:
        fault = repeat_fault(first, 0)
    yield fault


def _misreports(first: Ledger, stored: Fault, means: Means, rng: Rng) -> Iterator[Fault | None]:
    """The stored lie about the network, under the stored sample, then others by the same liar."""
    subject, (liar,) = first.subject, stored.stations
    comparison = Comparison(first, liar)
    yield comparison.fault(means.first_seed, means.draws or FINAL_DRAWS)
    for seed in range(_OTHER_MISREPORTS):
        true = replace(comparison.true.instance, draw_seed=seed * 2 * FRESH)
        other = with_misreport(true, liar, subject.threat, rng)
        yield first_fault(Ledger(subject, other), Task(other, [liar]), rng)


def _stored_bids(ledger: Ledger, stored: Fault) -> Fault | None:
    faults = [fault] if (fault := retest(ledger, stored)) else outcome_faults(ledger)
    return confirmed(ledger, faults)[0] if faults else None
