"""The interface of a value process."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from ...mechanisms.support.arrays import Floats
from ...mechanisms.support.parameters import annotated_parameters, validated

# Leaves room for any sane multiple of a value below the largest bid.
MAX_VALUE = 1e100
_VALUES_IN_A_BLOCK = 4096

Sampler = Callable[[int], Any]


class ValueProcess(ABC):
    """How stations' values arise. Each market gets its own copy.

    Annotated attributes are parameters, which a scenario can set. Write `sampler`.
    """

    _stations: Sequence[Hashable]
    _owners: Sequence[Hashable]

    def __init__(self, **parameters: Any) -> None:
        known = annotated_parameters(type(self))
        given = validated(type(self).__name__, known, parameters)
        for name, parameter in known.items():
            setattr(self, name, given[name] if name in given else copy.deepcopy(parameter.default))

    @property
    def station_names(self) -> Sequence[Hashable]:
        """The market's stations, in order. They are known once `sampler` is called."""
        return self._stations

    @property
    def station_owners(self) -> Sequence[Hashable]:
        """The operator of each station, in the same order."""
        return self._owners

    @abstractmethod
    def sampler(self, stations: int, rng: np.random.Generator) -> Sampler:
        """Return a function from a frame's number to its values, for this many stations.

        This is called once a replicate, and the function once a frame, from 0 on. It returns a
        value of 0 or more for each station: in their order, or as a mapping or Series by name.
        Draw from `rng` alone, so that every mechanism meets the same values.
        """


class Blocks:
    """A sampler that gets its frames from `draw(first frame)`, several at a time, which is fast."""

    def __init__(self, draw: Callable[[int], Floats]) -> None:
        self.draw, self._first = draw, 0
        self._rows: Floats = np.empty((0, 0))

    def __call__(self, frame: int) -> Floats:
        if not 0 <= frame - self._first < len(self._rows):
            self._rows, self._first = self.draw(frame), frame
        return self._rows[frame - self._first].copy()  # a view would show the frames to come


def block_shape(stations: int) -> tuple[int, int]:
    return max(_VALUES_IN_A_BLOCK // stations, 1), stations
