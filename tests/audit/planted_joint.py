"""Mechanisms that no lone station can cheat, though an operator can."""

import numpy as np
from audit.sound import admit, fixed_lots


def bundle_discount(graph, bids, rng):
    """Posted prices, less a hair for an operator that wins twice. No lone station can gain."""
    allowed = admit(graph, rng.permutation(len(bids)).tolist())
    wins = np.array([one in allowed and bids[one] >= 5 for one in graph])
    owners = [graph.nodes[one]["operator"] for one in graph]
    won = [owners[one] for one in graph if wins[one]]
    return wins, wins * [5 * (1 - 1e-5 * (won.count(owner) > 1)) for owner in owners]


def _lots_with_discount(condition):
    """Posted prices, less 1% for an operator whose bids and wins meet `condition`."""

    def rule(graph, bids, rng):
        wins, prices = fixed_lots(graph, bids, rng)
        owners = np.array([str(graph.nodes[one]["operator"]) for one in graph])
        for owner in set(owners.tolist()):
            own = owners == owner
            prices[own] *= 0.99 if condition(bids[own], wins[own]) else 1
        return wins, prices

    return rule


three_withdrawn = _lots_with_discount(lambda bids, wins: (bids == 0).sum() >= 3)
large_operator = _lots_with_discount(lambda bids, wins: len(bids) >= 8 and wins.sum() >= 2)
equal_bids_discount = _lots_with_discount(lambda bids, wins: len(bids) > 2 and np.ptp(bids) == 0)
