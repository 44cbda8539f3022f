"""The two exact solvers, against each other and against NetworkX."""

import os

import networkx as nx
import numpy as np
import pytest
import scipy.optimize

from gospal.mechanisms import RunError, auction
from gospal.mechanisms.graph import ConflictGraph
from gospal.mechanisms.registry import load_mechanism
from gospal.mechanisms.solvers import decomposition
from gospal.mechanisms.solvers.highs import Deadline, best_set


@pytest.fixture
def only_highs(monkeypatch):
    def switch():
        monkeypatch.setattr(decomposition, "TABLE_BUDGET", 0)
        monkeypatch.setattr(decomposition, "BUDGET_PER_ITEM", 0)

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
        few = np.array([0, 3, 20])
        critical = mechanism.critical_bids(draw, bids, np.arange(12, 26)).thresholds
        return [*mechanism.clear(draw, bids), *mechanism.clear_for(draw, bids, few), critical]

    by_tree = results()
    only_highs()
    assert decomposition.decompose(graph).wide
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


def test_what_the_solver_prints_stays_off_standard_output(monkeypatch, capfd):
    solve = scipy.optimize.milp

    def noisy(*arguments, **options):
        os.write(1, b"HighsMipSolverData::transformNewIntegerFeasibleSolution\nnot the solver\n")
        return solve(*arguments, **options)

    monkeypatch.setattr(scipy.optimize, "milp", noisy)
    pair = ConflictGraph.from_edges(2, [(0, 1)])
    assert best_set(pair, np.array([1.0, 2.0]), Deadline(60)).tolist() == [False, True]
    assert capfd.readouterr().out == "not the solver\n"
