"""Values that are given as a table."""

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...mechanisms.support import Floats, InputError
from .labels import are_unnamed, places_in
from .process import MAX_VALUE, Blocks, Sampler, ValueProcess, block_shape

_RECORDED = f"Recorded values are a table, frames by stations, of numbers 0 to {MAX_VALUE:g}."


class Recorded(ValueProcess):
    """Given values: a row for each frame and a column for each station.

    The columns of a DataFrame, or the keys of a mapping, are matched with the stations by name.
    Columns without names are taken in the order of the stations.
    """

    def __init__(self, table: Any) -> None:
        try:
            self.names, self.table = _columns(table)
        except (TypeError, ValueError, KeyError) as error:
            raise InputError(f"{_RECORDED} These are not: {error}.") from error
        if self.table.ndim != 2 or not self.table.size:
            raise InputError(_RECORDED)
        if not (is_valid := (self.table >= 0) & (self.table <= MAX_VALUE)).all():
            frame, at = np.argwhere(~is_valid)[0].tolist()
            column = at if self.names is None else repr(str(self.names[at]))
            raise InputError(
                f"{_RECORDED} Frame {frame} has {self.table[frame, at]:g} in column {column}."
            )

    def __deepcopy__(self, memo: Any) -> "Recorded":
        return copy.copy(self)  # the table may be large, and nothing changes it

    def sampler(self, stations: int, rng: np.random.Generator) -> Sampler:
        self._order: Any = slice(None)
        if self.names is not None and not are_unnamed(self.names, self.station_names):
            places = places_in(list(self.names), self.station_names, "The recorded values")
            self._order = np.array(places)
        elif self.table.shape[1] != stations:
            raise InputError(
                f"The recorded values have {self.table.shape[1]} columns for {stations} stations."
            )
        return Blocks(self._rows)

    def _rows(self, frame: int) -> Floats:
        return self.table[frame : frame + block_shape(self.table.shape[1])[0], self._order]


def _columns(table: Any) -> tuple[Any, Floats]:
    if isinstance(table, list | tuple) and any(hasattr(row, "keys") for row in table):
        import pandas as pd

        table = pd.DataFrame([dict(row) for row in table])
    if isinstance(table, Mapping):
        return list(table), np.array(list(table.values()), dtype=float).T
    return getattr(table, "columns", None), np.array(table, dtype=float)
