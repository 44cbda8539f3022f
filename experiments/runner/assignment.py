"""Who owns each station, and who plays each strategy."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

from ...agents.registry import ENTRY_POINTS, load_strategy
from ...agents.strategies import BUILT_IN
from ...mechanisms.support.errors import InputError, suggest
from ..inputs.names import clean_name
from ..scenarios.model import Operators, StrategyEntry
from ..scenarios.validation import about
from ..support.text import counted
from .defaults import as_json
from .plugin_transport import label_of, locate
from .sweep_point import Assignment, bidders

Rings = dict[str, tuple[str, ...]]
Warn = Callable[[str], None]


def ownership(
    section: Operators, stations: tuple[str, ...], from_file: tuple[str, ...] | None
) -> tuple[str, ...]:
    if section.count is not None:
        if section.count > len(stations):
            raise InputError(
                f"operators.count is {section.count:,}, but there are only "
                f"{counted(len(stations), 'station')} to deal out. Lower it."
            )
        return tuple(str(at % section.count + 1) for at in range(len(stations)))
    owners = stations if section.each or from_file is None else from_file
    if not section.own:
        return owners
    known, owner_of = set(stations), dict[str, str]()
    for operator, owned in section.own.items():
        for station in map(clean_name, owned):
            if station not in known:
                raise InputError(
                    f"operators.own: {operator!r} is given the station {station!r}, which the "
                    f"network lacks. {suggest(station, stations[:5000])}"
                )
            if station in owner_of:
                raise InputError(
                    f"operators.own: station {station!r} is listed twice, under "
                    f"{owner_of[station]!r} and {operator!r}. Give it one owner."
                )
            owner_of[station] = clean_name(operator)
    for name in owner_of.values() if owners is stations else ():
        if name in known and name not in owner_of:
            raise InputError(
                f"operators.own: {name!r} is also the name of a station that is its own "
                "operator. Rename the operator."
            )
    return tuple(map(owner_of.get, stations, owners))


def checked_rings(section: Operators, owners: Sequence[str]) -> Rings:
    operators, rings, ring_of = dict.fromkeys(owners), {}, dict[str, str]()
    for name, members in (section.rings or {}).items():
        if (ring := clean_name(name)) in operators or ring in rings:
            other = "an operator" if ring in operators else "another ring"
            raise InputError(f"operators.rings: {ring!r} also names {other}. Rename the ring.")
        rings[ring] = tuple(map(clean_name, members))
        for member in rings[ring]:
            if member not in operators:
                raise InputError(
                    f"operators.rings: {ring!r} lists {member!r}, which is no operator. "
                    f"{suggest(member, list(operators)[:5000])}"
                )
            if member in ring_of:
                raise InputError(
                    f"operators.rings: {member!r} is listed twice, under {ring_of[member]!r} and "
                    f"{ring!r}. An operator is in one ring at most."
                )
            ring_of[member] = ring
    return rings


def assign_strategies(
    entries: Sequence[StrategyEntry],
    labels: Sequence[str],
    owners: Sequence[str],
    rings: Rings,
    folder: Path,
    warn: Warn,
) -> tuple[Assignment, ...]:
    """Leaves out a strategy that nobody plays, and adds `truthful` for whoever is left over."""
    operators = bidders(owners, rings)  # a ring counts as one
    named = _named(entries, operators, rings)
    free = len(operators) - sum(map(len, named))
    drawn = _drawn(entries, len(operators), free, warn)
    if "truthful" not in labels:
        entries, labels = [*entries, StrategyEntry(name="truthful", share=0)], [*labels, "truthful"]
        named, drawn = [*named, ()], [*drawn, 0]
    drawn[labels.index("truthful")] += free - sum(drawn)
    assignments = []
    for number, (entry, label) in enumerate(zip(entries, labels, strict=True)):
        with about(f"strategies.{number + 1}"):
            assignment = _assignment(entry, label, folder, named[number], drawn[number])
        if assignment.size:
            assignments.append(assignment)
        elif 0 not in (entry.share, entry.how_many):
            warn(
                f"Nobody plays {label}: among {counted(len(operators), 'operator')}, none is "
                "left for it or its share rounds to none."
            )
    return tuple(assignments)


def labels_for(entries: Sequence[StrategyEntry]) -> list[str]:
    """Names, with the parameters added where two strategies have the same one."""
    names = [entry.label or label_of(entry.name) for entry in entries]
    labels = []
    for name, entry in zip(names, entries, strict=True):
        shown = ", ".join(f"{key}={value}" for key, value in entry.parameters.items())
        tell_apart = names.count(name) > 1 and shown and not entry.label
        labels.append(f"{name} ({shown})" if tell_apart else name)
        if labels[-1] == "truthful" and entry.name != "truthful":
            raise InputError("strategies: 'truthful' is taken. Give that strategy another label.")
    for label, count in Counter(labels).items():
        if count > 1:
            raise InputError(
                f"strategies: {count} of them are called {label!r}. Tell them apart, as in "
                'label = "second".'
            )
    return labels


def _assignment(
    entry: StrategyEntry, label: str, folder: Path, named: tuple[str, ...], drawn: int
) -> Assignment:
    source, parameters = locate(entry.name, folder, BUILT_IN, ENTRY_POINTS), entry.parameters
    try:
        loaded = load_strategy(source.spec(), **parameters)
    except InputError as error:
        for key in parameters:
            hint = suggest(key, StrategyEntry.known_keys())
            if f"no parameter {key!r}" in str(error) and hint.startswith("Did you mean"):
                raise InputError(f"unknown key {key}. {hint}") from error
        raise
    strategy = loaded.strategy
    for key in loaded.parameters.keys() & {"share", "how_many", "operators"}:
        if getattr(entry, key) is not None:
            raise InputError(
                f"{key} says who plays {label}, yet it is also a parameter of it. Rename that."
            )
    if entry.label and "label" in loaded.parameters:
        parameters["label"] = entry.label
    in_full = as_json(loaded.parameters)
    return Assignment(label, source, parameters, in_full, strategy.sees, named, drawn)


def _named(
    entries: Sequence[StrategyEntry], operators: Sequence[str], rings: Rings
) -> list[tuple[str, ...]]:
    named = [tuple(map(clean_name, entry.operators or ())) for entry in entries]
    known, seen = set(operators), set()
    for number, names in enumerate(named, 1):
        for name in names:
            for ring in [ring for ring, members in rings.items() if name in members]:
                raise InputError(
                    f"strategies.{number}.operators: {name!r} is in the ring {ring!r}, which bids "
                    "for it. Name the ring."
                )
            if name not in known:
                raise InputError(
                    f"strategies.{number}.operators: there is no operator {name!r}. "
                    f"{suggest(name, operators[:5000])}"
                )
            if name in seen:
                raise InputError(
                    f"strategies.{number}.operators: {name!r} is named twice. "
                    "An operator plays one strategy."
                )
            seen.add(name)
    return named


def _drawn(entries: Sequence[StrategyEntry], everyone: int, free: int, warn: Warn) -> list[int]:
    drawn = [entry.how_many or 0 for entry in entries]
    if sum(drawn) > free:
        raise InputError(
            f"strategies: how_many asks for {counted(sum(drawn), 'operator')}, "
            f"but only {free:,} can be had. Lower it."
        )
    if (total := math.fsum(entry.share or 0 for entry in entries)) > 1 + 1e-9:
        raise InputError(f"strategies: the shares add up to {total:g}. Keep their sum at most 1.")
    share, dealt = 0.0, 0
    for at, entry in enumerate(entries):
        if entry.share:
            # Rounding the running total keeps shares that add up to 1 from missing anyone.
            share += entry.share
            wanted = math.floor(share * everyone + 0.5 + 1e-9) - dealt
            drawn[at] = min(wanted, free - sum(drawn))
            dealt += wanted
            if drawn[at] < wanted:
                warn(
                    f"strategies.{at + 1}: its share is {counted(wanted, 'operator')}, but only "
                    f"{drawn[at]:,} were left."
                )
    rest = [
        at
        for at, entry in enumerate(entries)
        if (entry.share, entry.how_many, entry.operators) == (None, None, None)
    ]
    left = free - sum(drawn)
    for place, at in enumerate(rest):
        drawn[at] = left // len(rest) + (place < left % len(rest))
    return drawn
