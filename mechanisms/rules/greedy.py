"""VERITAS (Zhou et al., 2008), and our own extension of it to several channels."""

from typing import Any

import numpy as np

from ..compiled import CompiledMechanism, Layout, Rows, Settled
from ..kernels import greedy, greedy_channels
from ..support import Floats, Ints
from .grouping import shuffled


class Greedy(CompiledMechanism):
    """By falling bid, admit each station with no admitted neighbour, at its critical bid."""

    name = "greedy"
    explained_by = "greedy:greedy"

    @property
    def _kernel(self) -> Any:  # type: ignore[override]
        return greedy_channels.clear_rows if self.limits.channels > 1 else greedy.clear_rows

    def draw(self, rng: np.random.Generator, groups: Ints | None = None) -> Ints:
        """The order in which equal bids are served."""
        return shuffled(self.graph.size, rng)

    def ranking(self, draw: Ints, bids: Floats) -> Ints:
        """The stations in the order in which they are served."""
        return draw[np.argsort(-bids[draw], kind="stable")]

    def assign(self, draw: Ints, bids: Floats) -> Ints:
        ranking = self.ranking(draw, bids)
        return self.graph.take_channels(ranking[self.clear(draw, bids).wins[ranking]].tolist())

    def _state(self, draw: Ints) -> tuple[Any, ...]:
        graph, tie_ranks = self.graph, np.empty(len(draw), np.int64)
        tie_ranks[draw] = self._all_stations
        if (channels := self.limits.channels) > 1:
            rows = np.zeros((5, graph.size), np.int64)
            return graph.starts, graph.neighbours, tie_ranks, channels, np.empty(graph.size), rows
        scratch = tie_ranks.copy(), np.empty(graph.size), np.zeros((2, graph.size), np.int64)
        return graph.starts, graph.neighbours, tie_ranks, *scratch

    def _settle(self, draw: Ints, bids: Floats, rows: Rows, question: int | None) -> Settled:
        # NumPy ranks a large network faster than the kernel, which then only mends the ranking.
        ranking = (-bids).argsort() if self.graph.copies == 1 else self._layout.stations.copy()
        ranked = Layout(self._layout.part_of, ranking, self._layout.bounds)
        return self._run(self._state(draw), ranked, bids, rows, question)
