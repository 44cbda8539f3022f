"""Strategy-proof mechanisms that are not built in. The audit must pass them all."""

import networkx as nx
import numpy as np


def admit(graph, order):
    winners = set()
    for station in order:
        if winners.isdisjoint(graph[station]):
            winners.add(station)
    return winners


def greedy_on(graph, scores, ties):
    """Winners by falling score, and the score that each had to beat."""
    order = sorted((one for one in graph if scores[one] > 0), key=lambda i: (-scores[i], ties[i]))
    wins, needed = np.zeros(len(graph), bool), np.zeros(len(graph))
    for station in admit(graph, order):
        without = admit(graph, [other for other in order if other != station])
        wins[station] = True
        needed[station] = max((scores[one] for one in graph[station] if one in without), default=0)
    return wins, needed


def greedy(graph, bids, rng):
    return greedy_on(graph, bids, rng.random(len(bids)))


def outbid(graph, bids, rng):
    """Whoever outbids all its neighbours wins. Quick even in large markets."""
    scores = list(zip(bids.tolist(), rng.random(len(bids)).tolist(), strict=True))
    best = [max((scores[one] for one in near), default=(0.0, 0)) for _, near in graph.adjacency()]
    wins = np.array([score > rival for score, rival in zip(scores, best, strict=True)])
    return wins, wins * [bid for bid, _ in best]


def by_degree(graph, bids, rng):
    weights = np.array([graph.degree(station) + 1 for station in graph])
    wins, needed = greedy_on(graph, bids / weights, rng.random(len(bids)))
    return wins, needed * weights


def random_reserve(graph, bids, rng):
    reserves, ties = rng.uniform(0, 10, len(bids)), rng.random(len(bids))
    wins, needed = greedy_on(graph, np.where(bids >= reserves, bids, 0), ties)
    return wins, np.maximum(needed, reserves) * wins


def posted_price(graph, bids, rng):
    order = rng.permutation(len(bids)).tolist()
    winners = admit(graph, [station for station in order if bids[station] >= 5])
    wins = np.array([station in winners for station in graph])
    return wins, 5.0 * wins


def serial_dictatorship(graph, bids, rng):
    winners = admit(graph, rng.permutation(len(bids)).tolist())
    return np.array([station in winners for station in graph]), np.zeros(len(bids))


def ticks(graph, bids, rng):
    """Bids count in whole quarters. A winner that would lose the tie pays one quarter more."""
    ranks = rng.permutation(len(bids))
    counts = np.floor(bids * 4)
    order = sorted((one for one in graph if counts[one] > 0), key=lambda i: (-counts[i], ranks[i]))
    wins, prices = np.zeros(len(bids), bool), np.zeros(len(bids))
    for station in admit(graph, order):
        without = admit(graph, [other for other in order if other != station])
        rivals = [
            counts[one] + (ranks[one] < ranks[station]) for one in graph[station] if one in without
        ]
        wins[station], prices[station] = True, max(rivals, default=1) / 4
    return wins, prices


def affine(graph, bids, rng):
    """Clarke prices over a few random allocations, with weights, offsets and float cancellation."""
    size = len(bids)
    allocations = np.zeros((6, size))
    for row in allocations[1:]:
        row[list(admit(graph, rng.permutation(size).tolist()))] = 1
    weights, offsets = rng.uniform(0.1, 3, size), rng.uniform(0, 4, 6)
    totals = allocations @ (weights * bids) + offsets
    best = totals.argmax()
    without = (totals[:, None] - allocations * weights * bids).max(axis=0)
    wins = allocations[best] == 1
    return wins, wins * (without - (totals[best] - weights * bids)) / weights


