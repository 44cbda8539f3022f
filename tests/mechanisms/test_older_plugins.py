"""Plugins that gave their own meaning to a name before gospal gave it one."""

import networkx as nx
import numpy as np
import pytest

from gospal.agents import Market, Strategy, ValueProcess, load_strategy
from gospal.experiments import run
from gospal.experiments.scenarios.reading import read_scenario
from gospal.mechanisms import (
    InputError,
    Mechanism,
    RangeMechanism,
    Wrapper,
    auction,
    load_mechanism,
)

TRIANGLE, BIDS = nx.complete_graph(3), {0: 5, 1: 9, 2: 7}


def bundle(graph, bids, rng, channels: int = 8):
    """Sells a bundle of channels, at 2 for each."""
    wins = bids == bids.max()
    return wins, 2.0 * channels * wins


def unset_bundle(graph, bids, rng, channels: int | None = None):
    return bundle(graph, bids, rng, channels or 8)


class Bundle(Mechanism):
    channels: int = 8

    def draw(self, rng):
        return None

    def clear(self, draw, bids):
        return bundle(self.graph, bids, None, self.channels)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("plugin", [bundle, unset_bundle, Bundle])
def test_one_that_returns_true_and_false_keeps_its_channels(plugin):
    assert auction(plugin, TRIANGLE, BIDS).revenue == 16
    assert auction(load_mechanism(plugin, reserve=6), TRIANGLE, BIDS).revenue == 22
    single = load_mechanism(plugin, channels=1)
    assert auction(single, TRIANGLE, BIDS).revenue == 2
    assert auction(load_mechanism(single, channels=100), TRIANGLE, BIDS).revenue == 200
    with pytest.raises(InputError, match="auctions one channel"):
        auction(plugin, TRIANGLE, BIDS, channels=8)


def test_a_scenario_sets_such_a_parameter():
    scenario = {"network": TRIANGLE, "mechanisms": [{"name": bundle, "channels": 3}]}
    results = run(scenario, frames=3, replicates=1, workers=1)
    assert results.markets["revenue"].tolist() == [6]


class FirstFew(RangeMechanism):
    channels: int = 2

    def allocations(self, graph, rng):
        return np.eye(3, dtype=bool)[: self.channels]


def ranked(graph, bids, rng, channels: int = 8):
    ranks = np.argsort(np.argsort(-bids)) + 1
    return ranks * (ranks <= channels), 0 * bids


class Ranked(RangeMechanism):
    channels: int = 2

    def allocations(self, graph, rng):
        return [ranked(graph, np.array([5, 9, 7]), rng, self.channels)[0]]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("plugin", [ranked, Ranked])
def test_one_that_numbers_channels_gets_the_markets(plugin):
    for channels in (1, 2, 3):
        assert len(auction(plugin, TRIANGLE, BIDS, channels=channels).winners) == channels
    assert auction(FirstFew, TRIANGLE, BIDS).winners == {1: 5}


def zero_or_one(graph, bids, rng, channels: int = 8):
    wins, prices = bundle(graph, bids, rng, channels)
    return wins.astype(int), prices


class PerChannel(Wrapper):
    wraps = "greedy"
    channels: int = 8

    def price(self, price, bid, term):
        return 2 * self.channels


@pytest.mark.parametrize("plugin", [zero_or_one, PerChannel])
def test_where_that_does_not_show_it_warns(plugin):
    with pytest.warns(RuntimeWarning, match="cannot tell whether the parameter 'channels'"):
        assert auction(plugin, TRIANGLE, BIDS).winners[1] == 16
        assert auction(plugin, TRIANGLE, BIDS, channels=2).winners[1] == 4


def test_a_range_or_wrapper_may_have_its_own_layout_and_assign():
    class Grid(RangeMechanism):
        layout: str = "hexagonal"

        def allocations(self, graph, rng):
            return self.assign(len(graph))

        def assign(self, size):
            return np.eye(size, dtype=bool)

    class Same(Wrapper):
        wraps = "greedy"
        assign: str = "lowest"

    assert auction(Grid, TRIANGLE, BIDS).winners == {1: 7}
    assert auction(Same, TRIANGLE, BIDS, channels=2).assignment == {1: 1, 2: 2}


def test_a_helper_named_record_is_left_to_its_class():
    log = []

    class Logged(ValueProcess):
        def sampler(self, stations, rng):
            return lambda frame: self.record(frame) or [5, 9, 7]

        def record(self, frame):
            log.append(frame)

    class Noted(Wrapper):
        wraps = "greedy"

        def terms(self, graph, rng):
            return self.record("a", "b", "c") or graph.nodes

        def record(self, first, second, third):
            log.append(first)

    with pytest.warns(RuntimeWarning, match="for a helper") as caught:
        Market(TRIANGLE, Noted, values=Logged()).step()
    assert set(map(str, log)) == {"0", "a"} and len(caught) == 2


def test_a_hook_may_name_its_arguments_otherwise():
    told = []

    class Told(Wrapper):
        wraps = "greedy"

        def record(self, b, w, p):
            told.append(w.sum())

    market = Market(TRIANGLE, Told)
    told.clear()  # of the trial for a memory in `clear`
    market.step()
    assert told == [1]


def test_a_helper_named_check_parameters_is_left_to_its_class():
    class Careful(Strategy):
        factor: float = 0.5

        def start(self):
            self.limit = 1
            self.check_parameters()

        def check_parameters(self):
            assert self.factor <= self.limit

        def bid(self, view):
            return self.factor * view.values

    market = Market(TRIANGLE, strategies=load_strategy(Careful, factor=0.25))
    market.step()
    assert market.last.bids == pytest.approx(0.25 * market.last.values)


def test_a_folder_with_the_name_of_a_built_in_scenario_is_pointed_out(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "budget").mkdir()
    (tmp_path / "budget" / "manifest.json").touch()
    with pytest.warns(RuntimeWarning, match=r"write \./budget"):
        read_scenario("budget")
