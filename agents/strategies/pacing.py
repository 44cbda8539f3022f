import numpy as np

from ...mechanisms.support import Floats, InputError
from ..batch import BatchFeedback
from ..learning.factors import Positive
from ..strategy import BatchStrategy


class Pacing(BatchStrategy):
    """Lowers its factor so that its budget lasts.

    Adaptive pacing (Balseiro and Gur, Management Science 2019), with multiplicative steps. The
    factor falls after a frame that cost more than the operator can afford a frame, and rises after
    a cheaper one, up to `high`. It starts there, and stays there if the operator has no budget.
    """

    rate: Positive = 0.3
    high: Positive = 1.0

    def start(self) -> None:
        self._factors = np.full(len(self.batch.operators), self.high)
        self._scales: Floats | None = None

    def bid(self, values: Floats) -> Floats:
        left, frames = self.batch.budget_left, self.batch.frames_left
        self._paces = np.isfinite(left) & (left > 0)
        if self._paces.any():
            if frames == np.inf:
                raise InputError("it cannot know how long its budget must last. Set budget_frames.")
            self._affordable = left / frames
            if self._scales is None:
                # Longer budgets allow smaller steps, and so a steadier factor.
                self._scales = self._affordable * np.sqrt(frames)
        return values * self._factors[self.batch.holder]

    def learn(self, feedback: BatchFeedback) -> None:
        if self._scales is None or not (own := self._paces & (self._scales > 0)).any():
            return
        spare = (self._affordable - self.batch.total(feedback.prices))[own]
        steps = np.clip(self.rate * spare / self._scales[own], -1, 1)
        self._factors[own] = np.minimum(self._factors[own] * np.exp(steps), self.high)