def endless_bisection(graph, bids, rng):
    """Never returns once a threshold is so large that floats are more than 1e-9 apart."""
    ties = rng.random(len(bids))

    def winners(bids):
        return admit(graph, sorted(graph, key=lambda one: (-bids[one], ties[one])))

    wins, prices = np.zeros(len(bids), bool), np.zeros(len(bids))
    for station in winners(bids):
        trial, low, high = bids.tolist(), 0.0, float(bids[station])
        while high - low > 1e-9:
            trial[station] = middle = (low + high) / 2
            low, high = (low, middle) if station in winners(trial) else (middle, high)
        wins[station], prices[station] = True, high
    return wins, prices


def fixed_lots(graph, bids, rng):
    """Nobody's bid matters to anybody else, so not even a coalition can gain."""
    allowed, prices = (
        admit(graph, rng.permutation(len(bids)).tolist()),
        rng.uniform(0, 9, len(bids)),
    )
    wins = np.array([one in allowed for one in graph]) & (bids >= prices)
    return wins, prices * wins


def sampled_reserve(graph, bids, rng):
    """A random half of the stations cannot win, and their mean bid is the others' reserve."""
    sample, ties = rng.random(len(bids)) < 0.5, rng.random(len(bids))
    reserve = bids[sample].mean() if sample.any() else 1.0
    wins, needed = greedy_on(graph, np.where(~sample & (bids >= reserve), bids, 0), ties)
    return wins, np.maximum(needed, reserve) * wins


def log_scores(graph, bids, rng):
    """Scores pass through a logarithm and a random boost, and prices come back through both."""
    boosts = rng.uniform(0, 30, len(bids))
    wins, needed = greedy_on(graph, np.log1p(bids) + boosts, rng.random(len(bids)))
    return wins, wins * np.expm1(np.maximum(needed - boosts, 0))


def single_precision(graph, bids, rng):
    wins, prices = greedy_on(graph, bids.astype(np.float32), rng.random(len(bids)))
    return wins.tolist(), prices.astype(np.float32)


def capped(graph, bids, rng):
    return greedy_on(graph, np.minimum(bids, 10), rng.random(len(bids)))


def jittered(graph, bids, rng):
    """Breaks ties by adding a speck to each bid, which the price then includes."""
    return greedy_on(graph, bids + 1e-9 * rng.random(len(bids)), range(len(bids)))


def best_colour(graph, bids, rng):
    """Clarke prices over the colours of a NetworkX colouring, made on a copy of the graph."""
    own = graph.copy()
    nx.set_node_attributes(own, dict(enumerate(rng.random(len(bids)))), "rank")
    colours = nx.greedy_color(own, lambda g, _: sorted(g, key=lambda one: g.nodes[one]["rank"]))
    labels = np.array([colours[one] for one in graph])
    totals = np.bincount(labels, bids, minlength=2)
    wins = labels == totals.argmax()
    runner_up, best = np.sort(totals)[-2:]
    return wins, wins * np.maximum(runner_up - (best - bids), 0)


def _clarke(graph, bids, rng):
    """Clarke prices over a few random allocations, in the arithmetic of `bids`."""
    allocations = np.zeros((4, len(bids)), bids.dtype)
    for row in allocations:
        row[list(admit(graph, rng.permutation(len(bids)).tolist()))] = 1
    totals = (allocations * bids).sum(axis=1)
    wins = allocations[totals.argmax()] == 1
    without = (totals[:, None] - allocations * bids).max(axis=0)
    return wins, wins * (without - (totals.max() - bids)).astype(float)


def single_precision_totals(graph, bids, rng):
    return _clarke(graph, bids.astype(np.float32), rng)


def millionths(graph, bids, rng):
    """Counts in whole millionths, as a solver for integers needs."""
    wins, prices = _clarke(graph, np.round(bids * 1e6), rng)
    return wins, prices / 1e6


def blind_to_specks(graph, bids, rng):
    """Takes a bid below 1e-7 for none, as a linear solver does."""
    wins, prices = outbid(graph, bids, rng)
    return wins & (bids > 1e-7), prices * (bids > 1e-7)
