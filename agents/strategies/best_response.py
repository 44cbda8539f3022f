import numpy as np

from ...mechanisms.support.arrays import Floats
from .common import GridLearner, Replay


class BestResponse(GridLearner):
    """Plays the factor that is best for today's values against the last frame's bids and draws.

    This is Cournot's adjustment. It picks at random among equally good factors, and at first.
    """

    sees = "past-bids"

    def begin(self, members: int, rng: np.random.Generator) -> None:
        super().begin(members, rng)
        self._last_frame: Replay | None = None

    def choose(self, values: Floats, worth: Floats) -> Floats:
        payoffs = self._last_frame(self._grid, values) if self._last_frame else self._table()
        return self._grid[self._best(payoffs)]

    def update(self, payoffs: Floats, values: Floats, replay: Replay | None) -> None:
        self._last_frame = replay
