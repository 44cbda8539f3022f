"""Audit a mechanism: search, shrink what is found, and give an account of it."""

import os
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...mechanisms.registry import MechanismSpec, Rule, load_mechanism
from ...mechanisms.support import InputError, RunError, TimeLimitError
from ...mechanisms.support.parameters import plain
from ..networks.network import Network
from ..report.page.command_line import command_line
from ..results.storage.folder import ResultFolder
from ..support.text import counted, printable
from .clearing.clock import OutOfTimeError
from .clearing.ledger import DEFAULT_TOLERANCE, HIGHEST_BID, Ledger, Subject
from .evidence.counterexample import (
    COUNTEREXAMPLE,
    format_version,
    from_fault,
    relative_plugin,
    set_aside,
)
from .evidence.provenance import plugin_of
from .instances.cases import GRID_TOP, PLUGIN_DRAWS, Fault
from .instances.families import WHOLE_NETWORK, make_families, with_complete_networks
from .instances.markets import LONGEST_HISTORY
from .result import AuditResult, Searched, Verdict
from .search.exhaustive import ExhaustiveSearch
from .search.searching import CLEARING_SHARE, Search, lie_behind
from .search.station import Curve
from .settings import AuditSettings
from .shrinking.retest import on_fresh_draws
from .shrinking.shrinker import Shrinker

_PICTURES = ("counterexample", "gain", "coverage")
_FIGURES = [f"figures/{name}.{kind}" for name in _PICTURES for kind in ("png", "pdf")]


def audit(
    mechanism: MechanismSpec,
    threat: str = "station",
    *,
    network: Any = None,
    channels: int = 1,
    seed: int = 0,
    out: str | os.PathLike[str] | None = None,
    budget: float = 1.0,
    max_stations: int | None = None,
    complete: bool = False,
    exhaustive: bool = False,
    max_bid: int = GRID_TOP,
    draws: int = PLUGIN_DRAWS,
    tolerance: float = DEFAULT_TOLERANCE,
    time_limit: float | None = None,
    progress: Callable[[int, int], None] | None = None,
    announce: Callable[[str], None] | None = None,
    **reading: Any,
) -> AuditResult:
    """Search for a lie that gains, or a breach of another property, and shrink the first found.

    `mechanism` is a name, `PATH.py:NAME`, a function, a class, or with parameters what
    `load_mechanism` returns. `threat` says who lies about bids: a "station", an "operator" or a
    "coalition". Or one station lies about the network, with "false-conflicts", "hidden-conflicts"
    or "fake-stations", and its gain is a mean over the draws.
    `network`, a file, "paper-example" or a NetworkX graph, is searched as well as the generated
    graphs; `reading` holds the options for reading it, such as `radius`.
    With several `channels`, graphs are made dense enough for them to run short.
    `budget` is the effort, which multiplies the count of instances. `max_stations` bounds the
    generated ones. `complete` keeps to networks in which all stations conflict, for a rule that
    sells a single item.
    An `exhaustive` audit instead clears all whole bids up to `max_bid` on every graph of up to
    `max_stations`, under all draws, or under `draws` of them where they cannot be listed.
    `time_limit`, in processor seconds, cuts short the audit of a slow mechanism; it defaults to 30
    for each unit of effort and each channel, and to an hour if exhaustive.
    `out` is a folder for the report and the counterexample. `progress` is called with the number
    of finished instances and of all, and `announce` with the size of an exhaustive audit, in words.
    """
    reading = {key: value for key, value in reading.items() if value is not None}
    rule = load_mechanism(mechanism)
    if rule.name == rule.spec and (label := getattr(rule.code, "label", None)):
        rule = replace(rule, name=str(label))
    if network is None and (misplaced := reading.keys() & rule.parameters.keys()):
        key = min(misplaced)
        raise InputError(
            f"{key} is a parameter of {rule.name}, not of the audit. In place of the mechanism, "
            f"pass gospal.mechanisms.load_mechanism(mechanism, {key}={reading[key]!r})."
        )
    source = os.fspath(network) if isinstance(network, str | os.PathLike) else "GRAPH"
    settings = AuditSettings.checked(
        threat,
        seed=seed,
        budget=budget,
        complete=bool(complete),
        exhaustive=bool(exhaustive),
        tolerance=tolerance,
        channels=channels,
        max_stations=max_stations,
        max_bid=max_bid,
        draws=draws,
        time_limit=time_limit,
        network=None if network is None else source,
        parameters=_plain(rule.given),
    )
    if out is not None:
        ResultFolder(Path(out), "audit", {}).check(_FIGURES)
    own_network, notes = _read(network, reading)

    subject = Subject(rule, settings.tolerance, settings.threat, settings.complete)
    search: Search
    if exhaustive:
        search = ExhaustiveSearch(subject, settings)
        if announce:
            announce(search.forecast)
    else:
        channels = settings.channels
        plan = make_families(threat, settings.budget, settings.max_stations, own_network, channels)
        if complete:
            plan = list(map(with_complete_networks, plan))
        search = Search(subject, plan, settings.seed, settings.time_limit, channels)
    families = search.families
    found = None
    curve: list[tuple[float, bool, float]] = []
    with subject.clock.watching():
        faults = search.run(progress)
        tally = replace(subject)  # as it stands before shrinking
        if faults:
            fault, curve = _shrunk(subject, faults[0], settings)
            found = from_fault(fault, subject, tally.clearings)
    instances = sum(family.instances for family in families)
    if not instances and not found:
        raise TimeLimitError(
            f"Mechanism {rule.name} finished no instance within the time limit of "
            f"{settings.time_limit:g} s. Look for an endless loop, or raise --time-limit."
            + (f"\n{search.stuck_on}" if search.stuck_on else "")
        )
    verdict: Verdict = "violation" if found else "no-violation-found"
    is_finished, covered = not any(family.skipped for family in families), ""
    if isinstance(search, ExhaustiveSearch) and is_finished and not found:
        covered = search.covered()
        if search.has_all_draws and subject.has_sold:
            verdict = "verified"
    result = AuditResult(
        verdict=verdict,
        covered=covered,
        mechanism=rule.name,
        parameters=_plain(rule.parameters),
        instances=instances,
        probes=tally.clearings,
        draws=tally.draws,
        complete=is_finished,
        largest_gain=tally.largest_gain,
        tolerance_at_largest_gain=tally.tolerance_at_largest_gain,
        remembers=subject.remembers,
        rounds_coarsely=bool(subject.coarse),
        counterexample=found,
        also_broken=tuple(
            one.property for one in faults if found and one.property != found.property
        ),
        searched=tuple(
            Searched(**vars(one), instances=one.instances, probes=one.clearings) for one in families
        ),
        settings=settings,
        command=_command(rule, settings, reading),
        warnings=(*notes, *([] if found else _weaknesses(search, settings))),
        curve=tuple(curve),
    )
    return result if out is None else save_audit(result, Path(out))


