"""Random and regular conflict graphs."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ...mechanisms.graph import ConflictGraph
from ...mechanisms.support import Floats, InputError, Ints
from .proximity import conflicts_within

ATTEMPTS = 200


def complete(stations: int) -> ConflictGraph:
    return ConflictGraph.from_edges(stations, np.column_stack(np.triu_indices(stations, 1)))


def geometric(stations: int, radius: float, rng: np.random.Generator) -> ConflictGraph:
    """Stations spread evenly over the unit square conflict when closer than `radius`."""
    return conflicts_within(places(stations, rng), radius)


def places(stations: int, rng: np.random.Generator) -> Floats:
    return rng.random((stations, 2))


def radius_for_degree(stations: int, mean_degree: float) -> float:
    """The radius that gives this mean degree away from the edges of the square."""
    return math.sqrt(mean_degree / (math.pi * max(stations - 1, 1)))


def configuration(
    stations: int, chances: Sequence[float], rng: np.random.Generator
) -> ConflictGraph:
    """A simple graph whose degrees are drawn as 1, 2, ... with the given chances."""
    from networkx import is_graphical

    for _ in range(ATTEMPTS):
        degrees = 1 + rng.choice(len(chances), stations, p=np.divide(chances, sum(chances)))
        if degrees.sum() % 2 == 0 and is_graphical(degrees.tolist()):
            return ConflictGraph.from_edges(stations, _pair_stubs(degrees, rng))
    raise InputError(
        f"network.degrees: no network of {stations:,} stations has such degrees, since they must "
        "add up to an even number and lie below the number of stations. Change either."
    )


def _pair_stubs(degrees: Ints, rng: np.random.Generator) -> Ints:
    """Pair the stubs at random until no pair is a loop or a repeat, so all graphs are as likely."""
    stubs = np.repeat(np.arange(len(degrees)), degrees)
    for _ in range(ATTEMPTS):
        pairs = np.sort(rng.permutation(stubs).reshape(-1, 2), axis=1)
        keys = np.sort(pairs[:, 0] * len(degrees) + pairs[:, 1])
        if (pairs[:, 0] != pairs[:, 1]).all() and (keys[1:] != keys[:-1]).all():
            return pairs
    return _swap_edges(degrees, rng)


def _swap_edges(degrees: Ints, rng: np.random.Generator) -> Ints:
    """With high degrees a simple pairing is too rare, so shuffle a graph that has those degrees."""
    import networkx as nx

    graph = nx.havel_hakimi_graph(degrees.tolist())
    swaps = 10 * graph.number_of_edges()
    # Too few stations, or a dense graph that allows few swaps, are as shuffled as they can be.
    with suppress(nx.NetworkXException):
        nx.double_edge_swap(graph, swaps, max_tries=10 * swaps, seed=int(rng.integers(2**32)))
    return rng.permutation(len(degrees))[np.array(graph.edges)]
