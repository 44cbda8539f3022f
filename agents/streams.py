"""One seed, separate random streams: what one part draws never shifts another's draws."""

from enum import IntEnum

import numpy as np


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


def stream(seed: int, replicate: int, purpose: Stream, *part: int) -> np.random.Generator:
    key = (replicate, int(purpose), *part)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def sealed(rng: np.random.Generator) -> np.random.Generator:
    """A generator to lend out. A stream shows its seed, from which rivals' values follow."""
    return np.random.default_rng(rng.integers(2**63, size=2))