def assert_strategy_proof(
    mechanism: MechanismSpec, threat: str = "station", **options: Any
) -> AuditResult:
    """For test suites: run `audit`, and fail with the counterexample if it finds one."""
    __tracebackhide__ = True
    result = audit(mechanism, threat, **options)
    if result.counterexample:
        raise AssertionError(str(result.counterexample))
    if not result.complete:
        warnings.warn(printable(" ".join(result.warnings)), stacklevel=2)
    return result


def save_audit(result: AuditResult, path: Path) -> AuditResult:
    """Write the folder. Returns the result with a warning about any file that was set aside."""
    from .report.page import audit_page  # Matplotlib is slow to import

    folder, found = ResultFolder(path, "audit", {}), result.counterexample
    settings = result.settings
    with folder.claimed(_FIGURES, overwrite=False):
        if kept := set_aside(path, found):
            note = f"The counterexample of an earlier audit is now {kept.name}, in the same folder."
            result = result.model_copy(update={"warnings": (*result.warnings, note)})
        folder.manifest |= result.as_json()
        needs_third = result.remembers or settings.exhaustive or settings.channels > 1
        folder.manifest["format_version"] = format_version(settings, needs_third)
        if found:
            found.save(path / COUNTEREXAMPLE)
            folder.manifest["counterexample"]["plugin"] = relative_plugin(found.plugin, path)
        folder.finish(())
        audit_page(result).write(path)
    return result


def _plain(parameters: dict[str, Any]) -> dict[str, Any]:
    return {key: plain(value) for key, value in parameters.items()}


