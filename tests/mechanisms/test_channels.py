"""Plugins on several channels, and the welfare of the built-in rules there."""

import networkx as nx
import numpy as np
import pytest

from gospal.agents import Market
from gospal.experiments.networks.generated import configuration
from gospal.mechanisms import (
    InputError,
    Mechanism,
    RangeMechanism,
    RunError,
    Wrapper,
    auction,
    load_mechanism,
)
from gospal.mechanisms.base import Limits
from gospal.mechanisms.explanations import explain
from gospal.mechanisms.graph import ConflictGraph
from gospal.mechanisms.plugin import tolerate_clashes

TRIANGLE, BIDS = nx.complete_graph(3), {0: 5, 1: 9, 2: 7}


def highest(graph, bids, rng, channels):
    """A uniform price, as if all stations were neighbours."""
    ranks = np.argsort(np.argsort(-bids)) + 1
    wins = (ranks <= channels) & (bids > 0)
    return ranks * wins, bids[~wins].max(initial=0) * wins


class Highest(Mechanism):
    channels: int = 1

    def draw(self, rng):
        return None

    def clear(self, draw, bids):
        return highest(self.graph, bids, None, self.channels)


class EachLeftOut(RangeMechanism):
    channels: int = 1

    def allocations(self, graph, rng):
        return [np.roll([1, 2 * (self.channels > 1), 0], shift) for shift in range(3)]


class Plain(Wrapper):
    wraps = highest


class Reruns(Wrapper):
    """It has its own `clear`, which knows nothing of channels."""

    wraps = "greedy"

    def clear(self, draw, bids):
        self.inner.clear(draw.inner, bids * [1, 0, 1])
        outcome = self.inner.clear(draw.inner, bids)
        self.inner.clear(draw.inner, bids * [1, 1, 0])
        return outcome


class OwnDraw(EachLeftOut):
    def draw(self, rng):
        return super().draw(rng)


@pytest.mark.parametrize("plugin", [highest, Highest(), EachLeftOut, Plain, Reruns, OwnDraw])
def test_a_plugin_is_given_the_markets_channels(plugin):
    assert auction(plugin, TRIANGLE, BIDS).assignment == {1: 1}
    outcome = explain(plugin, TRIANGLE, BIDS, channels=2).outcome
    assert outcome.winners == {1: 5, 2: 5} and outcome.assignment == {1: 1, 2: 2}
    assert auction(load_mechanism(plugin, reserve=8), TRIANGLE, BIDS, channels=2).winners == {1: 8}
    market = Market(TRIANGLE, plugin, "random", channels=2, seed=0)
    for _ in range(3):
        market.step()
        assert sorted(dict(market.assignment).values()) == [1, 2]


def released(graph, bids, rng):
    return highest(graph, bids, rng, 1)[0] > 0, 0 * bids


def with_a_list(graph, bids, rng, channels=(36, 40)):
    return released(graph, bids, rng)[0], len(channels) * (bids == bids.max())


class AroundReleased(Wrapper):
    wraps = released


@pytest.mark.parametrize("plugin", [released, with_a_list, AroundReleased])
def test_a_released_plugin_runs_on_one_channel_only(plugin):
    assert auction(plugin, TRIANGLE, BIDS).assignment == {1: 1}
    with pytest.raises(InputError, match="Give it the parameter `channels"):
        auction(plugin, TRIANGLE, BIDS, channels=2)


def test_only_the_market_sets_the_number():
    assert auction(load_mechanism(with_a_list, channels=[1]), TRIANGLE, BIDS).winners == {1: 1}
    for rule in (load_mechanism(highest, channels=2), Highest(channels=2)):
        assert len(auction(rule, TRIANGLE, BIDS, channels=2).winners) == 2
        with pytest.raises(InputError, match="is 2, but the market has 1"):
            auction(rule, TRIANGLE, BIDS)
    with pytest.raises(InputError, match="--channels"):
        load_mechanism("gospal", channels=2)


@pytest.mark.parametrize(
    "given", [[1, 2, 3], [1, -1, 0], [1.5, 2, 0], [np.nan, 1, 2], [2, 2, 0], [True, True, False]]
)
def test_an_assignment_that_cannot_be_is_refused(given):
    class Fixed(EachLeftOut):
        def allocations(self, graph, rng):
            return [given]

    for plugin in (Fixed, lambda graph, bids, rng, channels: (given, 0 * bids)):
        with pytest.raises(RunError, match=r"neighbours 0 and 1|a channel from 1 to 2"):
            auction(plugin, TRIANGLE, BIDS, channels=2)


def test_a_clash_in_a_second_clearing_is_refused_unless_it_is_asked_for():
    def careless(graph, bids, rng, channels=1):
        return [1, 2, bids[2] > 20], 0 * bids

    graph, bids = ConflictGraph.from_networkx(TRIANGLE), np.array([5.0, 9.0, 7.0])
    mechanism = load_mechanism(careless, reserve=1).build(graph, None, Limits(channels=2))
    lie = np.array([2]), np.arange(2), np.array([[30.0]]), np.array([[True]])
    assert mechanism.clear(0, bids).wins.tolist() == [True, True, False]
    with pytest.raises(RunError, match="neighbours 0 and 2"):
        mechanism.clear_deviations(0, bids, *lie)
    tolerate_clashes(mechanism)
    assert mechanism.clear_deviations(0, bids, *lie).wins.all()
    assert graph.clash(mechanism.assign(0, 5 * bids)) == (0, 2)


def test_a_wrapper_that_adds_winners_must_give_them_channels():
    class Generous(Reruns):
        def clear(self, draw, bids):
            return bids > 0, self.inner.clear(draw.inner, bids).prices

    with pytest.raises(RunError, match="gave no channel"):
        auction(Generous, TRIANGLE, BIDS, channels=2)


@pytest.mark.parametrize(
    ("channels", "efficiencies", "revenues"),
    [
        (2, [0.954, 0.930, 0.816, 0.952], [25, 44, 91, 66]),
        (3, [1.000, 0.985, 0.887, 1.000], [0, 13, 109, 0]),
    ],
)
def test_welfare_and_revenue_match_a_separate_implementation(channels, efficiencies, revenues):
    rng, found = np.random.default_rng(0), []
    for _ in range(150):
        graph, values = configuration(21, [0.25] * 4, rng), rng.uniform(5, 15, 21)
        for name in ("vcg", "gospal", "greedy", "small", "deferred-acceptance"):
            mechanism = load_mechanism(name).build(graph, None, Limits(channels=channels))
            wins, prices = mechanism.clear(mechanism.draw(rng), values)
            found.append((values[wins].sum(), prices.sum()))
    welfare, revenue = np.reshape(found, (-1, 5, 2)).T
    assert welfare[1:].sum(axis=1) / welfare[0].sum() == pytest.approx(efficiencies, abs=0.015)
    # The other implementation's figures are good to 4, and ours have a sampling error as well.
    margins = 4 + 2 * revenue[1:].std(axis=1) / np.sqrt(150)
    assert (abs(revenue[1:].mean(axis=1) - revenues) <= margins).all()
