"""The interface of a value process."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ...mechanisms.support import Floats
from ...mechanisms.support.parameters import Configurable

# Leaves room for any sane multiple of a value below the largest bid.
MAX_VALUE = 1e100
_VALUES_IN_A_BLOCK = 4096

Sampler = Callable[[int], Any]


class ValueProcess(Configurable, ABC):
    """How stations' values arise. Each market gets its own copy.

    Annotated attributes are parameters, which a scenario can set. Write `sampler`. From then on
    `station_names` and `station_owners` list the market's stations and their operators, in order.

    For values that depend on winning, also define `record(self, wins)`. It is called once after
    each frame, with a bool for each station.
    """

    if TYPE_CHECKING:  # at run time, annotations would make them parameters
        station_names: Sequence[Hashable]
        station_owners: Sequence[Hashable]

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

    @classmethod
    def side_by_side(cls, blocks: Sequence["Blocks"]) -> "Blocks":
        return blocks[0] if len(blocks) == 1 else cls(partial(_joined, blocks))

    def __call__(self, frame: int) -> Floats:
        if not 0 <= frame - self._first < len(self._rows):
            self._rows, self._first = self.draw(frame), frame
        return self._rows[frame - self._first].copy()  # a view would show the frames to come


def _joined(blocks: Sequence[Blocks], frame: int) -> Floats:
    return np.hstack([one.draw(frame) for one in blocks])


def block_shape(stations: int) -> tuple[int, int]:
    return max(_VALUES_IN_A_BLOCK // stations, 1), stations
