import numpy as np

from ...mechanisms.support.arrays import Floats
from .common import GridLearner, Replay


class FictitiousPlay(GridLearner):
    """Plays the factor that would have earned most over all past frames.

    That is the best reply to the rivals' empirical play (Brown, 1951), with no history to store.
    """

    sees = "counterfactual"

    def begin(self, members: int, rng: np.random.Generator) -> None:
        super().begin(members, rng)
        self._earnings = self._table()

    def choose(self, values: Floats, worth: Floats) -> Floats:
        return self._grid[self._best(self._earnings)]

    def update(self, payoffs: Floats, values: Floats, replay: Replay | None) -> None:
        assert replay
        self._earnings += replay(self._grid, values)
