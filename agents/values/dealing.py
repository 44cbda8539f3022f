"""Deal a process's values to a market: checked, scaled, and with idle stations at 0."""

import copy
import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ...mechanisms.support import (
    WORDED,
    Bools,
    Floats,
    InputError,
    PluginError,
    guarded,
    lend,
    suggest,
    unshare,
)
from .backlog import Backlog
from .drawn import Distribution, around
from .labels import in_order
from .process import MAX_VALUE, Blocks
from .recorded import Recorded
from .registry import ValuesSpec, load_values


class Dealer:
    """Deals each frame in turn, from its own copy of a process. None stands for `Uniform()`.

    For a stack it gets the stations and owners of all copies, and a generator for each.
    """

    def __init__(
        self,
        spec: ValuesSpec,
        stations: Sequence[Hashable],
        owners: Sequence[Hashable],
        *rngs: np.random.Generator,
    ) -> None:
        self._values = values = load_values(spec)
        self._label, self._stations, self._hint = values.label, tuple(stations), ""
        if isinstance(values.process, Distribution):
            name = getattr(values.process.name, "name", values.process.name)
            self._label = name if isinstance(name, str) else type(name).__name__
            self._hint = " Choose a distribution that stays there, such as truncnorm or lognorm."
        self.frames = (
            len(values.process.table) if isinstance(values.process, Recorded) else math.inf
        )
        require_operators("scale", values.scale, owners)
        self.scale_for(owners)
        self.remembers, size = values.remembers, len(stations) // len(rngs)
        if values.idle:
            self._idling = Blocks.side_by_side([_idling(size, rng) for rng in rngs])
        self._blocks = Blocks(self._checked_rows)
        self._fault: Exception | None = None  # in a frame that was drawn ahead
        started = [
            self._started(self._stations[:size], tuple(owners[at * size : (at + 1) * size]), rng)
            for at, rng in enumerate(rngs)
        ]
        self._process, self._sample = started[0]
        if len(rngs) > 1 and isinstance(self._process, Backlog):
            self._process.take_over([process for process, _ in started])
        elif len(rngs) > 1:
            self._sample = Blocks.side_by_side([blocks for _, blocks in started])

    def _started(self, stations: tuple, owners: tuple, rng: np.random.Generator) -> tuple[Any, Any]:
        """A copy of the process, and its sampler."""
        when = "before the first frame"
        process = self._call(when, copy.deepcopy, self._values.process)
        if self.remembers:
            unshare(process)
        vars(process).update(station_names=stations, station_owners=owners)
        sample = self._call(when, process.sampler, len(stations), rng)
        if not callable(sample):
            raise PluginError(
                f"The value process {self._label} returned {sample!r:.40} from sampler(). "
                "Return a function from a frame's number to its values."
            )
        return process, sample

    def deal(self, frame: int) -> Floats:
        """A value for each station."""
        values = self._blocks(frame)
        if self._values.idle:
            values[self._idling(frame) < self._values.idle] = 0
        return values * self._factors if self._values.scale else values

    def record(self, frame: int, wins: Bools) -> None:
        if self.remembers:
            self._call(f"after frame {frame}", self._process.record, lend(wins))

    def scale_for(self, owners: Sequence[Hashable]) -> None:
        """A scale belongs to an operator, so it does not pass to a station's next owner."""
        scale = {str(operator): factor for operator, factor in self._values.scale.items()}
        if scale:
            self._factors = np.array([scale.get(str(owner), 1.0) for owner in owners])

    def _checked_rows(self, frame: int) -> Floats:
        """Shape (frames, stations): one or more frames, from the one that is asked for."""
        if self._fault:
            raise self._fault
        rows = self._sample.draw(frame) if isinstance(self._sample, Blocks) else self._one(frame)
        # Each of these finds a NaN too, and sooner than min and max do.
        if not (rows.item(rows.argmin()) >= 0 and rows.item(rows.argmax()) <= MAX_VALUE):
            row, at = np.argwhere(~((rows >= 0) & (rows <= MAX_VALUE)))[0].tolist()
            error = (PluginError if self._values.is_plugin else InputError)(
                f"The value process {self._label} gave station {self._stations[at]!r} the value "
                f"{rows[row, at]:g} in frame {frame + row}. A value lies from 0 to {MAX_VALUE:g}."
                + self._hint
            )
            if not row:
                raise error
            self._fault, rows = error, rows[:row]  # the market may end before that frame
        return rows

    def _one(self, frame: int) -> Floats:
        given, fault = self._call(f"in frame {frame}", self._sample, frame), ""
        try:
            row = np.asarray(in_order(given, self._stations, "They"))
            if row.shape == (len(self._stations),) and row.dtype.kind in "biuf":
                return row.astype(float)[None]
        except InputError as error:
            fault = f"{error} "
        except ValueError:
            pass
        raise PluginError(
            f"In frame {frame}, the value process {self._label} gave the values {given!r:.60}. "
            f"{fault}Return a number for each of the {len(self._stations):,} stations."
        )

    def _call(self, when: str, function: Callable[..., Any], *arguments: Any) -> Any:
        worded = () if self._values.is_plugin else WORDED
        who = f"The value process {self._label}, {when},"
        return guarded(who, function, *arguments, worded=worded)


def _idling(stations: int, rng: np.random.Generator) -> Blocks:
    """A stream apart, so that a station that is not idle has the value it would have had."""
    apart = np.random.Generator(rng.bit_generator.jumped())  # type: ignore[attr-defined]
    return Blocks(partial(around, np.zeros(stations), 0, 1, apart))


def require_operators(key: str, by_name: Mapping[Any, Any], operators: Sequence[Hashable]) -> None:
    """Names are compared as text, since a scenario's keys always are."""
    known = dict.fromkeys(map(str, operators)) if by_name else {}
    for name in map(str, by_name):
        if name not in known:
            hint = suggest(name, list(known)[:5000])
            raise InputError(f"{key} names no operator {name!r}. {hint}")
