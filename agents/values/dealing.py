"""Deal a process's values to a market: checked, scaled, and with idle stations at 0."""

import copy
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import NoReturn

import numpy as np

from ...mechanisms.support.arrays import Floats
from ...mechanisms.support.errors import InputError, PluginError, suggest
from ...mechanisms.support.plugins import failure
from .drawn import Distribution
from .labels import in_order
from .process import MAX_VALUE, Blocks
from .registry import LoadedValues, ValuesSpec, load_values


def dealer(
    process: ValuesSpec,
    stations: Sequence[Hashable],
    owners: Sequence[Hashable],
    rng: np.random.Generator,
) -> Callable[[int], Floats]:
    """A function from each frame's number in turn to its values. None is `Uniform()`.

    It can be pickled, if the process's own sampler can.
    """
    return Blocks(_Deal(load_values(process), tuple(stations), tuple(owners), rng))


class _Deal:
    """Gives the rows of one or more frames, from the one that is asked for."""

    def __init__(
        self,
        values: LoadedValues,
        stations: tuple[Hashable, ...],
        owners: tuple[Hashable, ...],
        rng: np.random.Generator,
    ) -> None:
        self._label, self._stations, self._idle = values.label, stations, values.idle
        self._is_plugin, self._hint = values.is_plugin, ""
        if isinstance(values.process, Distribution):
            name = getattr(values.process.name, "name", values.process.name)
            self._label = name if isinstance(name, str) else type(name).__name__
            self._hint = " Choose a distribution that stays there, such as truncnorm or lognorm."
        self._factors = scale_factors(values.scale, owners) if values.scale else None
        # A stream apart, so that a station that is not idle has the value it would have had.
        self._idling = values.idle and np.random.Generator(rng.bit_generator.jumped())  # type: ignore[attr-defined]
        self._fault: tuple[int, Exception] | None = None
        try:
            process = copy.deepcopy(values.process)
            vars(process).update(_stations=stations, _owners=owners)
            self._sample = process.sampler(len(stations), rng)
        except (Exception, SystemExit) as error:
            self._blame("before the first frame", error)
        if not callable(self._sample):
            raise PluginError(
                f"The value process {self._label} returned {self._sample!r:.40} from sampler(). "
                "Return a function from a frame's number to its values."
            )

    def __call__(self, frame: int) -> Floats:
        if self._fault and frame == self._fault[0]:
            raise self._fault[1]
        rows = self._sample.draw(frame) if isinstance(self._sample, Blocks) else self._one(frame)
        # Each of these finds a NaN too, and sooner than min and max do.
        if not (rows.item(rows.argmin()) >= 0 and rows.item(rows.argmax()) <= MAX_VALUE):
            row, at = np.argwhere(~((rows >= 0) & (rows <= MAX_VALUE)))[0].tolist()
            error = (PluginError if self._is_plugin else InputError)(
                f"The value process {self._label} gave station {self._stations[at]!r} the value "
                f"{rows[row, at]:g} in frame {frame + row}. A value lies from 0 to {MAX_VALUE:g}."
                + self._hint
            )
            if not row:
                raise error
            # The market may end before that frame.
            self._fault, rows = (frame + row, error), rows[:row]
        if self._factors is not None:
            rows = rows * self._factors
        return rows * (self._idling.random(rows.shape) >= self._idle) if self._idling else rows

    def _one(self, frame: int) -> Floats:
        try:
            given = self._sample(frame)
        except (Exception, SystemExit) as error:
            self._blame(f"in frame {frame}", error)
        try:
            row = np.asarray(in_order(given, self._stations, "They"))
            if row.shape == (len(self._stations),) and row.dtype.kind in "biuf":
                return row.astype(float)[None]
            fault = ""
        except (InputError, ValueError) as error:
            fault = f"{error} " * isinstance(error, InputError)
        raise PluginError(
            f"In frame {frame}, the value process {self._label} gave the values {given!r:.60}. "
            f"{fault}Return a number for each of the {len(self._stations):,} stations."
        )

    def _blame(self, when: str, error: BaseException) -> NoReturn:
        if not self._is_plugin:
            raise error
        raise PluginError(f"The value process {self._label}, {when}, {failure(error)}") from error


def scale_factors(scale: Mapping[Hashable, float], owners: Sequence[Hashable]) -> Floats:
    names, factors = dict.fromkeys(map(str, owners)), {}
    for operator, factor in scale.items():
        if (name := str(operator)) not in names:
            raise InputError(
                f"scale names no operator {name!r}. {suggest(name, list(names)[:5000])}"
            )
        factors[name] = factor
    return np.array([factors.get(str(owner), 1.0) for owner in owners])
