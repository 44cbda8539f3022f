from ...mechanisms.support import Floats
from ..batch import BatchFeedback
from ..learning.choosing import best_columns
from ..learning.hindsight import LevelledLearner


class FictitiousPlay(LevelledLearner):
    """Plays the factor that would have earned most over all past frames.

    That is the best reply to the rivals' empirical play (Brown, 1951), with no history to store.
    It learns apart for each of `levels` levels of the value.
    """

    def start(self) -> None:
        super().start()
        self._earnings = self._table()

    def choose(self, values: Floats) -> Floats:
        return self._play(best_columns(self._earnings[self._cells], self._luck()))

    def learn(self, feedback: BatchFeedback) -> None:
        rows, payoffs = self._try_factors(feedback, feedback.values)
        self._earnings[self._cells[rows]] += payoffs
