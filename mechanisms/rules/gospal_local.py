"""GOSPAL in each connected component by itself."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..compiled import CompiledMechanism, Layout
from ..kernels.grouping import renumber_groups
from ..kernels.ranges import State, clear_rows
from ..support import Floats, Ints
from .grouping import draw_orderings, groups_for_frame, is_sampled
from .range_state import Ranges, complete_tables, empty_ranges, tables_for


class LocalDraw(NamedTuple):
    groups: Ints  # numbered within each component
    orderings: list[Ints]  # a table for each number of groups that a component has
    ties: Floats
    ranges: Ranges


class GospalLocal(CompiledMechanism):
    """GOSPAL, choosing the best ordering separately in each connected component."""

    name = "gospal-local"
    explained_by = "gospal:gospal_local"
    _kernel = staticmethod(clear_rows)

    @cached_property
    def layout(self) -> Layout:
        return Layout.of(self.graph.components)

    def draw(self, rng: np.random.Generator, groups: Ints | None = None) -> LocalDraw:
        _, stations, bounds = self.layout
        groups, count = groups_for_frame(self.graph, rng, groups)
        counts, most = np.zeros(len(bounds) - 1, np.int64), self.limits.max_orderings
        renumber_groups(stations, bounds, groups, counts, np.zeros((2, count), np.int64))
        kinds = sorted(set(counts.tolist())) or [1]
        orderings = [draw_orderings(kind, most, rng) for kind in kinds]
        if is_sampled(kinds[-1], most):
            self.sampled_draws += 1
            tables = tables_for(*orderings)
        else:
            tables = complete_tables(*kinds)
        tables, ties = tables.for_parts(np.searchsorted(kinds, counts)), rng.random(len(counts))
        channels = min(self.limits.channels, kinds[-1])
        ranges = empty_ranges(self.graph, groups, tables, ties, False, channels)
        return LocalDraw(groups, orderings, ties, ranges)

    def assign(self, draw: LocalDraw, bids: Floats) -> Ints:
        return draw.ranges.assignment(self.layout.part_of, self.clear(draw, bids).wins)

    def _state(self, draw: LocalDraw) -> State:
        return draw.ranges[:]
