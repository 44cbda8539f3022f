"""What Mesa's users expect of a model, made the same on Mesa 3.3 and 3.5."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
from mesa import Agent, DataCollector, Model

from ..mechanisms.auction import require_seed
from ..mechanisms.support.errors import InputError


class _Unset:
    def __repr__(self) -> str:
        return "0"


UNSET: Any = _Unset()


def seed_from(seed: Any, rng: Any, replicate: Any) -> int:
    """`batch_run` passes seed=None beside the user's `rng`, so a number beats None."""
    if not isinstance(replicate, Integral) or replicate < 0:
        raise InputError(f"replicate is {replicate!r}. Give a whole number, 0 or more.")
    given = [one for one in (seed, rng) if one is not UNSET and one is not None]
    if len(given) > 1:
        raise InputError("seed and rng are two spellings of one thing. Give one of them.")
    if not given and seed is rng is UNSET:
        return 0
    if not given or isinstance(given[0], _SOURCES):
        return int(np.random.default_rng(*given).integers(2**63))
    require_seed(given[0])
    return int(given[0])


_SOURCES = (np.random.Generator, np.random.BitGenerator, np.random.SeedSequence)


class Fixed:
    """A read-only property, except that a subclass may keep its own attribute of that name.

    Without `read` it stands for an argument that is not kept, where assigning would do nothing.
    """

    def __init__(self, read: Callable[[Any], Any] | None = None) -> None:
        self._read, self.__doc__ = read, read.__doc__ if read else "Given at creation."

    def __set_name__(self, home: type, name: str) -> None:
        self._home, self._name = home, name

    def __get__(self, model: Any, _: Any = None) -> Any:
        if model is None:
            return self
        if self._name in vars(model):
            return vars(model)[self._name]
        if self._read is None:
            raise AttributeError(f"A market does not keep the argument {self._name}.")
        return self._read(model)

    def __set__(self, model: Any, value: Any) -> None:
        if type(model) is self._home:
            raise AttributeError(f"market.{self._name} is fixed. Create another market.")
        vars(model)[self._name] = value


class ConventionalModel(Model):
    _is_collecting = False

    def __init__(self, rng: np.random.Generator, measures: Sequence[str] | None) -> None:
        super().__init__(rng=int(rng.integers(2**31)))
        self._agents_made = 0
        self._collector: DataCollector | None = None
        if measures:  # names and lambdas as reporters would not pickle
            self.datacollector = DataCollector({name: partial(_read, name) for name in measures})
        self._collects, self._is_assigned = bool(measures), False

    @property
    def datacollector(self) -> DataCollector | None:
        """It records each frame. One that you assign does so until you call its `collect` yourself,
        and not at all in a subclass with a `step` of its own."""
        return self._collector

    @datacollector.setter
    def datacollector(self, collector: DataCollector | None) -> None:
        steps = [cls for cls in type(self).__mro__ if "step" in vars(cls)]
        self._collects = collector is not None and len(steps) <= 2  # Mesa's, and the market's
        if isinstance(collector, DataCollector):
            collector.collect = _OnceAStep(collector)
        self._collector, self._is_assigned = collector, True

    def _do_step(self) -> None:
        """Mesa 3.5 schedules no step after one that raised, so `step()` would do nothing."""
        try:
            super()._do_step()
        except BaseException:
            self._default_schedule._schedule_next(self.time + 1)
            raise

    def _collect(self) -> None:
        if self._collects and self._collector:
            self._is_collecting = True
            try:
                self._collector.collect(self)
            finally:
                self._is_collecting = False

    def register_agent(self, agent: Agent) -> None:
        # Mesa 3.3 numbers agents through a table that keeps every model alive.
        if getattr(Agent, "_ids", {}).pop(self, None):
            self._agents_made = agent.unique_id = self._agents_made + 1
        super().register_agent(agent)

    def _follow_agent_set(self, registered: Iterable[Agent]) -> None:
        """Mesa does not tell a model of `agents.remove` or `agents.select(inplace=True)`."""
        registered = set(registered)
        for agent in [agent for agent in self.agents if agent not in registered]:
            raise InputError(f"{agent!r} was put into market.agents. Use market.add_operator.")
        for agent in [agent for agent in registered if agent not in self.agents]:
            self.agents.add(agent)
            agent.remove()


class _OnceAStep:
    """Collecting by habit after a step that has collected already replaces that row."""

    def __init__(self, collector: DataCollector) -> None:
        self._collector, self._last, self._count = collector, (0, -1), 0

    def __call__(self, model: Model) -> None:
        collector = self._collector
        by_user = getattr(model, "_collects", False) and not model._is_collecting
        if by_user and model._is_assigned:
            self._hand_over(model)
        elif by_user and self._last == (id(model), model.steps):
            for rows in self._rows():
                del rows[-1:]
        self._last = id(model), model.steps
        self._count += 1
        type(collector).collect(collector, model)

    def _hand_over(self, model: Model) -> None:
        """Whoever calls `collect` on a collector of their own gets those rows, and no others."""
        if self._count > 1:
            warnings.warn(
                "This collector is now yours to call, so the rows that the market had put in it "
                "are dropped.",
                RuntimeWarning,
                stacklevel=3,
            )
        model._collects, collector = False, self._collector
        for rows in self._rows():
            del rows[len(rows) - self._count :]
        for records in collector._agent_records, collector._agenttype_records:
            for step in list(records)[max(len(records) - self._count, 0) :]:
                del records[step]

    def _rows(self) -> list[list[Any]]:
        return [
            *self._collector.model_vars.values(),
            getattr(self._collector, "_collection_steps", []),
        ]


def _read(name: str, model: Model) -> Any:
    return getattr(model, name)
