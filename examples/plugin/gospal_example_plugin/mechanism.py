import networkx as nx
import numpy as np

PRICE = 8.0


def posted_price(
    graph: nx.Graph, bids: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Offers the channel at a fixed price to each unblocked station, in a random order."""
    wins = np.zeros(len(bids), dtype=bool)
    for station in rng.permutation(len(bids)):
        wins[station] = bids[station] >= PRICE and not any(wins[other] for other in graph[station])
    return wins, PRICE * wins
