import numpy as np

from ...mechanisms.support.arrays import Floats
from .common import Averages, Chance, GridLearner, Replay


class EpsilonGreedy(GridLearner):
    """Plays the factor with the best mean payoff, or with chance epsilon a random one."""

    epsilon: Chance = 0.1

    def begin(self, members: int, rng: np.random.Generator) -> None:
        super().begin(members, rng)
        self._payoffs = Averages((members, len(self._grid)))

    def choose(self, values: Floats, worth: Floats) -> Floats:
        self._played = self._mostly_best(self._payoffs.means, self.epsilon)
        return self._grid[self._played]

    def update(self, payoffs: Floats, values: Floats, replay: Replay | None) -> None:
        self._payoffs.add(self._rows, self._played, payoffs)
