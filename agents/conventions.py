"""What Mesa's users expect of a model, made the same on Mesa 3.3 and 3.5."""

import copy
import inspect
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Integral
from types import FrameType
from typing import Any

import numpy as np
from mesa import Agent, DataCollector, Model

from ..mechanisms.auction import require_seed
from ..mechanisms.support import InputError, warn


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
    if isinstance(given[0], str) and given[0].strip().isdecimal():  # as typed into SolaraViz
        return int(given[0])
    require_seed(given[0])
    return int(given[0])


_SOURCES = (np.random.Generator, np.random.BitGenerator, np.random.SeedSequence)


class Computed:
    """A property that gives way to an attribute of the same name, as older programs may set."""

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


class Fixed(Computed):
    """Only a subclass may set it. Without `read`, it stands for an argument that is not kept."""

    def __set__(self, model: Any, value: Any) -> None:
        if type(model) is self._home:
            raise AttributeError(f"market.{self._name} is fixed. Create another market.")
        vars(model)[self._name] = value


class _BatchRunCheck:
    """Mesa 3.5's `batch_run` reads a model's signature before it hands runs to other processes."""

    def __get__(self, _: Any, model_class: type) -> None:
        _check_batch_run(model_class)


class ConventionalModel(Model):
    __signature__ = _BatchRunCheck()

    def __init__(self, rng: np.random.Generator, measures: Sequence[str] | None) -> None:
        _check_batch_run(type(self))
        super().__init__(rng=int(rng.integers(2**31)))
        self._agents_made = 0
        self._collector: DataCollector | None = None
        self._collecting: _Collecting | None = None
        if measures:
            self.datacollector = DataCollector({name: [getattr, [self, name]] for name in measures})
            assert self._collecting
            self._collecting.is_assigned = False

    @property
    def datacollector(self) -> DataCollector | None:
        """It records each frame. One that you assign does so until you call its `collect` yourself,
        and not at all in a subclass with a `step` of its own."""
        return self._collector

    @datacollector.setter
    def datacollector(self, collector: DataCollector | None) -> None:
        self._collector, self._collecting = collector, None
        if collector is not None:
            steps = [cls for cls in type(self).__mro__ if "step" in vars(cls)]
            is_automatic = len(steps) <= 2  # Mesa's own step, and the market's
            collector.collect = self._collecting = _Collecting(collector, is_automatic)

    def _do_step(self) -> None:
        """Mesa 3.5 schedules no step after one that raised, so `step()` would do nothing."""
        try:
            super()._do_step()
        except BaseException:
            self._default_schedule._schedule_next(self.time + 1)  # noqa: SLF001
            raise

    def _collect(self) -> None:
        if self._collecting:
            self._collecting.after_frame(self)

    def register_agent(self, agent: Agent) -> None:
        # Mesa 3.3 numbers agents through a table that keeps every model alive.
        if getattr(Agent, "_ids", {}).pop(self, None):
            self._agents_made = agent.unique_id = self._agents_made + 1
        super().register_agent(agent)

    def _follow_agent_set(self, registered: Iterable[Agent]) -> None:
        """Mesa does not tell a model of `agents.remove` or `agents.select(inplace=True)`."""
        registered = set(registered)
        for agent in self.agents:
            if agent not in registered:
                raise InputError(f"{agent!r} was put into market.agents. Use market.add_operator.")
        for agent in [agent for agent in registered if agent not in self.agents]:
            self.agents.add(agent)
            agent.remove()


class _Collecting:
    """Stands in for a collector's `collect`, to keep the user's rows and the market's apart."""

    def __init__(self, collector: DataCollector, is_automatic: bool) -> None:
        self._collector, self._is_automatic, self.is_assigned = collector, is_automatic, True
        self._rows, self._automatic_rows = 0, 0
        self._users_rows: dict[str, Any] = {}  # the collector's attributes before the market's rows
        # Before Mesa 3.5, batch_run takes it that the first row is of step 0.
        is_old = not hasattr(Model, "_do_step")
        self._numbers_by_position = is_old and _batch_run_frame("_model_run_func")

    def after_frame(self, model: Model) -> None:
        if not self._is_automatic:
            return
        if not self._automatic_rows:
            self._users_rows = {
                name: {key: copy.copy(one) for key, one in kept.items()}
                if name == "model_vars"
                else copy.copy(kept)
                for name, kept in vars(self._collector).items()
                if name != "collect"
            }
        self._automatic_rows += 1
        self._add_row(model)

    def __call__(self, model: Model) -> None:
        """The user's own call. One for a starting row, before any of the market's, ends nothing."""
        if self._is_automatic and self._automatic_rows:
            if not self.is_assigned:  # the market's own collector has this frame already
                return
            if self._automatic_rows > 1:
                warnings.warn(
                    "This collector is now yours to call, so the rows that the market had put in "
                    "it are dropped.",
                    RuntimeWarning,
                    stacklevel=2,
                )
            vars(self._collector).update(self._users_rows)
            self._rows -= self._automatic_rows
            self._is_automatic = False
        self._add_row(model)

    def _add_row(self, model: Model) -> None:
        clocks = {}  # as they really stand. Some versions number rows by steps, and some by time
        if self._numbers_by_position:
            clocks = {name: vars(model)[name] for name in vars(model).keys() & {"steps", "time"}}
            vars(model).update(dict.fromkeys(clocks, self._rows))
        try:
            type(self._collector).collect(self._collector, model)
        finally:
            vars(model).update(clocks)
        self._rows += 1


def _check_batch_run(model_class: Any) -> None:
    """Name what `batch_run` would silently do to its parameters. A model sees only the result."""
    if not (frame := _batch_run_frame("batch_run")):
        return
    parameters = frame.f_locals["parameters"]
    for name in ("budget", "strategies", "operators", "rings"):
        if isinstance(parameters.get(name), Mapping):
            raise InputError(
                f"batch_run takes the mapping {name} for a list of its keys. Put it in a list of "
                f'its own: "{name}": [{{...}}].'
            )
    seed = "seed" if "seed" in inspect.signature(model_class.__init__).parameters else "rng"
    if "rng" in frame.f_locals and seed in parameters:
        warn(
            f"This Mesa's batch_run overwrites the parameter {seed} of {model_class.__name__}, so "
            "those seeds are not used. Give them as batch_run(..., rng=[...])."
        )


def _batch_run_frame(function: str) -> FrameType | None:
    """The call of that function of `mesa.batchrunner`, if one is under way."""
    frame = inspect.currentframe()
    while frame and frame.f_code.co_qualname != function:
        frame = frame.f_back
    return frame if frame and frame.f_globals["__name__"] == "mesa.batchrunner" else None
