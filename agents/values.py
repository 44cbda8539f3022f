"""What the channel is worth to each station, frame by frame."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..mechanisms.support.arrays import Floats
from ..mechanisms.support.errors import InputError

# Leaves room for any sane multiple of a value below the largest bid.
MAX_VALUE = 1e100

Sampler = Callable[[int], Floats]


class ValueProcess(ABC):
    @abstractmethod
    def sampler(self, stations: int, rng: np.random.Generator) -> Sampler:
        """A function from a frame's number to its values, to be called for each frame in turn."""


@dataclass(frozen=True)
class Uniform(ValueProcess):
    """Independent values in every frame."""

    low: float = 5
    high: float = 15

    def __post_init__(self) -> None:
        _require_range(self.low, self.high)

    def sampler(self, stations: int, rng: np.random.Generator) -> Sampler:
        return partial(_around, np.zeros(stations), self.low, self.high, rng)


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
        return partial(_around, means, self.noise_low, self.noise_high, rng)


class Recorded(ValueProcess):
    """Given values: a row for each frame and a column for each station."""

    def __init__(self, table: ArrayLike) -> None:
        self.table = np.array(table, dtype=float)
        if self.table.ndim != 2 or not ((self.table >= 0) & (self.table <= MAX_VALUE)).all():
            raise InputError(
                f"Recorded values are a table, frames by stations, of numbers 0 to {MAX_VALUE:g}."
            )

    def sampler(self, stations: int, rng: np.random.Generator) -> Sampler:
        if self.table.shape[1] != stations:
            raise InputError(
                f"The recorded values have {self.table.shape[1]} columns for {stations} stations."
            )
        return self._row

    def _row(self, frame: int) -> Floats:
        if frame >= len(self.table):
            raise InputError(f"The recorded values end after {len(self.table)} frames.")
        return self.table[frame].copy()


def _around(means: Floats, low: float, high: float, rng: np.random.Generator, frame: int) -> Floats:
    return (means + low) + (high - low) * rng.random(len(means))


def _require_range(low: float, high: float) -> None:
    if 0 < high < 1 / MAX_VALUE:  # its square, which intervals need, would round to 0
        raise InputError(
            f"high is {high:g}. Use a smaller unit, so that it is {1 / MAX_VALUE:g} or more."
        )
    if not 0 <= low <= high <= MAX_VALUE:
        raise InputError(
            f"low is {low:g} and high is {high:g}. They need 0 <= low <= high <= 1e100."
        )
