"""Expand `[sweep]` into one table of keys for each combination."""

import json
import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

from ...mechanisms.support.errors import InputError, suggest

MAX_POINTS = 10_000
_SECTIONS = ("network", "values", "operators")
_UNSWEPT = ("mechanisms", "title", "description", "format_version", "trace", "sweep")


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
    _require_distinct(table, swept)
    choices = [list(zip(values, _cells(values), strict=True)) for values in swept.values()]
    for combination in product(*choices):
        changed = dict(table)
        for key, (value, _) in zip(swept, combination, strict=True):
            _assign(changed, table, key, value)
        yield {key: cell for key, (_, cell) in zip(swept, combination, strict=True)}, changed


def varied_in(table: Mapping[str, Any], swept: Mapping[str, Any], entry: int) -> set[str]:
    """The keys of one `[[strategies]]` entry that the sweep changes."""
    targets = [strategy_key(table, key) for key in swept if key.startswith("strategies.")]
    return {name for at, name in targets if at == entry}


def _require_distinct(table: Mapping[str, Any], swept: Mapping[str, Any]) -> None:
    """A strategy has several spellings, and the later key would silently win."""
    seen: dict[tuple[int, str], str] = {}
    for key in [key for key in swept if key.startswith("strategies.")]:
        at, name = strategy_key(table, key)
        if name == "label":
            raise InputError(f"sweep: {key} cannot be swept. A strategy keeps one label.")
        earlier = seen.setdefault((at, name), key)
        if earlier != key:
            raise InputError(f"sweep: {earlier} and {key} are the same key. Keep one.")
    for section in swept.keys() & {*_SECTIONS, "strategies"}:
        for key in [key for key in swept if key.startswith(f"{section}.")]:
            raise InputError(f"sweep: {section} is swept whole, so {key} cannot be. Keep one.")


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
        value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=_named)
        for value in values
    ]
    if len(set(cells)) < len(cells):  # objects from Python that print alike
        return [f"{number}: {cell}" for number, cell in enumerate(cells, 1)]
    return cells


def _named(thing: Any) -> str:
    return getattr(thing, "__name__", type(thing).__name__)


def _assign(table: dict[str, Any], original: Mapping[str, Any], key: str, value: Any) -> None:
    head, _, rest = key.partition(".")
    if head == "strategies":
        at, name = strategy_key(original, key)
        entries = table["strategies"] = list(table["strategies"])
        entries[at] = {**entries[at], name: value}
    elif head in _SECTIONS and rest:
        if isinstance(section := table.get(head, {}), Mapping):
            table[head] = {**section, rest: value}
    elif head in _UNSWEPT:
        raise InputError(f"sweep: {key} cannot be swept. Set it at the top of the file.")
    elif rest:
        raise InputError(f"sweep: unknown key {key}. {suggest(head, [*_SECTIONS, 'strategies'])}")
    else:
        table[head] = value


def strategy_key(table: Mapping[str, Any], key: str) -> tuple[int, str]:
    """Of `strategies.WHICH.KEY`: the place of that entry in the scenario, and KEY."""
    entries, (which, _, name) = table.get("strategies"), key.partition(".")[2].rpartition(".")
    if not isinstance(entries, list) or not all(isinstance(one, Mapping) for one in entries):
        entries = []
    names = [str(entry.get("label", entry.get("name"))) for entry in entries]
    if names.count(which) == 1:
        return names.index(which), name
    if which in [str(number + 1) for number in range(len(entries))]:
        return int(which) - 1, name
    cause = "several strategies" if which in names else "no strategy"
    raise InputError(
        f"sweep: {key} names {cause}. Write strategies.WHICH.KEY, where WHICH is a strategy's "
        f"label or name, or its place counted from 1. {suggest(which, dict.fromkeys(names))}"
    )
