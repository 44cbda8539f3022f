"""A user's range, against Clarke prices by brute force."""

import literal
import networkx as nx
import numpy as np
import pytest

from gospal.agents import Market
from gospal.experiments.audit import audit
from gospal.mechanisms import InputError, RangeMechanism, RunError, Wrapper, auction, load_mechanism
from gospal.mechanisms.explanations import explain


class Shuffles(RangeMechanism):
    count: int = 8

    def allocations(self, graph, rng):
        table = np.zeros((self.count, len(graph)), bool)
        for row in table:
            for station in rng.permutation(len(graph)).tolist():
                row[station] = rng.random() < 0.8 and not row[list(graph[station])].any()
        return table


@pytest.mark.parametrize("billing", ["station", "operator"])
@pytest.mark.parametrize("count", [1, 5, 64, 70])
def test_outcomes_and_explanations_are_clarkes(billing, count):
    rule = load_mechanism(Shuffles, count=count, billing=billing)
    for seed in range(25):
        rng, graph = np.random.default_rng(seed), nx.gnp_random_graph(9, 0.3, seed=seed)
        bids = dict(enumerate(rng.integers(0, 5, 9).tolist()))
        owners = dict(enumerate(rng.choice(list("ABCD"), 9).tolist()))
        table = Shuffles(count=count).allocations(graph, np.random.default_rng(seed))
        options = [frozenset(np.flatnonzero(row).tolist()) for row in table]
        allowed = literal.clarke(options, bids, owners if billing == "operator" else None)
        found = auction(rule, graph, bids, operators=owners, seed=seed).winners
        assert any(found == pytest.approx(one) for one in allowed)
        explained = explain(rule, graph, bids, operators=owners, seed=seed)
        assert explained.prices == pytest.approx(found)


@pytest.mark.parametrize(
    ("billing", "threat", "passes"),
    [("station", "station", True), ("station", "operator", False), ("operator", "operator", True)],
)
def test_who_can_gain(billing, threat, passes):
    rule = load_mechanism(Shuffles, billing=billing)
    assert (audit(rule, threat, budget=0.1).counterexample is None) == passes


def test_the_plugin_is_called_once_a_frame():
    calls = []

    class Counted(Shuffles):
        def allocations(self, graph, rng):
            calls.append(1)
            return super().allocations(graph, rng)

    market = Market(nx.cycle_graph(7), Counted, "hedge")
    for _ in range(30):
        market.step()
    assert len(calls) == 30


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ([[1, 0, 1], [0, 1, 1]], "row 1 holds the neighbours 1 and 2"),
        ([[1, 0]], r"shape \(1, 2\)"),
        (np.zeros((0, 3), bool), r"shape \(0, 3\)"),
        ([[0, 2, 0]], "neither True nor False"),
        ([{0, 2}, {1}], "no table"),
    ],
)
def test_a_wrong_table_is_named(table, message):
    class Wrong(RangeMechanism):
        def allocations(self, graph, rng):
            return table

    with pytest.raises(RunError, match=message):
        auction(Wrong, nx.path_graph(3), dict.fromkeys(range(3), 1))


def test_a_declared_reserve_is_the_default_of_the_usual_one():
    class Dear(Shuffles):
        reserve: float = 8

    graph, bids = nx.empty_graph(2), {0: 5, 1: 9}
    assert auction(Dear, graph, bids).winners == {1: 8}
    assert auction(load_mechanism(Dear, reserve=4), graph, bids).winners == {0: 4, 1: 4}


@pytest.mark.parametrize(("base", "name"), [(Shuffles, "price"), (Wrapper, "prices")])
def test_a_method_that_would_never_be_called_is_refused(base, name):
    with pytest.raises(InputError, match=f"Mine.{name} would never be called"):
        type("Mine", (base,), {name: lambda self, *numbers: 0})
