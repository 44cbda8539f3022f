"""Mechanisms with one subtle fault each. Most are a sound rule with a line or two changed."""

import random

import numpy as np
from audit.sound import admit, affine, greedy, greedy_on, posted_price


def wrong_critical_neighbour(graph, bids, rng):
    wins, _ = greedy(graph, bids, rng)
    below = [[bids[j] for j in graph[i] if bids[j] <= bids[i]] for i in graph]
    return wins, wins * [max(rivals, default=0.0) for rivals in below]


def groups_peek_at_bids(graph, bids, rng):
    """Clarke prices over two allocations, which were built in order of bid."""
    order = np.argsort(-bids, kind="stable").tolist()
    first = admit(graph, order)
    sets = [first, admit(graph, [one for one in order if one not in first] + order)]
    totals = [sum(bids[one] for one in members) for members in sets]
    best = int(np.argmax(totals))
    wins, prices = np.zeros(len(bids), bool), np.zeros(len(bids))
    for one in sets[best]:
        without = max(t - bids[one] * (one in s) for t, s in zip(totals, sets, strict=True))
        wins[one], prices[one] = True, without - totals[best] + bids[one]
    return wins, prices


def changed(change):
    """Greedy, with each winner's price passed through `change`."""

    def rule(graph, bids, rng):
        wins, prices = greedy(graph, bids, rng)
        for one in np.flatnonzero(wins).tolist():
            prices[one] = change(graph, bids, one, prices[one])
        return wins, prices

    return rule


def _tied(graph, bids, one):
    return any(bids[other] == bids[one] for other in graph[one])


def _in_clique_of_six(graph, one):
    near = list(graph[one])
    return len(near) >= 5 and all(graph.has_edge(a, b) for a in near for b in near if a != b)


slightly_cheap = changed(lambda graph, bids, one, price: price * (1 - 1e-5))
slightly_dear = changed(lambda graph, bids, one, price: price * (1 + 1e-5))
leans_on_own_bid = changed(lambda graph, bids, one, price: price + 1e-5 * (bids[one] - price))
prices_in_cents = changed(lambda graph, bids, one, price: np.floor(price * 100) / 100)
free_at_a_tie = changed(lambda graph, bids, one, price: price * (not _tied(graph, bids, one)))
narrow_window = changed(lambda g, bids, one, price: price * (not 7.31 < bids[one] < 7.32))
window_near_rival = changed(
    lambda g, bids, one, price: price * (not 1.001 * price < bids[one] < 1.002 * price)
)
huge_bid_discount = changed(lambda g, bids, one, price: price / (2 if bids[one] > 1e9 else 1))
tiny_bids_pay_bid = changed(lambda g, bids, one, price: bids[one] if bids.max() < 1e-4 else price)
hub_pays_bid = changed(
    lambda graph, bids, one, price: bids[one] if graph.degree(one) >= 12 else price
)
clique_discount = changed(
    lambda graph, b, one, price: price * (0.9 if _in_clique_of_six(graph, one) else 1)
)
isolated_pays = changed(lambda graph, bids, one, price: price if graph[one] else bids[one] / 1000)
large_market = changed(lambda graph, bids, one, price: price * (1 - 1e-5 * (len(bids) >= 30)))
station_seventeen = changed(lambda graph, bids, one, price: price * (0.99 if one == 17 else 1))
zero_rival = changed(lambda graph, bids, one, price: bids[one] if (bids == 0).sum() >= 2 else price)


def rival_operators(graph, bids, rng):
    """Needs two rivals of one operator, although the liar stands alone."""
    wins, prices = greedy(graph, bids, rng)
    for one in graph:
        owners = [graph.nodes[other]["operator"] for other in graph[one]]
        prices[one] *= 1 if len(set(owners)) == len(owners) else 0.5
    return wins, prices


def losing_island(graph, bids, rng):
    scores = np.where((bids > 12.5) & (bids < 12.52), 0, bids)
    return greedy_on(graph, scores, rng.random(len(bids)))


def rounded_bids(graph, bids, rng):
    return greedy_on(graph, np.floor(bids * 1000) / 1000, rng.random(len(bids)))


def reserve_not_charged(graph, bids, rng):
    return greedy_on(graph, np.where(bids >= 0.001, bids, 0), rng.random(len(bids)))


def rare_draw(graph, bids, rng):
    wins, prices = greedy(graph, bids, rng)
    return wins, prices * (0.9 if rng.random() < 1 / 200 else 1)


def draws_follow_bids(graph, bids, rng):
    """Only stations that bid over 10 use up a number, which shifts the price drawn after."""
    rng.random(int((bids > 10).sum()))
    price = rng.uniform(1, 5)
    wins, _ = greedy_on(graph, (bids >= price) * 1.0, range(len(bids)))
    return wins, price * wins


def ties_both_win(graph, bids, rng):
    best = np.array([max((bids[other] for other in graph[one]), default=0.0) for one in graph])
    wins = (bids >= best) & (bids > 0)
    return wins, best * wins


def entry_fee(graph, bids, rng):
    wins, prices = greedy(graph, bids, rng)
    return wins, np.where(wins, prices, 0.001)


def rebate(graph, bids, rng):
    wins, prices = greedy(graph, bids, rng)
    return wins, prices - 0.01


def nan_price(graph, bids, rng):
    wins, prices = greedy(graph, bids, rng)
    return wins, prices if bids.any() else prices * np.nan


def forced_sale(graph, bids, rng):
    wins = np.arange(len(bids)) == 0
    return wins, 20.0 * wins


_stray = random.Random(1)


def global_tie_break(graph, bids, rng):
    return greedy_on(graph, bids, [_stray.random() for _ in bids])


_state = {"reserve": 0.0, "calls": 0}


def remembers_last_bids(graph, bids, rng):
    reserve, _state["reserve"] = _state["reserve"], bids.mean() / 2
    wins, prices = greedy_on(graph, np.where(bids >= reserve, bids, 0), rng.random(len(bids)))
    return wins, np.maximum(prices, reserve) * wins


def tires(graph, bids, rng):
    _state["calls"] += 1
    return (posted_price if _state["calls"] < 3000 else affine)(graph, bids, rng)


def bundle_discount(graph, bids, rng):
    """Posted prices, less a hair for an operator that wins twice. No lone station can gain."""
    allowed = admit(graph, rng.permutation(len(bids)).tolist())
    wins = np.array([one in allowed and bids[one] >= 5 for one in graph])
    owners = [graph.nodes[one]["operator"] for one in graph]
    won = [owners[one] for one in graph if wins[one]]
    return wins, wins * [5 * (1 - 1e-5 * (won.count(owner) > 1)) for owner in owners]
