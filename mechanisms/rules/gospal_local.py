"""GOSPAL in each connected component by itself."""

from functools import cached_property

import numpy as np

from ..compiled import Layout
from ..kernels.grouping import renumber_groups
from ..support import Ints
from .gospal import Gospal


class GospalLocal(Gospal):
    """GOSPAL, choosing the best ordering separately in each connected component."""

    name = "gospal-local"
    explained_by = "gospal:gospal_local"

    @cached_property
    def _layout(self) -> Layout:
        return Layout.of(self.graph.components)

    def _groups_in_parts(self, groups: Ints, count: int) -> list[int]:
        """Also numbers the `groups` anew, within each component."""
        _, stations, bounds = self._layout
        counts = np.zeros(len(bounds) - 1, np.int64)
        renumber_groups(stations, bounds, groups, counts, np.zeros((2, count), np.int64))
        return counts.tolist()
