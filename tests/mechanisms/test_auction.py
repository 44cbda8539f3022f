"""`auction()`: sampled orderings, plugins and bad input."""

import copy

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from gospal.mechanisms import InputError, RunError, auction
from gospal.mechanisms.graph import ConflictGraph
from gospal.mechanisms.rules.grouping import draw_groups, draw_orderings

PATH = nx.path_graph("abc")
BIDS = {"a": 1, "b": 3, "c": 1}


@pytest.mark.parametrize(("groups", "most"), [(8, 5040), (9, 12), (40, 5)])
def test_in_a_sample_every_group_comes_first(groups, most):
    sample = draw_orderings(groups, most, np.random.default_rng(0))
    assert len(sample) == max(groups, most)
    assert set(sample[:, 0]) == set(range(groups))
    assert (np.sort(sample, axis=1) == np.arange(groups)).all()


def test_the_outcome_says_when_orderings_were_sampled():
    clique = nx.complete_graph(4)
    bids = {station: station + 1 for station in clique}
    for name in ("gospal", "gospal-local"):
        assert not auction(name, clique, bids, max_orderings=24).sampled
        assert auction(name, clique, bids, max_orderings=23).sampled


def test_grouping_is_first_fit_in_a_random_order():
    graph = nx.gnp_random_graph(90, 0.5, seed=1)
    order = np.random.default_rng(3).permutation(90).tolist()
    expected = nx.greedy_color(graph, lambda graph, colours: order)
    groups = draw_groups(ConflictGraph.from_networkx(graph), np.random.default_rng(3))
    assert dict(enumerate(groups)) == expected


@pytest.mark.parametrize("name", ["gospal", "vcg"])
def test_a_small_price_survives_beside_a_huge_bid(name):
    graph = nx.Graph([(0, 1), (2, 3)])
    winners = auction(name, graph, {0: 1e9, 1: 0, 2: 0.003, 3: 0.002}).winners
    assert winners == {0: 0, 2: pytest.approx(0.002, rel=1e-6)}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"mechanism": "gospel"}, "Did you mean 'gospal'"),
        ({"mechanism": "absent.py:rule"}, "absent.py: cannot read"),
        ({"mechanism": lambda bids: None}, "not a mechanism"),
        ({"bids": {"a": 1, "b": 2}}, "'c' has no bid"),
        ({"bids": BIDS | {"d": 1}}, "'d', which is not in the graph"),
        ({"bids": BIDS | {"b": -1}}, "'b' bids -1"),
        ({"bids": BIDS | {"b": float("nan")}}, "'b' bids nan"),
        ({"bids": BIDS | {"b": "high"}}, "not a number"),
        ({"bids": [1, 2, 3]}, "Give a mapping"),
        ({"groups": [{"a", "b"}, {"c"}]}, "'a' and 'b' conflict"),
        ({"groups": [{"a"}, {"b"}]}, "'c' is in no group"),
        ({"groups": [{"a", "c"}, {"b"}, {"c"}]}, "'c' is in two groups"),
        ({"groups": {"a": 0, "b": 1, "c": 0}}, "Give a list of sets"),
        ({"bids": pd.Series([1, 2, 3, 4], list("abca"))}, "'a' twice"),
        ({"bids": pd.DataFrame([BIDS])}, "Give a mapping"),
        ({"seed": -1}, "seed"),
        ({"max_orderings": 0}, "max_orderings"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        auction(**{"mechanism": "gospal", "graph": PATH, "bids": BIDS} | changes)


@pytest.mark.parametrize("blank", [None, np.nan, pd.NA])
def test_series_are_matched_by_label_and_a_blank_is_no_operator(blank):
    bids = pd.Series({"c": 4, "a": 3, "b": 5})
    owners = pd.Series({"b": "S", "c": blank, "a": blank}, dtype=object)
    assert auction("vcg-operator", PATH, bids, operators=owners).winners == {"a": 1, "c": 2}


def test_a_plugins_series_are_matched_by_label():
    def highest(graph, bids, rng):
        ranked = pd.Series(bids).sort_values()
        return ranked == ranked.max(), (ranked == ranked.max()) * 2.0

    assert auction(highest, PATH, BIDS).winners == {"b": 2}


def test_a_plugin_sees_numbered_stations_and_may_change_copies():
    def highest(graph, bids, rng):
        assert dict(graph.nodes(data="operator")) == {0: "N", 1: "S", 2: "N"}
        graph.copy().remove_node(0)
        copy.deepcopy(graph).remove_edge(0, 1)
        wins = bids == bids.max()
        return wins, wins * np.sort(bids)[-2]

    assert auction(highest, PATH, BIDS, operators={"a": "N", "b": "S", "c": "N"}).winners == {
        "b": 1
    }


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("return 1 / 0", r"ZeroDivisionError at .*mine\.py, line 2"),
        ("bids[0] = 5", r"alter its arguments at .*mine\.py, line 2"),
        ("graph.remove_node(0)", r"alter its arguments at .*mine\.py, line 2"),
        ("graph.nodes[0]['seen'] = True", "alter its arguments"),
        ("return bids > 2, bids[:2]", r"line 1\) returned prices of shape \(2,\)"),
        ("return bids, bids > 2", "wins that are not all True or False"),
        ("return bids > 0, bids", "neighbours 'a' and 'b' both win"),
        ("return bids > 2, bids * float('inf')", "price inf"),
    ],
)
def test_a_faulty_plugin_is_named(tmp_path, body, message):
    (tmp_path / "mine.py").write_text(f"def rule(graph, bids, rng):\n    {body}\n")
    with pytest.raises(RunError, match=message):
        auction(f"{tmp_path}/mine.py:rule", PATH, BIDS)


def test_an_outcome_displays_briefly_and_as_text():
    graph = nx.empty_graph([f"<i>{number}" for number in range(500)])
    outcome = auction("vcg", graph, dict.fromkeys(graph, 1))
    assert "... 480 more" in repr(outcome)
    assert "&lt;i&gt;0" in outcome._repr_html_()
    assert "500 winners" in outcome._repr_html_()


def test_bids_lost_in_rounding_draw_a_warning():
    with pytest.warns(RuntimeWarning, match="lost in the rounding"):
        auction("vcg", nx.path_graph(3), {0: 1e20, 1: 5, 2: 3})
