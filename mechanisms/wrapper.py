"""Change the bids that a rule sees, or the prices that it charges, and keep the rest of it."""

import inspect
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from .base import MAX_BID, Clearing, Layer, Limits, Mechanism
from .graph import ConflictGraph
from .registry import MechanismSpec, load_mechanism
from .support import Bools, Floats, InputError, Ints


@dataclass
class WrapperDraw:
    inner: Any
    terms: np.ndarray  # Python objects, one for each station
    last: tuple[bytes, Floats] | None = None  # the bids last changed, and what they became


class Wrapper(Layer):
    """A rule, named by `wraps`, whose bids or prices are changed station by station.

        class Credit(Wrapper):
            wraps = "vcg"
            credit: float = 0.25  # annotated attributes are parameters

            def terms(self, graph, rng):
                return [1 + self.credit * (graph.nodes[s]["operator"] == "North") for s in graph]

            def bid(self, bid, term):
                return bid * term

            def price(self, price, bid, term):
                return price / term

    All three methods are optional. `bid` and `price` see one station's numbers and keep no state,
    which is what lets second clearings stay compiled and yet be exact. The wrapped rule meets the
    draws that it would meet alone. For a change that needs all bids at once, override `clear`.
    It runs on as many channels as the wrapped rule does.
    """

    is_plugin = True
    wraps: ClassVar[MechanismSpec]

    def __init_subclass__(cls) -> None:
        for name in ("bid", "price"):
            if callable(vars(cls).get(f"{name}s")) and name not in vars(cls):
                raise InputError(f"{cls.__name__}.{name}s would never be called. Name it {name}.")

    def __init__(
        self,
        graph: ConflictGraph | None = None,
        operators: Sequence[Hashable] | None = None,
        limits: Limits | None = None,
        **parameters: Any,
    ) -> None:
        Mechanism.__init__(self, graph, operators, limits, **parameters)
        if graph is None:
            return
        if (wraps := inspect.getattr_static(self, "wraps", None)) is None:
            raise InputError(f'{self.name} does not say which rule it wraps. Add wraps = "vcg".')
        self.inner = load_mechanism(wraps).build(graph, operators, limits)
        self._numbers = np.arange(graph.size).astype(object)

    def terms(self, graph: Any, rng: np.random.Generator) -> Sequence[Any]:
        """Something for each station, such as a weight, made in each frame before any bid.

        `graph` is a read-only NetworkX graph on 0..n-1. By default a station's term is its number.
        """
        return range(len(graph))

    def bid(self, bid: float, term: Any) -> float:
        """What the wrapped rule sees for one positive bid. A result below 0 counts as 0."""
        return bid

    def price(self, price: float, bid: float, term: Any) -> float:
        """What one winner pays, from the wrapped rule's price and the bid before `bid` changed it.

        A `reserve` on the wrapper is taken off the bids before it sees them, and is added to this
        result. To see whole bids and prices here, put the reserve on the wrapped rule instead:
        `wraps = load_mechanism("vcg", reserve=8)`.
        """
        return price

    def draw(self, rng: np.random.Generator, groups: Ints | None = None) -> WrapperDraw:
        draw, terms = self.inner.draw(rng, groups), self._numbers
        if self._has("terms"):
            # A child stream, so that the wrapped rule's later draws do not shift.
            terms = self._by_station(self._run_plugin(self.terms, self.lent_graph, rng.spawn(1)[0]))
        return WrapperDraw(draw, terms)

    def clear(self, draw: WrapperDraw, bids: Floats) -> Clearing:
        return self._charged(self.inner.clear(draw.inner, self.seen(draw, bids)), bids, draw.terms)

    def assign(self, draw: WrapperDraw, bids: Floats) -> Ints:
        return self.inner.assign(draw.inner, self.seen(draw, bids))

    def clear_deviations(
        self,
        draw: WrapperDraw,
        bids: Floats,
        stations: Ints,
        bounds: Ints,
        table: Floats,
        wanted: Bools,
    ) -> Clearing:
        terms = np.broadcast_to(draw.terms[stations], table.shape)
        seen = self._changed(table * np.repeat(wanted, np.diff(bounds), axis=1), terms)
        outcome = self.inner.clear_deviations(
            draw.inner, self.seen(draw, bids), stations, bounds, seen, wanted
        )
        return self._charged(outcome, table, terms)

    def seen(self, draw: WrapperDraw, bids: Floats) -> Floats:
        """The bids as the wrapped rule gets them."""
        key = bids.tobytes()
        if draw.last is None or draw.last[0] != key:
            draw.last = key, self._changed(bids, draw.terms)
        return draw.last[1]

    def _changed(self, bids: Floats, terms: np.ndarray) -> Floats:
        seen = np.array(bids, order="C")
        if self._has("bid"):
            placed = bids > 0
            changed = self._each(self.bid, bids[placed], terms[placed])
            if not changed.max(initial=0) <= MAX_BID:
                raise self._refusal(self.bid, f"{changed.max()}. Return a number up to {MAX_BID:g}")
            seen[placed] = np.maximum(changed, 0)
        return seen

    def _charged(self, outcome: Clearing, bids: Floats, terms: np.ndarray) -> Clearing:
        if not self._has("price"):
            return outcome
        wins, prices = outcome.wins, outcome.prices.copy()
        prices[wins] = self._each(self.price, prices[wins], bids[wins], terms[wins])
        return Clearing(wins, prices)

    def _each(self, method: Callable[..., float], *columns: np.ndarray) -> Floats:
        results = self._run_plugin(list, map(method, *(column.tolist() for column in columns)))
        try:
            return np.fromiter(map(float, results), float, len(results))
        except (TypeError, ValueError):
            raise self._refusal(method, "something that is not a number") from None

    def _by_station(self, terms: Any) -> np.ndarray:
        size = self.graph.size
        try:
            if len(terms) == size:
                if isinstance(terms, np.ndarray):
                    terms = terms.tolist()
                return np.fromiter((terms[station] for station in range(size)), object, size)
        except (LookupError, TypeError):
            pass
        raise self._refusal(self.terms, f"no entry for each of the {size} stations 0, 1, ...")

    def _has(self, method: str) -> bool:
        return getattr(type(self), method) is not getattr(Wrapper, method)
