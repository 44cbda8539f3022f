"""GOSPAL (Yadav, Chaporkar and Karandikar, VALUETOOLS 2019)."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..compiled import CompiledMechanism
from ..graph import ConflictGraph
from ..kernels.ranges import MANY_STATIONS, clear_rows
from ..kernels.rebuild import admit_all
from ..support import Bools, Floats, Ints
from .grouping import draw_orderings, groups_for_frame, is_sampled
from .range_state import Ranges, Tables, complete_tables, empty_ranges, tables_for

SWEPT_GROUPS = 5


@dataclass(eq=False)
class RangeDraw:
    """One frame's groups, orderings and tie-break, and the range that they make."""

    graph: ConflictGraph
    groups: Ints
    orderings: Ints
    tie: float
    channels: int = 1
    tables: Tables | None = None
    _ranges: Ranges | None = None

    def ranges(self, keeps_zeros: bool) -> Ranges:
        """The kernels' state, which each clearing takes up where the last one left it."""
        if self._ranges is None or self._ranges.keeps_zeros != keeps_zeros:
            tables = self.tables or tables_for(self.orderings)
            groups = np.asarray(self.groups, np.int32)
            count = self.orderings.shape[1]
            channels = min(self.channels, count)  # no ordering needs more than one for each group
            new = empty_ranges(self.graph, groups, tables, self.tie, keeps_zeros, channels)
            if len(groups) >= MANY_STATIONS and count <= SWEPT_GROUPS:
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
        orderings = draw_orderings(count, self.limits.max_orderings, rng)
        if is_sampled(count, self.limits.max_orderings):
            self.sampled_draws += 1
            tables = None
        else:
            tables = complete_tables(count)
        return RangeDraw(self.graph, groups, orderings, rng.random(), self.limits.channels, tables)

    def assign(self, draw: RangeDraw, bids: Floats) -> Ints:
        wins = self.clear(draw, bids).wins
        return draw.ranges(self._keeps_zeros).assignment(self.layout.part_of, wins)

    def _state(self, draw: RangeDraw) -> tuple[Any, ...]:
        return draw.ranges(self._keeps_zeros)[:]
