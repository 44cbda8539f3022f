"""The raw material of instances: graphs, values and owners of the kinds that hide faults."""

from collections.abc import Callable, Sequence
from functools import cache, partial

import networkx as nx
import numpy as np

from ....mechanisms.graph import ConflictGraph
from ....mechanisms.support import Floats, Ints

Rng = np.random.Generator
Shape = Callable[[int, Rng], Ints]  # the edges of a graph of that size
Graphs = Callable[[int, Rng], ConflictGraph]  # a family's graph, from the instance's number
Values = Callable[[ConflictGraph, Rng], Floats]
ATLAS_SIZE = 7
LONGEST_HISTORY = 6  # frames
_atlas = cache(nx.graph_atlas_g)


@cache
def atlas(smallest: int, largest: int) -> tuple[ConflictGraph, ...]:
    """Every graph of these sizes, up to renumbering, the smallest first."""
    fitting = (graph for graph in _atlas() if smallest <= len(graph) <= largest)
    return tuple(map(ConflictGraph.from_networkx, fitting))


def in_turn(graphs: Sequence[ConflictGraph]) -> Graphs:
    return lambda index, rng: graphs[index % len(graphs)]


def shaped(shapes: Sequence[Shape], sizes: Sequence[int]) -> Graphs:
    """Each size in turn, and each shape in turn at that size."""

    def graph(index: int, rng: Rng) -> ConflictGraph:
        turn, place = divmod(index, len(sizes))
        # The first shape is sparse. It goes first, so that an exponential rule is noticed early.
        shape = shapes[(turn + place) % len(shapes) if turn else 0]
        return ConflictGraph.from_edges(sizes[place], shape(sizes[place], rng))

    return graph


def shuffled(graph: ConflictGraph, rng: Rng) -> ConflictGraph:
    return ConflictGraph.from_edges(graph.size, rng.permutation(graph.size)[graph.edges])


def with_hubs(graph: ConflictGraph, count: int, rng: Rng) -> ConflictGraph:
    """Add stations that conflict with all or most others, so that each uses up a channel."""
    size = graph.size + count
    added = rng.random((size, size)) < rng.choice([1, 1 - 0.5 / size])
    added[:, : graph.size] = False
    return ConflictGraph.from_edges(size, np.vstack([graph.edges, _pairs(added)]))


def _pairs(adjacent: np.ndarray) -> Ints:
    return np.argwhere(np.triu(adjacent, 1))


def _scattered(size: int, rng: Rng, degree: float = 2.5) -> Ints:
    return _pairs(rng.random((size, size)) < degree / size)


def _tree(size: int, rng: Rng) -> Ints:
    later = np.arange(1, size)
    return np.column_stack([later, rng.integers(later)])


def _path(size: int, rng: Rng) -> Ints:
    return _pairs(np.eye(size, k=1))


def _ring(size: int, rng: Rng) -> Ints:
    return np.vstack([_path(size, rng), (0, size - 1)])


