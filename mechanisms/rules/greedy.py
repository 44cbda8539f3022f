"""VERITAS (Zhou et al., 2008) for one channel."""

import numpy as np

from ..base import Clearing, CriticalBids, Mechanism, at_thresholds
from ..kernels.greedy import admit_by_rank
from ..support.arrays import Bools, Floats, Ints


class Greedy(Mechanism):
    """By falling bid, admit each station with no admitted neighbour, at its critical bid."""

    name = "greedy"

    def draw(self, rng: np.random.Generator, groups: Ints | None = None) -> Ints:
        return rng.permutation(self.graph.size)

    def clear(self, draw: Ints, bids: Floats) -> Clearing:
        return at_thresholds(*self._admit(draw, bids), bids)

    def critical_bids(self, draw: Ints, bids: Floats, stations: Ints) -> CriticalBids:
        thresholds = self._admit(draw, bids)[1][stations]
        return CriticalBids(thresholds, thresholds)

    def _admit(self, tie_order: Ints, bids: Floats) -> tuple[Bools, Floats]:
        ranking = np.argsort(-bids)
        ranked = bids[ranking]
        if (ranked[1:] == ranked[:-1]).any():  # only ties need the slower, stable sort
            ranking = tie_order[np.argsort(-bids[tie_order], kind="stable")]
        return admit_by_rank(self.graph.starts, self.graph.neighbours, bids, ranking)
