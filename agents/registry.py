"""Strategies by name: built in, installed, in a file, or given as a class or an object."""

import copy
import inspect
from dataclasses import dataclass
from typing import Any

from ..mechanisms.support.errors import InputError, PluginError, suggest
from ..mechanisms.support.parameters import REQUIRED, init_parameters, validated
from ..mechanisms.support.plugins import failure, load_plugin
from .information import LEVELS
from .strategies import BUILT_IN
from .strategy import AnyStrategy, Strategy, parameters_of

ENTRY_POINTS = "gospal.strategies"


@dataclass(frozen=True, eq=False)
class Contestant:
    """A strategy with its parameters set, under the name that results give it."""

    label: str
    strategy: Any
    parameters: dict[str, Any]


StrategySpec = str | AnyStrategy | type[AnyStrategy] | Contestant


def find_strategy(spec: Any) -> Any:
    """The class or object that `spec` stands for."""
    found = spec
    if isinstance(spec, str):
        found = BUILT_IN.get(spec) or load_plugin(spec, "strategy", ENTRY_POINTS, BUILT_IN)
    cls = found if isinstance(found, type) else type(found)
    if not issubclass(cls, AnyStrategy) or inspect.isabstract(cls):
        raise InputError(
            f"{getattr(spec, '__name__', spec)} is not a strategy: that is a subclass of "
            "gospal.agents.Strategy with a method bid(self, view). "
            "`gospal new strategy PATH` writes one."
        )
    if found.sees not in LEVELS:
        raise InputError(f"{cls.__name__} has sees = {found.sees!r}. {suggest(found.sees, LEVELS)}")
    return found


def load_strategy(spec: StrategySpec, /, **parameters: Any) -> Contestant:
    """A strategy with its parameters set, as in `load_strategy("shade", factor=0.7)`."""
    if isinstance(spec, Contestant):
        if not parameters:
            return spec
        return Contestant(spec.label, *_configure(spec.label, spec.strategy, parameters))
    found = find_strategy(spec)
    label = spec if isinstance(spec, str) else getattr(found, "__name__", type(found).__name__)
    return Contestant(label, *_configure(label, found, parameters))


def _configure(label: str, found: Any, given: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    is_class = isinstance(found, type)
    known = parameters_of(found if is_class else type(found))
    if not is_class:
        known = {name: type(one)(one.hint, None) for name, one in known.items()}
    given = validated(label, known, given)
    try:
        strategy = _instantiate(found, given) if is_class else _amend(found, given)
    except InputError as error:
        raise InputError(f"{label}: {error}") from error
    except Exception as error:
        raise PluginError(f"Creating strategy {label} {failure(error)}") from error
    settings = {name: getattr(strategy, name, one.default) for name, one in known.items()} | given
    return strategy, {name: value for name, value in settings.items() if value is not REQUIRED}


def _instantiate(cls: type[Strategy], given: dict[str, Any]) -> Strategy:
    # An `__init__` of the plugin's own gets the parameters that it names, or all if it takes any.
    if inspect.getfullargspec(cls.__init__).varkw:
        return cls(**given)
    named = init_parameters(cls)
    strategy = cls(**{name: value for name, value in given.items() if name in named})
    return _amend(strategy, {name: value for name, value in given.items() if name not in named})


def _amend(strategy: Any, given: dict[str, Any]) -> Any:
    strategy = copy.deepcopy(strategy)
    for name, value in given.items():
        setattr(strategy, name, value)
    return strategy
