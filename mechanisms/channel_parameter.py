"""Tell whether a plugin's parameter `channels` is the market's number, or a setting of its own."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from .base import Limits, Mechanism, layers_of
from .graph import ConflictGraph
from .plugin import Checked
from .range import RangeMechanism
from .reserve import Reserve

_HIGHEST_BIDS = (15, 1, 1e5)  # one of these should suit whatever threshold the plugin has


def numbers_channels(build: Callable[..., Mechanism], channels: int) -> bool | None:
    """Offer that many channels to three stations in conflict, and see what the plugin returns.

    True for channel numbers, False for True and False, and None if it does not show.
    """
    rng = np.random.default_rng(0)
    triangle = ConflictGraph.from_edges(3, [(0, 1), (0, 2), (1, 2)])
    with suppress(Exception):  # it may be made for one network
        built = build(triangle, None, Limits(channels=channels))
        plugin = built.inner if isinstance(built, Reserve) else built
        innermost = layers_of(plugin)[-1]
        for highest in _HIGHEST_BIDS:
            if isinstance(innermost, RangeMechanism) and hasattr(innermost, "channels"):
                wins = np.asarray(innermost.allocations(innermost.lent_graph, rng))
            elif isinstance(plugin, Checked):
                wins, _ = plugin.returned(plugin.draw(rng), rng.uniform(highest / 2, highest, 3))
            else:
                break  # a wrapper, which names no winners
            if wins.max() > 1:
                return True
            if wins.dtype == bool and wins.any():
                return False
    return None
