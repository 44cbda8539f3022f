"""Keys that a command or a call gives in place of the scenario's own."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...mechanisms.support import InputError, split_file_spec, suggest
from . import sweep
from .from_python import as_keys
from .model import WHO_PLAYS, Scenario
from .reading import ScenarioSource
from .validation import about

_ALIASES = {key: f"operators.{key}" for key in ("rings", "budget", "budget_frames")}


def changed(source: ScenarioSource, changes: Mapping[str, Any]) -> ScenarioSource:
    """`changes` has keys as a sweep spells them. They apply in order."""
    table = dict(source.table)
    changes = as_keys({_ALIASES.get(key, key): value for key, value in changes.items()})
    if source.is_built_in and isinstance(frames := changes.get("frames"), int) and frames > 0:
        table |= _same_budget_a_frame(table, frames)
    with about(source.place):
        swept = sweep.swept_values(table.get("sweep", {}))
        for key, value in changes.items():
            if "." not in key:
                _require_known(key)
                table[key] = value
            else:
                entry, _, name = key.rpartition(".")
                if entry.startswith("strategies.") and name in WHO_PLAYS:
                    for rival in WHO_PLAYS:  # an entry has only one of them
                        sweep.assign(table, table, f"{entry}.{rival}", None)
                sweep.assign(table, table, key, value)
            for other in swept if "sweep" not in changes else ():
                if sweep.overlap(table, key, other):
                    raise InputError(f"{key} is given, but it sweeps {other}. Keep one of the two.")
    return replace(source, table=table)


def _same_budget_a_frame(table: dict[str, Any], frames: int) -> dict[str, Any]:
    """A whole run's budget would never bind in a shorter one, and the scenario lose its point."""
    operators = table.get("operators", {})
    if not isinstance(budgets := operators.get("budget"), dict):
        return {}
    scaled = {name: amount * frames / table["frames"] for name, amount in budgets.items()}
    return {"operators": operators | {"budget": scaled}}


def network_keys(network: Any, folder: Path) -> Any:
    """A path that the caller gives starts where the caller is, not beside the scenario."""
    if not isinstance(network, str | os.PathLike):
        return network
    if network == "paper-example" or folder == Path():
        return network
    return Path(network).expanduser().absolute()


def entries_from_here(section: str, given: list[Any], folder: Path) -> list[dict[str, Any]]:
    """Likewise for the files of mechanisms or strategies, which keep their names as labels."""
    entries = []
    for entry in sweep.entries_in(as_keys({section: given}), section):
        name = entry.get("name")
        if isinstance(name, str) and split_file_spec(name) and folder != Path():
            entry = {"label": name, **entry, "name": str(Path(name).expanduser().absolute())}
        entries.append(dict(entry))
    return entries


def _require_known(key: str) -> None:
    if key not in Scenario.known_keys():
        raise InputError(
            f"there is no key {key} to set. {suggest(key, Scenario.known_keys())} For a parameter, "
            f'write "mechanisms.*.{key}" or "strategies.NAME.{key}".'
        )
