"""Split a bidder's stations into zones that seldom affect each other, to search all at once."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components, dijkstra

from ...mechanisms.graph import ConflictGraph
from ...mechanisms.support import Bools, Floats, Ints


class Zones(NamedTuple):
    """Stations are counted among the bidder's own."""

    of_station: Ints
    members: Ints  # zone after zone, each from its centre outward
    starts: Ints
    sizes: Ints

    def total(self, by_station: Floats) -> Floats:
        return np.add.reduceat(by_station[..., self.members], self.starts, axis=-1)


class Territory:
    """Where one bidder's stations lie in the conflict graph."""

    def __init__(self, graph: ConflictGraph, stations: Ints) -> None:
        self._stations = stations
        self._components = np.unique(graph.components[stations], return_inverse=True)[1]
        self._crowd = np.bincount(self._components)[self._components]
        self._links = graph.adjacency()
        edges = graph.subgraph(stations).edges
        self.conflicts = np.vstack([edges, edges[:, ::-1]]).T  # among its own, in both directions

    def zones(self, size: int, rng: np.random.Generator) -> Zones:
        """Around random centres: one in each component, and more where it holds over `size`."""
        order = rng.permutation(len(self._stations))
        firsts = order[np.unique(self._components[order], return_index=True)[1]]
        is_centre = rng.random(len(order)) < 1 / size - 1 / self._crowd
        is_centre[firsts] = True
        hops, _, centres = dijkstra(
            self._links, indices=self._stations[is_centre], min_only=True, return_predecessors=True
        )
        _, zone, sizes = np.unique(centres[self._stations], return_inverse=True, return_counts=True)
        # Stations two hops apart share a rival, so they count as about as near as neighbours.
        members = np.lexsort((hops[self._stations] + 1.5 * rng.random(len(order)), zone))
        return Zones(zone, members, np.cumsum(sizes) - sizes, sizes)

    def clusters(self, marked: Bools) -> Ints:
        """A label for each station. Marked ones share theirs if they lie within two hops."""
        size = self._links.shape[0]
        from_marked = np.zeros(size, bool)
        from_marked[self._stations[marked]] = True
        kept = self._links.copy()
        kept.data *= from_marked.repeat(np.diff(kept.indptr))
        kept.eliminate_zeros()
        return connected_components(kept, directed=False)[1][self._stations]
