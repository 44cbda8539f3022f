"""Mechanisms that pick the wrong winners, or break a property other than strategy-proofness."""

import random

import numpy as np
from audit.sound import admit, greedy, greedy_on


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


def losing_island(graph, bids, rng):
    scores = np.where((bids > 12.5) & (bids < 12.52), 0, bids)
    return greedy_on(graph, scores, rng.random(len(bids)))


def rounded_bids(graph, bids, rng):
    return greedy_on(graph, np.floor(bids * 1000) / 1000, rng.random(len(bids)))


def reserve_not_charged(graph, bids, rng):
    return greedy_on(graph, np.where(bids >= 0.001, bids, 0), rng.random(len(bids)))


def _with_reserve(graph, bids, rng, reserve):
    wins, prices = greedy_on(graph, np.where(bids >= reserve, bids, 0), rng.random(len(bids)))
    return wins, np.maximum(prices, reserve) * wins


def reserve_from_own_bid(graph, bids, rng):
    return _with_reserve(graph, bids, rng, np.median(bids) / 100)


def outliers_rejected(graph, bids, rng):
    usual = np.median(bids[bids > 0]) if (bids > 0).sum() >= 5 else np.inf
    return greedy_on(graph, np.where(bids > 5000 * usual, 0, bids), rng.random(len(bids)))


def close_counts_as_tie(graph, bids, rng):
    scores = bids.copy()
    for one, other in graph.edges:
        if abs(bids[one] - bids[other]) < 1e-5 * bids[other]:
            scores[one] = scores[other]
    return greedy_on(graph, scores, rng.random(len(bids)))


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


def near_miss_fee(graph, bids, rng):
    wins, prices = greedy(graph, bids, rng)
    for one in np.flatnonzero(~wins).tolist():
        prices[one] = 0.01 * any(0.98 * bids[j] < bids[one] < 0.99 * bids[j] for j in graph[one])
    return wins, prices


def rebate(graph, bids, rng):
    wins, prices = greedy(graph, bids, rng)
    return wins, prices - 0.01


def nan_price(graph, bids, rng):
    wins, prices = greedy(graph, bids, rng)
    return wins, prices if bids.any() else prices * np.nan


def surcharge(graph, bids, rng):
    wins, _ = greedy(graph, bids, rng)
    return wins, 1.01 * bids * wins


def forced_sale(graph, bids, rng):
    wins = np.arange(len(bids)) == 0
    return wins, 20.0 * wins


_stray = random.Random(1)


def global_tie_break(graph, bids, rng):
    return greedy_on(graph, bids, [_stray.random() for _ in bids])


_state = {"reserve": 0.0}


def remembers_last_bids(graph, bids, rng):
    reserve, _state["reserve"] = _state["reserve"], bids.mean() / 2
    wins, prices = greedy_on(graph, np.where(bids >= reserve, bids, 0), rng.random(len(bids)))
    return wins, np.maximum(prices, reserve) * wins
