"""GOSPAL (Yadav, Chaporkar and Karandikar, VALUETOOLS 2019)."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..compiled import CompiledMechanism
from ..graph import ConflictGraph
from ..kernels.ranges import MANY_STATIONS, clear_rows
from ..kernels.rebuild import admit_all
from ..stacking import UnstackableError, uniforms
from ..support import Bools, Floats, Ints
from .grouping import all_orderings, draw_orderings, groups_for_frame, groups_in_copies, is_sampled
from .range_state import Ranges, Tables, complete_tables, empty_ranges, tables_for

SWEPT_GROUPS = 5
_MOST_STACKED_TOTALS = 100_000  # the probe keeps up to 100 frames of them


@dataclass(eq=False)
class RangeDraw:
    """One frame's groups, orderings and tie-breaks, and the range that they make in each part."""

    graph: ConflictGraph
    groups: Ints
    ordering_sets: list[Ints]  # a table for each number of groups that a part has, rising
    ties: Floats  # by part
    tables: Tables
    channels: int = 1
    _ranges: Ranges | None = None

    @property
    def orderings(self) -> Ints:
        """Those of the part with most groups."""
        return self.ordering_sets[-1]

    def ranges(self, keeps_zeros: bool) -> Ranges:
        """The kernels' state, which each clearing takes up where the last one left it."""
        if self._ranges is None or self._ranges.keeps_zeros != keeps_zeros:
            groups, count = self.groups, self.orderings.shape[1]
            channels = min(self.channels, count)  # no ordering needs more than one for each group
            new = empty_ranges(self.graph, groups, self.tables, self.ties, keeps_zeros, channels)
            is_swept = count <= SWEPT_GROUPS and len(self.ordering_sets) == 1
            if is_swept and len(groups) >= MANY_STATIONS:
                for channel in range(channels):
                    admit_all(self.graph.edges, new.network, count, channel, new.masks, new.ints)
            self._ranges = new
        return self._ranges

    def range_among(self, active: Bools) -> Ints:
        """A mask for each station, whose bit j is set if ordering j admits it."""
        draw = replace(self, _ranges=None)
        Gospal(self.graph).clear(draw, active * 1.0)
        return draw.ranges(keeps_zeros=False).masks[: len(active)]


class Gospal(CompiledMechanism):
    """The best allocation among all orderings of random groups, at Clarke prices in that range."""

    name = "gospal"
    explained_by = "gospal:gospal"
    _kernel = staticmethod(clear_rows)
    _keeps_zeros = False

    def draw(self, rng: np.random.Generator, groups: Ints | None = None) -> RangeDraw:
        groups, count = groups_for_frame(self.graph, rng, groups)
        counts, most = self._groups_in_parts(groups, count), self.limits.max_orderings
        kinds, is_stack = sorted(set(counts)) or [1], self.graph.copies > 1
        if is_sampled(kinds[-1], most):
            if is_stack:
                raise UnstackableError
            self.sampled_draws += 1
            orderings = [draw_orderings(kind, most, rng) for kind in kinds]
            tables = tables_for(*orderings)
        else:
            orderings, tables = [*map(all_orderings, kinds)], complete_tables(*kinds)
        if len(counts) > 1:
            tables = tables.for_parts(np.searchsorted(kinds, counts))
        if is_stack and tables.store_size > _MOST_STACKED_TOTALS:
            raise UnstackableError
        ties = uniforms(rng, self._parts_in_copies)
        return RangeDraw(self.graph, groups, orderings, ties, tables, self.limits.channels)

    def _groups_in_parts(self, groups: Ints, count: int) -> list[int]:
        return groups_in_copies(self.graph, groups, count)

    @cached_property
    def _parts_in_copies(self) -> list[int]:
        _, stations, bounds = self._layout
        return np.bincount(self.graph.copy_of[stations[bounds[:-1]]]).tolist() or [1]

    def assign(self, draw: RangeDraw, bids: Floats) -> Ints:
        wins = self.clear(draw, bids).wins
        return draw.ranges(self._keeps_zeros).assignment(self._layout.part_of, wins)

    def _state(self, draw: RangeDraw) -> tuple[Any, ...]:
        return draw.ranges(self._keeps_zeros)[:]
