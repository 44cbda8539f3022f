"""Where the audit looks: families of instances, each a fixed count made from the seed."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations

import numpy as np

from ...mechanisms.graph import ConflictGraph
from ..networks.network import Network
from . import markets
from .cases import Instance, around
from .joint import GRID
from .markets import ATLAS_SIZE, Rng
from .probing import HIGHEST_BID

DEFAULT_MAX_STATIONS = 70  # past the 64 bits of a machine word
WHOLE_NETWORK = "your network"
_SIZES = (8, 9, 10, 12, 14, 16, 18, 20, 22, 25, 30, 35, 40, 50)
_MEDIUM, _LARGE = 14, 50
_EXTREME_SIZES = (8, 12, 16, 20, 26)
_DRAW_SIZES = (8, 10, 12, 20, 30)


@dataclass(frozen=True)
class Task:
    instance: Instance
    stations: Sequence[int] = ()  # each lies alone, and is its operator's only station
    groups: Sequence[Sequence[int]] = ()  # each lies jointly
    extra: int = 0  # suspect bids for each station
    sweep: int = 0  # evenly spread bids for each station
    joint_lies: int = 0  # for each group
    screened: int = 0  # how many further winners have just their prices tested
    grid: Sequence[float] = ()  # if given, every vector of these bids is cleared


@dataclass(frozen=True)
class Family:
    name: str
    description: str
    count: int
    make: Callable[[int, Rng], Task]


def make_families(
    threat: str, budget: float, max_stations: int, network: Network | None
) -> list[Family]:
    def family(name: str, text: str, count: int, make: Callable[..., Task], *args: object) -> None:
        if count := math.ceil(count * budget):
            families.append(Family(name, text, count, partial(make, threat, *args)))

    families: list[Family] = []
    tiny, small = (markets.atlas(1, min(size, max_stations)) for size in (4, 5))
    rest = markets.atlas(6, min(ATLAS_SIZE, max_stations))
    grid = ", ".join(f"{bid:g}" for bid in GRID)

    text = f"The {len(small)} graphs taken in turn, with every station lying"
    family("small graphs", text, 520, _small, small)
    text = f"The {len(tiny)} graphs taken in turn, with every vector of bids from {grid}"
    family("exhaustive", text, 2 * len(tiny), _exhaustive, tiny)
    family("random draws", "Quick tests under many different draws", 2000, _quick, small)
    family("fine sweeps", "1,000 closely spaced bids of one station", 40, _sweep, tiny)
    family("atlas", f"The {len(rest):,} further graphs taken in turn", len(rest), _atlas, rest)
    if max_stations > ATLAS_SIZE:
        text = "Hubs, cliques, trees, rings, dense and geometric graphs, isolated stations"
        sizes = sorted({min(size, max_stations) for size in _SIZES})
        family("medium markets", text, 220, _large, [size for size in sizes if size <= _MEDIUM])
        if large := [size for size in sizes if size > _MEDIUM]:
            family("large markets", "The same shapes", 66, _large, large)
        text = "Paths, lattices, and regular, edgeless, crowded and complete graphs"
        sizes = sorted({min(size, max_stations) for size in _EXTREME_SIZES})
        family("extreme shapes", text, len(sizes) * len(markets.EXTREME_SHAPES), _extreme, sizes)
        sizes = list(range(ATLAS_SIZE + 1, min(max_stations, _LARGE) + 1))
        family("every size", "A sparse graph of each size in turn", len(sizes), _sized, sizes)
        sizes = sorted({min(size, max_stations) for size in _DRAW_SIZES})
        family("draws at size", "Two winners' prices, under many draws", 500, _drawn, sizes)
    if max_stations > _LARGE:
        sizes = [max_stations]
        while sizes[0] * 0.75 > DEFAULT_MAX_STATIONS:
            sizes.insert(0, int(sizes[0] * 0.75))
        family("largest markets", "Hubs, cliques and sparse graphs", 4 * len(sizes), _huge, sizes)
    if network is not None:
        text = "The stations around one, cut out"
        family("parts of your network", text, 120, _part, network, min(max_stations, 20))
        text = "The whole of it"
        count = min(100, max(2, 1500 // network.graph.size))
        family(WHOLE_NETWORK, text, count, _whole, network)
    return families


def near_prices(task: Task, amounts: dict[str, float], rng: Rng) -> Task:
    """Move the values to where a reserve or a posted price matters, and to both sides of it."""
    if not amounts or rng.random() < 0.2:
        return task
    reserve, values = amounts.get("reserve", 0.0), task.instance.values
    amount = float(rng.choice(list(amounts.values())))
    is_scaled = values.max() <= 100 and rng.random() < 0.5
    # Everyday values centre on 8, and the grid on 2.
    above = reserve + values * (amount / 8 if is_scaled else 1)
    below = reserve * rng.choice([1, rng.random()], len(values))
    is_below = (values == 0) | (rng.random(len(values)) < rng.choice([0, 0.3]) * (reserve > 0))
    moved = np.minimum(np.where(is_below, below, above), HIGHEST_BID)
    grid = np.minimum(reserve + np.array(task.grid) * amount / 2, HIGHEST_BID).tolist()
    return replace(task, instance=replace(task.instance, values=moved), grid=grid)


def _instance(threat: str, graph: ConflictGraph, rng: Rng, everyday: bool = False) -> Instance:
    size = graph.size
    shared = rng.random() < {"station": 0.3, "operator": 0.7, "coalition": 0.4}[threat]
    return Instance(
        graph,
        markets.some_owners(size, rng) if shared else tuple(range(size)),
        (markets.everyday_values if everyday else markets.any_values)(size, rng),
        int(rng.integers(2**32)),
    )


def _alone(instance: Instance, stations: Sequence[int]) -> Instance:
    """Give each of `stations` an operator of its own. Where it can, it keeps the name."""
    operators = list(instance.operators)
    for station in stations:
        owner = operators[station]
        fellows = [other for other, name in enumerate(operators) if name == owner]
        if len(fellows) > 1:
            taken = set(operators)
            fresh: int | str = next(name for name in range(len(operators)) if name not in taken)
            if isinstance(owner, str):
                fresh = owner + "'"
                while fresh in taken:
                    fresh += "'"
            for other in fellows:
                operators[other] = owner if other == station else fresh
    return replace(instance, operators=tuple(operators))


def _task(
    threat: str, instance: Instance, stations: Sequence[int], rng: Rng, extra: int, joint_lies: int
) -> Task:
    """`stations` lie alone, or else with the rest of their operator or coalition."""
    if threat == "station":
        return Task(_alone(instance, stations), stations, extra=extra)
    lone = [station for station in stations if len(instance.owned_with([station])) == 1]
    groups = dict.fromkeys(instance.owned_with([one]) for one in stations if one not in lone)
    if threat == "coalition":
        near = around(instance.graph, stations[:1], 5).tolist()
        near.append(int(rng.integers(instance.graph.size)))
        partners = rng.choice(near[1:], rng.integers(1, 4)).tolist()
        groups = {instance.owned_with([near[0], *partners]): None, **groups}
    joint = [group for group in groups if len(group) > 1][:2]
    return Task(instance, lone, joint, extra, joint_lies=joint_lies)


def _small(threat: str, graphs: Sequence[ConflictGraph], index: int, rng: Rng) -> Task:
    graph = markets.shuffled(graphs[index % len(graphs)], rng)
    # Everyday values come first, so that a fault which needs no tie is shown without one.
    instance = _instance(threat, graph, rng, everyday=index < len(graphs))
    stations = rng.permutation(graph.size).tolist()
    if threat == "station":
        stations = [one for one in stations if len(instance.owned_with([one])) == 1] or stations[:1]
    return _task(threat, instance, stations, rng, extra=8, joint_lies=16)


def _exhaustive(threat: str, graphs: Sequence[ConflictGraph], index: int, rng: Rng) -> Task:
    graph = markets.shuffled(graphs[index % len(graphs)], rng)
    owners = tuple(range(graph.size))
    if threat != "station" and index // len(graphs) % 2:
        owners = markets.some_owners(graph.size, rng)
    instance = Instance(graph, owners, np.ones(graph.size), int(rng.integers(2**32)))
    most = graph.size if threat == "coalition" else 1
    groups = dict.fromkeys(
        instance.owned_with(members)
        for count in range(1, most + 1)
        for members in combinations(range(graph.size), count)
    )
    return Task(instance, groups=list(groups), grid=GRID)


def _quick(threat: str, graphs: Sequence[ConflictGraph], index: int, rng: Rng) -> Task:
    graph = markets.shuffled(graphs[int(rng.integers(len(graphs)))], rng)
    instance = _instance(threat, graph, rng, everyday=index % 2 == 0)
    return _task(threat, instance, _suspects(graph, rng, 2), rng, extra=1, joint_lies=4)


def _sweep(threat: str, graphs: Sequence[ConflictGraph], index: int, rng: Rng) -> Task:
    connected = [graph for graph in graphs if graph.degrees.all()] or graphs
    graph = markets.shuffled(connected[index % len(connected)], rng)
    # A window of low prices shows only where the station wins, and one of wins only where it loses.
    values = markets.everyday_values(graph.size, rng) * (0.05, 0.3, 1, 2)[index % 4]
    instance = replace(_instance("station", graph, rng), values=values)
    stations = _suspects(graph, rng, 1)
    return Task(_alone(instance, stations), stations, sweep=1000)


def _atlas(threat: str, graphs: Sequence[ConflictGraph], index: int, rng: Rng) -> Task:
    graph = markets.shuffled(graphs[index % len(graphs)], rng)
    instance = _instance(threat, graph, rng)
    return _task(threat, instance, _suspects(graph, rng, 2), rng, extra=2, joint_lies=6)


def _large(threat: str, sizes: Sequence[int], index: int, rng: Rng) -> Task:
    turn, place = divmod(index, len(sizes))
    size = sizes[place]
    # Sparse graphs of rising size come first, so that an exponential rule is noticed early.
    shape = markets.SHAPES[(turn + place) % len(markets.SHAPES) if turn else 0]
    graph = markets.shuffled(ConflictGraph.from_edges(size, shape(size, rng)), rng)
    instance = _instance(threat, graph, rng, everyday=index % 3 == 0)
    if index % 6 == 1:
        instance = replace(instance, values=markets.tied_values(size, rng))
    task = _task(threat, instance, _suspects(graph, rng, 3), rng, extra=1, joint_lies=6)
    return replace(task, screened=20)


def _extreme(threat: str, sizes: Sequence[int], index: int, rng: Rng) -> Task:
    turn, place = divmod(index, len(markets.EXTREME_SHAPES))
    size = sizes[turn % len(sizes)]
    edges = markets.EXTREME_SHAPES[place](size, rng)
    graph = markets.shuffled(ConflictGraph.from_edges(size, edges), rng)
    instance = _instance(threat, graph, rng, everyday=index < len(markets.EXTREME_SHAPES) * 5)
    instance = replace(instance, values=markets.graded(graph, instance.values))
    task = _task(threat, instance, _suspects(graph, rng, 3), rng, extra=1, joint_lies=6)
    return replace(task, screened=8)


def _sized(threat: str, sizes: Sequence[int], index: int, rng: Rng) -> Task:
    shape = markets.SPARSE_SHAPES[int(rng.integers(len(markets.SPARSE_SHAPES)))]
    return _brief(threat, sizes[index % len(sizes)], shape, rng)


def _drawn(threat: str, sizes: Sequence[int], index: int, rng: Rng) -> Task:
    """For a fault that needs both a rare draw and a market beyond the atlas."""
    size = sizes[index % len(sizes)]
    shape = markets.QUICK_SHAPES[int(rng.integers(len(markets.QUICK_SHAPES)))]
    graph = markets.shuffled(ConflictGraph.from_edges(size, shape(size, rng)), rng)
    return Task(_instance("station", graph, rng, everyday=True), screened=2)


def _huge(threat: str, sizes: Sequence[int], index: int, rng: Rng) -> Task:
    turn, place = divmod(index, len(sizes))
    return _brief(threat, sizes[place], markets.SHAPES[turn % len(markets.SHAPES)], rng)


def _brief(threat: str, size: int, shape: markets.Shape, rng: Rng) -> Task:
    """Few probes, where each is dear: the busiest station, which has rivals, and some winners."""
    graph = markets.shuffled(ConflictGraph.from_edges(size, shape(size, rng)), rng)
    instance = _instance(threat, graph, rng, everyday=True)
    task = _task(threat, instance, _suspects(graph, rng, 3)[:1], rng, extra=1, joint_lies=4)
    return replace(task, screened=4)


def _suspects(graph: ConflictGraph, rng: Rng, count: int) -> list[int]:
    """The busiest station, the least busy and others at random. Of fewer than three, any."""
    order = rng.permutation(graph.size)
    degrees = graph.degrees[order]
    ends = [int(order[degrees.argmax()]), int(order[degrees.argmin()])] if count >= 3 else []
    return list(dict.fromkeys([*ends, *order.tolist()]))[:count]


def _part(threat: str, network: Network, largest: int, index: int, rng: Rng) -> Task:
    graph = network.graph
    centre = int(graph.degrees.argmax() if index == 0 else rng.integers(graph.size))
    stations = np.sort(around(graph, [centre], int(rng.integers(min(4, largest), largest + 1))))
    instance = _instance(threat, graph.subgraph(stations), rng)
    owners = network.operators
    instance = replace(
        instance,
        operators=tuple(owners[one] for one in stations) if owners else instance.operators,
        names=tuple(network.stations[one] for one in stations),
    )
    return _task(threat, instance, _suspects(instance.graph, rng, 3), rng, extra=2, joint_lies=8)


def _whole(threat: str, network: Network, index: int, rng: Rng) -> Task:
    instance = _instance(threat, network.graph, rng, everyday=index % 2 == 0)
    if network.weights is not None and index % 4 == 0:
        instance = replace(instance, values=np.asarray(network.weights, dtype=float))
    operators = network.operators or instance.operators
    instance = replace(instance, operators=operators, names=network.stations)
    stations = _suspects(network.graph, rng, 5)
    return replace(_task(threat, instance, stations, rng, extra=2, joint_lies=8), screened=10)
