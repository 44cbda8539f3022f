"""What Mesa's users expect of a model, made the same on Mesa 3.3 and 3.5."""

from collections.abc import Iterable, Sequence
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


class ConventionalModel(Model):
    def __init__(self, rng: np.random.Generator, reported: Sequence[str] | None) -> None:
        super().__init__(rng=int(rng.integers(2**31)))
        self._agents_made = 0
        self._collector: DataCollector | None = None
        if reported:  # names and lambdas as reporters would not pickle
            self.datacollector = DataCollector({name: partial(_read, name) for name in reported})
        self._collects = bool(reported)

    @property
    def datacollector(self) -> DataCollector | None:
        """It records each frame. A subclass with a `step` and a collector of its own calls that."""
        return self._collector

    @datacollector.setter
    def datacollector(self, collector: DataCollector | None) -> None:
        steps = [cls for cls in type(self).__mro__ if "step" in vars(cls)]
        self._collects = collector is not None and len(steps) <= 2  # Mesa's, and the market's
        if isinstance(collector, DataCollector):
            collector.collect = _OnceAStep(collector)
        self._collector = collector

    def _collect(self) -> None:
        if self._collects and self._collector:
            self._collector.collect(self)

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
        self._collector, self._last = collector, (0, -1)

    def __call__(self, model: Model) -> None:
        collector = self._collector
        if self._last == (id(model), model.steps) and model._collects:
            for rows in [
                *collector.model_vars.values(),
                getattr(collector, "_collection_steps", []),
            ]:
                del rows[-1:]
        self._last = id(model), model.steps
        type(collector).collect(collector, model)


def _read(name: str, model: Model) -> Any:
    return getattr(model, name)
