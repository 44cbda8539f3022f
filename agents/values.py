"""What the channel is worth to each station, frame by frame."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..mechanisms.support.arrays import Floats
from ..mechanisms.support.errors import InputError, suggest

# Leaves room for any sane multiple of a value below the largest bid.
MAX_VALUE = 1e100

_RECORDED = f"Recorded values are a table, frames by stations, of numbers 0 to {MAX_VALUE:g}."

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
    """Given values: a row for each frame and a column for each station.

    The columns of a DataFrame, or the keys of a mapping, are matched with the stations by name.
    Columns without names are taken in the order of the stations.
    """

    def __init__(self, table: Any) -> None:
        self._numbered = type(getattr(table, "columns", None)).__name__ == "RangeIndex"
        try:
            self.names, self.table = _columns(table)
        except (TypeError, ValueError, KeyError) as error:
            raise InputError(f"{_RECORDED} These are not: {error}.") from error
        if self.table.ndim != 2 or not ((self.table >= 0) & (self.table <= MAX_VALUE)).all():
            raise InputError(_RECORDED)

    def in_order_of(self, stations: Sequence[Hashable]) -> "Recorded":
        """Without names, and with a column for each of the stations in turn."""
        if self.names is None:
            return self
        # 7 and "7" are one name, unless the network has both.
        key: Any = str if len(set(map(str, stations))) == len(stations) else repr
        names, wanted = list(map(key, self.names)), list(map(key, stations))
        if self._numbered and set(names) != set(wanted):  # pandas' numbers for unnamed columns
            return Recorded(self.table)
        column = {name: at for at, name in enumerate(names)}
        for name in [name for at, name in enumerate(names) if column[name] != at]:
            raise InputError(f"The recorded values name station {name!r} twice. Keep one column.")
        missing = [name for name in wanted if name not in column]
        for name in sorted(column.keys() - set(wanted)):
            hint = suggest(name, missing[:1000]) if missing else "Drop that column."
            raise InputError(f"The recorded values name {name!r}, which is no station. {hint}")
        if missing:
            raise InputError(f"The recorded values lack station {missing[0]!r}. Add its column.")
        return Recorded(self.table[:, [column[name] for name in wanted]])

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


def dealer(
    process: Any,
    stations: Sequence[Hashable],
    owners: Sequence[Hashable],
    rng: np.random.Generator,
) -> Sampler:
    """A picklable function from each frame's number in turn to its values. None is `Uniform()`."""
    if not isinstance(process, ValueProcess | None):
        raise InputError(
            f"values is a {type(process).__name__}. Give Uniform, Persistent or Recorded."
        )
    if isinstance(process, Recorded):
        process = process.in_order_of(stations)
    return (process or Uniform()).sampler(len(stations), rng)


def _columns(table: Any) -> tuple[list[Hashable] | None, Floats]:
    if isinstance(table, list | tuple) and any(hasattr(row, "keys") for row in table):
        import pandas as pd

        table = pd.DataFrame(table)
    if isinstance(table, Mapping):
        return list(table), np.array(list(table.values()), dtype=float).T
    names = getattr(table, "columns", None)
    return None if names is None else list(names), np.array(table, dtype=float)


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
