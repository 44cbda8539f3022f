"""Expand `[sweep]` into one table of keys for each combination."""

import json
import math
from collections.abc import Iterator, Mapping
from itertools import combinations, product
from typing import Any

from ...mechanisms.registry import label_of
from ...mechanisms.support import InputError, suggest
from .model import DEFAULT_MECHANISMS
from .validation import about

MAX_POINTS = 10_000
_SECTIONS = ("network", "values", "operators")
ENTRIES = {"mechanisms": "mechanism", "strategies": "strategy"}
_EXAMPLE = {"mechanisms": "reserve", "strategies": "share"}
_UNSWEPT = (*ENTRIES, "title", "description", "format_version", "trace", "sweep")


def swept_values(sweep: Any) -> dict[str, list[Any]]:
    """By dotted key. TOML nests a key whose dots are not quoted, so both spellings work."""
    if not isinstance(sweep, Mapping):
        raise InputError('sweep: give it as a table, as in [sweep] "network.stations" = [12, 21].')
    swept = dict(_flattened(sweep, ""))
    for key, values in swept.items():
        if not isinstance(values, list) or not values:
            raise InputError(f"sweep: {key} is {values!r}. Give a list of the values to try.")
        if repeated := [value for at, value in enumerate(values) if value in values[:at]]:
            raise InputError(f"sweep: {key} lists {repeated[0]!r} twice. Remove one.")
    if (points := math.prod(map(len, swept.values()))) > MAX_POINTS:
        raise InputError(f"sweep: {points:,} combinations are past the limit of {MAX_POINTS:,}.")
    return swept


def points(
    table: Mapping[str, Any], swept: Mapping[str, list[Any]]
) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """For each combination: its cells in the result tables, and the scenario's keys."""
    with about("sweep"):
        _require_sweepable(table, swept)
        choices = [list(zip(values, _cells(values), strict=True)) for values in swept.values()]
        for combination in product(*choices):
            cells, changed = {}, dict(table)
            for key, (value, cell) in zip(swept, combination, strict=True):
                assign(changed, table, key, value)
                cells[key] = cell
            yield cells, changed


def varied_in(
    table: Mapping[str, Any], swept: Mapping[str, Any], section: str, at: int
) -> set[str]:
    """The keys of one mechanism or strategy that the sweep changes."""
    targets = [entry_key(table, key) for key in swept if key.startswith(f"{section}.")]
    return {name for places, name in targets if at in places}


def overlap(table: Mapping[str, Any], first: str, second: str) -> bool:
    """Whether two keys set the same thing. An entry has several spellings."""
    section, dot, _ = first.partition(".")
    if section in ENTRIES and dot and second.startswith(f"{section}."):
        (ours, name), (theirs, other) = entry_key(table, first), entry_key(table, second)
        return name == other and bool({*ours} & {*theirs})
    return f"{first}.".startswith(f"{second}.") or second.startswith(f"{first}.")


def _require_sweepable(table: Mapping[str, Any], swept: Mapping[str, Any]) -> None:
    for key in swept:
        if key in _UNSWEPT:
            raise InputError(f"{key} cannot be swept. Set it at the top of the file.")
        if (section := key.partition(".")[0]) in ENTRIES and key.endswith(".label"):
            raise InputError(f"{key} cannot be swept. A {ENTRIES[section]} has one label.")
    for first, second in combinations(swept, 2):
        if overlap(table, first, second):  # the later would silently win
            raise InputError(f"{first} and {second} set the same key. Keep one.")


def _flattened(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def is_numeric(values: list[Any]) -> bool:
    return all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)


def _cells(values: list[Any]) -> list[Any]:
    """A column holds numbers or else text, never both."""
    if is_numeric(values):
        return values
    cells = [
        value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=label_of)
        for value in values
    ]
    if len(set(cells)) < len(cells):  # objects from Python that print alike
        return [f"{number}: {cell}" for number, cell in enumerate(cells, 1)]
    return cells


def assign(table: dict[str, Any], original: Mapping[str, Any], key: str, value: Any) -> None:
    """Set a dotted key. `original` says which entry a name means, since names can be swept."""
    head, _, rest = key.partition(".")
    if head in ENTRIES and rest:
        places, name = entry_key(original, key)
        entries = enumerate(entries_in(table, head))
        table[head] = [{**entry, name: value} if at in places else entry for at, entry in entries]
    elif head in _SECTIONS and rest:
        table[head] = _with(table.get(head, {}), rest.split(".", 1), value)
    elif rest:
        for section in ENTRIES:
            if any(
                head in (one.get("label"), one.get("name")) for one in entries_in(table, section)
            ):
                raise InputError(f'unknown key {key}. Write "{section}.{key}".')
        raise InputError(f"unknown key {key}. {suggest(head, [*_SECTIONS, *ENTRIES])}")
    else:
        table[head] = value


def _with(table: Any, path: list[str], value: Any) -> Any:
    if not path:
        return value
    if not isinstance(table, Mapping):
        return table  # validation reports it
    return {**table, path[0]: _with(table.get(path[0], {}), path[1:], value)}


def entries_in(table: Mapping[str, Any], section: str) -> list[Mapping[str, Any]]:
    """The scenario's mechanisms or strategies, each as a table."""
    entries = table.get(section, DEFAULT_MECHANISMS if section == "mechanisms" else [])
    if not isinstance(entries, list):
        return []
    return [entry if isinstance(entry, Mapping) else {"name": entry} for entry in entries]


def entry_key(table: Mapping[str, Any], key: str) -> tuple[list[int], str]:
    """Of `mechanisms.WHICH.KEY` or `strategies.WHICH.KEY`: the places of those entries, and KEY."""
    section, _, rest = key.partition(".")
    (which, _, name), entries = rest.rpartition("."), entries_in(table, section)
    if which == "*" and entries:
        return list(range(len(entries))), name
    names = [label_of(entry.get("name")) for entry in entries]
    labels = [str(entry.get("label", one)) for entry, one in zip(entries, names, strict=True)]
    numbers = [str(at + 1) for at in range(len(entries))]
    for spellings in (labels, numbers, names):
        if spellings.count(which) == 1:
            return [spellings.index(which)], name
    cause = f"several {section}" if which in labels + names else f"no {ENTRIES[section]}"
    if rest in labels + names + numbers:
        raise InputError(f'{key} lacks a parameter at its end, as in "{key}.{_EXAMPLE[section]}".')
    if not entries:
        raise InputError(f"{key} names {cause}. List it under {section} first.")
    working = [one if labels.count(one) == 1 else numbers[at] for at, one in enumerate(labels)]
    raise InputError(
        f"{key} names {cause}. Write {section}.WHICH.KEY, where WHICH is a label, a name, "
        "a place counted from 1, or * for all. Here that is "
        + ", ".join(f'"{section}.{one}.{name}"' for one in [*working[:12], "*"])
        + "."
    )
