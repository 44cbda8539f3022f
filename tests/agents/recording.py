"""What the tests of strategies share."""

import numpy as np

from gospal.agents.strategies import BUILT_IN

LEARNERS = [
    name
    for name in BUILT_IN
    if name not in ("truthful", "shade", "random", "pacing", "clairvoyant", "delegate")
]


def record(market, frames, measure, skip=0):
    """A row for each frame after the first `skip`, and a column for each operator."""
    for _ in range(skip):
        market.step()
    return np.array([market.step() or market.agents.map(measure) for _ in range(frames)])


def ratio(operator):
    return (operator.bids / operator.values).mean()
