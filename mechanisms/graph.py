"""The conflict graph, in the array form that the kernels read."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .support import Bools, Floats, InputError, Ints

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True, eq=False)
class ConflictGraph:
    """A simple undirected graph on stations 0..size-1.

    In a stack it holds several `copies` of a market. Each has as many stations, which lie together.
    """

    size: int
    edges: Ints  # one row (low, high) for each conflict, sorted
    starts: Ints  # station i's neighbours are neighbours[starts[i]:starts[i + 1]]
    neighbours: Ints
    copies: int = 1

    @classmethod
    def from_edges(cls, size: int, pairs: ArrayLike) -> ConflictGraph:
        """Self-loops are dropped; repeated and reversed pairs are one conflict."""
        ends = np.asarray(pairs, dtype=np.int64).reshape(-1, 2)
        if ends.size and (ends.min() < 0 or ends.max() >= size):
            raise InputError(f"An edge names a station outside 0..{size - 1}.")
        first, second = ends[ends[:, 0] != ends[:, 1]].T
        keys = np.sort(np.concatenate([first * size + second, second * size + first]))
        keys = keys[np.diff(keys, prepend=-1) != 0]
        tails, heads = (part.astype(np.int32) for part in np.divmod(keys, max(size, 1)))
        starts = np.zeros(size + 1, dtype=np.int64)
        np.cumsum(np.bincount(tails, minlength=size), out=starts[1:])
        forward = tails < heads
        return cls(size, np.column_stack([tails[forward], heads[forward]]), starts, heads)

    @classmethod
    def from_networkx(cls, graph: nx.Graph) -> ConflictGraph:
        """Stations are numbered in the order of `graph.nodes`."""
        number = {node: index for index, node in enumerate(graph)}
        return cls.from_edges(len(number), [(number[u], number[v]) for u, v in graph.edges()])

    @classmethod
    def side_by_side(cls, graphs: Sequence[ConflictGraph]) -> ConflictGraph:
        if len(graphs) == 1:
            return graphs[0]
        size = graphs[0].size
        edges = np.concatenate([graph.edges + at * size for at, graph in enumerate(graphs)])
        return replace(cls.from_edges(size * len(graphs), edges), copies=len(graphs))

    @property
    def copy_size(self) -> int:
        return self.size // self.copies

    @cached_property
    def copy_of(self) -> Ints:
        """Each station's copy."""
        return np.arange(self.copies).repeat(self.copy_size)

    def total_in_copy(self, amounts: Floats) -> Floats:
        """For each station, along the last axis, the sum over all stations of its copy."""
        by_copy = amounts.reshape(*amounts.shape[:-1], self.copies, -1).sum(axis=-1)
        return by_copy.repeat(self.copy_size, axis=-1)

    @property
    def degrees(self) -> Ints:
        return np.diff(self.starts)

    def around(self, station: int) -> Ints:
        return self.neighbours[self.starts[station] : self.starts[station + 1]]

    def adjacency(self) -> Any:
        """As a sparse array of SciPy's."""
        from scipy.sparse import csr_array  # slow to import, and most rules need none

        entries = np.ones(len(self.neighbours)), self.neighbours, self.starts.astype(np.int32)
        return csr_array(entries, shape=(self.size, self.size))

    @cached_property
    def components(self) -> Ints:
        """Each station's connected component, numbered from 0 by first appearance."""
        from scipy.sparse import csgraph

        return csgraph.connected_components(self.adjacency(), directed=False)[1].astype(np.int64)

    def by_component(self) -> tuple[Ints, Ints]:
        """The stations sorted by component, and where each component starts among them."""
        return members_by_label(self.components)

    def subgraph(self, stations: Ints) -> ConflictGraph:
        """The graph among `stations`, renumbered in the order given."""
        number = np.full(self.size, -1)
        number[stations] = np.arange(len(stations))
        edges = number[self.edges]
        return ConflictGraph.from_edges(len(stations), edges[(edges >= 0).all(axis=1)])

    def set_aside(self, present: Bools, channels: int) -> list[int]:
        """Remove, again and again, present stations with fewer neighbours left than `channels`.

        Each of them finds a channel, whatever the rest hold, if they come in the order returned.
        """
        among = self.edges[present[self.edges].all(axis=1)]
        rivals = np.bincount(among.ravel(), minlength=self.size)
        removed = np.flatnonzero(present & (rivals < channels)).tolist()
        for station in removed:  # the list grows meanwhile
            around = self.around(station)
            rivals[around] -= 1
            removed += around[rivals[around] == channels - 1].tolist()
        return removed[::-1]

    def take_channels(self, order: list[int], held: Ints | None = None) -> Ints:
        """Each station's channel, once those in `order` have taken the lowest open to them."""
        channels = np.zeros(self.size, np.int64) if held is None else held.copy()
        channels[order] = 0
        for station in order:
            taken = set(channels[self.around(station)].tolist())
            channels[station] = next(channel for channel in count(1) if channel not in taken)
        return channels

    def clash(self, labels: np.ndarray) -> tuple[int, int] | None:
        """Two neighbours that share a non-zero label, if there are any."""
        first, second = labels[self.edges[:, 0]], labels[self.edges[:, 1]]
        found = np.flatnonzero((first == second) & (first != 0))
        return (int(self.edges[found[0], 0]), int(self.edges[found[0], 1])) if found.size else None


def members_by_label(labels: Ints) -> tuple[Ints, Ints]:
    """Label k's members are `members[starts[k]:starts[k + 1]]`. Returns (members, starts)."""
    starts = np.concatenate([[0], np.cumsum(np.bincount(labels))])
    return np.argsort(labels, kind="stable"), starts
