"""Who owns each station, and who plays each strategy."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ....agents.core.ownership import bidder_of_each, checked_rings
from ....agents.registry import load_strategy
from ....agents.strategies import Truthful
from ....mechanisms.support import InputError, suggest
from ...inputs.names import clean_name
from ...scenarios.model import Operators, StrategyEntry
from ...support.text import counted
from ..plugins.transport import PluginSource
from .sweep_point import Assignment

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


def rings_in(section: Operators, owners: Sequence[str]) -> Rings:
    given = section.rings or {}
    rings = {clean_name(name): [*map(clean_name, members)] for name, members in given.items()}
    if len(rings) < len(given):
        raise InputError("operators.rings: one name also names another ring. Rename the ring.")
    return checked_rings(rings, owners, "operators.rings")


def assign_strategies(
    entries: Sequence[StrategyEntry],
    checked: Mapping[str, tuple[PluginSource, Any]],
    owners: Sequence[str],
    rings: Rings,
    warn: Warn,
    keeps_unplayed: bool,
) -> tuple[Assignment, ...]:
    """Leaves out a strategy that nobody plays, and adds `truthful` for whoever is left over.

    `checked` has each entry's source and loaded strategy, by label.
    """
    operators = list(dict.fromkeys(bidder_of_each(owners, rings)))  # a ring counts as one
    named = _named(entries, operators, rings)
    free = len(operators) - sum(map(len, named))
    drawn, checked = _drawn(entries, len(operators), free, warn), dict(checked)
    if "truthful" not in checked:
        entries = [*entries, StrategyEntry(name="truthful", share=0)]
        checked["truthful"] = PluginSource("truthful", {}), load_strategy("truthful")
        named, drawn = [*named, ()], [*drawn, 0]
    drawn[list(checked).index("truthful")] += free - sum(drawn)
    assignments = []
    for at, (label, (source, loaded)) in enumerate(checked.items()):
        if named[at] or drawn[at] or keeps_unplayed:
            is_singled_out = bool(named[at]) or entries[at].how_many == 1
            is_truthful = type(loaded.strategy) is Truthful and loaded.declares == 1
            assignments.append(
                Assignment(
                    label, source, loaded.strategy.sees, loaded.reacts,
                    is_truthful, named[at], drawn[at], is_singled_out, loaded.most_stacked,
                    loaded.records, loaded.waits,
                )
            )  # fmt: skip
        elif 0 not in (entries[at].share, entries[at].how_many):
            warn(
                f"Nobody plays {label}: among {counted(len(operators), 'operator')}, none is "
                "left for it or its share rounds to none."
            )
    return tuple(assignments)


def _named(
    entries: Sequence[StrategyEntry], operators: Sequence[str], rings: Rings
) -> list[tuple[str, ...]]:
    named = [tuple(map(clean_name, entry.operators or ())) for entry in entries]
    known, seen = set(operators), set()
    for number, names in enumerate(named, 1):
        for name in names:
            [ring] = bidder_of_each([name], rings)
            if ring != name:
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
