"""The paper's worked example."""

from collections.abc import Iterator
from itertools import permutations
from typing import Any

import numpy as np

from ...mechanisms.rules.gospal import Gospal, RangeDraw
from ..auction import run_auction
from ..networks.network import paper_example

PAPERS_TOTALS = (20, 20, 22, 25, 22, 22)  # its table of orderings, in lexicographic order
MECHANISMS = ("gospal", "vcg", "greedy", "small")


def orderings() -> Iterator[dict[str, Any]]:
    network = paper_example()
    assert network.groups is not None and network.weights is not None
    names, bids = np.array(network.stations), network.weights
    for ordering, papers in zip(permutations(range(3)), PAPERS_TOTALS, strict=True):
        draw = RangeDraw(network.graph, network.groups, np.array([ordering]), tie=0.0)
        admitted = Gospal(network.graph).clear(draw, bids).wins
        groups = ("{" + ", ".join(names[network.groups == group]) + "}" for group in ordering)
        yield {
            "ordering": " ".join(groups),
            "admitted": ", ".join(names[admitted]),
            "total_bid": float(bids[admitted].sum()),
            "papers_total": papers,
        }


def outcomes() -> Iterator[dict[str, Any]]:
    for mechanism in MECHANISMS:
        cleared = run_auction("paper-example", mechanism=mechanism)
        bids = dict(zip(cleared.network.stations, cleared.bids.tolist(), strict=True))
        for station, price in cleared.outcome.winners.items():
            yield {"mechanism": mechanism, "winner": station, "bid": bids[station], "price": price}
