"""Each mechanism's rule as the manual words it, slowly, sharing no code with the package.

Each function returns every outcome that some way of breaking ties allows, as {winner: price}.
"""

from fractions import Fraction
from itertools import combinations, permutations

import networkx as nx


def allocation(graph, ordering):
    admitted = set()
    for group in ordering:
        admitted |= {station for station in group if admitted.isdisjoint(graph[station])}
    return frozenset(admitted)


def gospal_range(graph, groups, present):
    groups = [group & present for group in groups if group & present]
    return {allocation(graph, ordering) for ordering in permutations(groups)}


def independent_sets(graph, present):
    return {
        frozenset(chosen)
        for size in range(len(present) + 1)
        for chosen in combinations(present, size)
        if not any(graph.has_edge(*pair) for pair in combinations(chosen, 2))
    }


def bidders(bids):
    return {station for station, bid in bids.items() if bid > 0}


def total(bids, chosen, less=()):
    return sum(bids[station] for station in chosen if station not in less)


def optima(options, bids):
    best = max(total(bids, option) for option in options)
    return [option for option in options if total(bids, option) == best]


def clarke(options, bids, operators=None):
    operators = operators or {station: station for station in bids}

    def price(station, chosen):
        own = {other for other in bids if operators[other] == operators[station]}
        bill = max(total(bids, option, own) for option in options) - total(bids, chosen, own)
        return bill * bids[station] / total(bids, chosen & own)

    return [
        {station: price(station, chosen) for station in chosen & bidders(bids)}
        for chosen in optima(options, bids)
    ]


def gospal(graph, bids, groups, operators):
    return clarke(gospal_range(graph, groups, bidders(bids)), bids)


def gospal_operator(graph, bids, groups, operators):
    return clarke(gospal_range(graph, groups, set(graph)), bids, operators)


def vcg(graph, bids, groups, operators):
    return clarke(independent_sets(graph, bidders(bids)), bids)


def vcg_operator(graph, bids, groups, operators):
    return clarke(independent_sets(graph, bidders(bids)), bids, operators)


def gospal_local(graph, bids, groups, operators):
    outcomes = [{}]
    for component in nx.connected_components(graph):
        parts = clarke(gospal_range(graph, groups, bidders(bids) & component), bids)
        outcomes = [outcome | part for outcome in outcomes for part in parts]
    return outcomes


def pay_as_bid(graph, bids, groups, operators):
    return [{s: bids[s] for s in outcome} for outcome in gospal(graph, bids, groups, operators)]


def gospal_removal(graph, bids, groups, operators):
    def price(station, chosen):
        rebuilt = gospal_range(graph, groups, bidders(bids) - {station})
        best = max(total(bids, option) for option in rebuilt)
        return max(best - total(bids, chosen, {station}), 0)

    return [
        {station: price(station, chosen) for station in chosen}
        for chosen in optima(gospal_range(graph, groups, bidders(bids)), bids)
    ]


def greedy(graph, bids, groups, operators):
    rankings = [[]]
    for level in sorted({bids[station] for station in bidders(bids)}, reverse=True):
        tied = [station for station in bids if bids[station] == level]
        rankings = [[*ranking, *order] for ranking in rankings for order in permutations(tied)]

    def price(station, ranking):
        rerun = allocation(graph, [{other} for other in ranking if other != station])
        return max((bids[other] for other in rerun & set(graph[station])), default=0)

    return [
        {s: price(s, ranking) for s in allocation(graph, [{other} for other in ranking])}
        for ranking in rankings
    ]


def small(graph, bids, groups, operators):
    groups = [group & bidders(bids) for group in groups if group & bidders(bids)]
    lowest = [min(bids[station] for station in group) for group in groups]
    scores = [(len(group) - 1) * low for group, low in zip(groups, lowest, strict=True)]
    return [
        dict.fromkeys(group - {dropped}, low)
        for group, low, score in zip(groups, lowest, scores, strict=True)
        for dropped in group
        if score == max(scores) and bids[dropped] == low
    ] or [{}]


def posted_price(graph, bids, groups, operators, price=8):
    # Some order of the stations leads to each set that no station can be added to, and to no other.
    offers = nx.find_cliques(nx.complement(graph))
    return [{s: price for s in offered if bids[s] > price} for offered in offers]


def deferred_acceptance(graph, bids, groups, operators):
    def outcomes(remaining, needed):
        rivals = {s: len(remaining & set(graph[s])) for s in remaining}
        scores = {s: Fraction(bids[s]) / count for s, count in rivals.items() if count}
        if not scores:
            return {frozenset((s, needed[s]) for s in remaining)}
        lowest = min(scores.values())
        needed = {s: max(needed[s], lowest * rivals[s]) for s in remaining}
        tied = [station for station in scores if scores[station] == lowest]
        return set().union(*(outcomes(remaining - {station}, needed) for station in tied))

    found = outcomes(bidders(bids), dict.fromkeys(bids, 0))
    return [{station: float(price) for station, price in outcome} for outcome in found]


def with_reserve(rule, reserve):
    def wrapped(graph, bids, groups, operators):
        net = {station: max(bid - reserve, 0) for station, bid in bids.items()}
        outcomes = rule(graph, net, groups, operators)
        return [{s: price + reserve for s, price in outcome.items()} for outcome in outcomes]

    return wrapped


RULES = {
    rule.__name__.replace("_", "-"): rule
    for rule in [
        *(gospal, vcg, greedy, small, gospal_local),
        *(gospal_operator, vcg_operator, pay_as_bid, gospal_removal),
        *(posted_price, deferred_acceptance),
    ]
}
