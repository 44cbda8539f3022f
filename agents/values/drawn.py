"""The built-in processes that draw values at random."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ...mechanisms.support import Floats, InputError, suggest
from .labels import in_order
from .process import MAX_VALUE, Blocks, Sampler, ValueProcess, block_shape


@dataclass(frozen=True)
class Uniform(ValueProcess):
    """Independent values in every frame, uniform from `low` to `high`."""

    low: float = 5
    high: float = 15

    def __post_init__(self) -> None:
        _require_range(self.low, self.high)

    def sampler(self, stations: int, rng: np.random.Generator) -> Sampler:
        return Blocks(partial(around, np.zeros(stations), self.low, self.high, rng))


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
        return Blocks(partial(around, means, self.noise_low, self.noise_high, rng))


@dataclass(frozen=True)
class Distribution(ValueProcess):
    """Independent values in every frame, from a distribution of scipy.stats.

    `name` is its name there, or the distribution itself, which may then have a variable for each
    station. A parameter is a number, or has one for each station, in order or by name.
    """

    name: Any
    parameters: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._frozen(lambda one: list(dict(one).values()) if hasattr(one, "keys") else one)

    @classmethod
    def of(cls, given: Any) -> "Distribution":
        """By name and parameters where that is possible, since a manifest can hold those."""
        from scipy import stats

        if not _is_family(family := getattr(given, "dist", given)):
            return cls(given)
        ordered = zip(_parameter_names(family), getattr(given, "args", ()), strict=False)
        parameters = {
            key: one if hasattr(one, "keys") else np.asarray(one).tolist()
            for key, one in (dict(ordered) | getattr(given, "kwds", {})).items()
        }
        is_listed = type(family) is type(getattr(stats, str(family.name), None))
        return cls(family.name if is_listed else family, parameters)

    def sampler(self, stations: int, rng: np.random.Generator) -> Sampler:
        frozen = self._frozen(lambda one: in_order(one, self.station_names, "The parameters"))
        return Blocks(partial(_sampled, frozen, block_shape(stations), rng))

    def _frozen(self, as_list: Callable[[Any], Any]) -> Any:
        family = _family(self.name) if isinstance(self.name, str) else self.name
        if not _is_family(family):
            if self.parameters:
                raise InputError("parameters go with a distribution's name, not with an object.")
            return family
        name, known = family.name, _parameter_names(family)
        if unknown := [key for key in self.parameters if key not in known]:
            raise InputError(
                f"{name} has no parameter {unknown[0]!r}. It takes {', '.join(known)}."
            )
        if missing := [key for key in known if key not in (*self.parameters, "loc", "scale")]:
            raise InputError(
                f"{name} needs {' and '.join(map(repr, missing))}. Give a number for each, as in "
                f"parameters = {{ {', '.join(f'{key} = ...' for key in missing)} }}."
            )
        parameters = {key: as_list(one) for key, one in self.parameters.items()}
        with suppress(TypeError, ValueError):
            if not np.isnan((frozen := family(**parameters)).support()).any():
                return frozen
        raise InputError(
            f"{name} is not defined for the parameters {self.parameters!s:.200}. Each is a number, "
            f"within the bounds that help(scipy.stats.{name}) states."
        )


def _is_family(thing: Any) -> bool:
    from scipy import stats  # slow to import

    return isinstance(thing, stats.rv_continuous | stats.rv_discrete)


def _family(name: str) -> Any:
    from scipy import stats

    if not _is_family(family := getattr(stats, name, None)):
        names = [name for name, one in vars(stats).items() if _is_family(one)]
        raise InputError(
            f"name is {name!r}, but scipy.stats has no such distribution of one variable. "
            f"{suggest(name, names)}"
        )
    return family


def _parameter_names(family: Any) -> list[str]:
    shapes = (family.shapes or "").replace(",", " ").split()
    return [*shapes, "loc", "scale"] if hasattr(family, "pdf") else [*shapes, "loc"]


def _sampled(frozen: Any, shape: tuple[int, int], rng: np.random.Generator, frame: int) -> Floats:
    try:
        if hasattr(frozen, "sample"):
            # These take the shape of their parameters on top of the one that is asked for.
            drawn = frozen.sample(shape[: 2 - np.ndim(frozen.support()[0])], rng=rng)
        else:  # one of several variables has no `support`, and gives a whole row in a draw
            size = shape if hasattr(frozen, "support") else shape[0]
            drawn = frozen.rvs(size=size, random_state=rng)
        return np.asarray(drawn, dtype=float).reshape(shape)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The distribution cannot draw one value for each of {shape[1]:,} stations: {error}. "
            "It needs one variable or one for each station, and likewise for each parameter."
        ) from error


def around(means: Floats, low: float, high: float, rng: np.random.Generator, frame: int) -> Floats:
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
