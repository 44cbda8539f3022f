"""Strategies by name: built in, installed, in a file, or given as a class or an object."""

import copy
import inspect
import sys
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..mechanisms.support import InputError, find_code, suggest
from ..mechanisms.support.parameters import (
    Parameter,
    configured,
    init_parameters,
    parameters_of,
    validated,
)
from .information import LEVELS
from .replies import has_recorded_methods
from .strategies import BUILT_IN, Delegate
from .strategy import AnyStrategy, BatchStrategy, Strategy

ENTRY_POINTS = "gospal.strategies"
_OWN = set(BUILT_IN.values())
_STACKED_ENTRIES = 150_000  # of a learner's table, which keeps a stack's memory small


@dataclass(frozen=True, eq=False)
class LoadedStrategy:
    """A strategy with its parameters set, under the name that results give it."""

    label: str
    strategy: Any
    parameters: dict[str, Any]
    # For `delegate`, whose `strategy` is its agent's. That sees the values times `declares`.
    agent: "LoadedStrategy | None" = None
    declares: float = 1.0

    @property
    def is_operator(self) -> bool:
        """Then `strategy` is a subclass of Operator, which only a market can create."""
        return isinstance(self.strategy, type)

    @property
    def learns(self) -> bool:
        """Whether it takes any notice of outcomes."""
        ignoring = Strategy.learn, BatchStrategy.learn
        return self.is_operator or type(self.strategy).learn not in ignoring

    @property
    def reacts(self) -> bool:
        """Whether its bids can depend on what its rivals bid."""
        return self.learns or self.strategy.sees == "current-bids"

    @cached_property
    def records(self) -> bool:
        return has_recorded_methods(self.strategy if self.is_operator else type(self.strategy))

    @cached_property
    def waits(self) -> bool:
        """Whether its `bid` or its `learn` is a coroutine."""
        methods = (getattr(self.strategy, name, None) for name in ("bid", "learn"))
        return any(map(inspect.iscoroutinefunction, methods))

    @property
    def most_stacked(self) -> int:
        """For how many stations of a stack it can play. A plugin or a subclass can for none."""
        if not isinstance(self.strategy, BatchStrategy) or type(self.strategy) not in _OWN:
            return 0
        own = vars(self.strategy)
        factors = max(len(own.get("factors", ())), len(own.get("station_factors", ())))
        return _STACKED_ENTRIES // max(factors * (own.get("levels") or 1), 100)

    def create(self, market: Any) -> Any:
        named = init_parameters(self.strategy)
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
    if unknown := strategies.keys() - set(names):
        name = unknown.pop()
        raise InputError(f"strategies names no operator {name!r}. {suggest(name, map(str, names))}")
    return [strategies.get(name, "truthful") for name in names]


def find_strategy(spec: Any) -> Any:
    """The class or object that `spec` stands for."""
    found = find_code(spec, "strategy", ENTRY_POINTS, BUILT_IN)
    cls = found if isinstance(found, type) else type(found)
    if not (issubclass(cls, AnyStrategy) or _is_operator_class(found)) or inspect.isabstract(cls):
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
        if spec.agent:
            return _loaded(
                spec.label, Delegate, spec.parameters | {"agent": spec.agent} | parameters
            )
        given = spec.parameters | parameters if spec.is_operator else parameters
        return _loaded(spec.label, spec.strategy, given)
    found = find_strategy(spec)
    label = spec if isinstance(spec, str) else getattr(found, "__name__", type(found).__name__)
    return _loaded(label, found, parameters)


def strategy_parameters(found: Any) -> dict[str, Parameter]:
    """Those of a class or an object. An operator gets its model and its strategy otherwise."""
    others = ("model", "strategy") if _is_operator_class(found) else ()
    return {name: one for name, one in parameters_of(found).items() if name not in others}


def _loaded(label: str, found: Any, given: dict[str, Any]) -> LoadedStrategy:
    known = strategy_parameters(found)
    given = validated(label, known, given)
    if _is_operator_class(found):
        return LoadedStrategy(
            label, found, {key: one.default for key, one in known.items()} | given
        )
    try:
        strategy, parameters = configured(f"strategy {label}", found, given)
        if isinstance(strategy, Delegate):
            return _delegated(label, strategy)
        return LoadedStrategy(label, strategy, parameters)
    except InputError as error:
        raise InputError(f"{label}: {error}") from error


def _delegated(label: str, delegate: Delegate) -> LoadedStrategy:
    name, given = delegate.named_agent()
    agent = load_strategy(name, **given)
    if agent.is_operator:
        raise InputError(
            f"its agent {agent.label} is an Operator, which reads its true values from the market. "
            "Write it as a Strategy."
        )
    parameters = {"agent": {"name": agent.label} | agent.parameters, "declares": delegate.declares}
    return LoadedStrategy(
        label, agent.strategy, parameters, agent, delegate.declares * agent.declares
    )


def _is_operator_class(found: Any) -> bool:
    # Mesa is slow to import. Where nobody has imported Operator, there is no subclass either.
    module = sys.modules.get(f"{__package__}.operator")
    return module is not None and isinstance(found, type) and issubclass(found, module.Operator)
