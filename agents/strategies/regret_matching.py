import numpy as np

from ...mechanisms.support import Floats
from ..batch import BatchFeedback
from ..learning.choosing import sample_columns
from ..learning.hindsight import LevelledLearner


class RegretMatching(LevelledLearner):
    """Plays each factor in proportion to how much more it would have earned so far.

    From Hart and Mas-Colell (2000). With nothing to regret, it picks evenly. It learns apart
    for each of `levels` levels of the value.
    """

    def start(self) -> None:
        super().start()
        self._regrets = self._table()

    def choose(self, values: Floats) -> Floats:
        return self._play(sample_columns(np.maximum(self._regrets[self._cells], 0), self._luck()))

    def learn(self, feedback: BatchFeedback) -> None:
        rows, payoffs = self._try_factors(feedback, feedback.values)
        earned = np.take_along_axis(payoffs, self._played[rows, None], 1)
        self._regrets[self._cells[rows]] += payoffs - earned
