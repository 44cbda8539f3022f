"""Each mechanism's rule as the manual words it, slowly, sharing no code with the package.

Each function returns every outcome that some way of breaking ties allows, as {winner: price}.
"""

from fractions import Fraction
from itertools import combinations, permutations, product

import networkx as nx


def take_channels(graph, order, channels):
    held = {}
    for station in order:
        if free := set(range(1, channels + 1)) - {held.get(other) for other in graph[station]}:
            held[station] = min(free)
    return held


def allocation(graph, ordering, channels=1):
    return frozenset(take_channels(graph, [s for group in ordering for s in group], channels))


def gospal_range(graph, groups, present, channels=1):
    groups = [group & present for group in groups if group & present]
    return {allocation(graph, ordering, channels) for ordering in permutations(groups)}


def independent_sets(graph, present):
    return {
        frozenset(chosen)
        for size in range(len(present) + 1)
        for chosen in combinations(present, size)
        if not any(graph.has_edge(*pair) for pair in combinations(chosen, 2))
    }


def sets_that_fit(graph, present, channels):
    found, on_one = {frozenset()}, independent_sets(graph, present)
    for _ in range(channels):
        found = {chosen | more for chosen in found for more in on_one}
    return found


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


def gospal(graph, bids, groups, operators, channels=1):
    return clarke(gospal_range(graph, groups, bidders(bids), channels), bids)


def gospal_operator(graph, bids, groups, operators, channels=1):
    return clarke(gospal_range(graph, groups, set(graph), channels), bids, operators)


def vcg(graph, bids, groups, operators, channels=1):
    return clarke(sets_that_fit(graph, bidders(bids), channels), bids)


def vcg_operator(graph, bids, groups, operators, channels=1):
    return clarke(sets_that_fit(graph, bidders(bids), channels), bids, operators)


def gospal_local(graph, bids, groups, operators, channels=1):
    outcomes = [{}]
    for component in nx.connected_components(graph):
        parts = clarke(gospal_range(graph, groups, bidders(bids) & component, channels), bids)
        outcomes = [outcome | part for outcome in outcomes for part in parts]
    return outcomes


def pay_as_bid(graph, bids, groups, operators, channels=1):
    return [
        {s: bids[s] for s in outcome}
        for outcome in gospal(graph, bids, groups, operators, channels)
    ]


def gospal_removal(graph, bids, groups, operators, channels=1):
    def price(station, chosen):
        rebuilt = gospal_range(graph, groups, bidders(bids) - {station}, channels)
        best = max(total(bids, option) for option in rebuilt)
        return max(best - total(bids, chosen, {station}), 0)

    return [
        {station: price(station, chosen) for station in chosen}
        for chosen in optima(gospal_range(graph, groups, bidders(bids), channels), bids)
    ]


def greedy(graph, bids, groups, operators, channels=1):
    rankings = [[]]
    for level in sorted({bids[station] for station in bidders(bids)}, reverse=True):
        tied = [station for station in bids if bids[station] == level]
        rankings = [[*ranking, *order] for ranking in rankings for order in permutations(tied)]

    def price(station, ranking):
        rerun = take_channels(graph, [other for other in ranking if other != station], channels)
        closed = set()
        for other in rerun:
            if other in graph[station]:
                closed.add(rerun[other])
                if len(closed) == channels:
                    return bids[other]
        return 0

    return [
        {s: price(s, ranking) for s in take_channels(graph, ranking, channels)}
        for ranking in rankings
    ]


def small(graph, bids, groups, operators, channels=1):
    groups = [group & bidders(bids) for group in groups if group & bidders(bids)]
    lowest = [min(bids[station] for station in group) for group in groups]
    scores = [(len(group) - 1) * low for group, low in zip(groups, lowest, strict=True)]
    outcomes = []
    for best in combinations(range(len(groups)), min(channels, len(groups))):
        if sorted((scores[at] for at in best), reverse=True) == sorted(scores)[::-1][:channels]:
            candidates = [[s for s in groups[at] if bids[s] == lowest[at]] for at in best]
            outcomes += [
                {s: lowest[at] for at in best for s in groups[at] if s not in dropped}
                for dropped in product(*candidates)
            ]
    return outcomes


def posted_price(graph, bids, groups, operators, channels=1, price=8):
    # Some order of the stations gives a channel to each set that no station can be added to, and to
    # no other. The next channel goes to such a set among those who are left.
    offers = {frozenset()}
    for _ in range(channels):
        offers = {
            offered.union(more)
            for offered in offers
            for more in [*nx.find_cliques(nx.complement(graph.subgraph(set(graph) - offered)))]
            or [()]
        }
    return [{s: price for s in offered if bids[s] > price} for offered in offers]


def deferred_acceptance(graph, bids, groups, operators, channels=1):
    def outcomes(remaining, needed):
        rest = remaining
        while aside := {s for s in rest if len(rest & set(graph[s])) < channels}:
            rest = rest - aside
        rivals = {s: len(rest & set(graph[s])) for s in rest}
        scores = {s: Fraction(bids[s]) / count for s, count in rivals.items()}
        if not scores:
            return {frozenset((s, needed[s]) for s in remaining)}
        lowest = min(scores.values())
        needed = {s: max(needed[s], lowest * rivals.get(s, 0)) for s in remaining}
        tied = [station for station in scores if scores[station] == lowest]
        return set().union(*(outcomes(remaining - {station}, needed) for station in tied))

    found = outcomes(bidders(bids), dict.fromkeys(bids, 0))
    return [{station: float(price) for station, price in outcome} for outcome in found]


def with_reserve(rule, reserve):
    def wrapped(graph, bids, groups, operators, channels=1):
        net = {station: max(bid - reserve, 0) for station, bid in bids.items()}
        outcomes = rule(graph, net, groups, operators, channels)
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
