"""VERITAS (Zhou et al., 2008) for one channel."""

import numpy as np

from ..compiled import CompiledMechanism, Layout, Rows, Settled
from ..kernels.greedy import State, clear_rows
from ..support.arrays import Floats, Ints
from .grouping import shuffled


class Greedy(CompiledMechanism):
    """By falling bid, admit each station with no admitted neighbour, at its critical bid."""

    name = "greedy"
    explained_by = "greedy:greedy"
    _kernel = staticmethod(clear_rows)

    def draw(self, rng: np.random.Generator, groups: Ints | None = None) -> Ints:
        """The order in which equal bids are served."""
        return shuffled(self.graph.size, rng)

    def _state(self, draw: Ints) -> State:
        graph, tie_ranks = self.graph, np.empty(len(draw), np.int64)
        tie_ranks[draw] = self._all_stations
        scratch = tie_ranks.copy(), np.empty(graph.size), np.zeros((2, graph.size), np.int64)
        return graph.starts, graph.neighbours, tie_ranks, *scratch

    def _settle(self, draw: Ints, bids: Floats, rows: Rows, question: int | None) -> Settled:
        # NumPy ranks a large network faster than the kernel, which then only mends the ranking.
        ranked = Layout(self.layout.part_of, (-bids).argsort(), self.layout.bounds)
        return self._run(self._state(draw), ranked, bids, rows, question)
