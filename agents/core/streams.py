"""One seed, separate random streams: what one part draws never shifts another's draws."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ...mechanisms.support import Floats, Ints, compiled

_DRAWN_AT_ONCE = 4096


class Stream(IntEnum):
    """Results depend on these numbers, so they never change."""

    NETWORK = 0
    OWNERSHIP = 1
    ASSIGNMENT = 2
    VALUES = 3
    MECHANISM = 4
    GROUPING = 5
    STRATEGIES = 6
    TURNS = 7
    CHECKS = 8
    MESA = 9
    PROBES = 10
    STATIONS = 11
    RERUNS = 12


class Streams(NamedTuple):
    """Those of one replicate."""

    seed: int
    replicate: int

    def __call__(self, purpose: Stream, *part: int) -> np.random.Generator:
        key = (self.replicate, int(purpose), *part)
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))

    def sealed(self, purpose: Stream, *part: int) -> np.random.Generator:
        """A generator to lend out. A stream shows its seed, from which rivals' values follow."""
        return np.random.default_rng(self(purpose, *part).integers(2**63, size=2))


class StationStreams:
    """A stream for each of some stations. None depends on which other stations are among them."""

    def __init__(self, keys: Ints) -> None:
        self._keys, self._drawn = keys, 0
        self._ahead: list[Floats] = []

    def one_each(self) -> Floats:
        """The next number of each stream."""
        if not self._ahead:
            count = math.ceil(_DRAWN_AT_ONCE / len(self._keys))
            self._ahead = list(_uniforms(self._keys, self._drawn, count)[::-1])
            self._drawn += count
        return self._ahead.pop()


@compiled
def _uniforms(keys: Ints, first: int, count: int) -> Floats:
    """Shape (count, keys). SplitMix64 (Steele, Lea and Flood, 2014), which can start anywhere."""
    table = np.empty((count, len(keys)))
    for row in range(count):
        step = np.uint64(first + row + 1) * np.uint64(0x9E3779B97F4A7C15)
        for column in range(len(keys)):
            bits = np.uint64(keys[column]) + step
            bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
            bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
            table[row, column] = (
                np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53
            )
    return table


@compiled
def more_luck(luck: float, batch: int, count: int) -> Floats:
    """From one uniform draw, `count` more. Each `batch` of them is independent of the others."""
    return _uniforms(np.full(1, np.int64(luck * 2**53)), batch * count, count)[:, 0]
