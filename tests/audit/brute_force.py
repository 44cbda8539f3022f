"""A liar's exact mean utility on one channel, from the literal rules and no code of the audit."""

from fractions import Fraction
from itertools import count, permutations

import literal
import networkx as nx


def local_maximum(graph, bids, groups, operators, channels=1):
    to_beat = {one: max((bids[other] for other in graph[one]), default=0) for one in graph}
    return [{one: price for one, price in to_beat.items() if bids[one] > price}]


def network(size, conflicts):
    graph = nx.empty_graph(size)
    graph.add_edges_from(conflicts)
    return graph


def groups_of(graph, order):
    group = {}
    for station in order:
        taken = {group.get(other) for other in graph[station]}
        group[station] = next(number for number in count() if number not in taken)
    return tuple(frozenset(s for s in group if group[s] == one) for one in set(group.values()))


def mean_utility(name, true, told, bids, operators, liar, reserve=0):
    """`told` is the network that the rule is given. It fails if a tie changes the liar's lot."""
    bids = {station: Fraction(str(bids[station])) for station in told}
    rule = local_maximum if name == "local-maximum" else literal.RULES[name]
    rule = literal.with_reserve(rule, reserve)
    own = {liar, *(set(told) - set(true))}

    def utility(groups):
        outcomes = rule(told, bids, groups, dict(enumerate(operators)))
        if name == "posted-price":  # the literal rule allows every draw, and this is one of them
            outcomes = [{one: 8 + reserve for one in groups[0] if bids[one] > 8 + reserve}]
        (found,) = {
            bids[liar] * (liar in won and won.keys().isdisjoint(true[liar]))
            - sum(won.get(station, 0) for station in own)
            for won in outcomes
        }
        return found

    draws = [groups_of(told, order) for order in permutations(told)]
    return float(sum(utility(one) * draws.count(one) for one in set(draws)) / len(draws))


def means_of(name, found, reserve=0):
    """The liar's mean utility in a counterexample, when truthful and when lying."""
    (liar,), operators = found.at_fault, found.reported.operators
    true = network(found.stations, found.conflicts)
    told = network(len(operators), found.reported.conflicts)
    before, after = ({frozenset(edge) for edge in one.edges} for one in (true, told))
    if found.threat == "fake-stations":
        assert {edge for edge in after if max(edge) < found.stations} == before
        assert set(told[liar]) == set(true[liar])
    else:
        assert len(told) == len(true)
        assert before < after if found.threat == "false-conflicts" else after < before
        assert all(liar in edge for edge in before ^ after)
    assert found.second.bids[: found.stations] == found.truthful.bids
    assert all(operators.count(operators[one]) == 1 for one in {liar, *(set(told) - set(true))})
    return [
        mean_utility(name, true, one, found.second.bids, operators, liar, reserve)
        for one in (true, told)
    ]
