"""The built-in strategies, against auction theory and brute force."""

import math
from itertools import product

import networkx as nx
import numpy as np
import pytest

from gospal.agents import Market, Uniform, load_strategy
from gospal.agents.strategies import BUILT_IN
from gospal.agents.team import Team
from gospal.mechanisms.registry import BUILT_IN as MECHANISMS

PAPER = nx.Graph([(1, 2), (2, 3), (3, 4), (3, 5), (5, 6)])
NORTH = {2: "North", 4: "North"}
TRUTHFUL = [name for name in MECHANISMS if name not in ("pay-as-bid", "gospal-removal")]
LEARNERS = [name for name in BUILT_IN if name not in ("truthful", "shade", "random", "clairvoyant")]


def record(market, frames, measure, skip=0):
    for _ in range(skip):
        market.step()
    return np.array([market.step() or market.agents.map(measure) for _ in range(frames)])


def gain(operator):
    return operator.gain


def ratio(operator):
    return (operator.bids / operator.values).mean()


@pytest.mark.parametrize("bidders", [3, 5])
@pytest.mark.parametrize("mechanism", ["pay-as-bid", "gospal"])
def test_hedge_finds_the_textbook_equilibrium(mechanism, bidders):
    expected = 1 if mechanism == "gospal" else (bidders - 1) / bidders
    for seed in range(3):
        graph = nx.complete_graph(bidders)
        market = Market(graph, mechanism, "hedge", values=Uniform(0, 1), seed=seed)
        assert record(market, 200, ratio, skip=1800).mean() == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize("name", LEARNERS)
def test_every_learner_gains_under_pay_as_bid(name):
    def final_gain(strategy):
        return record(Market(PAPER, "pay-as-bid", strategy), 200, gain, skip=500).mean()

    # Blind play of the grid gains a little too, so ask for more than the best fixed factor's half.
    assert final_gain(name) > 0.5 * final_gain(load_strategy("shade", factor=0.7)) > 0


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
    mechanism, draws = market._auction.mechanism, []
    mechanism.draw = lambda *given: (
        draws.append(type(mechanism).draw(mechanism, *given)) or draws[0]
    )
    market.step()
    north = market.agents.select(lambda operator: operator.name == "North")[0]
    own = [market.stations.index(station) for station in north.stations]
    bids, best = market._last.bids.copy(), -math.inf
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


def test_clairvoyant_exploits_the_removal_pricing():
    graph = nx.gnm_random_graph(8, 13, seed=2)
    assert record(Market(graph, "gospal-removal", {0: "clairvoyant"}), 100, gain).max() > 0.1


def test_clairvoyants_take_turns_in_a_random_order():
    gains = record(Market(nx.complete_graph(2), "gospal", "clairvoyant"), 60, gain)
    # The last to move has the best reply; the first may regret its bid.
    assert (gains.max(axis=1) == 0).all()
    assert (gains.min(axis=0) < 0).all()


def test_clairvoyants_do_not_outbid_each_other_without_end():
    owners = {1: "A", 4: "A", 5: "A", 2: "B", 3: "B", 6: "B"}
    market = Market(PAPER, "gospal", load_strategy("clairvoyant", budget=100), operators=owners)
    assert record(market, 40, lambda operator: operator.bids.max()).max() <= 45e6


@pytest.mark.parametrize("name", LEARNERS)
def test_a_learner_without_a_signal_does_not_drift_to_the_truth(name):
    # With no conflicts, every positive bid wins for nothing.
    ratios = record(Market(nx.empty_graph(400), "gospal", name), 1, ratio, skip=60)
    assert abs(ratios.mean() - 1) > 0.1
    assert (abs(ratios - 1) < 0.01).mean() < 0.1


def test_plain_hedge_is_adahedge():
    """The weights, against the algorithm written out on losses."""
    hedge = load_strategy("hedge", factors=[1, 2, 3], boldness=1, recency=0, recall=1).strategy
    rng = np.random.default_rng(0)
    hedge.join(Team.of_all(np.array([0])), rng)
    losses, gap, weights = np.zeros(3), 0, np.ones(3) / 3
    for loss in rng.random((40, 3)):
        hedge.choose(np.ones(1), np.ones(1))
        hedge.learn(np.zeros(1), np.ones(1), lambda *_, loss=loss: -loss[None])
        mix = -np.log(weights @ np.exp(-loss * np.log(3) / gap)) * gap / np.log(3) if gap else None
        gap += weights @ loss - (loss.min() if mix is None else mix)
        losses += loss
        weights = np.exp(-(losses - losses.min()) * np.log(3) / gap)
        weights /= weights.sum()
        assert hedge._weights[0] / hedge._weights.sum() == pytest.approx(weights)


def test_hedge_averages_its_leaders_margins_over_the_latest_values():
    hedge = load_strategy("hedge", factors=[3, 1, 2, 4, 5], recency=0, recall=3).strategy
    hedge.join(Team.of_all(np.array([0])), np.random.default_rng(0))
    for value in 10.0, 20.0, 40.0, 90.0:
        before = hedge._earnings[0].copy()
        hedge.choose(np.array([value]), np.array([value]))
        hedge.learn(np.zeros(1), np.array([value]), lambda factors, values: -factors * values)
    # Factor 1 leads. The next two fall behind by the mean of 20, 40 and 90; the rest by 90.
    assert before - hedge._earnings[0] == pytest.approx([0, 50, 100, 270, 360])


def test_q_learning_bids_by_value_level():
    def reserve(graph, bids, rng):
        return bids >= 4, bids * (bids >= 4)

    # The best bid is always 4, so the best factor falls as the value rises.
    market = Market(nx.empty_graph(1), reserve, load_strategy("q-learning", epsilon=0.05))
    values, ratios = record(market, 300, lambda one: (one.values[0], ratio(one)), 900)[:, 0].T
    assert np.median(ratios[values < 7.5]) > np.median(ratios[values > 12.5]) + 0.15
