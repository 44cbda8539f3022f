"""SMALL (Wu and Vaidya, 2011) for one channel."""

from typing import NamedTuple

import numpy as np

from ..compiled import CompiledMechanism
from ..kernels.small import State, clear_rows
from ..support.arrays import Floats, Ints
from .grouping import groups_for_frame


class SmallDraw(NamedTuple):
    groups: Ints
    station_ties: Floats
    group_ties: Floats


class Small(CompiledMechanism):
    """The best random group wins, but for its lowest bidder, whose bid is the price."""

    name = "small"
    explained_by = "small:small"
    _kernel = staticmethod(clear_rows)

    def draw(self, rng: np.random.Generator, groups: Ints | None = None) -> SmallDraw:
        groups, count = groups_for_frame(self.graph, rng, groups)
        return SmallDraw(groups, rng.random(len(groups)), rng.random(count))

    def _state(self, draw: SmallDraw) -> State:
        shape = 2, len(draw.group_ties)
        return (*draw, np.zeros(shape, np.int64), np.zeros(shape))
