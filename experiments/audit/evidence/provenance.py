"""How to find a mechanism again, for a counterexample that outlives this process."""

import os
import sys
from pathlib import Path
from typing import Any

import numpy as np

from ....mechanisms.base import Mechanism
from ....mechanisms.registry import BUILT_IN, MechanismSpec, Rule
from ....mechanisms.support import InputError, split_file_spec
from ....mechanisms.support.parameters import plain
from .records import Evidence


def plugin_of(mechanism: MechanismSpec) -> str | None:
    """A name or an absolute `PATH.py:NAME`. None for a lambda or a function made on the spot."""
    if isinstance(mechanism, Rule):
        is_whole = len(storable(mechanism.given)) == len(mechanism.given)
        return plugin_of(mechanism.spec) if is_whole else None
    if isinstance(mechanism, str):
        file_spec = split_file_spec(mechanism)
        return f"{file_spec[0].resolve()}:{file_spec[1]}" if file_spec else mechanism
    code = type(mechanism) if isinstance(mechanism, Mechanism) else mechanism
    if code in BUILT_IN.values():
        return code.name  # type: ignore[union-attr]
    home = sys.modules.get(getattr(code, "__module__", ""))
    module = getattr(code, "__globals__", getattr(home, "__dict__", {}))
    file = str(module.get("__file__"))
    name = next((name for name, value in module.items() if value is code), None)
    return f"{Path(file).resolve()}:{name}" if name and file.endswith(".py") else None


def storable(parameters: dict[str, Any]) -> dict[str, Any]:
    """Those that JSON gives back unchanged."""
    return {key: plain(one) for key, one in parameters.items() if np.array_equal(plain(one), one)}


def stored_plugin(found: Evidence, path: Path) -> str:
    """What the file at `path` says to load. Nothing is run."""
    if found.plugin is None:
        raise InputError(
            f"{path} came from {found.mechanism} in Python, which has no name in a file or has a "
            "parameter that no file can hold. Say what to replay it on with --mechanism."
        )
    if not (file_spec := split_file_spec(found.plugin)):
        return found.plugin
    beside = Path(os.path.normpath(path.resolve().parent / file_spec[0]))
    # If the file has moved by itself, the plugin may still be where the audit was told it was.
    typed = split_file_spec(found.mechanism) if ".py:" in found.mechanism.lower() else None
    for place in (beside, *([typed[0].resolve()] if typed else [])):
        if place.is_file():
            shown = place.relative_to(Path.cwd()) if place.is_relative_to(Path.cwd()) else place
            return f"{shown}:{file_spec[1]}"
    raise InputError(
        f"{path} names the plugin {found.plugin}, and there is no file {beside}. "
        "Say where it is now with --mechanism PATH.py:NAME."
    )
