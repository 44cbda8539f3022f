"""Drive a market with plain Mesa calls: python examples/mesa_market.py"""

import networkx as nx
from mesa import DataCollector

from gospal.agents import Market, Uniform

market = Market(
    nx.Graph([(1, 2), (2, 3), (3, 4), (3, 5), (5, 6)]),
    mechanism="gospal",
    strategies={"North": "hedge"},  # the others are truthful
    operators={2: "North", 4: "North"},
    values=Uniform(5, 15),
    seed=1,
)
collector = DataCollector(
    model_reporters={"welfare": "welfare", "revenue": "revenue"},
    agent_reporters={"strategy": "strategy", "utility": "utility", "gain": "gain"},
)
for _ in range(500):
    market.step()
    collector.collect(market)

winners = market.agents.select(lambda operator: operator.wins.any())
print("Winners of the last frame:", winners.get("name"))
print(collector.get_model_vars_dataframe().mean())
print(collector.get_agent_vars_dataframe().groupby("strategy").mean())
