from ...mechanisms.support import Bools, Floats
from ..batch import BatchFeedback
from ..learning.choosing import mostly_best_columns
from ..learning.factors import Chance, GridLearner, Positive
from ..learning.payoffs import Averages, Surplus


class EpsilonGreedy(GridLearner):
    """Plays the factor with the best mean payoff, or with chance epsilon a random one.

    The rule is from Sutton and Barto, Reinforcement Learning (2018), chapter 2.
    Where an operator learns for several stations, lasting exploration at all of them would eat its
    gain. There frame t explores with chance `epsilon` × `cooling` ÷ t.
    """

    epsilon: Chance = 0.1
    cooling: Positive = 2000.0

    def start(self) -> None:
        super().start()
        self._averages = Averages(self._table().shape)
        self._surplus, self._frames = Surplus(len(self._rows)), 0

    def choose(self, values: Floats) -> Floats:
        self._frames += 1
        chance = self.epsilon * self.cooling / self._frames if self._near else self.epsilon
        self._stakes, luck = self._worth(values), self._luck()
        self._played = mostly_best_columns(self._averages.means, self._stakes, float(chance), luck)
        return self._grid[self._played]

    def learn(self, feedback: BatchFeedback) -> None:
        payoffs = self._payoffs(feedback)
        if self._near:
            payoffs = self._surplus.of(payoffs, self._stakes)
        self._averages.add(self._played, payoffs)

    def at_edge(self) -> Bools:
        return self._leads_at_edge(self._averages.means)
