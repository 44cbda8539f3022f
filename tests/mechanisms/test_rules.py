"""The mechanisms against the paper, the reference vectors and the literal rules."""

import json
from collections import Counter
from itertools import combinations, permutations
from pathlib import Path

import literal
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gospal.mechanisms import auction
from gospal.mechanisms.base import Limits
from gospal.mechanisms.graph import ConflictGraph
from gospal.mechanisms.registry import BUILT_IN, load_mechanism

PAPER = nx.Graph([(1, 2), (2, 3), (3, 4), (3, 5), (5, 6)])
PAPER_BIDS = {1: 5, 2: 7, 3: 8, 4: 9, 5: 6, 6: 9}
PAPER_GROUPS = [{1, 5}, {2, 4}, {3, 6}]
every_mechanism = pytest.mark.parametrize("name", BUILT_IN)


@st.composite
def markets(draw):
    """Small graphs with ties, zeros, shared owners and any valid grouping, up to seven groups."""
    size = draw(st.integers(1, 7))
    graph = nx.empty_graph(size)
    graph.add_edges_from(pair for pair in combinations(range(size), 2) if draw(st.booleans()))
    # Sixteenths add up exactly, so the literal rules see the same ties.
    amounts = st.integers(0, 3) | st.integers(0, 400).map(lambda count: count / 16)
    bids = dict(enumerate(draw(st.lists(amounts, min_size=size, max_size=size))))
    groups = [set() for _ in range(size)]
    for station in graph:
        free = [group for group in groups if group.isdisjoint(graph[station])]
        free[draw(st.integers(0, len(free) - 1))].add(station)
    operators = {station: draw(st.sampled_from("ABCD")) for station in graph}
    return graph, bids, groups, operators


@every_mechanism
@given(market=markets(), seed=st.integers(0, 99), reserve=st.sampled_from([0, 0, 1, 2.5]))
def test_outcome_is_one_that_the_literal_rule_allows(name, market, seed, reserve):
    if max(Counter(market[1].values()).values()) > 5 and name in ("greedy", "deferred-acceptance"):
        market[1].update({0: 50, 1: 60})  # 7! tie orders are too slow to list
    winners = auction(load_mechanism(name, reserve=reserve), *market, seed=seed).winners
    allowed = literal.with_reserve(literal.RULES[name], reserve)(*market)
    assert winners in [pytest.approx(outcome, abs=1e-12) for outcome in allowed]


def assert_feasible(outcome, graph, channels):
    held = outcome.assignment
    assert held.keys() == outcome.winners.keys()
    assert set(held.values()) <= set(range(1, channels + 1))
    assert all(held[one] != held[other] for one, other in graph.subgraph(held).edges)


@every_mechanism
def test_several_channels_follow_the_literal_rule(name):
    for seed in range(90):
        rng = np.random.default_rng(seed)
        size, channels = int(rng.integers(3, 7)), [2, 2, 3, 2, 3, 4, 64][seed % 7]
        graph = nx.gnp_random_graph(size, rng.uniform(0.5, 1), seed=seed)
        amounts = rng.integers(0, 4, size) * 5 if seed % 2 else rng.integers(0, 400, size) / 16
        bids, reserve = dict(enumerate(amounts.tolist())), [0, 0, 5][seed % 3]
        colours = literal.take_channels(graph, rng.permutation(size).tolist(), size)
        groups = [{s for s in graph if colours[s] == colour} for colour in set(colours.values())]
        market = graph, bids, groups, dict(enumerate(rng.integers(3, size=size).tolist()))
        rule = load_mechanism(name, reserve=reserve)
        outcome = auction(rule, *market, seed=seed, channels=channels)
        allowed = literal.with_reserve(literal.RULES[name], reserve)(*market, min(channels, 7))
        assert outcome.winners in [pytest.approx(one, abs=1e-12) for one in allowed], seed
        assert_feasible(outcome, graph, channels)


@pytest.mark.parametrize("name", ["greedy", "vcg", "deferred-acceptance", "gospal"])
def test_the_last_of_64_channels_is_sold_like_the_first(name):
    graph = nx.complete_graph(65 if name != "vcg" else 64)
    outcome = auction(name, graph, {s: s + 1 for s in graph}, channels=64, max_orderings=1)
    assert sorted(outcome.assignment.values()) == list(range(1, 65))
    if name in ("greedy", "deferred-acceptance"):
        assert outcome.winners == pytest.approx(dict.fromkeys(range(1, 65), 1))


