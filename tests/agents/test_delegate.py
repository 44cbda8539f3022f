"""`delegate` bids as its agent would if the values were those declared."""

from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from agents.recording import LEARNERS

from gospal.agents import Market, Operator, Recorded, Strategy, load_strategy
from gospal.experiments import run, tournament
from gospal.mechanisms import InputError

VALUES = np.random.default_rng(0).uniform(5, 15, (60, 4))
OWNERS = {0: "A", 1: "B", 2: "A", 3: "C"}
PLUGIN = f"{Path(__file__).parents[2]}/examples/plugin/gospal_example_plugin/strategy.py:Undercut"


class Hindsight(Strategy):
    sees, factor = "counterfactual", 1.0

    def bid(self, view):
        return self.factor * view.values

    def learn(self, feedback):
        better = feedback.utility_if(0.7 * feedback.values) - feedback.utility
        self.factor = 0.8 + 0.2 * np.tanh(better + feedback.values.sum() / 50)


def played(strategy, scale, liar):
    values = VALUES * [scale if owner == liar else 1 for owner in OWNERS.values()]
    strategies = dict.fromkeys("ABC", "exp3") | {liar: strategy}
    market = Market(
        nx.path_graph(4), "pay-as-bid", strategies, operators=OWNERS, values=Recorded(values)
    )
    return [market.step() or market.last for _ in VALUES]


@pytest.mark.parametrize("liar", "AB")
@pytest.mark.parametrize("agent", [*LEARNERS, "clairvoyant", "truthful", Hindsight, PLUGIN])
def test_it_bids_as_its_agent_would_and_is_measured_on_the_true_values(agent, liar):
    lying = played(load_strategy("delegate", agent=agent, declares=1.5), 1, liar)
    honest = played(load_strategy(agent), 1.5, liar)
    own = np.array([owner == liar for owner in OWNERS.values()])
    for values, one, other in zip(VALUES, lying, honest, strict=True):
        assert one.bids == pytest.approx(other.bids, rel=1e-12)
        earned = (one.wins * values - one.prices)[own].sum()
        assert one.utilities["ABC".index(liar)] == pytest.approx(earned)


def test_it_can_be_swept_and_entered_and_given_from_python():
    market = {"mechanisms": ["pay-as-bid"], "network": {"stations": 6}, "frames": 20}
    halves = {"name": "delegate", "agent": {"name": "shade", "factor": 0.5}, "label": "liar"}
    shade = {"name": "shade", "label": "liar"}
    one = run(market | {"strategies": [halves], "sweep": {"strategies.1.declares": [1, 1.5]}})
    other = run(market | {"strategies": [shade], "sweep": {"strategies.1.factor": [0.5, 0.75]}})
    assert list(one.summary["gain"]) == pytest.approx(list(other.summary["gain"]))

    loaded = load_strategy("delegate", agent="truthful", declares=0.75)
    entrants = [loaded, shade | {"factor": 0.75}, {"name": "delegate", "agent": PLUGIN}]
    entrants[2]["label"] = "through a plugin"
    ranking = tournament(market, enter=entrants, replicates=2).ranking.set_index("strategy")
    assert ranking["run_gain"]["delegate"] == ranking["run_gain"]["liar"] > 0


def test_two_agents_that_are_objects_get_labels_that_recur():
    def labels():
        entries = [{"name": "delegate", "agent": Hindsight(), "declares": one} for one in (1, 2)]
        return list(run({"strategies": entries}, frames=1, replicates=1).summary["strategy"])

    assert labels() == labels() and "0x" not in labels()[0]


def test_an_agent_that_could_read_the_true_values_is_refused():
    with pytest.raises(InputError, match="reads its true values"):
        load_strategy("delegate", agent=type("Own", (Operator,), {}))
