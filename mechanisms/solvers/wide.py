"""Winners and prices in a component that is too wide for a tree decomposition."""

import math

import numpy as np

from ..graph import ConflictGraph
from ..support import Bools, Floats, Ints, RunError
from .highs import Deadline, best_set


class WideComponent:
    """One frame's bids in a component that is left to HiGHS.

    The solver picks among seats: a station on a channel. A station's seats exclude each other, and
    leave the auction together, so that none of them sets the price of another.
    """

    def __init__(
        self,
        graph: ConflictGraph,
        stations: Ints,
        ties: Floats,
        bids: Floats,
        channels: int,
        deadline: Deadline,
    ) -> None:
        # The solver breaks ties by position, so it gets the stations in a random order.
        self.stations = stations[np.argsort(ties[stations])]
        self._graph, self._bids = graph.subgraph(self.stations), bids[self.stations]
        self._seats = seats = np.arange(channels * len(stations)).reshape(channels, -1)
        own_pairs = seats.T[:, np.transpose(np.triu_indices(channels, 1))]
        pairs = np.append(seats[:, self._graph.edges], own_pairs)
        self._exclusions, self.deadline = ConflictGraph.from_edges(seats.size, pairs), deadline
        taken = self._best_seats(np.zeros(seats.shape, bool))
        self.assignment = np.arange(1, channels + 1) @ taken
        self.wins = self.assignment > 0

    def displaced(self, absent: Bools) -> float:
        """How much more the others would get if the `absent` stations bid 0."""
        return max(self._rise(np.broadcast_to(absent, self._seats.shape), self.wins & ~absent), 0)

    def threshold(self, place: int) -> float:
        absent = np.arange(len(self.stations)) == place
        if self.wins[place]:
            return self.displaced(absent)
        # The channels are alike, so the station may as well have the first.
        closed = np.isin(self._seats, [place, *self._exclusions.around(place)])
        return max(-self._rise(closed, self.wins), 0)

    def _rise(self, closed: Bools, current: Bools) -> float:
        best = self._best_seats(closed).any(axis=0)
        return math.fsum([*self._bids[best], *-self._bids[current]])

    def _best_seats(self, closed: Bools) -> Bools:
        """Both arrays have the shape (channels, stations)."""
        bids = np.where(closed, 0, self._bids).ravel()
        try:
            return best_set(self._exclusions, bids, self.deadline).reshape(closed.shape)
        except RunError as error:
            size = f"{self._graph.size:,} stations with {len(self._graph.edges):,} conflicts"
            raise type(error)(f"Among {size}: {error}") from None
