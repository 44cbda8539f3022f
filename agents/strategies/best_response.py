from ...mechanisms.support import Floats
from ..batch import BatchFeedback
from ..learning.choosing import best_columns
from ..learning.hindsight import HindsightLearner


class BestResponse(HindsightLearner):
    """Plays the factor that is best for today's values against the last frame's bids and draws.

    This is Cournot's adjustment (1838). It picks at random at first, and among equal factors.
    """

    sees = "past-bids"

    def start(self) -> None:
        super().start()
        self._last_frame: BatchFeedback | None = None

    def choose(self, values: Floats) -> Floats:
        if not self._last_frame:
            return self._play(best_columns(self._table(), self._luck()))
        rows, payoffs = self._try_factors(self._last_frame, values)
        self._played[rows] = best_columns(payoffs, self._luck()[rows])
        return self._play(self._played)

    def learn(self, feedback: BatchFeedback) -> None:
        self._last_frame = feedback
