"""The built-in processes that draw values at random."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ...mechanisms.support.arrays import Floats
from ...mechanisms.support.errors import InputError, suggest
from .process import MAX_VALUE, Blocks, Sampler, ValueProcess, block_shape


@dataclass(frozen=True)
class Uniform(ValueProcess):
    """Independent values in every frame, uniform from `low` to `high`."""

    low: float = 5
    high: float = 15

    def __post_init__(self) -> None:
        _require_range(self.low, self.high)

    def sampler(self, stations: int, rng: np.random.Generator) -> Sampler:
        return Blocks(partial(_around, np.zeros(stations), self.low, self.high, rng))


@dataclass(frozen=True)
class Persistent(ValueProcess):
    """A mean for each station from U[low, high], plus U[noise_low, noise_high] in each frame."""

    low: float = 8
    high: float = 35
    noise_low: float = -2
    noise_high: float = 1

    def __post_init__(self) -> None:
        _require_range(self.low, self.high)
        if not self.noise_low <= self.noise_high <= MAX_VALUE:
            raise InputError(
                f"noise_low is {self.noise_low:g} and noise_high is {self.noise_high:g}. They must "
                f"rise in that order, up to {MAX_VALUE:g}."
            )
        if self.low + self.noise_low < 0:
            raise InputError(
                f"low is {self.low:g} and noise_low is {self.noise_low:g}, so a value could be "
                "negative. Raise one of them until their sum is 0 or more."
            )

    def sampler(self, stations: int, rng: np.random.Generator) -> Sampler:
        means = rng.uniform(self.low, self.high, stations)
        return Blocks(partial(_around, means, self.noise_low, self.noise_high, rng))


@dataclass(frozen=True)
class Distribution(ValueProcess):
    """Independent values in every frame, from a distribution of scipy.stats.

    `name` is its name there, or the distribution itself.
    """

    name: Any
    parameters: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._frozen()

    @classmethod
    def of(cls, given: Any) -> "Distribution":
        """By name and parameters where that is possible, since a manifest can hold those."""
        from scipy import stats

        family = getattr(given, "dist", given)
        name = getattr(family, "name", None)
        if type(family) is not type(getattr(stats, str(name), None)):
            return cls(given)
        ordered = zip(_parameter_names(family), getattr(given, "args", ()), strict=False)
        parameters = dict(ordered) | getattr(given, "kwds", {})
        return cls(name, {key: np.asarray(value).tolist() for key, value in parameters.items()})

    def sampler(self, stations: int, rng: np.random.Generator) -> Sampler:
        return Blocks(partial(_sampled, self._frozen(), block_shape(stations), rng))

    def _frozen(self) -> Any:
        if not isinstance(self.name, str):
            if self.parameters:
                raise InputError("parameters go with a distribution's name, not with an object.")
            return self.name
        from scipy import stats  # slow to import

        kinds = stats.rv_continuous | stats.rv_discrete
        families = {name: one for name, one in vars(stats).items() if isinstance(one, kinds)}
        if self.name not in families:
            raise InputError(
                f"name is {self.name!r}, but scipy.stats has no such distribution of one "
                f"variable. {suggest(self.name, families)}"
            )
        known = _parameter_names(family := families[self.name])
        for key in [key for key in self.parameters if key not in known]:
            raise InputError(f"{self.name} has no parameter {key!r}. It takes {', '.join(known)}.")
        for key in [key for key in known if key not in (*self.parameters, "loc", "scale")]:
            raise InputError(f"{self.name} needs {key!r}, as in parameters = {{ {key} = 0.5 }}.")
        try:
            frozen = family(**self.parameters)
            if not np.isnan(frozen.support()).any():
                return frozen
        except (TypeError, ValueError):
            pass
        raise InputError(
            f"{self.name} is not defined for the parameters {self.parameters}. Each is a number, "
            f"within the bounds that help(scipy.stats.{self.name}) states."
        )


def _parameter_names(family: Any) -> list[str]:
    shapes = (family.shapes or "").replace(",", " ").split()
    return [*shapes, "loc", *["scale"] * hasattr(family, "pdf")]


def _sampled(frozen: Any, shape: tuple[int, int], rng: np.random.Generator, frame: int) -> Floats:
    try:
        if hasattr(frozen, "rvs"):
            drawn = frozen.rvs(size=shape, random_state=rng)
        else:
            drawn = frozen.sample(shape, rng=rng)
        return np.asarray(drawn, dtype=float).reshape(shape)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The distribution cannot draw one value for each of {shape[1]:,} stations: {error}. "
            "It needs one variable, and parameters that are numbers or have one for each station."
        ) from error


def _around(means: Floats, low: float, high: float, rng: np.random.Generator, frame: int) -> Floats:
    return (means + low) + (high - low) * rng.random(block_shape(len(means)))


def _require_range(low: float, high: float) -> None:
    if 0 < high < 1 / MAX_VALUE:  # its square, which intervals need, would round to 0
        raise InputError(
            f"high is {high:g}. Use a smaller unit, so that it is {1 / MAX_VALUE:g} or more."
        )
    if not 0 <= low <= high <= MAX_VALUE:
        raise InputError(
            f"low is {low:g} and high is {high:g}. They need 0 <= low <= high <= 1e100."
        )
