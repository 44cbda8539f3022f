"""GOSPAL in each connected component by itself."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..base import Clearing, CriticalBids, Mechanism, at_thresholds
from ..kernels.local import renumber_groups, settle_components
from ..support.arrays import Bools, Floats, Ints
from .grouping import draw_orderings, groups_for_frame, is_sampled


class Layout(NamedTuple):
    """The network sorted by component, with edges numbered within their own component."""

    stations: Ints
    bounds: Ints
    edge_bounds: Ints
    edges: Ints


class LocalDraw(NamedTuple):
    groups: Ints  # in the layout's order
    batches: list[tuple[Ints, Ints]]  # components with equally many groups, and their orderings
    ties: Floats


class GospalLocal(Mechanism):
    """GOSPAL, choosing the best ordering separately in each connected component."""

    name = "gospal-local"

    @cached_property
    def _layout(self) -> Layout:
        stations, bounds = self.graph.by_component()
        edges = self.graph.subgraph(stations).edges
        edge_bounds = np.searchsorted(edges[:, 0], bounds)
        firsts = np.repeat(bounds[:-1], np.diff(edge_bounds)).astype(np.int32)
        return Layout(stations, bounds, edge_bounds, edges - firsts[:, None])

    def draw(self, rng: np.random.Generator, groups: Ints | None = None) -> LocalDraw:
        groups = groups_for_frame(self.graph, rng, groups)[self._layout.stations]
        groups, counts = renumber_groups(self._layout.bounds, groups)
        most = self.limits.max_orderings
        self.sampled_draws += is_sampled(int(counts.max(initial=0)), most)
        batches = [
            (np.flatnonzero(counts == count), draw_orderings(count, most, rng))
            for count in np.flatnonzero(np.bincount(counts)).tolist()
        ]
        return LocalDraw(groups, batches, rng.random(len(counts)))

    def clear(self, draw: LocalDraw, bids: Floats) -> Clearing:
        return at_thresholds(*self._settle(draw, bids), bids)

    def critical_bids(self, draw: LocalDraw, bids: Floats, stations: Ints) -> CriticalBids:
        # A zero bidder is outside the range, so its threshold is not known.
        thresholds = np.where(bids > 0, self._settle(draw, bids)[1], np.nan)[stations]
        return CriticalBids(thresholds, thresholds)

    def _settle(self, draw: LocalDraw, bids: Floats) -> tuple[Bools, Floats]:
        stations, bounds, edge_bounds, edges = self._layout
        bids = bids[stations]
        # A station with no neighbours wins for nothing, so those components are skipped.
        active, wins, thresholds = bids > 0, bids > 0, np.zeros(len(bids))
        for components, orderings in draw.batches:
            if orderings.shape[1] > 1:
                settle_components(
                    components, bounds, edge_bounds, edges, draw.groups, orderings, draw.ties,
                    bids, active, wins, thresholds,
                )  # fmt: skip
        wins[stations], thresholds[stations] = wins.copy(), thresholds.copy()
        return wins, thresholds
