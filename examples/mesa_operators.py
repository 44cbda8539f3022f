"""One operator learns to shade, another leaves: python examples/mesa_operators.py"""

import networkx as nx
from mesa import DataCollector

from gospal.agents import Market, Operator


class Climber(Operator):
    """Bids less after a win, and more after a loss."""

    factor: float = 1.0

    def step(self):
        self.bids = self.factor * self.values

    def advance(self):
        self.factor *= 0.96 if self.wins.any() else 1.01


class Leaver(Operator):
    """Bids its values, which earns nothing under pay-as-bid, until its patience ends."""

    patience: int = 200

    def advance(self):
        self.patience -= self.utility <= 0
        if not self.patience:
            print(f"{self.name} leaves in frame {self.model.frame}.")
            self.remove()


market = Market(
    nx.complete_graph(["A", "B", "C"]), "pay-as-bid", {"A": Climber, "B": Leaver}, rng=1
)
market.datacollector = DataCollector(agent_reporters={"strategy": "strategy", "gain": "gain"})
for _ in range(400):
    market.step()

frames = market.datacollector.get_agent_vars_dataframe().reset_index()
frames["from frame"] = (frames.Step - 1) // 100 * 100
gains = frames.pivot_table("gain", index="strategy", columns="from frame")
print("Mean gain over bidding the truth:", gains.round(2), sep="\n")
