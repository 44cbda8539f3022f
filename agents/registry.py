"""Strategies by name: built in, installed, in a file, or given as a class or an object."""

import copy
import inspect
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from ..mechanisms.support.errors import InputError, PluginError, suggest
from ..mechanisms.support.parameters import (
    REQUIRED,
    init_parameters,
    validated,
)
from ..mechanisms.support.plugins import failure, load_plugin
from .information import LEVELS
from .strategies import BUILT_IN
from .strategy import (
    AnyStrategy,
    BatchStrategy,
    Strategy,
    is_operator_class,
    operator_arguments,
    parameters_of,
)

ENTRY_POINTS = "gospal.strategies"


@dataclass(frozen=True, eq=False)
class LoadedStrategy:
    """A strategy with its parameters set, under the name that results give it."""

    label: str
    strategy: Any
    parameters: dict[str, Any]

    @property
    def is_operator(self) -> bool:
        """Then `strategy` is a subclass of Operator, which only a market can create."""
        return isinstance(self.strategy, type)

    def create(self, market: Any) -> Any:
        named = operator_arguments(self.strategy)
        given = {name: value for name, value in self.parameters.items() if name in named}
        return self.strategy(market, **copy.deepcopy(given))


StrategySpec = str | AnyStrategy | type | LoadedStrategy


class StrategyLoader:
    """Loads each name or object once, so that those who are given it can step as one batch."""

    def __init__(self) -> None:
        self._loaded: dict[Any, tuple[StrategySpec, LoadedStrategy]] = {}

    def __call__(self, spec: StrategySpec) -> LoadedStrategy:
        if isinstance(spec, LoadedStrategy):
            return spec
        if (key := spec if isinstance(spec, str) else id(spec)) not in self._loaded:
            self._loaded[key] = spec, load_strategy(spec)  # holding `spec` keeps its id taken
        return self._loaded[key][1]


def strategy_of_each(strategies: Any, names: Sequence[Hashable]) -> list[StrategySpec]:
    """`strategies` is one for all, or a mapping that leaves out the truthful."""
    if isinstance(strategies, type | AnyStrategy) or not hasattr(strategies, "items"):
        return [strategies] * len(names)
    strategies = dict(strategies.items())
    for name in strategies.keys() - set(names):
        raise InputError(f"strategies names no operator {name!r}. {suggest(name, map(str, names))}")
    return [strategies.get(name, "truthful") for name in names]


def find_strategy(spec: Any) -> Any:
    """The class or object that `spec` stands for."""
    found = spec
    if isinstance(spec, str):
        found = BUILT_IN.get(spec) or load_plugin(spec, "strategy", ENTRY_POINTS, BUILT_IN)
    cls = found if isinstance(found, type) else type(found)
    if not (issubclass(cls, AnyStrategy) or is_operator_class(found)) or inspect.isabstract(cls):
        raise InputError(
            f"{getattr(spec, '__name__', spec)} is not a strategy: that is a subclass of "
            "gospal.agents.Strategy with a method bid(self, view), or BatchStrategy or Operator. "
            "`gospal new strategy PATH` writes one."
        )
    if found.sees not in LEVELS:
        raise InputError(f"{cls.__name__} has sees = {found.sees!r}. {suggest(found.sees, LEVELS)}")
    if issubclass(cls, BatchStrategy) and found.sees == "current-bids":
        raise InputError(
            f"{cls.__name__} sees current bids, so it takes turns. Make it a Strategy."
        )
    return found


def load_strategy(spec: StrategySpec, /, **parameters: Any) -> LoadedStrategy:
    """A strategy with its parameters set, as in `load_strategy("shade", factor=0.7)`.

    `spec` is a built-in or installed name, "PATH.py:NAME", a class, an object, or what this
    function returned. Raises InputError for an unknown name or a wrong parameter.
    """
    if isinstance(spec, LoadedStrategy):
        if not parameters:
            return spec
        given = spec.parameters | parameters if spec.is_operator else parameters
        return LoadedStrategy(spec.label, *_configure(spec.label, spec.strategy, given))
    found = find_strategy(spec)
    label = spec if isinstance(spec, str) else getattr(found, "__name__", type(found).__name__)
    return LoadedStrategy(label, *_configure(label, found, parameters))


def _configure(label: str, found: Any, given: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    is_class = isinstance(found, type)
    known = parameters_of(found if is_class else type(found))
    if not is_class:
        known = {name: type(one)(one.hint, None) for name, one in known.items()}
    given = validated(label, known, given)
    if is_operator_class(found):
        return found, {name: one.default for name, one in known.items()} | given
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
    strategy._check()
    return strategy
