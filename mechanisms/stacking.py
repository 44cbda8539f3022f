"""Random draws for a stack: several copies of a market, side by side in one network.

Each copy draws from its own generator, and gets the numbers that it would get alone.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numba.np.random.random_methods import random_interval
from numba.typed import List

from .support import Floats, Ints, RunError, compiled


class UnstackableError(RunError):
    """These copies are too costly to clear together, so each is to be played alone."""


class Generators:
    """Stands in for one generator, in a built-in rule's `draw`."""

    def __init__(self, generators: Sequence[np.random.Generator]) -> None:
        self._count, self._list = len(generators), _new_list(generators[0])
        for generator in generators[1:]:
            _append(self._list, generator)

    def shuffle(self, order: Ints) -> None:
        """Each copy's own part of it."""
        _shuffle(self._list, order)

    def random(self, size: int) -> Floats:
        """An equal part from each copy."""
        return self.random_each([size // self._count] * self._count)

    def random_each(self, counts: Sequence[int]) -> Floats:
        return _random(self._list, np.array(counts))


def as_one(generators: Sequence[np.random.Generator]) -> Any:
    return generators[0] if len(generators) == 1 else Generators(generators)


def uniforms(rng: Any, counts: Sequence[int]) -> Floats:
    """From [0, 1). `counts` says how many each copy draws."""
    return rng.random(counts[0]) if len(counts) == 1 else rng.random_each(counts)


# The list's own methods would be compiled anew in each process, whereas these two are cached.
@compiled
def _new_list(generator: np.random.Generator) -> Any:
    generators = List()
    generators.append(generator)
    return generators


@compiled
def _append(generators: Any, generator: np.random.Generator) -> None:
    generators.append(generator)


@compiled
def _shuffle(generators: Any, order: Ints) -> None:
    """Numba's `Generator.shuffle` gives the same, but takes seconds to compile and is slower."""
    size = len(order) // len(generators)
    for copy in range(len(generators)):
        bits, own = generators[copy].bit_generator, order[copy * size :]
        for place in range(size - 1, 0, -1):
            other = np.int64(random_interval(bits, place))
            own[place], own[other] = own[other], own[place]


@compiled
def _random(generators: Any, counts: Ints) -> Floats:
    drawn, first = np.empty(counts.sum()), 0
    for copy in range(len(generators)):
        generator = generators[copy]
        for at in range(first, first + counts[copy]):
            drawn[at] = generator.random()
        first += counts[copy]
    return drawn
