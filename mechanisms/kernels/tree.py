"""The best set that fits in the channels, by dynamic programming over a tree decomposition.

One pass from the leaves finds the optimum. One pass back finds the best total with and without
every station, and so all VCG prices. `Plan` says how the tables fit together.
"""

from typing import Any, NamedTuple

import numpy as np

from ..support import Bools, Floats, Ints, compiled, inner
from .bills import UNBILLED, Owners, split_bill
from .rows import clearing_rows
from .units import in_units, scale_for

FORBIDDEN = -(2**61)


class Plan(NamedTuple):
    """Nodes are stations: a component's lie together, its root first, parents before children.

    A node's states are the ways to give channels to some of its bag. Those that leave its own
    station out come first, and are also the states of the separator that it shares with its parent.
    """

    bounds: Ints  # where each component's nodes start
    parents: Ints
    state_bounds: Ints  # where each node's states start
    taken_from: Ints  # where those of its states start that take its station
    separators: Ints  # for each state, the same state with the node's station left out
    link_bounds: Ints  # where each node's links start
    links: Ints  # for each state of a node's parent, the separator state that agrees with it


# The plan, each station's tie-break, and scratch: three rows by state, and two by node.
State = tuple[Plan, Floats, Ints, Ints]


@inner
def _places(first: int, middle: int, end: int) -> tuple[Any, Any, Any]:
    """Unsigned, which spares each look-up a test for a negative place: it matters here."""
    return np.uintp(first), np.uintp(middle), np.uintp(end)


@inner
def _upward(plan: Plan, component: int, weights: Ints, totals: Ints, picks: Ints) -> int:
    """Add to each state's total the best of its subtree, and return the component's optimum."""
    bounds, parents, state_bounds, taken_from, separators, link_bounds, links = plan
    root = bounds[component]
    for node in range(bounds[component + 1] - 1, root - 1, -1):
        first, middle, end = _places(state_bounds[node], taken_from[node], state_bounds[node + 1])
        for state in range(first, middle):
            picks[state] = state
        weight = weights[node]
        for state in range(middle, end):
            total = totals[state] = totals[state] + weight
            separator = np.uintp(separators[state])
            pick = np.uintp(picks[separator])
            picks[separator] = state if total > totals[pick] else pick
        if node != root:
            above = totals[state_bounds[parents[node]] :]
            own_links = links[link_bounds[node] : link_bounds[node + 1]]
            for at in range(len(own_links)):
                below = totals[np.uintp(picks[np.uintp(own_links[at])])]
                above[at] = max(above[at] + below, FORBIDDEN)
    return totals[picks[state_bounds[root]]]


@inner
def _weigh(members: Ints, bids: Floats, weights: Ints, root: int) -> float:
    total = 0.0
    for at in range(len(members)):
        total += bids[np.uintp(members[at])]
    scale = scale_for(total)
    for at in range(len(members)):
        # A weight of -1 keeps a zero bidder out.
        weights[root + at] = in_units(bids[np.uintp(members[at])], scale) or -1
    return scale


