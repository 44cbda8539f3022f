"""The time limit ends the audit of a mechanism that is slow, or that never returns."""

import signal
import time

import networkx as nx
import numpy as np
import pytest
from audit import sound

from gospal.experiments.audit import assert_strategy_proof, audit
from gospal.experiments.audit.clearing.clock import Clock
from gospal.mechanisms.graph import ConflictGraph
from gospal.mechanisms.solvers import wide
from gospal.mechanisms.solvers.highs import Deadline, best_set
from gospal.mechanisms.support.errors import RunError, TimeLimitError

pytestmark = pytest.mark.skipif(
    not hasattr(signal, "SIGVTALRM"), reason="this system cannot interrupt a running call"
)


def endless_from(size):
    def rule(graph, bids, rng):
        while len(bids) >= size:
            pass
        return sound.posted_price(graph, bids, rng)

    return rule


def test_an_endless_loop_is_an_error_that_shows_the_instance():
    with pytest.raises(RunError, match=r"(?s)rule finished no instance.*endless loop.*bids: \["):
        audit(endless_from(1), time_limit=0.3)


def test_a_search_that_leaves_out_large_instances_says_so():
    with pytest.warns(UserWarning, match="cut short.*too slow on an instance of 70 stations"):
        result = assert_strategy_proof(endless_from(70), budget=0.001, time_limit=10)
    assert not result.complete
    assert [family.name for family in result.searched if not family.instances] == [
        "largest markets"
    ]


def test_a_bisection_that_never_ends_on_huge_bids_is_spared_them():
    result = audit(sound.endless_bisection, budget=0.04, max_stations=2, time_limit=10)
    assert result.counterexample is None
    assert any("bids above 1,000,000 were left out" in warning for warning in result.warnings)


def test_the_clock_counts_the_time_of_a_solver_that_is_still_running():
    best_set(ConflictGraph.from_edges(2, [(0, 1)]), np.array([1.0, 2.0]), Deadline(60))
    hard = ConflictGraph.from_networkx(nx.gnp_random_graph(400, 0.1, seed=0))
    clock, wall, own = Clock(), time.monotonic(), time.thread_time()
    with pytest.raises(RunError, match="time limit"):
        best_set(hard, np.ones(400), Deadline(0.5))
    without_solver = max(time.thread_time() - own, 0.05 * (time.monotonic() - wall))
    assert clock.now() > 1.5 * without_solver


def test_one_long_solve_does_not_outlast_the_audit(monkeypatch):
    given = []

    def too_hard(graph, bids, deadline):
        given.append(deadline.seconds)
        raise TimeLimitError

    monkeypatch.setattr(wide, "best_set", too_hard)
    network = nx.gnp_random_graph(300, 0.1, seed=0)
    result = audit("vcg", network=network, budget=0.001, max_stations=2, time_limit=20)
    assert 0 < max(given) <= 20
    assert "No search of your whole network was finished in time." in result.warnings
