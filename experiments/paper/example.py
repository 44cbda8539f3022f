"""The paper's worked example."""

from collections.abc import Iterator
from itertools import permutations
from typing import Any

import networkx as nx
import numpy as np

from ...mechanisms import auction
from ...mechanisms.gospal import RangeDraw
from ..network import paper_example

PAPERS_TOTALS = (20, 20, 22, 25, 22, 22)  # its table of orderings, in lexicographic order
MECHANISMS = ("gospal", "vcg", "greedy", "small")


def orderings() -> Iterator[dict[str, Any]]:
    network = paper_example()
    assert network.groups is not None and network.weights is not None
    names, bids = np.array(network.stations), network.weights
    for ordering, papers in zip(permutations(range(3)), PAPERS_TOTALS, strict=True):
        draw = RangeDraw(network.graph, network.groups, np.array([ordering]), tie=0.0)
        admitted = draw.settle(bids, bids > 0)[0]
        groups = ("{" + ", ".join(names[network.groups == group]) + "}" for group in ordering)
        yield {
            "ordering": " ".join(groups),
            "admitted": ", ".join(names[admitted]),
            "total_bid": float(bids[admitted].sum()),
            "papers_total": papers,
        }


def outcomes() -> Iterator[dict[str, Any]]:
    network = paper_example()
    assert network.groups is not None and network.weights is not None
    names = np.array(network.stations)
    graph = nx.Graph(names[network.graph.edges].tolist())
    bids = dict(zip(network.stations, network.weights.tolist(), strict=True))
    groups = [set(names[network.groups == group].tolist()) for group in range(3)]
    for mechanism in MECHANISMS:
        for station, price in sorted(auction(mechanism, graph, bids, groups).winners.items()):
            yield {"mechanism": mechanism, "winner": station, "bid": bids[station], "price": price}