def _hub(size: int, rng: Rng) -> Ints:
    spokes = np.arange(1, size if rng.random() < 0.5 else size * 2 // 3)
    rest = _scattered(size, rng, degree=int(rng.integers(2)))
    return np.vstack([np.column_stack([np.zeros_like(spokes), spokes]), rest])


def _clique(size: int, rng: Rng) -> Ints:
    members = size if size <= 12 and rng.random() < 0.5 else rng.integers(5, min(size, 12) + 1)
    return np.vstack([_pairs(np.ones((members, members))), _scattered(size, rng, degree=1)])


def _geometric(size: int, rng: Rng) -> Ints:
    sites = rng.random((size, 2))
    return _pairs(np.linalg.norm(sites[:, None] - sites, axis=2) < 1.1 / size**0.5)


def _two_sided(size: int, rng: Rng) -> Ints:
    side = rng.random(size) < 0.4
    return _pairs((side[:, None] != side) & (rng.random((size, size)) < 0.7))


def _dense(size: int, rng: Rng) -> Ints:
    return _scattered(size, rng, degree=min(0.7 * size, 8))


def _regular(size: int, rng: Rng) -> Ints:
    degree = 4 if size % 2 or rng.random() < 0.3 else 3
    return np.array(nx.random_regular_graph(degree, size, seed=int(rng.integers(2**32))).edges)


def _lattice(size: int, rng: Rng) -> Ints:
    places = np.column_stack(np.divmod(np.arange(size), round(size**0.5)))
    return _pairs(np.abs(places[:, None] - places).sum(axis=2) == 1)


def _crowded(size: int, rng: Rng) -> Ints:
    return _scattered(size, rng, degree=size * rng.uniform(0.6, 0.95))


_islands, _edgeless = partial(_scattered, degree=0.8), partial(_scattered, degree=0)
_complete = partial(_scattered, degree=np.inf)
SHAPES: tuple[Shape, ...] = (
    _tree, _hub, _clique, _scattered, _geometric, _islands, _hub, _two_sided, _clique, _ring,
    _dense,
)  # fmt: skip
QUICK_SHAPES = (_tree, _scattered, _hub)
# Shapes that a random graph all but never takes.
EXTREME_SHAPES: tuple[Shape, ...] = (_path, _regular, _lattice, _edgeless, _crowded, _complete)


def everyday_values(graph: ConflictGraph, rng: Rng, scale: float = 1) -> Floats:
    return scale * rng.uniform(1, 15, graph.size)


def close_values(graph: ConflictGraph, rng: Rng) -> Floats:
    """Values among which the network, more than any one bid, decides who wins."""
    return rng.uniform(5, 15, graph.size).round(2)


def graded_values(graph: ConflictGraph, rng: Rng) -> Floats:
    """Values that rise along paths, so that one bid's effect runs down a long chain of stations."""
    walked = nx.empty_graph(graph.size)
    walked.add_edges_from(graph.edges.tolist())
    return np.sort(everyday_values(graph, rng))[np.argsort(list(nx.dfs_preorder_nodes(walked)))]


def tied_values(graph: ConflictGraph, rng: Rng) -> Floats:
    """Ties and zeros at once, since large markets are too few to leave each to chance."""
    return rng.integers(4, size=graph.size) * rng.choice([1, rng.uniform(1, 5)])


def any_values(graph: ConflictGraph, rng: Rng) -> Floats:
    """Everyday values a third of the time; else ties, zeros, near ties or extreme sizes."""
    size, values = graph.size, everyday_values(graph, rng)
    some = rng.random(size) < 0.35
    match rng.integers(15):
        case 0:
            return np.ceil(values)
        case 1:
            return np.ceil(values / 5) * rng.choice([1, 0.1, 2.5, 10])
        case 2:
            return np.where(some, values, values.max()) if some[0] else np.full(size, values[0])
        case 3:
            return np.where(some, 0.0, values)
        case 4:
            return values[0] * (1 + rng.uniform(-1, 1, size) * 10 ** rng.uniform(-6, -1))
        case 5:
            return 10 ** rng.uniform(-6, 9, size)
        case 6:
            return values * 10 ** rng.uniform(-8, -1)
        case 7:
            return values * 10 ** rng.uniform(2, 11)
        case 8:
            return np.where(some, values * 10 ** rng.uniform(-5, 5), values)
        case 9:
            return np.round(rng.uniform(0, rng.choice([1, 100]), size), 2)
    return values


def some_owners(size: int, rng: Rng) -> tuple[int, ...]:
    """Operators of one to five stations each, or at times a few that own the whole market."""
    largest = size if size > 5 and rng.random() < 0.3 else int(rng.integers(2, 6))
    owners, order = [0] * size, rng.permutation(size).tolist()
    while order:
        taken = min(int(rng.integers(1, largest + 1)), len(order))
        stations = [order.pop() for _ in range(taken)]
        for station in stations:
            owners[station] = min(stations)
    return tuple(owners)


def some_history(values: Floats, rng: Rng) -> tuple[Floats, ...]:
    """Earlier frames' bids, of the size of `values`. Half repeat the last, to make streaks."""
    history, bids = [], values
    for _ in range(rng.integers(LONGEST_HISTORY + 1)):
        if rng.random() < 0.5:
            bids = rng.permutation(values) * rng.choice([0, 1, 1, rng.uniform(0.5, 2)], len(values))
        history.append(bids)
    return tuple(history)


def crowding(graph: ConflictGraph) -> int:
    """A bound on the number of groups that a graph needs, which drives the cost of many rules."""
    return int(graph.degrees[graph.edges].min(axis=1).max(initial=0)) + 1
