import networkx as nx
import numpy as np


def first_come(
    graph: nx.Graph, bids: np.ndarray, rng: np.random.Generator, price: float = 8.0
) -> tuple[np.ndarray, np.ndarray]:
    """Offers the channel at a fixed price to each unblocked station, in a random order."""
    wins = np.zeros(len(bids), dtype=bool)
    for station in rng.permutation(len(bids)):
        wins[station] = bids[station] >= price and not any(wins[other] for other in graph[station])
    return wins, price * wins
