"""VERITAS (Zhou et al., 2008) for one channel."""

from functools import cached_property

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

    @cached_property
    def _layout(self) -> Layout:
        return Layout.of(self.graph.components)

    def draw(self, rng: np.random.Generator, groups: Ints | None = None) -> Ints:
        """The order in which equal bids are served."""
        return shuffled(self.graph.size, rng)

    def _state(self, draw: Ints) -> State:
        tie_ranks = np.empty(self.graph.size, np.int64)
        tie_ranks[draw] = self._everyone[0]
        return self.graph.starts, self.graph.neighbours, tie_ranks, tie_ranks.copy()

    def _settle(self, draw: Ints, bids: Floats, rows: Rows, question: int | None) -> Settled:
        if question:
            return super()._settle(draw, bids, rows, question)
        # A first clearing needs no components, and NumPy ranks a large network faster.
        whole = self._whole
        layout = Layout(whole.part_of, (-bids).argsort(), whole.bounds)
        return self._run(self._state(draw), layout, bids, rows, question)
