"""Which draws a rule has: all of a built-in rule's, and whether a plugin has more than one.

Two draws count as one if they give the same outcome at all bids. Random numbers that come out
exactly equal are left aside.
"""

import gc
import math
import pickle
import random
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import combinations, permutations, product
from typing import Any

import numpy as np

from ....mechanisms.base import Mechanism, layers_of, number_labels
from ....mechanisms.graph import ConflictGraph
from ....mechanisms.rules.grouping import draw_groups
from ....mechanisms.support import Floats, Ints

Script = tuple[Any, ...]  # what a rule's `draw` gets from its generator, call by call
# Under the other built-in rules, renumbering the stations only renumbers the possible outcomes.
ASYMMETRIC = "gospal-local"  # it numbers each component's groups by their first stations
LISTED_UP_TO_FIVE = ("vcg", "vcg-operator", ASYMMETRIC)  # on six they have too many draws
_HEAVIEST = 32  # whole weights up to this rank the sets of five stations in all 516 possible ways


class Scripted:
    """Stands in for a generator. A `draw` that asks for anything else fails."""

    def __init__(self, script: Script) -> None:
        self._answers = iter(script)

    def random(self, size: int | None = None) -> Floats:
        return np.array(next(self._answers), float)

    def shuffle(self, order: Ints) -> None:
        order[:] = self.random()


def all_draws(name: str, graph: ConflictGraph) -> list[Script]:
    """A built-in rule's draws on one channel. Those that mirror each other are listed once."""
    orders = np.array(list(permutations(range(graph.size))))
    adjacent = np.zeros((graph.size, graph.size), int)
    adjacent[graph.edges, graph.edges[:, ::-1]] = 1
    if name != ASYMMETRIC:
        mirrors = orders[(adjacent[orders[:, :, None], orders[:, None]] == adjacent).all((1, 2))]
        orders = np.array([one for one in orders.tolist() if one == min(mirrors[:, one].tolist())])
    if name in ("greedy", "posted-price"):
        return [(order,) for order in orders]
    if name == "deferred-acceptance":
        return [(ranks,) for ranks in orders.argsort()]
    if name in ("vcg", "vcg-operator"):
        return [(weights,) for weights in _tie_weights(adjacent, orders)]

    scripts: dict[bytes, Iterable[Script]] = {}
    for order in orders:
        groups = draw_groups(graph, Scripted((order,)))  # type: ignore[arg-type]
        if name == "small":
            # Each grouping comes with every order inside its groups, so the order can break ties.
            group_ties = permutations(range(groups.max() + 1))
            scripts[order.tobytes()] = product([order], [order.argsort()], group_ties)
        else:
            parts, key = np.zeros_like(groups), groups
            if name == ASYMMETRIC:
                parts = graph.components
                key, _ = number_labels(list(zip(parts, groups, strict=True)))
            ties = (_tie_numbers(groups[parts == part].max() + 1) for part in np.unique(parts))
            scripts[key.tobytes()] = product([order], product(*ties))
    return [script for some in scripts.values() for script in some]


@cache
def _tie_numbers(group_count: int) -> Floats:
    """A number t picks place ⌊t × k⌋ among k tied orderings. One t from each span that agrees."""
    counts = range(1, math.factorial(group_count) + 1)
    borders = np.unique([place / count for count in counts for place in range(count + 1)])
    return (borders[1:] + borders[:-1]) / 2


def _tie_weights(adjacent: Ints, orders: Ints) -> list[Floats]:
    """VCG takes the heaviest of its best sets. Weights for each ranking of sets that can tie."""
    # Two best sets differ by a swap, in which each station has more neighbours on the other side.
    swaps = np.array(list(product((-1, 0, 1), repeat=len(adjacent))))
    swaps = swaps[((swaps * (swaps @ adjacent) < 0) | (swaps == 0)).all(axis=1)]
    weights = np.concatenate([_rising_weights(len(adjacent))[:, one.argsort()] for one in orders])
    return list({(swaps @ one > 0).tobytes(): one / (2 * _HEAVIEST) for one in weights}.values())


@cache
def _rising_weights(size: int) -> Ints:
    """A row of rising weights for each order in which such weights can put all sets of stations."""
    weights = np.array(list(combinations(range(1, _HEAVIEST + 1), size)))
    totals = weights @ np.array(list(product((0, 1), repeat=size))).T
    is_strict = np.diff(np.sort(totals)).all(axis=1)
    return weights[is_strict][np.unique(totals[is_strict].argsort(), return_index=True, axis=0)[1]]


@dataclass
class Ordered:
    """Stands in for a generator where only the order of the stations matters."""

    order: tuple[int, ...]

    def random(self, size: int = 1) -> Floats:
        return np.full(size, 0.5)

    def shuffle(self, order: Ints) -> None:
        order[:] = self.order


def can_tie(bids: Floats) -> bool:
    """Whether two totals, or two small multiples, of the bids above 0 are all but equal.

    If none are, then nothing that a built-in rule draws changes its winners, except the groups.
    """
    bids = bids[bids > 0]
    totals = np.array(list(product((0, 1), repeat=len(bids)))) @ bids
    multiples = np.outer(bids, range(1, len(bids))).ravel()
    return any((np.diff(np.sort(one)) < 1e-9 * bids.sum()).any() for one in (totals, multiples))


def groupings(graph: ConflictGraph) -> list[tuple[Ordered, float]]:
    """For each way in which stations can fall into groups, a draw that gives it and its chance."""
    return _groupings(graph.size, tuple(graph.edges.flat))


@lru_cache(maxsize=4096)
def _groupings(size: int, ends: tuple[int, ...]) -> list[tuple[Ordered, float]]:
    graph, alike = ConflictGraph.from_edges(size, ends), defaultdict(list)
    for order in map(Ordered, permutations(range(size))):
        alike[draw_groups(graph, order).tobytes()].append(order)  # type: ignore[arg-type]
    return [(orders[0], len(orders) / math.factorial(size)) for orders in alike.values()]


class Watched(np.random.Generator):
    """Counts every touch, since a plugin can also draw from a spawned or a copied generator."""

    touches = 0

    def __getattribute__(self, name: str) -> Any:
        Watched.touches += 1
        return super().__getattribute__(name)


class WatchedFunction:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self.__code__ = getattr(function, "__code__", None)  # by which errors name its line

    def __call__(self, graph: Any, bids: Floats, rng: np.random.Generator, **own: Any) -> Any:
        return self._function(graph, bids, Watched(rng.bit_generator), **own)


def draws_vary(build: Callable[[], Mechanism]) -> bool:
    """Whether a plugin class differs in its second frame: `draw` may count, and use no `rng`."""
    first, later, rng = build(), build(), Watched(np.random.PCG64(0))
    try:
        later.draw(rng)
        states = {pickle.dumps((one.draw(rng), vars(layers_of(one)[-1]))) for one in (first, later)}
    except Exception:  # what cannot be compared may differ
        return True
    return len(states) > 1


def all_generators() -> list[Any]:
    """The global ones, and any that a plugin keeps for itself."""
    kinds = random.Random, np.random.BitGenerator
    return [one for one in gc.get_objects() if issubclass(type(one), kinds)]


def random_state(generators: list[Any]) -> bytes:
    """It changes whenever one of these, or a watched one, is used."""
    states = [
        random.Random.getstate(one) if isinstance(one, random.Random) else one for one in generators
    ]
    return pickle.dumps((Watched.touches, states))
