"""Mechanisms whose price is slightly wrong, or wrong only for some bids."""

import numpy as np
from audit.sound import greedy, outbid, single_precision_totals


def changed(change, base=outbid):
    """A sound rule, with each winner's price passed through `change`."""

    def rule(graph, bids, rng):
        wins, prices = base(graph, bids, rng)
        for one in np.flatnonzero(wins).tolist():
            prices[one] = change(graph, bids, one, prices[one])
        return wins, prices

    return rule


def discount(condition):
    return changed(lambda g, bids, one, price: price * (0.99 if condition(g, bids, one) else 1))


def rivals(graph, bids, one):
    return [bids[other] for other in graph[one]]


def wrong_critical_neighbour(graph, bids, rng):
    wins, _ = greedy(graph, bids, rng)
    below = [[bids[j] for j in graph[i] if bids[j] <= bids[i]] for i in graph]
    return wins, wins * [max(rivals, default=0.0) for rivals in below]


slightly_cheap = changed(lambda graph, bids, one, price: price * (1 - 1e-5))
slightly_dear = changed(lambda graph, bids, one, price: price * (1 + 1e-5))
leans_on_own_bid = changed(lambda graph, bids, one, price: price + 1e-5 * (bids[one] - price))
prices_in_cents = changed(lambda graph, bids, one, price: np.floor(price * 100) / 100)
narrow_window = changed(lambda g, bids, one, price: price * (not 7.31 < bids[one] < 7.32))
window_near_rival = changed(
    lambda g, bids, one, price: price * (not 1.001 * price < bids[one] < 1.002 * price)
)
huge_bid_discount = changed(lambda g, bids, one, price: price / (2 if bids[one] > 1e9 else 1))
tiny_bids_pay_bid = changed(lambda g, bids, one, price: bids[one] if bids.max() < 1e-4 else price)
zero_rival = changed(lambda graph, bids, one, price: bids[one] if (bids == 0).sum() >= 2 else price)
four_way_tie = discount(lambda g, bids, one: rivals(g, bids, one).count(bids[one]) >= 3)
free_at_a_tie = changed(lambda g, bids, one, price: price * (bids[one] not in rivals(g, bids, one)))
just_above_a_rival = changed(lambda g, bids, one, p: p * (not p < bids[one] < p * (1 + 1e-12)))
cheap_when_small = changed(lambda g, bids, one, price: price * (1 - 1e-5 * (price < 0.01)))
cheap_in_float32 = changed(lambda g, bids, one, price: price * (1 - 1e-5), single_precision_totals)
