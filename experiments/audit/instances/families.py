"""Where the audit looks: families of instances, each a fixed count made from the seed."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

from ....mechanisms.graph import ConflictGraph
from ...networks.generated import complete
from ...networks.network import Network
from ..clearing.ledger import HIGHEST_BID
from . import markets
from .cases import FAKE_STATIONS, GRID_TOP, NETWORK_THREATS, Instance, around
from .markets import ATLAS_SIZE, Graphs, Rng, Values, any_values, close_values, everyday_values
from .misreports import with_misreport

DEFAULT_MAX_STATIONS = 70  # past the 64 bits of a machine word
WHOLE_NETWORK = "your network"
# The share of instances in which some operators own several stations, where it is not the usual.
_SHARED = {"operator": 0.7, "coalition": 0.4}
_FOR_BIDS_ONLY = ("small graphs", "exhaustive", "random draws", "fine sweeps", "draws at size")


@dataclass(frozen=True)
class Task:
    """An instance, and the lies to try in it."""

    instance: Instance
    stations: Sequence[int] = ()  # each lies alone, and is its operator's only station
    groups: Sequence[Sequence[int]] = ()  # each lies jointly
    extra: int = 1  # suspect bids for each station
    sweep: int = 0  # evenly spread bids for each station
    joint_lies: int = 6  # for each group
    screened: int = 0  # how many further winners have just their prices tested
    grid: Sequence[float] = ()  # if given, every vector of these bids is cleared
    repeat_every: int = 3  # of a grid's rows, each this many is cleared a second time


@dataclass
class Family:
    """A kind of instance, and how far the search of that kind has come."""

    name: str
    description: str
    planned: int
    make: Callable[[int, Rng], Task]  # from the instance's number in the family
    sizes: Counter[int] = field(default_factory=Counter)  # of the instances searched to the end
    clearings: int = 0
    skipped: int = 0
    seconds: float = 0.0

    @property
    def instances(self) -> int:
        return self.sizes.total()


def make_families(
    threat: str, effort: float, max_stations: int, network: Network | None, channels: int = 1
) -> list[Family]:
    families = []
    max_stations -= channels - 1  # to leave room for the hubs

    def add(name: str, text: str, count: int, make: Any = _sample, **options: Any) -> None:
        if make in (_sample, _small):
            options["channels"] = channels
        if count and not (threat in NETWORK_THREATS and name in _FOR_BIDS_ONLY):
            maker = partial(make, **{"threat": threat, **options})
            families.append(Family(name, text, math.ceil(count * effort), maker))

    def shaped(shapes: Sequence[markets.Shape], *sizes: int) -> Graphs:
        return markets.shaped(shapes, sorted({min(size, max_stations) for size in sizes}))

    # Five kinds, so that in turn they meet each size and each shape.
    mixed = (everyday_values, markets.tied_values, any_values, everyday_values, any_values)
    tiny = markets.atlas(1, min(4, max_stations))
    small = markets.atlas(1, min(5, max_stations))
    rest = markets.atlas(6, min(ATLAS_SIZE, max_stations))
    if threat in NETWORK_THREATS:
        count = 2500 if threat == FAKE_STATIONS else 4000  # fakes make the draws dearer to list
        add(
            "small networks", f"The {len(small)} graphs taken in turn, with one lie in each", count,
            graphs=markets.in_turn(small), values=[close_values, close_values, any_values],
        )  # fmt: skip
    add(
        "small graphs", f"The {len(small)} graphs taken in turn, with every station lying", 520,
        _small, graphs=small,
    )  # fmt: skip
    add(
        "exhaustive", f"The {len(tiny)} graphs taken in turn, with all bids from 0, 1, 2 and 3",
        2 * len(tiny), _exhaustive, graphs=tiny,
    )  # fmt: skip
    add(
        "random draws", "Quick tests under many different draws", 2000,
        graphs=lambda index, rng: small[rng.integers(len(small))], joint_lies=4,
    )  # fmt: skip
    # A window of low prices shows only where the station wins, and one of wins only where it loses.
    add(
        "fine sweeps", "1,000 closely spaced bids of one station", 40,
        graphs=markets.in_turn([graph for graph in tiny if graph.degrees.all()]),
        values=[partial(everyday_values, scale=scale) for scale in (0.05, 0.3, 1, 2)],
        threat="station", suspects=1, sweep=1000,
    )  # fmt: skip
    add(
        "atlas", f"The {len(rest):,} further graphs taken in turn", len(rest),
        graphs=markets.in_turn(rest), values=[any_values], extra=2,
    )  # fmt: skip
    if max_stations > ATLAS_SIZE:
        add(
            "medium markets", "Hubs, cliques, trees, rings, and dense, sparse and geometric graphs",
            220, graphs=shaped(markets.SHAPES, *range(8, 15)),
            values=mixed, suspects=3, screened=20,
        )  # fmt: skip
    if max_stations > 14:
        add(
            "large markets", "The same shapes", 66,
            graphs=shaped(markets.SHAPES, 16, 18, 20, 22, 25, 30, 35, 40, 50),
            values=mixed, suspects=3, screened=20,
        )  # fmt: skip
    if max_stations > ATLAS_SIZE:
        add(
            "extreme shapes", "Paths, lattices, and regular, edgeless, crowded and complete graphs",
            35, graphs=shaped(markets.EXTREME_SHAPES, 8, 12, 16, 20, 26),
            values=[markets.graded_values], suspects=3, screened=8,
        )  # fmt: skip
        add(
            "every size", "A tree of each size in turn", min(max_stations, 50) - ATLAS_SIZE,
            graphs=shaped(markets.SHAPES, *range(8, 51)), values=[everyday_values], screened=4,
        )  # fmt: skip
        add(
            "draws at size", "Two winners' prices, under many draws", 500,
            graphs=shaped(markets.QUICK_SHAPES, 8, 10, 12, 20, 30),
            values=[everyday_values], threat="station", suspects=0, screened=2,
        )  # fmt: skip
    if max_stations > 50:
        sizes = [max_stations]
        while sizes[-1] * 0.75 > DEFAULT_MAX_STATIONS:
            sizes.append(int(sizes[-1] * 0.75))
        add(
            "largest markets", "Hubs, cliques and sparse graphs", 4 * len(sizes),
            graphs=shaped(markets.SHAPES[:4], *sizes),
            values=[everyday_values], suspects=3, screened=4,
        )  # fmt: skip
    if network is not None:
        add(
            "parts of your network", "The stations around one, cut out", 120,
            _from_network, network=network, largest_part=min(max_stations, 20),
        )  # fmt: skip
        count = min(100, max(2, 1500 // network.graph.size))
        add(WHOLE_NETWORK, "The whole of it", count, _from_network, network=network)
    return families


def with_complete_networks(family: Family) -> Family:
    """The same sizes, values and lies, with all stations in conflict."""

    def make(index: int, rng: Rng) -> Task:
        task = family.make(index, rng)
        graph = complete(task.instance.graph.size)
        return replace(task, instance=replace(task.instance, graph=graph))

    return replace(family, description="Complete networks", make=make)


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
    share_below = rng.choice([0, 0.3]) if reserve else 0
    is_below = (values == 0) | (rng.random(len(values)) < share_below)
    moved = np.minimum(np.where(is_below, below, above), HIGHEST_BID)
    grid = np.minimum(reserve + np.array(task.grid) * amount / 2, HIGHEST_BID).tolist()
    return replace(task, instance=replace(task.instance, values=moved), grid=grid)


def _sample(
    index: int,
    rng: Rng,
    threat: str,
    channels: int,
    graphs: Graphs,
    values: Sequence[Values] = (everyday_values, any_values),
    suspects: int = 2,
    **effort: Any,
) -> Task:
    """An instance in which `suspects` stations lie. The kinds of `values` are taken in turn.

    `effort` sets the fields of `Task` that say how many lies to try.
    """
    instance = _instance(threat, channels, graphs(index, rng), values[index % len(values)], rng)
    return _task(threat, instance, _suspects(instance.graph, rng, suspects), rng, **effort)


def _small(
    index: int, rng: Rng, threat: str, channels: int, graphs: Sequence[ConflictGraph]
) -> Task:
    # Everyday values come first, so that a fault which needs no tie is shown without one.
    values = everyday_values if index < len(graphs) else any_values
    instance = _instance(threat, channels, graphs[index % len(graphs)], values, rng)
    stations = rng.permutation(instance.graph.size).tolist()
    if threat == "station":
        stations = instance.lone(stations) or stations[:1]
    return _task(threat, instance, stations, rng, extra=8, joint_lies=16)


def _exhaustive(index: int, rng: Rng, threat: str, graphs: Sequence[ConflictGraph]) -> Task:
    turn, place = divmod(index, len(graphs))
    graph = markets.shuffled(graphs[place], rng)
    owners = tuple(range(graph.size))
    if threat != "station" and turn % 2 == 1:
        owners = markets.some_owners(graph.size, rng)
    return grid_task(threat, graph, owners, rng)


def grid_task(
    threat: str, graph: ConflictGraph, owners: tuple[int, ...], rng: Rng, max_bid: int = GRID_TOP
) -> Task:
    """All profiles of whole bids, in which each operator or coalition lies."""
    instance = Instance(graph, owners, np.ones(graph.size), int(rng.integers(2**32)))
    most = graph.size if threat == "coalition" else 1
    groups = dict.fromkeys(
        instance.owned_with(members)
        for count in range(1, most + 1)
        for members in combinations(range(graph.size), count)
    )
    return Task(instance, groups=list(groups), grid=np.arange(max_bid + 1.0).tolist())


def _from_network(
    index: int, rng: Rng, threat: str, network: Network, largest_part: int | None = None
) -> Task:
    """The whole network, or the part around one station. It keeps its names and owners."""
    graph = network.graph
    values = (any_values if largest_part or index % 2 == 1 else everyday_values)(graph, rng)
    if network.weights is not None and index % 4 == 0:
        values = network.weights.astype(float)
    owners = network.operators or network.stations
    instance = Instance(graph, owners, values, int(rng.integers(2**32)), network.stations)
    if largest_part:
        centre = int(graph.degrees.argmax() if index == 0 else rng.integers(graph.size))
        size = int(rng.integers(min(4, largest_part), largest_part + 1))
        instance = instance.among(np.sort(around(graph, [centre], size)))
    if network.operators is None:
        instance = replace(instance, operators=_owners(threat, instance.graph.size, rng))
    stations = _suspects(instance.graph, rng, 5)
    return _task(threat, instance, stations, rng, extra=2, joint_lies=8, screened=10)


def _instance(
    threat: str, channels: int, graph: ConflictGraph, values: Values, rng: Rng
) -> Instance:
    if channels > 1 and rng.random() < 0.7:
        graph = markets.with_hubs(graph, channels - 1, rng)
    graph = markets.shuffled(graph, rng)
    owners = _owners(threat, graph.size, rng)
    return Instance(graph, owners, values(graph, rng), int(rng.integers(2**32)))


def _owners(threat: str, size: int, rng: Rng) -> tuple[int, ...]:
    is_shared = rng.random() < _SHARED.get(threat, 0.3)
    return markets.some_owners(size, rng) if is_shared else tuple(range(size))


def _suspects(graph: ConflictGraph, rng: Rng, count: int) -> list[int]:
    """`count` stations at random. Three or more include the busiest and the least busy."""
    order = rng.permutation(graph.size)
    degrees = graph.degrees[order]
    ends = [int(order[degrees.argmax()]), int(order[degrees.argmin()])] if count >= 3 else []
    return list(dict.fromkeys([*ends, *order.tolist()]))[:count]


def _task(threat: str, instance: Instance, stations: list[int], rng: Rng, **effort: Any) -> Task:
    """`stations` lie alone, or else with the rest of their operator or coalition."""
    if threat in NETWORK_THREATS:
        liar = int(rng.integers(instance.graph.size))
        return Task(with_misreport(instance, liar, threat, rng), [liar])
    if threat == "station":
        return Task(instance.alone(stations), stations, **effort)
    groups = [instance.owned_with([station]) for station in stations]
    if threat == "coalition":
        first, *near = around(instance.graph, stations[:1], 5).tolist()
        near.append(int(rng.integers(instance.graph.size)))
        partners = rng.choice(near, rng.integers(1, 4)).tolist()
        groups.insert(0, instance.owned_with([first, *partners]))
    joint = [group for group in dict.fromkeys(groups) if len(group) > 1]
    return Task(instance, instance.lone(stations), joint[:2], **effort)
