"""The built-in strategies, against auction theory and brute force."""

import math
from functools import cache
from itertools import product

import networkx as nx
import numpy as np
import pytest
from agents.recording import LEARNERS, ratio, record

from gospal.agents import Market, Uniform, load_strategy
from gospal.agents.strategies import BUILT_IN
from gospal.mechanisms.registry import BUILT_IN as MECHANISMS

PAPER = nx.Graph([(1, 2), (2, 3), (3, 4), (3, 5), (5, 6)])
NORTH = {2: "North", 4: "North"}
TRUTHFUL = [name for name in MECHANISMS if name not in ("pay-as-bid", "gospal-removal")]


def gain(operator):
    return operator.gain


@pytest.mark.parametrize("bidders", [3, 5])
@pytest.mark.parametrize("mechanism", ["pay-as-bid", "gospal"])
def test_hedge_finds_the_textbook_equilibrium(mechanism, bidders):
    expected = 1 if mechanism == "gospal" else (bidders - 1) / bidders
    for seed in range(3):
        graph = nx.complete_graph(bidders)
        market = Market(graph, mechanism, "hedge", values=Uniform(0, 1), seed=seed)
        assert record(market, 200, ratio, skip=1800).mean() == pytest.approx(expected, abs=0.03)


@cache
def final_gain(name, **parameters):
    market = Market(PAPER, "pay-as-bid", load_strategy(name, **parameters))
    return record(market, 200, gain, skip=500).mean()


@pytest.mark.parametrize("name", LEARNERS)
def test_every_learner_gains_under_pay_as_bid(name):
    # Blind play of the grid gains a little too, so learning must add to that.
    assert final_gain(name) > 1 + max(final_gain("epsilon-greedy", epsilon=1), 0)


@pytest.mark.parametrize("mechanism", TRUTHFUL)
def test_no_strategy_gains_with_one_station_under_a_truthful_mechanism(mechanism):
    graph = nx.gnm_random_graph(len(BUILT_IN), 20, seed=1)
    gains = record(Market(graph, mechanism, dict(enumerate(BUILT_IN))), 80, gain)
    assert gains.max() == 0
    assert gains.min() < -1


def test_hedge_finds_the_exploit_of_two_stations_and_the_repair_stops_it():
    def gains(mechanism, frames, skip):
        market = Market(PAPER, mechanism, {"North": "hedge"}, operators=NORTH)
        return record(market, frames, gain, skip)[:, 1]

    assert gains("gospal", 300, skip=700).mean() > 4
    assert gains("gospal-operator", 500, skip=0).max() == 0


@pytest.mark.parametrize(("mechanism", "expected"), [("gospal", 5.6), ("gospal-operator", -2.5)])
def test_doubling_two_stations_bids(mechanism, expected):
    double = {"North": load_strategy("shade", factor=2)}
    gains = record(Market(PAPER, mechanism, double, operators=NORTH), 2000, gain)[:, 1]
    assert gains.mean() == pytest.approx(expected, abs=0.6)


def brute_force(market, amounts):
    """Play a frame. Returns North's utility, and the best that any of these bids would have had."""
    mechanism, draws = market.auctioneer.mechanism, []
    mechanism.draw = lambda *given: (
        draws.append(type(mechanism).draw(mechanism, *given)) or draws[0]
    )
    market.step()
    (north,) = market.agents.select(lambda operator: operator.name == "North")
    own = [market.stations.index(station) for station in north.stations]
    bids, best = market.last.bids.copy(), -math.inf
    for tried in product(amounts, repeat=len(own)):
        bids[own] = tried
        wins, prices = mechanism.clear(draws[0], bids)
        best = max(best, (wins[own] * north.values - prices[own]).sum())
    return north.utility, best


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_clairvoyant_is_exact_for_one_station(mechanism):
    amounts = [0, 1e-6, *np.arange(0.1, 16, 0.1), 20, 30, 50, 1000]
    for station in 2, 3:
        market = Market(PAPER, mechanism, {"North": "clairvoyant"}, operators={station: "North"})
        for _ in range(8):
            found, best = brute_force(market, amounts)
            assert best - 1e-6 <= found <= best + 0.1 + 1e-6


@pytest.mark.parametrize("mechanism", ["gospal", "vcg", "gospal-operator"])
def test_clairvoyant_matches_a_grid_for_two_stations(mechanism):
    market = Market(PAPER, mechanism, {"North": "clairvoyant"}, operators=NORTH)
    for _ in range(8):
        found, best = brute_force(market, [0, 1e-6, *range(2, 32, 3), 1000])
        assert found >= best - 1e-6


def test_clairvoyant_finds_the_rare_lies_that_pay_under_the_removal_pricing():
    graph = nx.Graph([(0, 4), (1, 3), (2, 3), (3, 4)])
    market = Market(graph, "gospal-removal", {"North": "clairvoyant"}, operators={4: "North"})
    gains = []
    for _ in range(20):
        found, best = brute_force(market, [0, *range(1, 40), 1000])
        assert found == pytest.approx(best)
        gains.append(max(market.agents.get("gain")))
    assert max(gains) > 1


def test_clairvoyants_take_turns_in_a_random_order():
    gains = record(Market(nx.complete_graph(2), "gospal", "clairvoyant"), 60, gain)
    # The last to move has the best reply; the first may regret its bid.
    assert (gains.max(axis=1) == 0).all()
    assert (gains.min(axis=0) < 0).all()


def test_clairvoyants_do_not_outbid_each_other_without_end():
    owners = {1: "A", 4: "A", 5: "A", 2: "B", 3: "B", 6: "B"}
    market = Market(PAPER, "gospal", load_strategy("clairvoyant", budget=100), operators=owners)
    assert record(market, 40, lambda operator: operator.bids.max()).max() <= 45e6
