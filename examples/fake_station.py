"""A station invents a second one, of no value, that it says conflicts with its rivals.

Under GOSPAL the fake's high bid favours the orderings that keep those rivals out.
"""

import networkx as nx
import numpy as np

from gospal.agents import Market, Recorded, Strategy


class WithFake(Strategy):
    def bid(self, view):
        return [view.values[0], 100]


def utility(graph, strategy, owners, values):
    market = Market(graph, "gospal", {"Us": strategy}, operators=owners, values=Recorded(values))
    [us] = market.agents.select(lambda operator: operator.name == "Us")
    return np.mean([market.step() or us.utility for _ in values])


values = np.random.default_rng(0).uniform(5, 15, (5000, 6))
for station in range(1, 7):
    graph = nx.Graph([(1, 2), (2, 3), (3, 4), (3, 5), (5, 6)])  # the paper's example
    honest = utility(graph, "truthful", {station: "Us"}, values)
    graph.add_edges_from(("fake", rival) for rival in list(graph[station]))
    with_fake = np.column_stack([values, np.zeros(len(values))])
    faking = utility(graph, WithFake, {station: "Us", "fake": "Us"}, with_fake)
    print(f"Station {station} earns {honest:.2f} a frame, and {faking:.2f} with a fake.")
