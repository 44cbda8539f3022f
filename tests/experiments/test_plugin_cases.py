"""Plugins that invite a wrong measurement, each with its right answer."""

from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from gospal.agents import Market, Recorded, load_strategy
from gospal.experiments import run
from gospal.mechanisms import Mechanism, RunError, Wrapper, auction, load_mechanism

PLUGINS = Path(__file__).parents[1] / "plugins"
TRIANGLE = {"network": {"kind": "complete", "stations": 3}, "frames": 30, "replicates": 2}


def test_old_frames_are_cleared_against_their_own_draws():
    names = ["Fresh", "InPlace", "OnSelf"]
    results = run(
        {
            "network": {"stations": 10},
            "mechanisms": [f"{PLUGINS}/reused_draw.py:{name}" for name in names],
            "strategies": [
                {"name": "shade", "share": 0.3},
                {"name": "best-response", "share": 0.1},
            ],
            "probe_frames": 4,
        },
        frames=10,
        replicates=1,
    )
    assert (results.summary["exploitability"] == 0).all()
    assert (results.summary.groupby("strategy")["utility"].nunique() == 1).all()


def test_a_wrapper_that_keeps_its_weights_on_itself_is_not_exploitable():
    class Weighted(Wrapper):
        wraps = "vcg"

        def terms(self, graph, rng):
            self.weights = rng.uniform(0.2, 5, len(graph))
            return self.weights

        def bid(self, bid, term):
            return bid * term

        def price(self, price, bid, term):
            return price / term if term in self.weights else 0

    assert run(TRIANGLE | {"mechanisms": [Weighted]}).summary["exploitability"].item() == 0


def test_a_memory_in_clear_is_refused_and_a_cache_is_not():
    with pytest.raises(RunError, match="keeps a memory in clear"):
        run(TRIANGLE | {"mechanisms": [f"{PLUGINS}/sits_out.py:SitsOut"]})

    class Caching(Mechanism):
        def draw(self, rng):
            return None

        def clear(self, draw, bids):
            cache = vars(self).setdefault("cache", {})
            wins = cache.setdefault(bids.tobytes(), np.arange(3) == bids.argmax())
            return wins, wins * np.sort(bids)[-2]

    assert run(TRIANGLE | {"mechanisms": [Caching]}).markets["utilization"].item() == 1


def test_nobody_wins_below_the_reserve_and_the_verdict_says_that_nothing_was_sold():
    rule = {"name": f"{PLUGINS}/second_price.py:rule", "reserve": 20, "label": "dear"}
    results = run(TRIANGLE | {"mechanisms": [rule], "strategies": ["shade"]})
    assert results.markets[["revenue", "utilization"]].to_numpy().tolist() == [[0, 0]]
    assert "open. Nothing was ever sold" in results.verdicts["dear"]


def test_the_probe_covers_a_named_operator_and_says_how_many_it_covered():
    scenario = {
        "network": {"stations": 300},
        "operators": {"own": {"North": [7]}},
        "mechanisms": [{"name": f"{PLUGINS}/discount.py:Discount", "label": "discount"}, "greedy"],
        "strategies": [{"name": "shade", "share": 0.1}],
    }
    results = run(scenario, frames=10, replicates=10, workers=1)
    could_gain = results.operators.query("exploitability > 0")
    assert could_gain[["mechanism", "operator"]].to_numpy().tolist() == [["discount", "North"]]
    assert "A better lie found: yes" in results.verdicts["discount"]
    assert " of 300 operators" in results.verdicts["greedy"]


@pytest.mark.parametrize(("inside", "seen"), [(False, (2, 5)), (True, (6, 9))])
def test_what_a_wrappers_price_sees_of_a_reserve(inside, seen):
    calls = []

    class Spy(Wrapper):
        wraps = load_mechanism("vcg", reserve=4 if inside else 0)

        def price(self, price, bid, term):
            calls.append((price, bid))
            return price

    rule = load_mechanism(Spy, reserve=0 if inside else 4)
    assert auction(rule, nx.path_graph(2), {0: 9, 1: 6}).winners == {0: 6}
    assert calls == [seen]
    assert "reserve" in Wrapper.price.__doc__


def test_a_strategy_gets_the_same_probe_as_a_class_and_by_name():
    by_name, as_class = (
        run({"strategies": [one], "mechanisms": ["pay-as-bid"]}, frames=400, replicates=1).summary
        for one in ("truthful", type(load_strategy("truthful").strategy))
    )
    probed = ["probes", "probed_frames", "exploitability"]
    assert by_name[probed].equals(as_class[probed])


def test_a_tiny_value_does_not_stop_a_market():
    table = np.random.default_rng(0).uniform(1, 20, (30, 21))
    table[[0, 20], 0] = 3e-12
    market = Market(nx.empty_graph(21), "pay-as-bid", "shade", values=Recorded(table))
    while market.running:
        market.step()
    assert market.frame == 30
