import numpy as np

from gospal.agents import Feedback, Strategy, View


class Undercut(Strategy):
    """Plays the factor that would have earned most lately."""

    sees = "counterfactual"
    factors: tuple[float, ...] = (0.3, 0.5, 0.7, 0.85, 1.0, 1.5)
    memory: float = 0.95

    def start(self) -> None:
        self.earnings = np.zeros(len(self.factors))

    def bid(self, view: View) -> np.ndarray:
        best = np.flatnonzero(self.earnings == self.earnings.max())
        return self.factors[view.rng.choice(best)] * view.values

    def learn(self, feedback: Feedback) -> None:
        would_have = feedback.utility_if(np.outer(self.factors, feedback.values))
        self.earnings = self.memory * self.earnings + would_have
