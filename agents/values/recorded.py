"""Values that are given as a table."""

import copy
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from ...mechanisms.support.arrays import Floats
from ...mechanisms.support.errors import InputError, suggest
from .process import MAX_VALUE, Blocks, Sampler, ValueProcess, block_shape

_RECORDED = f"Recorded values are a table, frames by stations, of numbers 0 to {MAX_VALUE:g}."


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
        if self.table.ndim != 2 or not self.table.size:
            raise InputError(_RECORDED)
        for frame, at in np.argwhere(~((self.table >= 0) & (self.table <= MAX_VALUE)))[:1].tolist():
            column = repr(self.names[at]) if self.names else at
            raise InputError(
                f"{_RECORDED} Frame {frame} has {self.table[frame, at]:g} in column {column}."
            )

    def __deepcopy__(self, memo: Any) -> "Recorded":
        return copy.copy(self)  # the table may be large, and nothing changes it

    def sampler(self, stations: int, rng: np.random.Generator) -> Sampler:
        self._order: Any = slice(None)
        names = self.names
        if self._numbered and set(map(str, names or ())) != set(map(str, self.station_names)):
            names = None  # they are only pandas' numbers for columns without names
        if names is not None:
            self._order = np.array(places_in(names, self.station_names, "The recorded values"))
        elif self.table.shape[1] != stations:
            raise InputError(
                f"The recorded values have {self.table.shape[1]} columns for {stations} stations."
            )
        return Blocks(self._rows)

    def _rows(self, frame: int) -> Floats:
        if frame >= len(self.table):
            raise InputError(f"The recorded values end after {len(self.table)} frames.")
        return self.table[frame : frame + block_shape(self.table.shape[1])[0], self._order]


def places_in(names: Sequence[Hashable], stations: Sequence[Hashable], what: str) -> list[int]:
    """Where in `names` each station is. They must name every station once, and nothing else."""
    # 7 and "7" are one name, unless the network has both.
    key: Any = str if len(set(map(str, stations))) == len(stations) else repr
    given, wanted = list(map(key, names)), list(map(key, stations))
    places = {name: at for at, name in enumerate(given)}
    for name in [name for at, name in enumerate(given) if places[name] != at]:
        raise InputError(f"{what} name station {name!r} twice. Keep one.")
    missing = [name for name in wanted if name not in places]
    for name in sorted(places.keys() - set(wanted)):
        hint = suggest(name, missing[:1000]) if missing else "Leave it out."
        raise InputError(f"{what} name {name!r}, which is no station. {hint}")
    if missing:
        raise InputError(f"{what} lack station {missing[0]!r}. Add it.")
    return [places[name] for name in wanted]


def _columns(table: Any) -> tuple[list[Hashable] | None, Floats]:
    if isinstance(table, list | tuple) and any(hasattr(row, "keys") for row in table):
        import pandas as pd

        table = pd.DataFrame([dict(row) for row in table])
    if isinstance(table, Mapping):
        return list(table), np.array(list(table.values()), dtype=float).T
    names = getattr(table, "columns", None)
    return None if names is None else list(names), np.array(table, dtype=float)
