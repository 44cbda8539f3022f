"""A scenario with its defaults filled in, as a manifest holds it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ....mechanisms.registry import label_of
from ...scenarios import sweep
from ...scenarios.model import Section
from ..plugins.digests import digest


def with_defaults(
    given: Mapping[str, Any], points: Sequence[Section], swept: Mapping[str, Any]
) -> dict[str, Any]:
    """Only what all points share, since a default can depend on a swept key."""
    tables = [as_json(point) for point in points]
    table = {key: value for key, value in tables[0].items() if key in swept} | shared(tables)
    for section in sweep.ENTRIES:
        table[section] = [
            # A swept name stays as it was given, because the sweep's keys refer to it.
            ({"name": as_json(entry["name"])} if "name" in entry else {})
            | shared([one[section][at] for one in tables])
            for at, entry in enumerate(sweep.entries_in(given, section))
        ]
    table["mechanisms"] = [
        one["name"] if list(one) == ["name"] else one for one in table["mechanisms"]
    ]
    return table | ({"sweep": as_json(dict(swept))} if swept else {})


def shared(tables: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    common = {}
    for key, value in tables[0].items():
        values = [table.get(key) for table in tables]
        if all(isinstance(one, dict) for one in values):
            common[key] = shared(values)  # type: ignore[arg-type]
        elif all(one == value for one in values):
            common[key] = value
    return common


def as_json(value: Any) -> Any:
    if isinstance(value, Section):
        value = value.as_table()
    if isinstance(value, dict):
        return {str(key): as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, np.ndarray | np.generic):
        return as_json(value.tolist())
    return f"<{label_of(value)} from Python, {digest(value)[:8]}>"