def _read(source: Any, reading: dict[str, Any]) -> tuple[Network | None, list[str]]:
    if source is None:
        if reading:
            raise InputError(
                f"{next(iter(reading))} is no option of the audit itself. "
                "If it says how to read a network, give the network too."
            )
        return None, []
    from ..inputs import read_network

    read = read_network(source, **reading)
    return read.network, list(read.warnings)


def _shrunk(
    subject: Subject, first: Fault, settings: AuditSettings
) -> tuple[Fault, list[tuple[float, bool, float]]]:
    """The fault made small, and for a lone liar its outcome across a range of bids."""
    clock, limit = subject.clock, settings.time_limit
    # One clearing of the user's own network may be far slower than one of a generated graph.
    clock.allow(limit / 2, limit * CLEARING_SHARE if first.instance.names is None else None)
    rng = np.random.default_rng(settings.seed)
    fault = Shrinker(subject, first, rng).run()
    with suppress(OutOfTimeError, RunError):
        if lie := lie_behind(subject, fault, rng):
            fault = Shrinker(subject, lie, rng).run()
    if fault.means:
        clock.allow(limit / 2)
        return on_fresh_draws(subject, fault) or on_fresh_draws(subject, first) or first, []
    if not fault.is_lie or len(fault.stations) > 1:
        return fault, []
    (station,) = fault.stations
    marked = fault.bids[:2, station].tolist()
    clock.allow(limit / 10, clock.patience)
    with suppress(OutOfTimeError, RunError):
        curve = Curve(Ledger(subject, fault.instance), station)
        curve.add([*marked, *np.linspace(0, 1.5 * max(marked), 151).tolist()])
        curve.locate_changes()
        return fault, [(bid, *outcome) for bid, outcome in sorted(curve.points.items())]
    return fault, []


def _weaknesses(search: Search, settings: AuditSettings) -> list[str]:
    notes, searched = [], search.families
    if skipped := sum(family.skipped for family in searched):
        notes.append(
            f"The search was cut short: {skipped:,} of "
            f"{counted(sum(family.planned for family in searched), 'instance')} were left out "
            f"to keep within {settings.time_limit:g} s of processor time, so the counts may differ "
            "from run to run. Raise --time-limit, or lower --budget or --max-stations."
        )
    if not search.subject.has_sold:
        highest = settings.max_bid if settings.exhaustive else HIGHEST_BID
        notes.append(
            "No station won in any clearing, so the search shows nothing. Look for a reserve or a "
            f"price of {highest:g} or more, the highest bid tried."
        )
    if search.subject.remembers:
        notes.append(
            f"The mechanism remembers, and was tested after up to {LONGEST_HISTORY} frames. "
            "The audit judges single frames, so a lie may still pay through later ones. "
            "`gospal run` measures that, as run_gain."
        )
    if search.subject.coarse:
        notes.append(
            "The tolerance was widened, since the mechanism rounds coarsely, as float32, six "
            f"decimals or a solver does. A --tolerance below {DEFAULT_TOLERANCE:g} stays as given."
        )
    if search.too_slow:
        size = min(size for size, _ in search.too_slow)
        notes.append(
            f"The mechanism was too slow on an instance of {size} stations, and those like it or "
            f"larger were left out. --max-stations {size - 1} stays below that."
        )
    if search.stuck_on:
        notes.append(
            f"One call did not return within {settings.time_limit * CLEARING_SHARE:.2g} s and was "
            f"stopped. Look for an endless loop. {search.stuck_on}"
        )
    if search.subject.highest_bid < HIGHEST_BID:
        notes.append(
            f"The mechanism did not return from a very large bid, so bids above "
            f"{search.subject.highest_bid:,.0f} were left out from then on. A bisection to a fixed "
            "width is one cause."
        )
    if any(family.name == WHOLE_NETWORK and not family.instances for family in searched):
        notes.append("No search of your whole network was finished in time.")
    if settings.budget < 1:
        notes.append(
            f"The effort is {settings.budget:g} of the default, so rare faults may be missed."
        )
    return notes


def _command(rule: Rule, settings: AuditSettings, reading: dict[str, Any]) -> str:
    spec = rule.spec if isinstance(rule.spec, str) else plugin_of(rule)
    options = {"set": settings.parameters, **settings.unusual(), **reading}
    return command_line("audit", spec or "PATH.py:NAME", options)
