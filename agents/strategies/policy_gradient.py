import numpy as np
from scipy.special import ndtri

from ...mechanisms.support import Bools, Floats
from ..batch import BatchFeedback
from ..learning.factors import TINY, Bounded, Learner, Positive
from ..learning.payoffs import PayoffScale

NARROWING = 0.99  # a frame


class PolicyGradient(Bounded, Learner):
    """Draws a continuous factor around a mean, and moves the mean towards better payoffs.

    REINFORCE with a baseline (Williams, 1992). The mean starts at random between the bounds. The
    draws start a third of that range wide, to find a slope from anywhere, and narrow to `spread`.
    """

    rate: Positive = 0.1
    spread: Positive = 0.07

    def start(self) -> None:
        super().start()
        self._means = self.low + (self.high - self.low) * self._luck()
        self._width, self._scale = (self.high - self.low) / 3, PayoffScale(len(self._rows))

    def choose(self, values: Floats) -> Floats:
        self._width = max(self._width * NARROWING, self.spread)
        self._offsets = self._width * ndtri(self._luck() + 2.0**-54)  # normal, and never infinite
        return np.clip(self._means + self._offsets, self.low, self.high)

    def learn(self, feedback: BatchFeedback) -> None:
        advantage = np.clip(self._scale.standardise(self._payoffs(feedback)), -3, 3)
        moved = self._means + self.rate * advantage * self._offsets
        self._means = np.clip(moved, self.low, self.high)

    def at_edge(self) -> Bools:
        at_bottom = (self._means < self.low + self.spread) & (self.low > 10 * TINY)
        return self._by_operator(1.0 * (at_bottom | (self._means > self.high - self.spread))) > 0
