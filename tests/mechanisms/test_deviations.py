"""Second clearings in one call, against first clearings of the same bids on a fresh draw."""

import os
import signal
import subprocess

import literal
import networkx as nx
import numpy as np
import pytest

from gospal.mechanisms.base import Clearing, Limits
from gospal.mechanisms.graph import ConflictGraph
from gospal.mechanisms.registry import BUILT_IN, load_mechanism
from gospal.mechanisms.rules.grouping import draw_groups
from gospal.mechanisms.solvers import decomposition

FACTORS = np.array([0, 0, 1e-9, 0.3, 1, 1, 1, 1, 2, 1e6])


def assert_deviations_are_clearings(mechanism, seed, rows=6):
    rng, size = np.random.default_rng(seed), mechanism.graph.size
    # Tenths tie often, and do not add up exactly.
    values = rng.integers(1, 4, size) / 10 if seed % 2 else rng.uniform(5, 15, size)
    bids = values * (rng.choice(FACTORS, size) if seed % 3 else 1)
    # Bidders of any size, who need not match the owners, and may come twice.
    sizes = rng.integers(0, size + 1, 4) if seed % 4 else [1] * min(size, 12)
    stations = np.concatenate([rng.permutation(size)[:count] for count in sizes])
    bounds = np.cumsum([0, *sizes])
    table = values[stations] * rng.choice(
        FACTORS[: -1 if seed % 5 else None], (rows, len(stations))
    )
    table = np.where(rng.random(table.shape) < rng.random((rows, 1)), table, bids[stations])
    wanted = rng.random((rows, len(sizes))) < 0.8

    draw = mechanism.draw(np.random.default_rng(seed))
    mechanism.clear(draw, values)
    found = mechanism.clear_deviations(draw, bids, stations, bounds, table, wanted)
    expected = Clearing(np.zeros(table.shape, bool), np.zeros(table.shape))
    for row, bidder in np.argwhere(wanted):
        own, changed = slice(*bounds[bidder : bidder + 2]), bids.copy()
        changed[stations[own]] = table[row, own]
        wins, prices = mechanism.clear(mechanism.draw(np.random.default_rng(seed)), changed)
        expected.wins[row, own], expected.prices[row, own] = (
            wins[stations[own]],
            prices[stations[own]],
        )
    np.testing.assert_array_equal(found.wins, expected.wins)
    np.testing.assert_allclose(found.prices, expected.prices, rtol=1e-12)


