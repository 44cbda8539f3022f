"""Mechanisms that are at fault only in some kinds of market, or under rare draws."""

import networkx as nx
import numpy as np
from audit.planted_prices import changed, discount, rivals
from audit.sound import greedy, outbid


def _cheaper_if(condition):
    """A sound rule, with 1% off every price in the markets that meet `condition`."""

    def rule(graph, bids, rng):
        wins, prices = outbid(graph, bids, rng)
        return wins, prices * (0.99 if condition(graph, bids, rng) else 1)

    return rule


def _in_clique_of_six(graph, one):
    near = list(graph[one])
    return len(near) >= 5 and all(graph.has_edge(a, b) for a in near for b in near if a != b)


def rival_operators(graph, bids, rng):
    """Needs two rivals of one operator, although the liar stands alone."""
    wins, prices = greedy(graph, bids, rng)
    for one in graph:
        owners = [graph.nodes[other]["operator"] for other in graph[one]]
        prices[one] *= 1 if len(set(owners)) == len(owners) else 0.5
    return wins, prices


def one_machine_word(graph, bids, rng):
    """Keeps winners as the bits of one word, so stations from 64 on block nobody."""
    taken, wins = 0, np.zeros(len(bids), bool)
    for one in rng.permutation(len(bids)).tolist():
        if bids[one] >= 5 and not any(taken >> other & 1 for other in graph[one]):
            wins[one], taken = True, (taken | 1 << one) % 2**64
    return wins, 5.0 * wins


hub_pays_bid = changed(
    lambda graph, bids, one, price: bids[one] if graph.degree(one) >= 12 else price
)
clique_discount = changed(
    lambda graph, b, one, price: price * (0.9 if _in_clique_of_six(graph, one) else 1)
)
isolated_pays = changed(lambda graph, bids, one, price: price if graph[one] else bids[one] / 1000)
large_market = changed(lambda graph, bids, one, price: price * (1 - 1e-5 * (len(bids) >= 30)))
station_seventeen = changed(lambda graph, bids, one, price: price * (0.99 if one == 17 else 1))
tie_at_a_hub = discount(
    lambda g, bids, one: g.degree(one) >= 10 and bids[one] in rivals(g, bids, one)
)
thirteen_stations = _cheaper_if(lambda g, bids, rng: len(bids) == 13)
large_clique = _cheaper_if(lambda g, bids, rng: len(bids) >= 16 and nx.density(g) == 1)
cubic_graph = _cheaper_if(lambda g, bids, rng: len(bids) > 7 and {d for _, d in g.degree} == {3})
zero_in_large_market = discount(lambda g, bids, one: len(bids) >= 30 and 0 in rivals(g, bids, one))
rare_draw_in_large_market = _cheaper_if(lambda g, b, rng: len(b) >= 20 and rng.random() < 1 / 50)
rare_draw = _cheaper_if(lambda g, bids, rng: rng.random() < 1 / 200)
