"""An explanation arrives at the outcome's prices, by sums that a reader can check."""

import re

import networkx as nx
import numpy as np
import pytest

from gospal.mechanisms import RunError, Wrapper, auction, load_mechanism
from gospal.mechanisms.explanations import explain
from gospal.mechanisms.registry import BUILT_IN

EXAMPLE = nx.Graph([(1, 2), (2, 3), (3, 4), (3, 5), (5, 6)])
BIDS = {1: 5, 2: 7, 3: 8, 4: 9, 5: 6, 6: 9}
GROUPS = [{1, 5}, {2, 4}, {3, 6}]


def markets(count):
    """Sparse and dense, with tied, zero and real bids, and some stations without an owner."""
    rng = np.random.default_rng(1)
    for seed in range(count):
        graph = nx.gnp_random_graph(int(rng.integers(1, 13)), rng.uniform(0.05, 0.8), seed=seed)
        amounts = rng.integers(0, 5, 12) * 4.0 if seed % 2 else rng.uniform(0, 15, 12)
        owners = {node: f"owner {rng.integers(3)}" for node in graph if rng.random() < 0.7}
        bids = dict(zip(graph, amounts.tolist(), strict=False))
        yield graph, bids, {"operators": owners, "seed": seed, "max_orderings": 130}


def worked_out(working):
    return eval(working.replace("×", "*"), {"__builtins__": {"max": max}})


def rows_of(explanation, name):
    return next(step.rows for step in explanation.steps if step.name == name)


def test_the_papers_example():
    explanation = explain("gospal", EXAMPLE, BIDS, GROUPS)
    assert [set(row["stations"]) for row in rows_of(explanation, "groups")] == GROUPS
    orderings = rows_of(explanation, "orderings")
    assert [row["total"] for row in orderings] == [20, 20, 22, 25, 22, 22]
    assert [row["admitted"] for row in orderings if row["wins"]] == [[2, 4, 6]]
    assert re.findall(r"\d+ - \d+ = \d+", str(explanation)) == [
        "22 - 18 = 4", "22 - 16 = 6", "22 - 16 = 6",
    ]  # fmt: skip


@pytest.mark.parametrize(("reserve", "channels"), [(0, 1), (4, 1), (0, 2), (4, 3)])
@pytest.mark.parametrize("name", BUILT_IN)
def test_every_derived_price_is_the_outcomes(name, reserve, channels):
    rule = load_mechanism(name, reserve=reserve)
    for graph, bids, options in markets(20 if reserve or channels > 1 else 60):
        options["channels"] = channels
        explanation, outcome = (
            explain(rule, graph, bids, **options),
            auction(rule, graph, bids, **options),
        )
        assert explanation.outcome == outcome
        assert explanation.prices == pytest.approx(outcome.winners, abs=1e-10)
        assert "plugin" not in str(explanation)
        shown = {row["winner"]: row.get("channel", 1) for row in explanation.steps[-1].rows}
        assert shown == outcome.assignment
        for row in (row for step in explanation.steps for row in step.rows if row.get("working")):
            assert worked_out(row["working"]) == pytest.approx([*row.values()][-1], abs=1e-6)


def test_each_ordering_shown_admits_what_the_paper_says():
    for graph, bids, options in markets(60):
        explanation = explain("gospal", graph, bids, **options)
        members = {row["group"]: row["stations"] for row in rows_of(explanation, "groups")}
        rows = rows_of(explanation, "orderings")
        for row in rows:
            admitted = set()
            for station in (one for group in row["ordering"] for one in members[group]):
                if bids[station] and admitted.isdisjoint(graph[station]):
                    admitted.add(station)
            assert set(row["admitted"]) == admitted
            assert row["total"] == pytest.approx(sum(bids[one] for one in admitted))
            assert row["wins"] == (admitted == set(explanation.outcome.winners))
        assert any(row["wins"] for row in rows)
        assert ("sampled" in str(explanation)) == explanation.outcome.sampled


def test_of_many_winners_those_who_pay_most_are_explained():
    graph = nx.gnp_random_graph(60, 0.05, seed=1)
    bids = dict(enumerate(np.random.default_rng(1).uniform(5, 15, 60)))
    explanation = explain("vcg", graph, bids, most=5)
    prices = sorted(explanation.outcome.winners.values(), reverse=True)
    assert list(explanation.prices.values()) == pytest.approx(prices[:5])
    assert f"and {len(prices) - 5} more" in str(explanation)


def test_an_account_that_misses_the_outcome_is_refused(monkeypatch):
    monkeypatch.setattr(BUILT_IN["gospal"], "_charge", BUILT_IN["pay-as-bid"]._charge)
    with pytest.raises(RunError, match=r"station 2 pays 7\.0, but .* gives 4\.0"):
        explain("gospal", EXAMPLE, BIDS, GROUPS)


def highest_alone(graph, bids, rng):
    wins = np.arange(len(bids)) == bids.argmax()
    return wins, 1.5 * wins


class Variant(BUILT_IN["greedy"]):
    pass


class Doubled(Wrapper):
    wraps = "gospal"

    def bid(self, bid, term):
        return 2 * bid

    def price(self, price, bid, term):
        return price / 2


def test_a_plugin_is_described_and_not_derived():
    explanation = explain(highest_alone, EXAMPLE, BIDS)
    assert rows_of(explanation, "prices") == [
        {"winner": 4, "bid": 9, "would_come_in": [6], "would_drop_out": [], "price": 1.5}
    ]
    assert "not derived" in explanation.steps[-1].text
    assert "not derived" in explain(Variant, EXAMPLE, BIDS).steps[-1].text


def test_a_built_in_rule_that_names_no_explanation_is_described(monkeypatch):
    monkeypatch.delattr(BUILT_IN["pay-as-bid"], "explained_by")
    explanation = explain("pay-as-bid", EXAMPLE, BIDS, GROUPS)
    assert explanation.prices == {2: 7, 4: 9, 6: 9}
    assert "not derived" in str(explanation) and "plugin" not in str(explanation)


def test_a_wrapper_shows_the_rule_inside_it():
    explanation = explain(Doubled, EXAMPLE, BIDS, GROUPS)
    assert [row["total"] for row in rows_of(explanation, "orderings")] == [40, 40, 44, 50, 44, 44]
    assert [row["before"] for row in explanation.steps[-1].rows] == [8, 12, 12]
    assert explanation.prices == {2: 4, 4: 6, 6: 6}


def test_names_stay_text():
    name = "<b>\x1b[31m"
    explanation = explain("greedy", nx.Graph([(name, "x")]), {name: 2, "x": 1})
    assert "<b>\\x1b[31m" in str(explanation) and "\x1b" not in str(explanation)
    assert "&lt;b&gt;\\x1b[31m" in explanation._repr_html_()


@pytest.mark.parametrize("name", BUILT_IN)
def test_an_auction_that_nobody_wins(name):
    for graph in (nx.Graph(), EXAMPLE):
        assert "Nobody wins" in str(explain(name, graph, dict.fromkeys(graph, 0)))
