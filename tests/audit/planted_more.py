"""More mechanisms with one fault each: slips of implementation, and rare shapes of market."""

import time

import networkx as nx
import numpy as np
from audit.planted import changed
from audit.sound import admit, fixed_lots, greedy, greedy_on, posted_price


def _with_reserve(graph, bids, rng, reserve):
    wins, prices = greedy_on(graph, np.where(bids >= reserve, bids, 0), rng.random(len(bids)))
    return wins, np.maximum(prices, reserve) * wins


def _cheaper_if(condition):
    """Greedy, with 1% off every price in the markets that meet `condition`."""

    def rule(graph, bids, rng):
        wins, prices = greedy(graph, bids, rng)
        return wins, prices * (0.99 if condition(graph, bids, rng) else 1)

    return rule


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


def reserve_from_own_bid(graph, bids, rng):
    return _with_reserve(graph, bids, rng, np.median(bids) / 100)


def outliers_rejected(graph, bids, rng):
    usual = np.median(bids[bids > 0]) if (bids > 0).sum() >= 5 else np.inf
    return greedy_on(graph, np.where(bids > 5000 * usual, 0, bids), rng.random(len(bids)))


def shortlist_not_priced(graph, bids, rng):
    """Only the 32 highest bids take part, and the price forgets that hurdle."""
    listed = bids >= np.sort(bids)[::-1][:32][-1]
    return greedy_on(graph, bids * listed, rng.random(len(bids)))


def one_machine_word(graph, bids, rng):
    """Keeps winners as the bits of one word, so stations from 64 on block nobody."""
    taken, wins = 0, np.zeros(len(bids), bool)
    for one in rng.permutation(len(bids)).tolist():
        if bids[one] >= 5 and not any(taken >> other & 1 for other in graph[one]):
            wins[one], taken = True, (taken | 1 << one) % 2**64
    return wins, 5.0 * wins


def close_counts_as_tie(graph, bids, rng):
    scores = bids.copy()
    for one, other in graph.edges:
        if abs(bids[one] - bids[other]) < 1e-5 * bids[other]:
            scores[one] = scores[other]
    return greedy_on(graph, scores, rng.random(len(bids)))


def shallow_rerun(graph, bids, rng):
    """The rerun that sets a price looks only five hops from the winner."""
    ties = rng.random(len(bids))
    order = sorted((one for one in graph if bids[one] > 0), key=lambda i: (-bids[i], ties[i]))
    wins, prices = np.zeros(len(bids), bool), np.zeros(len(bids))
    for one in admit(graph, order):
        near = nx.single_source_shortest_path_length(graph, one, 5)
        without = admit(graph, [other for other in order if other != one and other in near])
        wins[one] = True
        prices[one] = max((bids[other] for other in graph[one] if other in without), default=0)
    return wins, prices


_remembered = {}


def coarse_cache(graph, bids, rng):
    """Remembers outcomes under bids rounded to four places."""
    key = (tuple(graph.edges), bids.round(4).tobytes(), rng.random())
    if key not in _remembered:
        _remembered[key] = greedy(graph, bids, rng)
    return _remembered[key]


def reads_the_clock(graph, bids, rng):
    return posted_price(graph, bids, np.random.default_rng(time.time_ns() // 10**8))


def near_miss_fee(graph, bids, rng):
    wins, prices = greedy(graph, bids, rng)
    for one in np.flatnonzero(~wins).tolist():
        prices[one] = 0.01 * any(0.98 * bids[j] < bids[one] < 0.99 * bids[j] for j in graph[one])
    return wins, prices


def _rivals(graph, bids, one):
    return [bids[other] for other in graph[one]]


def _discount(condition):
    return changed(lambda g, bids, one, price: price * (0.99 if condition(g, bids, one) else 1))


bid_equals_rivals_total = _discount(
    lambda g, bids, one: (
        np.count_nonzero(near := _rivals(g, bids, one)) > 2 and bids[one] == sum(near)
    )
)
tie_with_a_stranger = _discount(
    lambda g, bids, one: (
        len(bids) > 9 and any(bids[j] == bids[one] for j in g if j != one and j not in g[one])
    )
)
four_way_tie = _discount(lambda g, bids, one: _rivals(g, bids, one).count(bids[one]) >= 3)
magic_bid = _discount(lambda g, bids, one: bids[one] == 42)
window_in_the_hundreds = _discount(lambda g, bids, one: 250 < bids[one] < 251)
tie_at_a_hub = _discount(
    lambda g, bids, one: g.degree(one) >= 10 and bids[one] in _rivals(g, bids, one)
)
huge_hub = _discount(lambda g, bids, one: g.degree(one) >= 40)
last_of_many = _discount(lambda g, bids, one: len(bids) >= 30 and one == len(bids) - 1)

thirteen_stations = _cheaper_if(lambda g, bids, rng: len(bids) == 13)
thirty_two_stations = _cheaper_if(lambda g, bids, rng: len(bids) == 32)
large_clique = _cheaper_if(lambda g, bids, rng: len(bids) >= 16 and nx.density(g) == 1)
crowded_market = _cheaper_if(lambda g, bids, rng: len(bids) >= 25 and nx.density(g) > 0.5)
cubic_graph = _cheaper_if(lambda g, bids, rng: len(bids) > 7 and {d for _, d in g.degree} == {3})
very_rare_draw = _cheaper_if(lambda g, bids, rng: rng.random() < 1 / 1000)
rare_draw_in_large_market = _cheaper_if(lambda g, b, rng: len(b) >= 20 and rng.random() < 1 / 20)
all_bid_alike = _cheaper_if(lambda g, bids, rng: len(bids) >= 20 and np.ptp(bids) == 0)

three_withdrawn = _lots_with_discount(lambda bids, wins: (bids == 0).sum() >= 3)
large_operator = _lots_with_discount(lambda bids, wins: len(bids) >= 8 and wins.sum() >= 2)
equal_bids_discount = _lots_with_discount(lambda bids, wins: len(bids) > 2 and np.ptp(bids) == 0)