@pytest.mark.parametrize("channels", [1, 2, 3])
@pytest.mark.parametrize(
    "name", [name for name in BUILT_IN if not name.startswith(("vcg", "posted"))]
)
def test_larger_networks_follow_the_literal_rule(name, channels):
    rng = np.random.default_rng(5)
    for seed in range(channels - 1, 4):
        graph = nx.gnm_random_graph(30, 30 + 12 * seed, seed=seed)
        colours = nx.greedy_color(graph, "connected_sequential")
        groups = [{s for s in graph if colours[s] == colour} for colour in set(colours.values())]
        bids = {s: int(rng.integers(1, 10**6)) * (s % 9 != 0) for s in graph}
        market = graph, bids, groups, {station: station % 5 for station in graph}
        expected = literal.RULES[name](*market, channels)
        outcome = auction(name, *market, channels=channels)
        assert outcome.winners in [pytest.approx(one) for one in expected]
        assert_feasible(outcome, graph, channels)


@pytest.mark.parametrize("file", ["vectors.json", "channel_vectors.json"])
def test_reference_vectors(file):
    cases = json.loads(Path(__file__).with_name(file).read_text())
    assert cases
    for case in cases:
        graph = nx.empty_graph(case["stations"])
        graph.add_edges_from(case["edges"])
        for name, expected in case["winners"].items():
            market = graph, case["bids"], case["groups"], case["operators"]
            outcome = auction(name, *market, channels=case.get("channels", 1))
            assert outcome.winners == pytest.approx(expected, abs=1e-7), name


@pytest.mark.parametrize(
    ("name", "winners"),
    [
        ("gospal", {2: 4, 4: 6, 6: 6}),
        ("vcg", {2: 5, 4: 6, 6: 6}),
        ("greedy", {2: 5, 4: 8, 6: 6}),
        ("small", {6: 8}),
    ],
)
def test_paper_example(name, winners):
    assert auction(name, PAPER, PAPER_BIDS, PAPER_GROUPS).winners == winners


def test_paper_example_has_the_papers_table_of_orderings():
    allocations = [literal.allocation(PAPER, ordering) for ordering in permutations(PAPER_GROUPS)]
    assert [literal.total(PAPER_BIDS, chosen) for chosen in allocations] == [20, 20, 22, 25, 22, 22]


@pytest.mark.parametrize(
    ("name", "honest", "lying"), [("gospal", 10, 2), ("gospal-operator", 13, 13)]
)
def test_owner_of_two_stations(name, honest, lying):
    def bill(bids):
        winners = auction(name, PAPER, bids, PAPER_GROUPS, {2: "North", 4: "North"}).winners
        return winners[2] + winners[4]

    assert bill(PAPER_BIDS) == pytest.approx(honest)
    assert bill(PAPER_BIDS | {2: 15, 4: 15}) == pytest.approx(lying)


@every_mechanism
@pytest.mark.parametrize("fixed", [None, np.array([0, 1, 2, 0, 1, 2])])
def test_ties_favour_no_station(name, fixed):
    # A ring's stations are all alike. Bids of 10.1 do not add up exactly in floating point.
    mechanism = load_mechanism(name).build(ConflictGraph.from_networkx(nx.cycle_graph(6)))
    rng, frames = np.random.default_rng(1), 1500
    outcomes = [
        mechanism.clear(mechanism.draw(rng, fixed), np.full(6, 10.1)) for _ in range(frames)
    ]
    wins = np.sum([outcome.wins for outcome in outcomes], axis=0)
    assert wins.min() > 0
    assert np.abs(wins / frames - wins.mean() / frames).max() < 0.05


@every_mechanism
@given(market=markets(), seed=st.integers(0, 99), reserve=st.sampled_from([0, 0, 1, 2.5]))
def test_critical_bids_predict_real_clearings(name, market, seed, reserve):
    graph, bids = ConflictGraph.from_networkx(market[0]), np.array([*market[1].values()], float)
    mechanism = load_mechanism(name, reserve=reserve).build(
        graph, None, Limits(channels=seed % 3 + 1)
    )
    draw = mechanism.draw(np.random.default_rng(seed))
    thresholds, prices = mechanism.critical_bids(draw, bids, np.arange(graph.size))
    for station in np.flatnonzero(~np.isnan(thresholds)):
        edge = min(thresholds[station], 1000)
        for bid in (edge + 1e-6, edge + 30, max(edge - 1e-6, 0)):
            changed = np.where(np.arange(graph.size) == station, bid, bids)
            outcome = mechanism.clear(draw, changed)
            wins = bid > thresholds[station]
            price = (bid if prices is None else prices[station]) if wins else 0
            assert (outcome.wins[station], outcome.prices[station]) == (wins, pytest.approx(price))


@every_mechanism
@pytest.mark.parametrize("channels", [1, 2])
def test_empty_market_and_silent_market(name, channels):
    assert auction(name, nx.Graph(), {}, channels=channels).winners == {}
    assert auction(name, PAPER, dict.fromkeys(PAPER, 0), channels=channels).winners == {}
