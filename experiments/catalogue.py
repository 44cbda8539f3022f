"""What can be named in a command or a scenario: the built-ins, and installed plugins."""

import json
from collections.abc import Callable, Collection
from typing import Annotated, Any, get_args, get_origin

from ..agents import registry as strategies
from ..agents.strategy import parameters_of
from ..mechanisms import registry as mechanisms
from ..mechanisms.support.errors import InputError, RunError
from ..mechanisms.support.parameters import REQUIRED
from ..mechanisms.support.plugins import failure, installed
from .scenarios import built_in_scenarios

Entry = dict[str, Any]


def catalogue() -> dict[str, list[Entry]]:
    """The mechanisms, strategies and scenarios, and under "broken" the plugins that do not load."""
    broken: list[Entry] = []
    return {
        "mechanisms": _entries(
            "mechanism", mechanisms.BUILT_IN, mechanisms.ENTRY_POINTS, _mechanism, broken
        ),
        "strategies": _entries(
            "strategy", strategies.BUILT_IN, strategies.ENTRY_POINTS, _strategy, broken
        ),
        "scenarios": [
            {"name": name, "description": line} for name, line in built_in_scenarios().items()
        ],
        "broken": broken,
    }


def _entries(
    kind: str,
    built_in: Collection[str],
    group: str,
    describe: Callable[[str], Entry],
    broken: list[Entry],
) -> list[Entry]:
    entries = [{"name": name, "package": None, **describe(name)} for name in built_in]
    for name, point in sorted(installed(group).items()):
        entry = {"name": name, "package": point.dist.name if point.dist else point.module}
        try:
            if name in built_in:
                raise InputError(f"A built-in {kind} has this name. Rename the entry point.")
            entries.append(entry | describe(name))
        except (InputError, RunError) as error:
            broken.append(entry | {"kind": kind, "error": str(error)})
        except (Exception, SystemExit) as error:
            broken.append(entry | {"kind": kind, "error": f"Loading it {failure(error)}"})
    return entries


def _mechanism(name: str) -> Entry:
    function = mechanisms.load_mechanism(name).function
    return {"description": _first_line(function or mechanisms.BUILT_IN[name])}


def _strategy(name: str) -> Entry:
    found = strategies.find_strategy(name)
    cls = found if isinstance(found, type) else type(found)
    parameters = []
    for key, parameter in parameters_of(cls).items():
        default = parameter.default if found is cls else getattr(found, key, parameter.default)
        parameters.append(
            {
                "name": key,
                "type": _type_name(parameter.hint),
                "required": default is REQUIRED,
                "default": None if default is REQUIRED else _plain(default),
            }
        )
    return {"description": _first_line(cls), "sees": found.sees, "parameters": parameters}


def _first_line(documented: object) -> str:
    return (documented.__doc__ or "").strip().partition("\n")[0]


def _type_name(hint: Any) -> str:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Annotated:
        return _type_name(arguments[0])
    if origin in (tuple, list) and arguments and arguments[1:] in ((), (...,)):
        return f"list of {_type_name(arguments[0])}"
    return hint.__name__ if isinstance(hint, type) else str(hint).replace("typing.", "")


def _plain(value: Any) -> Any:
    """The value as JSON holds it, or else as Python prints it."""
    try:
        return json.loads(json.dumps(value, allow_nan=False, default=lambda array: array.tolist()))
    except (AttributeError, TypeError, ValueError):
        return repr(value)
