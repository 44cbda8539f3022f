"""A rule under which no fake station pays. Audit it with

    gospal audit examples/local_maximum.py:local_maximum --threat fake-stations

A station's outcome hangs on its neighbours' bids alone, and a fake is never its neighbour. The
price of that is welfare: a station loses to a neighbour even if that neighbour loses too.
"""

import networkx as nx
import numpy as np


def local_maximum(
    graph: nx.Graph, bids: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """A station wins if it outbids every neighbour, and pays the highest of their bids."""
    to_beat = np.array([max((bids[other] for other in graph[one]), default=0.0) for one in graph])
    wins = bids > to_beat
    return wins, to_beat * wins
