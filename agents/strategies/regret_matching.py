import numpy as np

from ...mechanisms.support.arrays import Floats
from .common import GridLearner, Replay


class RegretMatching(GridLearner):
    """Plays each factor in proportion to how much more it would have earned so far.

    From Hart and Mas-Colell (2000). With nothing to regret, it picks evenly.
    """

    sees = "counterfactual"

    def begin(self, members: int, rng: np.random.Generator) -> None:
        super().begin(members, rng)
        self._regrets = self._table()

    def choose(self, values: Floats, worth: Floats) -> Floats:
        return self._grid[self._sample(np.maximum(self._regrets, 0))]

    def update(self, payoffs: Floats, values: Floats, replay: Replay | None) -> None:
        assert replay
        self._regrets += replay(self._grid, values) - payoffs[:, None]
