"""What can be named in a command or a scenario: the built-ins, and installed plugins."""

from collections.abc import Callable
from types import ModuleType, NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from ..agents import registry as strategies
from ..mechanisms import registry as mechanisms
from ..mechanisms.support import InputError, RunError, failure, installed
from ..mechanisms.support.parameters import REQUIRED, Parameter, plain
from .scenarios.built_in import built_in_tables

Entry = dict[str, Any]


def catalogue() -> dict[str, list[Entry]]:
    """The mechanisms, strategies and scenarios, and under "broken" the plugins that do not load."""
    broken: list[Entry] = []

    def entries(kind: str, registry: ModuleType, describe: Callable[[str], Entry]) -> list[Entry]:
        found = [{"name": name, "package": None, **describe(name)} for name in registry.BUILT_IN]
        for name, point in sorted(installed(registry.ENTRY_POINTS).items()):
            entry = {"name": name, "package": point.dist.name if point.dist else point.module}
            try:
                if name in registry.BUILT_IN:
                    raise InputError(f"A built-in {kind} has this name. Rename the entry point.")
                found.append(entry | describe(name))
            except (InputError, RunError) as error:
                broken.append(entry | {"kind": kind, "error": str(error)})
            except (Exception, SystemExit) as error:
                broken.append(entry | {"kind": kind, "error": f"Loading it {failure(error)}"})
        return found

    return {
        "mechanisms": entries("mechanism", mechanisms, _mechanism),
        "strategies": entries("strategy", strategies, _strategy),
        "scenarios": [
            {"name": name, "description": table["description"]}
            for name, table in built_in_tables().items()
        ],
        "broken": broken,
    }


def _mechanism(name: str) -> Entry:
    rule = mechanisms.find_mechanism(name)
    parameters = _parameters(rule.settable, rule.parameters)
    return {"description": mechanisms.description_of(rule.code), "parameters": parameters}


def _strategy(name: str) -> Entry:
    found = strategies.find_strategy(name)
    parameters = _parameters(strategies.strategy_parameters(found), {})
    description = mechanisms.description_of(found)
    return {"description": description, "sees": found.sees, "parameters": parameters}


def _parameters(known: dict[str, Parameter], values: dict[str, Any]) -> list[Entry]:
    return [
        {
            "name": name,
            "type": _type_name(parameter.hint),
            "required": (default := values.get(name, parameter.default)) is REQUIRED,
            "default": None if default is REQUIRED else plain(default),
        }
        for name, parameter in known.items()
    ]


def _type_name(hint: Any) -> str:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Annotated:
        return _type_name(arguments[0])
    if origin in (Union, UnionType):
        return " | ".join(map(_type_name, arguments))
    if origin in (tuple, list) and arguments and arguments[1:] in ((), (...,)):
        return f"list of {_type_name(arguments[0])}"
    if origin and origin is not Literal:
        return f"{_type_name(origin)}[{', '.join(map(_type_name, arguments))}]"
    if hint is NoneType:
        return "None"
    return hint.__name__ if isinstance(hint, type) else str(hint).replace("typing.", "")
