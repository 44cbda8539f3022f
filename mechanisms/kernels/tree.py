"""Best independent sets by dynamic programming over a tree decomposition.

One pass from the leaves finds the optimum. One pass back finds the best total with and without
every station, and so all VCG prices. `Plan` says how the tables fit together.
"""

from typing import NamedTuple

import numpy as np

from ..support.arrays import Bools, Floats, Ints
from ..support.compiling import compiled
from .units import to_units

FORBIDDEN = -(2**61)


class Plan(NamedTuple):
    """Nodes are stations: a component's lie together, its root first, parents before children.

    A node's states are the independent subsets of its bag. Those that leave the node's own station
    out come first, and are also the states of the separator that it shares with its parent.
    """

    bounds: Ints  # where each component's nodes start
    parents: Ints
    state_bounds: Ints  # where each node's states start
    taken_from: Ints  # where those of its states start that take its station
    separators: Ints  # for each state, the same state with the node's station left out
    link_bounds: Ints  # where each node's links start
    links: Ints  # for each state of a node's parent, the separator state that agrees with it


@compiled
def _upward(plan: Plan, component: int, weights: Ints, totals: Ints, picks: Ints) -> int:
    """Add to each state's total the best of its subtree, and return the component's optimum."""
    root = plan.bounds[component]
    for node in range(plan.bounds[component + 1] - 1, root - 1, -1):
        for state in range(plan.state_bounds[node], plan.taken_from[node]):
            picks[state] = state
        for state in range(plan.taken_from[node], plan.state_bounds[node + 1]):
            totals[state] += weights[node]
            if totals[state] > totals[plan.separators[state]]:
                picks[plan.separators[state]] = state
        if node != root:
            above = totals[plan.state_bounds[plan.parents[node]] :]
            links = plan.links[plan.link_bounds[node] : plan.link_bounds[node + 1]]
            for offset in range(len(links)):
                above[offset] = max(above[offset] + totals[picks[links[offset]]], FORBIDDEN)
    return totals[picks[plan.state_bounds[root]]]


@compiled
def _weigh(plan: Plan, component: int, bids: Floats, weights: Ints) -> float:
    first = plan.bounds[component]
    units, unit = to_units(bids[first : plan.bounds[component + 1]])
    for offset in range(len(units)):
        weights[first + offset] = units[offset] or -1  # so that a zero bidder is never taken
    return unit


@compiled
def solve(plan: Plan, bids: Floats, ties: Floats) -> tuple[Bools, Floats]:
    """The winners, and the bid above which each node wins. Among optima, `ties` decides."""
    size, states = len(bids), len(plan.separators)
    wins, thresholds, weights = np.empty(size, np.bool_), np.empty(size), np.empty(size, np.int64)
    totals, picks = np.zeros(states, np.int64), np.empty(states, np.int32)
    outside, chosen = np.empty(states, np.int64), np.empty(size, np.int64)
    for component in range(len(plan.bounds) - 1):
        root, end = plan.bounds[component], plan.bounds[component + 1]
        unit = _weigh(plan, component, bids, weights)
        best = _upward(plan, component, weights, totals, picks)
        tied = False
        for node in range(root, end):
            first, middle = plan.state_bounds[node], plan.taken_from[node]
            outside[first:middle] = 0
            if node != root:
                above = totals[plan.state_bounds[plan.parents[node]] :]
                links = plan.links[plan.link_bounds[node] : plan.link_bounds[node + 1]]
                outside[first:middle] = FORBIDDEN
                for offset in range(len(links)):
                    outside[links[offset]] = max(outside[links[offset]], above[offset])
                for state in range(first, middle):
                    outside[state] -= totals[picks[state]]
            best_out = best_in = FORBIDDEN
            for state in range(first, middle):
                totals[state] += outside[state]
                best_out = max(best_out, totals[state])
            for state in range(middle, plan.state_bounds[node + 1]):
                totals[state] += outside[plan.separators[state]]
                best_in = max(best_in, totals[state])
            wins[node], tied = best_in > best_out, tied or best_in == best_out
            thresholds[node] = max(best_out - (best_in - weights[node]), 0) * unit
        if not tied:
            continue
        # Solve again for the random weights, among the states that are part of some optimum.
        for state in range(plan.state_bounds[root], plan.state_bounds[end]):
            totals[state] = 0 if totals[state] == best else FORBIDDEN
        for node in range(root, end):
            weights[node] = int(ties[node] * 2**36)
        _upward(plan, component, weights, totals, picks)
        for node in range(root, end):
            separator = plan.state_bounds[node]
            if node != root:
                offset = chosen[plan.parents[node]] - plan.state_bounds[plan.parents[node]]
                separator = plan.links[plan.link_bounds[node] + offset]
            chosen[node] = picks[separator]
            wins[node] = chosen[node] >= plan.taken_from[node]
    return wins, thresholds


@compiled
def displaced(plan: Plan, components: Ints, bids: Floats, wins: Bools, absent: Bools) -> float:
    """How much more the others would get in these components if the `absent` nodes bid 0."""
    states, weights = len(plan.separators), np.empty(len(bids), np.int64)
    totals, picks = np.empty(states, np.int64), np.empty(states, np.int32)
    amount = 0.0
    for component in components:
        root, end = plan.bounds[component], plan.bounds[component + 1]
        unit, others = _weigh(plan, component, bids, weights), 0
        for node in range(root, end):
            if absent[node]:
                weights[node] = -1
            elif wins[node]:
                others += weights[node]
        totals[plan.state_bounds[root] : plan.state_bounds[end]] = 0
        amount += (_upward(plan, component, weights, totals, picks) - others) * unit
    return amount