@inner
def settle(
    state: State,
    component: int,
    members: Ints,
    touched: Ints,
    bids: Floats,
    asked: Ints,
    wins: Bools,
    thresholds: Floats,
) -> None:
    """Among equally good sets, the stations' tie-breaks decide."""
    plan, ties, by_state, by_node = state
    bounds, parents, state_bounds, taken_from, separators, link_bounds, links = plan
    totals, picks, outside = by_state[0], by_state[1], by_state[2]
    weights, chosen, root = by_node[0], by_node[1], bounds[component]
    end = root + len(members)
    if root == end:
        return
    scale = _weigh(members, bids, weights, root)
    for entry in range(np.uintp(state_bounds[root]), np.uintp(state_bounds[end])):
        totals[entry], outside[entry] = 0, FORBIDDEN
    best, tied = _upward(plan, component, weights, totals, picks), False
    outside[state_bounds[root]] = best
    for node in range(root, end):
        first, middle, last = _places(state_bounds[node], taken_from[node], state_bounds[node + 1])
        if node != root:
            above = totals[state_bounds[parents[node]] :]
            own_links = links[link_bounds[node] : link_bounds[node + 1]]
            for at in range(len(own_links)):
                link = np.uintp(own_links[at])
                outside[link] = max(outside[link], above[at])
        best_out = best_in = FORBIDDEN
        for entry in range(first, middle):
            outside[entry] -= totals[np.uintp(picks[entry])]
            totals[entry] += outside[entry]
            best_out = max(best_out, totals[entry])
        for entry in range(middle, last):
            totals[entry] += outside[np.uintp(separators[entry])]
            best_in = max(best_in, totals[entry])
        station, tied = members[node - root], tied or best_in == best_out
        wins[station] = best_in > best_out
        thresholds[station] = max(best_out - (best_in - weights[node]), 0) / scale
    if not tied:
        return
    # Solve again for the random weights, among the states that are part of some optimum.
    for entry in range(np.uintp(state_bounds[root]), np.uintp(state_bounds[end])):
        totals[entry] = 0 if totals[entry] == best else FORBIDDEN
    for node in range(root, end):
        weights[node] = np.int64(ties[members[node - root]] * 2.0**36)
    _upward(plan, component, weights, totals, picks)
    trace(plan, root, end, picks, chosen)
    for node in range(root, end):
        wins[members[node - root]] = chosen[node] >= taken_from[node]


@compiled(_nrt=False)
def trace(plan: Plan, first: int, end: int, picks: Ints, chosen: Ints) -> None:
    """Note each node's state in the optimum that the last pass from the leaves picked."""
    _, parents, state_bounds, _, _, link_bounds, links = plan
    for node in range(first, end):
        separator, parent = state_bounds[node], parents[node]
        if parent >= 0:
            separator = links[link_bounds[node] + chosen[parent] - state_bounds[parent]]
        chosen[node] = picks[separator]


@inner
def bill_operators(
    state: tuple[State, tuple[Ints, Ints, Ints], Owners, Floats, Floats, Ints],
    part: int,
    members: Ints,
    touched: Ints,
    bids: Floats,
    asked: Ints,
    wins: Bools,
    amounts: Floats,
) -> None:
    """One Clarke bill for each operator. A station that is its owner's only one has its threshold.

    A bill spans components, so the network is one part, and `seen` says which of them changed.
    """
    tree, (component_of, nodes, bounds), (owners, stations, owned_from), seen, thresholds, marks = (
        state
    )
    for station in touched:
        if asked[station]:
            amounts[station] = UNBILLED
    for station in touched:
        if not asked[station] or amounts[station] != UNBILLED:
            continue
        owner, bill = owners[station], 0.0
        owned = stations[owned_from[owner] : owned_from[owner + 1]]
        for own in owned:
            marks[component_of[own]] = 0
        for own in owned:
            component = component_of[own]
            if marks[component]:
                continue
            marks[component], stale = 1, False
            inside = nodes[bounds[component] : bounds[component + 1]]
            for other in inside:
                stale, seen[other] = stale or seen[other] != bids[other], bids[other]
            if stale:
                settle(tree, component, inside, inside, bids, asked, wins, thresholds)
            if len(owned) > 1:
                bill += _displaced(tree, component, inside, bids, wins, owners, owner)
        for own in owned:
            amounts[own] = thresholds[own]
        if len(owned) > 1:
            split_bill(bill, owned, bids, wins, amounts)


@inner
def _displaced(
    state: State, component: int, members: Ints, bids: Floats, wins: Bools, owners: Ints, owner: int
) -> float:
    """How much more the others would get in this component if the owner bid 0."""
    plan, _, by_state, by_node = state
    bounds, _, state_bounds, _, _, _, _ = plan
    root = bounds[component]
    weights, others, won = by_node[0], 0, False
    scale = _weigh(members, bids, weights, root)
    for at, station in enumerate(members):
        if owners[station] == owner:
            weights[root + at], won = -1, won or wins[station]
        elif wins[station]:
            others += weights[root + at]
    if not won:
        return 0.0
    for entry in range(state_bounds[root], state_bounds[root + len(members)]):
        by_state[0, entry] = 0
    return (_upward(plan, component, weights, by_state[0], by_state[1]) - others) / scale


clear_rows = clearing_rows(settle)
billed_rows = clearing_rows(bill_operators)
