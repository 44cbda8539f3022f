"""Value processes by name: built in, installed, in a file, or given as a class or an object."""

import inspect
from dataclasses import dataclass, field, replace
from typing import Annotated, Any

from pydantic import Field

from ...mechanisms.support import InputError, find_code, has_hook
from ...mechanisms.support.parameters import Parameter, configured, parameters_of, validated
from .backlog import Backlog
from .drawn import Distribution, Persistent, Uniform
from .process import ValueProcess
from .recorded import Recorded

ENTRY_POINTS = "gospal.values"
BUILT_IN = {
    "uniform": Uniform,
    "persistent": Persistent,
    "distribution": Distribution,
    "backlog": Backlog,
}
_FOR_ANY_KIND = {
    "idle": Parameter(Annotated[float, Field(ge=0, le=1)], 0.0),
    "scale": Parameter(dict[Any, Annotated[float, Field(ge=0, le=1e12)]], {}),
}


@dataclass(frozen=True, eq=False)
class LoadedValues:
    """A value process with its parameters set, and what is done to its values afterwards."""

    label: str
    process: ValueProcess
    parameters: dict[str, Any]
    idle: float = 0.0
    scale: dict[Any, float] = field(default_factory=dict)

    @property
    def remembers(self) -> bool:
        return has_hook(self.process, "record", "wins")

    @property
    def is_plugin(self) -> bool:
        return type(self.process) not in (*BUILT_IN.values(), Recorded)


ValuesSpec = Any  # SciPy's distributions have no public type


def load_values(spec: ValuesSpec = "uniform", /, **parameters: Any) -> LoadedValues:
    """Values with their parameters set, as in `load_values("uniform", high=20, idle=0.3)`.

    `spec` is a built-in or installed name, "PATH.py:NAME", a `ValueProcess` class or object, a
    distribution of scipy.stats, or an earlier result. Two keywords go with any of them:
    `idle` is the chance that a station's value is 0 in a frame, and `scale` maps operators to
    factors on their values. The result can be the `values` of a market or a scenario.
    """
    if isinstance(spec, LoadedValues):
        if not parameters:
            return spec
        earlier = {name: getattr(spec, name) for name in _FOR_ANY_KIND if getattr(spec, name)}
        return replace(load_values(spec.process, **earlier | parameters), label=spec.label)
    found = find_values(spec)
    cls = found if isinstance(found, type) else type(found)
    label = spec if isinstance(spec, str) else cls.__name__
    if isinstance(found, Recorded):  # its table is no parameter
        return LoadedValues(label, found, {}, **validated(label, _FOR_ANY_KIND, parameters))
    known = parameters_of(found)
    if clashes := known.keys() & _FOR_ANY_KIND.keys() & parameters.keys():
        raise InputError(
            f"{min(clashes)} is a key of every kind of values, yet it is also a parameter of "
            f"{label}. Rename that."
        )
    given = validated(label, _FOR_ANY_KIND | known, parameters)
    afterwards = {name: given.pop(name) for name in _FOR_ANY_KIND if name in given}
    process, in_full = configured(f"the value process {label}", found, given)
    return LoadedValues(label, process, in_full, **afterwards)


def find_values(spec: ValuesSpec) -> Any:
    """The class or object that `spec` stands for."""
    found = find_code(Uniform if spec is None else spec, "kind of values", ENTRY_POINTS, BUILT_IN)
    cls = found if isinstance(found, type) else type(found)
    if issubclass(cls, ValueProcess) and not inspect.isabstract(cls):
        return found
    is_scipys = any(base.__module__.startswith("scipy.stats") for base in cls.__mro__)
    if is_scipys and found is not cls and (hasattr(found, "rvs") or hasattr(found, "sample")):
        return Distribution.of(found)
    named = spec if isinstance(spec, str) else cls.__name__ if found is cls else f"a {cls.__name__}"
    raise InputError(
        f"values is {named}, which is no value process. Give Uniform, Persistent or "
        "Recorded(table), a distribution of scipy.stats, or a subclass of "
        "gospal.agents.ValueProcess with a method sampler(self, stations, rng)."
    )
