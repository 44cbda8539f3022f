"""The two exact solvers, against each other and against NetworkX."""

import os
import select
import signal
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
import scipy

from gospal.mechanisms import RunError, auction
from gospal.mechanisms.base import Limits
from gospal.mechanisms.graph import ConflictGraph
from gospal.mechanisms.registry import load_mechanism
from gospal.mechanisms.solvers import decomposition, highs
from gospal.mechanisms.solvers.highs import Deadline, best_set


@pytest.fixture
def only_highs(monkeypatch):
    def switch():
        monkeypatch.setattr(decomposition, "TABLE_ENTRIES", 0)
        monkeypatch.setattr(decomposition, "ENTRIES_PER_ITEM", 0)

    return switch


@pytest.mark.parametrize("seed", range(4))
def test_optimum_is_the_heaviest_clique_of_the_complement(seed):
    graph = nx.gnp_random_graph(36, 0.1 + 0.15 * seed, seed=seed)
    bids = dict(enumerate(np.random.default_rng(seed).integers(1, 9, 36).tolist()))
    complement = nx.complement(graph)
    nx.set_node_attributes(complement, bids, "bid")
    outcome = auction("vcg", graph, bids)
    assert outcome.welfare == nx.max_weight_clique(complement, "bid")[1]
    assert not graph.subgraph(outcome.winners).edges


@pytest.mark.parametrize("name", ["vcg", "vcg-operator"])
def test_highs_and_the_tree_agree_even_on_narrow_margins(name, only_highs):
    graph = ConflictGraph.from_networkx(nx.random_regular_graph(3, 26, seed=1))
    rng = np.random.default_rng(2)
    # Within HiGHS's default relative gap of 1e-4, all sets of the largest size look optimal.
    bids = (1000 + rng.random(26) / 100) * (np.arange(26) != 4)
    owners = [station % 3 if station < 12 else station for station in range(26)]

    def results():
        mechanism = load_mechanism(name).build(graph, owners)
        draw = mechanism.draw(np.random.default_rng(0))
        critical = mechanism.critical_bids(draw, bids, np.arange(12, 26)).thresholds
        return [*mechanism.clear(draw, bids), critical]

    by_tree = results()
    only_highs()
    assert decomposition.decompose(graph).wide
    for found, expected in zip(results(), by_tree, strict=True):
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize("name", ["vcg", "vcg-operator"])
@pytest.mark.parametrize("channels", [2, 3])
def test_highs_and_the_tree_agree_on_several_channels(name, channels, only_highs):
    network = nx.gnp_random_graph(8, 0.8, seed=1)
    network.add_edge(0, 8)  # who is set aside
    graph, rng = ConflictGraph.from_networkx(network), np.random.default_rng(2)
    bids = rng.uniform(5, 15, 9) * (np.arange(9) != 4)

    def results():
        mechanism = load_mechanism(name).build(graph, "AABCDEFGH", Limits(channels=channels))
        draw = mechanism.draw(np.random.default_rng(0))
        critical = mechanism.critical_bids(draw, bids, np.arange(2, 9)).thresholds
        (wins, prices), held = mechanism.clear(draw, bids), mechanism.assign(draw, bids)
        assert graph.clash(held) is None and held.max() == channels and prices.any()
        return [wins, prices, critical, held > 0, mechanism.optimum(draw, bids)]

    by_tree = results()
    only_highs()
    assert decomposition.decompose(graph, None, channels).wide
    for found, expected in zip(results(), by_tree, strict=True):
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-8)


def test_highs_ties_favour_no_station(only_highs):
    only_highs()
    path = nx.path_graph(2)
    path.add_edges_from([(1, 2), (2, 3), (3, 0)])
    first_wins = [
        0 in auction("vcg", path, dict.fromkeys(path, 1), seed=s).winners for s in range(60)
    ]
    assert 18 <= sum(first_wins) <= 42


def test_out_of_time_it_refuses():
    graph = nx.gnp_random_graph(300, 0.1, seed=0)
    with pytest.raises(RunError, match=r"time limit of 0\.05 s"):
        auction("vcg", graph, dict.fromkeys(graph, 1), time_limit=0.05)


def test_a_large_clique_is_a_second_price_auction():
    graph = nx.complete_graph(150)
    for name in ("vcg", "gospal", "greedy"):
        assert auction(name, graph, {s: s + 1 for s in graph}).winners == {149: 149}


@pytest.mark.parametrize("huge", [[1e15], [1e13], [1e15, 1e15, 1e15 + 2], [1e30, 1e15]])
def test_highs_loses_no_small_bid_beside_a_huge_one(huge):
    network = nx.gnp_random_graph(22, 0.3, seed=3)
    nx.add_cycle(network, [0, 1, 2])
    bids = [*map(int, huge), *np.random.default_rng(0).integers(5, 16, 22 - len(huge)).tolist()]
    complement = nx.complement(network)
    nx.set_node_attributes(complement, dict(enumerate(bids)), "bid")
    wins = best_set(ConflictGraph.from_networkx(network), np.array(bids, float), Deadline(60))
    assert not network.subgraph(np.flatnonzero(wins)).edges
    assert (
        sum(bids[at] for at in np.flatnonzero(wins)) == nx.max_weight_clique(complement, "bid")[1]
    )


def test_highs_refuses_where_huge_bids_tie_in_too_many_ways():
    pairs = [(2 * pair, 2 * pair + 1) for pair in range(8)]
    graph = ConflictGraph.from_edges(17, [*pairs, (0, 16)])
    with pytest.raises(RunError, match="bids run from 10 to 1e\\+15"):
        best_set(graph, np.array([1e15] * 16 + [10]), Deadline(60))


@pytest.mark.skipif(os.name != "posix", reason="needs an interval timer")
def test_an_interrupt_ends_the_solver():
    graph = ConflictGraph.from_networkx(nx.gnp_random_graph(400, 0.1, seed=0))
    pair = ConflictGraph.from_edges(2, [(0, 1)])
    best_set(pair, np.array([1.0, 2.0]), Deadline(60))
    solver = highs._idle[os.getpid()][-1]
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.5)
    with pytest.raises(KeyboardInterrupt):
        best_set(graph, np.ones(400), Deadline(60))
    signal.signal(signal.SIGALRM, before)
    assert solver.returncode == -signal.SIGKILL
    assert best_set(pair, np.array([1.0, 2.0]), Deadline(60)).tolist() == [False, True]


# The solver inherits the parent's standard error, and so holds that pipe open while it lives.
PARENT = """
import os, signal, subprocess, threading
import networkx as nx, numpy as np
from gospal.mechanisms.graph import ConflictGraph
from gospal.mechanisms.solvers.highs import Deadline, best_set

subprocess.DEVNULL = None
hard = ConflictGraph.from_networkx(nx.gnp_random_graph(400, 0.1, seed=0))
best_set(ConflictGraph.from_edges(2, [(0, 1)]), np.array([1.0, 2.0]), Deadline(60))
threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGKILL]).start()
best_set(hard, np.ones(400), Deadline(30))
"""


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
@pytest.mark.skipif(
    np.lib.NumpyVersion(scipy.__version__) < "1.15.0", reason="no thread runs during a solve"
)
def test_the_solver_ends_with_a_parent_that_is_killed():
    with subprocess.Popen([sys.executable, "-c", PARENT], stderr=subprocess.PIPE) as parent:
        assert parent.wait() == -signal.SIGKILL
        assert select.select([parent.stderr], [], [], 10)[0]
        assert parent.stderr.read() == b""