@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.parametrize("channels", [1, 2, 3])
def test_deviations_are_clearings(name, channels):
    for seed in range(60 if channels == 1 else 30):
        rng = np.random.default_rng(seed)
        size = int(rng.integers(1, 12 if channels > 1 and "vcg" in name else 30))
        graph = ConflictGraph.from_edges(size, rng.integers(size, size=(size * (seed % 7) // 2, 2)))
        limits = Limits(max_orderings=[5040, 100, 3][seed % 11 % 3], channels=channels)
        mechanism = load_mechanism(name).build(graph, rng.integers(6, size=size).tolist(), limits)
        assert_deviations_are_clearings(mechanism, seed)


@pytest.mark.parametrize("name", ["gospal", "gospal-local"])
@pytest.mark.parametrize("size", [12, 170])
@pytest.mark.parametrize("channels", [1, 3])
def test_the_range_of_many_groups_is_what_its_orderings_admit(name, size, channels):
    network = nx.gnp_random_graph(size, 0.95, seed=1)
    graph, bids = ConflictGraph.from_networkx(network), np.random.default_rng(2).random(size)
    mechanism = load_mechanism(name).build(graph, limits=Limits(100, channels=channels))
    draw = mechanism.draw(np.random.default_rng(0))
    orderings = draw.orderings
    assert (orderings.shape[1] > 64) == (size > 64)
    for _ in range(3 if channels == 1 else 2):
        allocations = []
        for ordering in orderings:
            order = np.argsort(np.argsort(ordering)[draw.groups])
            allocations.append(
                set(literal.take_channels(network, order[bids[order] > 0], channels))
            )
        wins = mechanism.clear(draw, bids).wins
        assert set(np.flatnonzero(wins)) == max(allocations, key=lambda one: bids[[*one]].sum())
        bids[wins] = 0


@pytest.mark.parametrize("name", ["gospal", "gospal-local", "gospal-operator"])
@pytest.mark.parametrize("channels", [1, 2])
def test_the_faster_ways_for_many_stations_change_nothing(name, channels):
    network = nx.random_regular_graph(3, 260, seed=0)
    rng, graph = np.random.default_rng(0), ConflictGraph.from_networkx(network)
    network = nx.convert_node_labels_to_integers(network)
    mechanism = load_mechanism(name).build(graph, None, Limits(channels=channels))
    groups = draw_groups(graph, rng)
    draw, bids = mechanism.draw(rng, groups), rng.lognormal(0, 2, 260) * (rng.random(260) < 0.9)
    bids[graph.edges[::40]] = rng.uniform(900, 1000, (10, 2))  # so that some winners pay
    sets = [set(np.flatnonzero(groups == group).tolist()) for group in np.unique(groups)]
    [expected] = literal.RULES[name](network, dict(enumerate(bids.tolist())), sets, None, channels)
    wins, prices = mechanism.clear(draw, bids)
    assert {at: prices[at] for at in np.flatnonzero(wins)} == pytest.approx(expected, abs=1e-8)
    assert prices.any()
    assert_deviations_are_clearings(mechanism, 1)


@pytest.mark.skipif(os.name != "posix", reason="needs kill")
def test_a_range_of_many_channels_can_be_interrupted_and_then_finished():
    graph = ConflictGraph.from_networkx(nx.gnp_random_graph(250, 0.9, seed=0))
    mechanism = load_mechanism("gospal").build(graph, None, Limits(2000, channels=40))
    bids = np.random.default_rng(0).random(250)
    expected = mechanism.clear(mechanism.draw(np.random.default_rng(0)), bids)
    draw = mechanism.draw(np.random.default_rng(0))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    command = f"sleep 0.05; kill -INT {os.getpid()}"  # no thread of ours runs during a kernel
    with pytest.raises(KeyboardInterrupt), subprocess.Popen(["sh", "-c", command]):
        mechanism.clear(draw, bids)
    signal.signal(signal.SIGINT, before)
    assert not draw.ranges(keeps_zeros=False).totals.any()  # it stopped inside the kernel
    np.testing.assert_array_equal(mechanism.clear(draw, bids), expected)


@pytest.mark.parametrize("name", ["vcg", "vcg-operator"])
def test_deviations_with_a_component_left_to_highs(name, monkeypatch):
    monkeypatch.setattr(decomposition, "TABLE_ENTRIES", 12)
    monkeypatch.setattr(decomposition, "ENTRIES_PER_ITEM", 0)
    graph = ConflictGraph.from_networkx(nx.disjoint_union(nx.cycle_graph(5), nx.path_graph(2)))
    assert [len(stations) for stations in decomposition.decompose(graph).wide] == [5]
    for seed in range(3):
        assert_deviations_are_clearings(load_mechanism(name).build(graph, "ABCABAC"), seed, rows=2)


@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.parametrize("where", ["subclass", "class", "object"])
def test_a_replaced_clear_is_never_bypassed(name, where, monkeypatch):
    def flawed(self, draw, bids):
        return Clearing(bids > 0, bids + 40)

    rule = BUILT_IN[name]
    cls = type("Flawed", (rule,), {"clear": flawed}) if where == "subclass" else rule
    mechanism = cls(ConflictGraph.from_edges(2, [(0, 1)]))
    draw, bids, first = mechanism.draw(np.random.default_rng(0)), np.array([3.0, 1.0]), np.arange(1)
    if where == "class":
        monkeypatch.setattr(rule, "clear", flawed)
    if where == "object":
        mechanism.clear = lambda draw, bids: flawed(mechanism, draw, bids)
    table, wanted = np.array([[2.0]]), np.array([[True]])
    assert mechanism.clear_deviations(draw, bids, first, np.arange(2), table, wanted).prices == 42
    assert mechanism.critical_bids(draw, bids, first) is None


@pytest.mark.parametrize(("stations", "bounds"), [([2], [0, 1]), ([-1], [0, 1]), ([0], [0, 2])])
def test_a_bidder_outside_the_network_is_refused(stations, bounds):
    mechanism = load_mechanism("gospal").build(ConflictGraph.from_edges(2, [(0, 1)]))
    draw, wanted = mechanism.draw(np.random.default_rng(0)), np.ones((1, 1), bool)
    spans = np.array(stations), np.array(bounds)
    with pytest.raises(IndexError):
        mechanism.clear_deviations(draw, np.ones(2), *spans, np.ones((1, 1)), wanted)


@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.parametrize("in_spells", [False, True])
def test_many_small_bidders_are_cleared_by_local_changes(monkeypatch, name, in_spells):
    if in_spells:  # as a large table is, so that Ctrl-C is seen
        monkeypatch.setattr("gospal.mechanisms.compiled._BRIEF_WORK", 0)
    for seed in range(2):
        rng, size = np.random.default_rng(seed), 240
        graph = ConflictGraph.from_edges(size, rng.integers(size, size=(size + 20 * seed, 2)))
        limits = Limits(channels=2 if in_spells and "vcg" not in name else 1)
        mechanism = load_mechanism(name).build(graph, (np.arange(size) // 2).tolist(), limits)
        values = rng.integers(1, 4, size) / 10 if seed else rng.uniform(5, 15, size)
        bids, table = values * rng.choice(FACTORS[:-1], (2, size))
        stations, bounds = np.arange(size), np.arange(0, size + 1, 2)
        draw, wanted = mechanism.draw(rng), np.ones((1, size // 2), bool)
        found = mechanism.clear_deviations(draw, bids, stations, bounds, table[None], wanted)
        for own in stations.reshape(-1, 2):
            wins, prices = mechanism.clear(draw, np.where(np.isin(stations, own), table, bids))
            assert found.wins[0, own].tolist() == wins[own].tolist()
            assert found.prices[0, own] == pytest.approx(prices[own], rel=1e-12)
