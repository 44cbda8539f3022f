"""Check that a mechanism's `clear` leaves nothing behind that changes later frames.

Every "what if" is a second clearing. If it overwrote a memory, asking would change the answer.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from .base import Clearing, Mechanism, record_outcome
from .support import Floats, PluginError

# The highest bid of each frame. The sizes vary, since no memory shows while nobody meets a reserve.
_HIGHEST_BIDS = (1, 1, 15, 15, 15, 15, 100, 100, 100, 1e5, 1e5, 1e5)
_CONFIRMATIONS = 8


def require_no_memory(build: Callable[[], Mechanism]) -> None:
    """Raise `PluginError` if a further clearing in each frame changes the later frames.

    `build` makes a fresh copy of the mechanism. One that passes is usually cleared 36 times.
    A mechanism that raises, or that draws from a global generator, is left to other checks.
    """
    if _agree(_play(build, clears_twice=False), _play(build, clears_twice=True)):
        return
    once, twice = [], []
    for _ in range(_CONFIRMATIONS):
        # A memory kept on the class outlives its copy, so each pair starts after the same frames.
        _play(build, clears_twice=False)
        once.append(_play(build, clears_twice=False))
        twice.append(_play(build, clears_twice=True))
        # A memory makes the same difference each time, and stray random numbers do not.
        is_repeated = _agree(once[0], once[-1]) and _agree(twice[0], twice[-1])
        if not is_repeated or _agree(once[-1], twice[-1]):
            return
    raise PluginError(
        f"Mechanism {build().name} keeps a memory in clear: clearing a frame again with other bids "
        "changed the frames after it. clear must change nothing; keep what carries over in "
        "record(self, bids, wins, prices)."
    )


def _play(build: Callable[[], Mechanism], clears_twice: bool) -> list[Floats]:
    """Each frame's real wins and prices, of shape (2, stations), until the mechanism raises."""
    draws, bidders = np.random.default_rng(0), np.random.default_rng(1)
    outcomes = []
    with suppress(Exception):
        mechanism = build()
        for highest in _HIGHEST_BIDS:
            bids, other_bids = bidders.uniform(0, highest, (2, mechanism.graph.size))
            draw = mechanism.draw(draws)
            wins, prices = mechanism.clear(draw, bids)
            wins, prices = np.array(wins), np.array(prices)
            outcomes.append(np.array([wins, prices], dtype=float))
            if clears_twice:
                mechanism.clear(draw, other_bids)
            record_outcome(mechanism, bids, Clearing(wins, prices))
    return outcomes


def _agree(first: list[Floats], second: list[Floats]) -> bool:
    """Whether the frames that both reached had the same outcomes, apart from rounding."""
    frames = min(len(first), len(second))
    return np.allclose(first[:frames], second[:frames], equal_nan=True)
