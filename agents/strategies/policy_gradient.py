import numpy as np

from ...mechanisms.support.arrays import Floats
from .common import PayoffScale, Positive, RangeStrategy, Replay

NARROWING = 0.99  # a frame


class PolicyGradient(RangeStrategy):
    """Draws a continuous factor around a mean, and moves the mean towards better payoffs.

    REINFORCE with a baseline (Williams, 1992). The mean starts at random between the bounds. The
    draws start a third of that range wide, to find a slope from anywhere, and narrow to `spread`.
    """

    rate: Positive = 0.1
    spread: Positive = 0.07

    def begin(self, members: int, rng: np.random.Generator) -> None:
        super().begin(members, rng)
        self._means = rng.uniform(self.low, self.high, members)
        self._width, self._scale = (self.high - self.low) / 3, PayoffScale(members)

    def choose(self, values: Floats, worth: Floats) -> Floats:
        self._width = max(self._width * NARROWING, self.spread)
        self._offsets = self._rng.normal(0, self._width, self._members)
        return np.clip(self._means + self._offsets, self.low, self.high)

    def update(self, payoffs: Floats, values: Floats, replay: Replay | None) -> None:
        advantage = np.clip(self._scale.standardise(payoffs), -3, 3)
        moved = self._means + self.rate * advantage * self._offsets
        self._means = np.clip(moved, self.low, self.high)
