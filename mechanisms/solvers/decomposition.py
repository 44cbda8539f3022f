"""Plan a tree decomposition once for a network, so that each frame's optimum is quick."""

from array import array
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from ..graph import ConflictGraph
from ..kernels.tree import Plan
from ..stacking import UnstackableError
from ..support import Ints
from .elimination import Elimination, eliminate

# A component is too wide past this many table entries, a few seconds' planning, plus a share
# for its size.
TABLE_ENTRIES = 10_000_000
STACK_ENTRIES = 1_000_000  # for all copies together
ENTRIES_PER_ITEM = 20
ENTRIES_PER_SOLVE = 50_000  # takes about as long to plan as an easy solve by HiGHS


@dataclass(frozen=True)
class Decomposition:
    plan: Plan
    stations: Ints  # the station of each of the plan's nodes
    wide: list[Ints]  # the stations of each component that the plan leaves out
    channels: Ints  # for each state, that of its node's station, or 0
    set_aside: list[int]  # who always fit, if they choose last and in this order


def decompose(graph: ConflictGraph, solves: int | None = None, channels: int = 1) -> Decomposition:
    """Where only a few `solves` are to come, a long planning would not repay itself."""
    budget = min(TABLE_ENTRIES, solves * ENTRIES_PER_SOLVE) if solves else TABLE_ENTRIES
    if graph.copies > 1:
        budget = min(budget, STACK_ENTRIES // graph.copies)
    found = _decompose(graph.size, graph.edges.tobytes(), budget, ENTRIES_PER_ITEM, channels)
    if found.wide and graph.copies > 1:
        raise UnstackableError
    return found


@lru_cache(maxsize=4)
def _decompose(
    size: int, edges: bytes, base_budget: int, per_item: int, channels: int
) -> Decomposition:
    graph = ConflictGraph.from_edges(size, np.frombuffer(edges, np.int32))
    set_aside = graph.set_aside(np.ones(size, bool), channels)
    if channels > 1:  # their conflicts do not matter
        kept = ~np.isin(graph.edges, set_aside).any(axis=1)
        graph = ConflictGraph.from_edges(size, graph.edges[kept])
    flat = graph.neighbours.tolist()
    adjacent = [flat[first:end] for first, end in pairwise(graph.starts.tolist())]
    members, bounds = graph.by_component()
    builder, wide = _PlanBuilder(adjacent), []
    for first, end in pairwise(bounds.tolist()):
        component = members[first:end].tolist()
        budget = base_budget + per_item * sum(1 + len(adjacent[one]) for one in component)
        eliminated = eliminate(component, adjacent, budget, channels)
        if eliminated is None or not builder.add(eliminated, budget, min(channels, end - first)):
            wide.append(members[first:end])
    stations = np.array(builder.stations, dtype=np.int64)
    return Decomposition(builder.plan(), stations, wide, np.array(builder.channels), set_aside)


class _PlanBuilder:
    def __init__(self, adjacent: list[list[int]]) -> None:
        self._adjacent = adjacent
        self.stations, self.channels = array("q"), array("b")
        self._bounds = array("q", [0])
        # Unsigned, which spares each look-up in the kernels a test for a negative place.
        self._parents, self._taken_from = array("q"), array("I")
        self._state_bounds, self._link_bounds = array("I", [0]), array("I", [0])
        self._separators, self._links = array("I"), array("I")

    def plan(self) -> Plan:
        return Plan(*(np.array(column) for column in self._columns()))

    def _columns(self) -> list["array[int]"]:
        return [getattr(self, f"_{field}") for field in Plan._fields]

    def add(self, eliminated: Elimination, budget: int, channels: int) -> bool:
        """Add one component, unless its tables outgrow the budget."""
        columns = [self.stations, self.channels, *self._columns()]
        lengths = [len(column) for column in columns]
        most = len(self._separators) + len(self._links) + budget
        # A state is an integer. A station takes a run of bits, one for each channel, that none of
        # its separator has. `bits` holds the lowest.
        bits: dict[int, int] = {}
        nodes: dict[int, int] = {}
        states: dict[int, list[int]] = {}
        for station, separator in reversed(eliminated):
            shared = sum(bits[other] for other in separator) * (2**channels - 1)
            conflicts = sum(bits[other] for other in self._adjacent[station] if other in separator)
            bit = bits[station] = ~shared & (shared + 1)
            parent = max((nodes[other] for other in separator), default=-1)
            projected = [state & shared for state in states.get(parent, [])]
            first = len(self._separators)
            numbers = {state: first + at for at, state in enumerate(dict.fromkeys([0, *projected]))}
            node = nodes[station] = len(self.stations)
            states[node] = [*numbers]

            self.stations.append(station)
            self._parents.append(parent)
            self._links.extend(map(numbers.__getitem__, projected))
            self._link_bounds.append(len(self._links))
            self._separators.extend(numbers.values())
            self._taken_from.append(len(self._separators))
            self.channels.frombytes(bytes(len(numbers)))
            for channel in range(1, channels + 1):
                open_to_it = [state for state in numbers if not state & conflicts]
                states[node] += [state | bit for state in open_to_it]
                self._separators.extend(map(numbers.__getitem__, open_to_it))
                self.channels.frombytes(bytes([channel]) * len(open_to_it))
                bit, conflicts = bit << 1, conflicts << 1
                if len(self._separators) + len(self._links) > most:
                    for column, length in zip(columns, lengths, strict=True):
                        del column[length:]
                    return False
            self._state_bounds.append(len(self._separators))
        self._bounds.append(len(self.stations))
        return True
