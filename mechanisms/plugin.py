"""Users' own clearing code, as a mechanism: its arguments are read-only and its results checked.

Neither kind has a shortcut, so that every second clearing runs the user's code.

On several channels `clear` raises if two neighbours share one, since no caller could tell from the
winners alone. To look at such an outcome instead, call `tolerate_clashes(mechanism)` once, and then
ask `mechanism.graph.clash(mechanism.assign(draw, bids))`. `assign` itself never raises for a clash.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterable
from itertools import starmap
from typing import Any, NoReturn

import numpy as np

from .base import Clearing, Layer, Mechanism, layers_of
from .support import Floats, Ints, PluginError, defined_at, lend

Returned = tuple[np.ndarray, Floats]  # wins or channels, as the plugin gave them, and prices


def are_channels(entries: np.ndarray, channels: int) -> bool:
    """Whether all are whole numbers from 0 to `channels`. True counts as 1."""
    if entries.dtype == bool:
        return True
    return bool((entries == entries.clip(0, channels).round()).all())


def channels_wanted(channels: int) -> str:
    return "True or False" if channels == 1 else f"0 or a channel from 1 to {channels}"


def tolerate_clashes(mechanism: Mechanism) -> None:
    """Let `clear` return outcomes in which neighbours share a channel, for a caller who checks."""
    for layer in layers_of(mechanism):
        if isinstance(layer, Checked):
            layer.refuses_clashes = False


class Checked(Mechanism):
    is_plugin = refuses_clashes = True
    function: Callable[..., Any]

    def clear(self, draw: Any, bids: Floats) -> Clearing:
        given, prices = self._outcome(draw, bids)
        if self.limits.channels > 1 and self.refuses_clashes and (pair := self.graph.clash(given)):
            self._refuse(
                f"one channel for the neighbours {pair[0]} and {pair[1]}, counted from 0 "
                "(`gospal audit` finds a small case)"
            )
        return Clearing(given.astype(bool), prices)

    def assign(self, draw: Any, bids: Floats) -> Ints:
        return self._outcome(draw, bids)[0].astype(np.int64)

    @abstractmethod
    def returned(self, draw: Any, bids: Floats) -> Returned: ...

    def _outcome(self, draw: Any, bids: Floats) -> Returned:
        return self.returned(draw, bids)

    def _cleared(self, first: Any, bids: Floats, *rest: Any) -> Returned:
        # Backed by immutable bytes, so that a write fails on the line that tries it.
        lent_bids = lend(bids.astype(float, copy=False))
        before = lent_bids.tobytes()
        result = self._run_plugin(self.function, first, lent_bids, *rest)
        # Some of NumPy, such as `np.add.at`, writes to a read-only array without complaint.
        if lent_bids.tobytes() != before:
            raise PluginError(
                f"Mechanism {self.name} ({defined_at(self.function)}) altered its arguments. "
                "The bids are read-only: work on a copy."
            )
        return self._checked(result)

    def _checked(self, result: Any) -> Returned:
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
        if not are_channels(wins, self.limits.channels):
            self._refuse(f"wins that are not all {channels_wanted(self.limits.channels)}")
        if prices.dtype == bool and prices.size:
            self._refuse("prices that are True or False")
        return wins, prices.astype(float)

    def _by_station(self, given: Any) -> np.ndarray:
        if hasattr(given, "loc"):  # a pandas Series, which sorting leaves out of order
            given = given.sort_index()
            if list(given.index) != list(range(len(given))):
                raise ValueError
        return np.asarray(given)

    def _refuse(self, what: str) -> NoReturn:
        raise PluginError(
            f"Mechanism {self.name} ({defined_at(self.function)}) returned {what}. Return "
            f"(wins, prices): two arrays, with {channels_wanted(self.limits.channels)} and a "
            "price for each station."
        )


class FunctionMechanism(Checked):
    """Its one parameter is a `function`: `(graph, bids, rng) -> (wins, prices)`."""

    _seed: int | None = None
    _rng: np.random.Generator

    def draw(self, rng: np.random.Generator, groups: Ints | None = None) -> int:
        return int(rng.integers(2**63))

    def returned(self, draw: int, bids: Floats) -> Returned:
        # Rewinding a generator is ten times as fast as seeding one, but leaves its spawn count.
        if draw != self._seed or self._rng.bit_generator.seed_seq.n_children_spawned:  # type: ignore[attr-defined]
            self._seed, self._rng = draw, np.random.default_rng(draw)
            self._start = self._rng.bit_generator.state
        self._rng.bit_generator.state = self._start
        return self._cleared(self.lent_graph, bids, self._rng)


class ClassMechanism(Checked, Layer):
    """A subclass of `Mechanism`. Shortcuts that it inherits would bypass its own `clear`."""

    def __init__(self, inner: Mechanism) -> None:
        Layer.__init__(self, inner)
        self.function = inner.clear
        self._wrapped: _Watched | None = None
        if isinstance(inner, Layer) and self.limits.channels > 1:
            inner.inner = self._wrapped = _Watched(inner.inner)

    def draw(self, rng: np.random.Generator, groups: Ints | None = None) -> Any:
        if groups is None:  # a plugin's `draw` need not take any
            return self._run_plugin(self.inner.draw, rng)
        return self._run_plugin(self.inner.draw, rng, groups)

    def returned(self, draw: Any, bids: Floats) -> Returned:
        if self._wrapped:
            self._wrapped.clearings.clear()
        return self._cleared(draw, bids)

    def _outcome(self, draw: Any, bids: Floats) -> Returned:
        wins, prices = self.returned(draw, bids)
        if wins.dtype != bool or self.limits.channels == 1 or not wins.any():
            return wins, prices
        # A class that passes on the winners of a rule that it builds on keeps their channels.
        if self._wrapped:
            options: Iterable[Ints] = starmap(self._wrapped.assign, self._wrapped.clearings)
        else:
            options = [self._run_plugin(self.inner.assign, draw, lend(bids))]
        for channels in options:
            if channels[wins].all():
                return channels * wins, prices
        self._refuse("True for a station to which the rule that it builds on gave no channel")


class _Watched(Layer):
    """The rule inside a wrapper that has its own `clear`. It notes what it is asked to clear."""

    def __init__(self, inner: Mechanism) -> None:
        super().__init__(inner)
        self.clearings: list[tuple[Any, Floats]] = []

    def assign(self, draw: Any, bids: Floats) -> Ints:
        return self.inner.assign(draw, bids)

    def clear(self, draw: Any, bids: Floats) -> Clearing:
        self.clearings.append((draw, np.array(bids)))
        return self.inner.clear(draw, bids)
