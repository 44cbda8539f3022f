"""The market as a Mesa model, and strategies' parameters."""

import pickle
import runpy
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import networkx as nx
import numpy as np
import pytest
from pydantic import Field

from gospal.agents import Market, Persistent, Recorded, Strategy, Uniform, load_strategy
from gospal.mechanisms import InputError

GRAPH = nx.cycle_graph(5)


def history(market, attribute, frames=20):
    return np.array([market.step() or market.agents.get(attribute) for _ in range(frames)])


def test_a_frame_worked_by_hand():
    strategies = {"a": load_strategy("shade", factor=2)}
    market = Market(nx.path_graph("abc"), "vcg", strategies, values=Recorded([[3, 10, 5]]))
    market.step()
    # Bids are 6, 10 and 5. Had a bid 3, b would have won.
    assert market.winners == {"a": 5, "c": 4}
    assert (market.welfare, market.revenue, market.frame) == (8, 9, 1)
    assert market.agents.get("gain") == [-2, 0, 0]
    assert market.agents.get("utility") == [-2, 0, 1]
    assert not market.running
    with pytest.warns(RuntimeWarning, match="end after 1 frames"):
        market.step()
    assert market.frame == len(market.datacollector.model_vars["welfare"]) == 1


def test_the_mesa_example(capsys):
    example = runpy.run_path(Path(__file__).parents[2] / "examples" / "mesa_market.py")
    operators = example["collector"].get_agent_vars_dataframe()
    market = example["collector"].get_model_vars_dataframe()
    assert len(operators) == 5 * len(market) == 2500
    assert operators.utility.sum() == pytest.approx(market.welfare.sum() - market.revenue.sum())
    gains = operators.groupby("strategy").gain.mean()
    assert gains["hedge"] > 4
    assert gains["truthful"] == 0
    assert "Winners of the last frame" in capsys.readouterr().out


def test_the_seed_alone_decides_the_values():
    values = history(Market(GRAPH, "gospal", "hedge", seed=1), "values")
    assert (values == history(Market(GRAPH, "vcg", "random", seed=1), "values")).all()
    assert (values != history(Market(GRAPH, "gospal", "hedge", seed=2), "values")).all()


def test_persistent_values_stay_near_each_stations_mean():
    values = history(Market(nx.empty_graph(50), values=Persistent()), "values", 100)
    assert 2.7 < np.ptp(values, axis=0).min() <= np.ptp(values, axis=0).max() <= 3
    assert 6 <= values.min() < 10 < 32 < values.max() <= 36


def test_a_fixed_grouping_repeats_the_outcome():
    def outcomes(fixed):
        values = Recorded([[5, 6.1, 7.3, 8.7, 9.2]] * 20)
        market = Market(GRAPH, "small", values=values, fixed_groups=fixed)
        return len(np.unique(history(market, "wins"), axis=0))

    assert outcomes(fixed=True) == 1 < outcomes(fixed=False)


def test_a_pickled_market_plays_on_the_same():
    market = Market(GRAPH, "pay-as-bid", {0: "hedge", 1: "best-response", 2: "clairvoyant"})
    history(market, "bids", 5)
    twin = pickle.loads(pickle.dumps(market))
    assert (history(market, "bids") == history(twin, "bids")).all()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"strategies": "hegde"}, "Did you mean 'hedge'"),
        ({"strategies": {9: "hedge"}}, "no operator 9"),
        ({"strategies": len}, "not a strategy"),
        ({"operators": {0: 1}}, "both an operator and a station"),
        ({"values": [5, 15]}, "Give Uniform"),
        ({"seed": -1}, "The seed is -1"),
    ],
)
def test_bad_arguments(arguments, words):
    with pytest.raises(InputError, match=words):
        Market(GRAPH, **arguments)


class Annotations(Strategy):
    factor: Annotated[float, Field(gt=0)] = 0.5

    def bid(self, view):
        return self.factor * view.values


class Constructor(Strategy):
    def __init__(self, factor: Annotated[float, Field(gt=0)] = 0.5):
        self.factor = factor

    bid = Annotations.bid


@dataclass
class Fields(Strategy):
    factor: Annotated[float, Field(gt=0)] = 0.5
    bid = Annotations.bid


@pytest.mark.parametrize("spec", [Annotations, Constructor, Fields, Annotations(), "shade"])
def test_parameters_are_set_and_checked(spec):
    market = Market(GRAPH, "gospal", load_strategy(spec, factor=2), values=Uniform(3, 3))
    assert (history(market, "bids", 1) == 6).all()
    for wrong in "2", True, -1, float("nan"):
        with pytest.raises(InputError, match="parameter 'factor' is"):
            load_strategy(spec, factor=wrong)
    with pytest.raises(InputError, match="Did you mean 'factor'"):
        load_strategy(spec, facter=2)


def test_each_operator_plays_its_own_copy_of_an_object():
    class Counter(Strategy):
        def __init__(self):
            self.seen = []

        def bid(self, view):
            self.seen.append(view.frame)
            return len(self.seen)

    original = Counter()
    assert history(Market(GRAPH, "gospal", original), "bids", 2).tolist() == [[[1]] * 5, [[2]] * 5]
    assert original.seen == []
