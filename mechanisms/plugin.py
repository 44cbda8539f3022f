"""Users' own clearing code, as a mechanism: its arguments are read-only and its results checked.

Neither kind has a shortcut, so that every second clearing runs the user's code.
"""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NoReturn

import numpy as np

from .base import Clearing, Layer, Limits, Mechanism
from .graph import ConflictGraph
from .support.arrays import Floats, Ints
from .support.errors import PluginError
from .support.plugins import defined_at
from .support.read_only import lend


class _Checked(Mechanism):
    is_plugin = True
    _function: Callable[..., Any]

    def _cleared(self, first: Any, bids: Floats, *rest: Any) -> Clearing:
        # Backed by immutable bytes, so that a write fails on the line that tries it.
        lent_bids = lend(bids.astype(float, copy=False))
        before = lent_bids.tobytes()
        result = self._run_plugin(self._function, first, lent_bids, *rest)
        # Some of NumPy, such as `np.add.at`, writes to a read-only array without complaint.
        if lent_bids.tobytes() != before:
            raise PluginError(
                f"Mechanism {self.name} ({defined_at(self._function)}) altered its arguments. "
                "The bids are read-only: work on a copy."
            )
        return self._checked(result)

    def _checked(self, result: Any) -> Clearing:
        if not isinstance(result, tuple | list) or len(result) != 2:
            self._refuse(f"{type(result).__name__}, not a pair")
        try:
            wins, prices = (self._by_station(one) for one in result)
        except (TypeError, ValueError):
            self._refuse("something that is not a pair of arrays over the stations 0, 1, ...")
        for name, array, given in (("wins", wins, result[0]), ("prices", prices, result[1])):
            if array.dtype.kind not in "biuf":
                self._refuse(f"{name} as a {type(given).__name__} that is no array of numbers")
            if array.shape != (self.graph.size,):
                self._refuse(f"{name} of shape {array.shape} instead of ({self.graph.size},)")
        if wins.dtype != bool and not ((wins == 0) | (wins == 1)).all():
            self._refuse("wins that are not all True or False")
        if prices.dtype == bool and prices.size:
            self._refuse("prices that are True or False")
        return Clearing(wins.astype(bool), prices.astype(float))

    def _by_station(self, given: Any) -> np.ndarray:
        if hasattr(given, "loc"):  # a pandas Series, which sorting leaves out of order
            given = given.sort_index()
            if list(given.index) != list(range(len(given))):
                raise ValueError
        return np.asarray(given)

    def _refuse(self, what: str) -> NoReturn:
        raise PluginError(
            f"Mechanism {self.name} ({defined_at(self._function)}) returned {what}. Return "
            "(wins, prices): a bool array and a float array, with one entry for each station."
        )


class FunctionMechanism(_Checked):
    """A function `(graph, bids, rng) -> (wins, prices)`."""

    _seed: int | None = None
    _rng: np.random.Generator

    def __init__(
        self,
        function: Callable[..., Any],
        graph: ConflictGraph,
        operators: Sequence[Hashable] | None = None,
        limits: Limits | None = None,
    ) -> None:
        super().__init__(graph, operators, limits)
        self._function = function

    def draw(self, rng: np.random.Generator, groups: Ints | None = None) -> int:
        return int(rng.integers(2**63))

    def clear(self, draw: int, bids: Floats) -> Clearing:
        # Rewinding a generator is ten times as fast as seeding one, but leaves its spawn count.
        if draw != self._seed or self._rng.bit_generator.seed_seq.n_children_spawned:  # type: ignore[attr-defined]
            self._seed, self._rng = draw, np.random.default_rng(draw)
            self._start = self._rng.bit_generator.state
        self._rng.bit_generator.state = self._start
        return self._cleared(self.lent_graph, bids, self._rng)


class ClassMechanism(_Checked, Layer):
    """A subclass of `Mechanism`. Shortcuts that it inherits would bypass its own `clear`."""

    def __init__(self, inner: Mechanism) -> None:
        Layer.__init__(self, inner)
        self._function = inner.clear

    def draw(self, rng: np.random.Generator, groups: Ints | None = None) -> Any:
        if groups is None:  # a plugin's `draw` need not take any
            return self._run_plugin(self.inner.draw, rng)
        return self._run_plugin(self.inner.draw, rng, groups)

    def clear(self, draw: Any, bids: Floats) -> Clearing:
        return self._cleared(draw, bids)
