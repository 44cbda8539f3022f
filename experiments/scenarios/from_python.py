"""Turn what Python users give, such as the arguments of `Market`, into a scenario's keys."""

import os
from collections.abc import Iterator, Mapping, Set
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

import numpy as np

from ...agents.registry import load_strategy
from ...agents.strategies import BUILT_IN as STRATEGIES
from ...agents.values import load_values
from ...agents.values.registry import BUILT_IN as VALUES
from ...mechanisms.registry import BUILT_IN as MECHANISMS
from ...mechanisms.registry import Rule, label_of
from ...mechanisms.support import InputError
from .model import Operators


def as_keys(scenario: Mapping[str, Any]) -> dict[str, Any]:
    """Built-in objects become names and parameters, which a manifest can hold and a sweep vary."""
    table = _plain(scenario)
    sweep = table.get("sweep")
    for key, convert in _SECTIONS.items():
        if key in table:
            table[key] = convert(table[key])
        if isinstance(sweep, dict) and isinstance(sweep.get(key), list):
            sweep[key] = list(map(convert, sweep[key]))
    operators = table.get("operators", {})
    for key in ("rings", "budget", "budget_frames"):
        if key in table and isinstance(operators, dict) and key not in operators:
            operators = table["operators"] = _operators(operators | {key: table.pop(key)})
    return table


def _plain(value: Any) -> Any:
    """What TOML would have given for what Python users write."""
    if isinstance(value, Mapping):
        for key in value:
            if not isinstance(key, str) and str(key) in value:
                raise InputError(
                    f"The scenario has both the keys {key!r} and {str(key)!r}. Keep one."
                )
        return {str(key): _plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if type(value) in (list, tuple, range):
        return [_plain(item) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _by_label(given: Any, section: str) -> Any:
    """A pandas Series counts as a mapping from its labels."""
    if type(given).__name__ != "Series":
        return given
    if len(twice := given.index[given.index.duplicated()]):
        raise InputError(f"{section}: {twice[0]!r} is listed twice. Keep one.")
    return _plain(dict(given.dropna().items()))


def _network(given: Any) -> Any:
    return {"file": given} if isinstance(given, str) or hasattr(given, "is_directed") else given


def _values(given: Any) -> Any:
    keys = given if isinstance(given, dict) else {"kind": given}
    if "scale" in keys:
        keys = keys | {"scale": _by_label(keys["scale"], "values.scale")}
    if isinstance(kind := keys.get("kind", ""), str | type):
        return keys
    loaded = load_values(kind)
    for name, cls in VALUES.items():
        if type(loaded.process) is cls:
            afterwards = {"idle": loaded.idle or None, "scale": loaded.scale or None}
            return _plain(loaded.parameters | afterwards) | keys | {"kind": name}
    return keys


def _operators(given: Any) -> Any:
    """`Market` takes a mapping from stations to their owners."""
    given, known = _by_label(given, "operators"), Operators.known_keys()
    if not isinstance(given, dict):
        return given
    is_misspelt = all(
        get_close_matches(key, known) and not isinstance(one, str) for key, one in given.items()
    )
    has_parts = any(isinstance(one, list | dict) for one in given.values())
    if given.keys() & known or is_misspelt or has_parts:
        return {key: _members(_by_label(one, f"operators.{key}")) for key, one in given.items()}
    own: dict[str, list[str]] = {}
    for station, owner in given.items():
        if str(owner) not in ("nan", "<NA>"):  # a table's blanks must not become one operator
            own.setdefault(str(owner), []).append(station)
    return {"own": own, "each": True}


def _members(groups: Any) -> Any:
    """Of each owner or ring, which Python users also give as a set or as a part of a table."""
    if not isinstance(groups, dict):
        return groups
    return {
        name: _plain(sorted(one, key=str))
        if isinstance(one, Set | Iterator) or hasattr(one, "tolist")
        else one
        for name, one in groups.items()
    }


def _mechanisms(given: Any) -> Any:
    if isinstance(given, dict):
        return given
    return [_mechanism(one) for one in (given if isinstance(given, list) else [given])]


def _mechanism(given: Any) -> Any:
    keys = given if isinstance(given, dict) else {"name": given}
    if not isinstance(rule := keys.get("name"), Rule):
        return given
    if rule.code not in MECHANISMS.values():
        return rule.given | keys | {"name": replace(rule, given={})}
    label = {} if rule.name == rule.code.name else {"label": rule.name}
    return _plain(rule.given) | label | keys | {"name": rule.code.name}


def _strategies(given: Any) -> Any:
    """`Market` takes one strategy for all, or a mapping from operators."""
    given = _by_label(given, "strategies")
    if not isinstance(given, dict):
        entries = [_strategy(one) for one in (given if isinstance(given, list) else [given])]
    elif "name" in given:
        return given
    else:
        entries = []
        for operator, entry in zip(given, map(_strategy, given.values()), strict=True):
            same = [one for one in entries if one | {"operators": 0} == entry | {"operators": 0}]
            if same:
                same[0]["operators"].append(operator)
            else:
                entries.append(entry | {"operators": [operator]})
        labels = [label_of(entry.get("name")) for entry in entries]
        for entry, label in zip(entries, labels, strict=True):
            if labels.count(label) > 1 and not isinstance(entry.get("name"), str):
                entry.setdefault("label", f"{label} ({entry['operators'][0]})")
    return entries


def _strategy(given: Any) -> dict[str, Any]:
    keys = given if isinstance(given, dict) else {"name": given}
    strategy: Any = getattr(loaded := keys.get("name"), "strategy", None)
    for name, cls in STRATEGIES.items():
        if type(strategy) is cls and not loaded.agent:  # type: ignore[union-attr]
            defaults, own = load_strategy(name).parameters, load_strategy(strategy).parameters
            changed = {
                key: _plain(one) for key, one in own.items() if _plain(one) != _plain(defaults[key])
            }
            label = {} if label_of(loaded) == name else {"label": label_of(loaded)}
            return changed | label | keys | {"name": name}
    return keys


_SECTIONS = {
    "network": _network,
    "values": _values,
    "operators": _operators,
    "mechanisms": _mechanisms,
    "strategies": _strategies,
}
