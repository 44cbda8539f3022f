"""Learners with a factor for each station, on markets whose best lies can be worked out by hand."""

import networkx as nx
import numpy as np
import pytest
from agents.recording import LEARNERS, record

from gospal.agents import Market, Uniform, load_strategy

TEN = Uniform(9.9, 10.1)


def north(market, frames, measure, skip):
    """The first operator's measures."""
    return record(market, frames, lambda one: one.name == "North" and measure(one), skip)[:, 0]


def opposite_needs(graph, bids, rng):
    """Even stations pay their bid, and odd ones win for free with a bid above 25."""
    is_odd = np.arange(len(bids)) % 2 == 1
    wins = bids > 25 * is_odd
    return wins, wins * bids * ~is_odd


def market_of(graph, mechanism, strategy, owned, seed=0, **parameters):
    strategies, owners = (
        {"North": load_strategy(strategy, **parameters)},
        dict.fromkeys(owned, "North"),
    )
    return Market(graph, mechanism, strategies, operators=owners, values=TEN, seed=seed)


@pytest.mark.parametrize("name", [name for name in LEARNERS if name != "policy-gradient"])
def test_two_stations_of_one_operator_learn_opposite_lies(name):
    def utility(**parameters):
        market = market_of(nx.empty_graph(2), opposite_needs, name, [0, 1], **parameters)
        return np.quantile(north(market, 50, lambda one: one.utility, skip=550), 0.75)

    # A tiny bid and a large one earn both values. One factor for both earns at most one.
    if name == "ucb":  # whose two stations lock in on each other's early choices in half the seeds
        assert sum(utility(seed=seed) > 16 for seed in range(6)) >= 3
    else:
        assert utility() > 16
    assert utility(per_station=False) < 10.1


def test_hedge_makes_a_move_that_pays_only_if_two_stations_make_it():
    def needs_both(graph, bids, rng):
        """Bids of 7 to 13 earn 2 each. Others earn nothing, but for one above 100 beside a 0."""
        wins = (abs(bids - 10) < 3) | ((bids > 100) & (bids[::-1] == 0))
        return wins, wins * 8.0 * (bids < 100)

    for seed in range(3):
        market = market_of(nx.empty_graph(2), needs_both, "hedge", [0, 1], seed)
        assert north(market, 10, lambda one: one.utility, skip=150).mean() > 9


def test_hedge_withdraws_a_station_that_blocks_its_others():
    # Under greedy the hub wins a third of the frames, and shuts out both leaves.
    market = market_of(nx.star_graph(2), "greedy", "hedge", range(3))
    assert north(market, 50, lambda one: one.utility, skip=150).mean() == pytest.approx(20, abs=0.1)


def test_hedge_keeps_to_a_common_factor_where_local_credit_misleads():
    def spite(graph, bids, rng):
        """All win. A station gets a unit off for bidding high, which costs the others three."""
        is_high = bids > 15
        return bids > 0, (bids > 0) * (2.0 - is_high + 3 * (is_high.sum() - is_high) / 29)

    # With 30 stations in separate components, each is credited with its own earnings alone.
    market = market_of(nx.empty_graph(30), spite, "hedge", range(30))
    assert north(market, 20, lambda one: one.gain, skip=150).min() == pytest.approx(0)


@pytest.mark.parametrize("name", ["hedge", "fictitious-play", "epsilon-greedy"])
@pytest.mark.parametrize("owned", [[0], [0, 1]])
def test_a_learner_says_when_the_top_factor_holds_it_back(name, owned):
    def rebate(graph, bids, rng):
        """The higher the bid, the lower the price, down to 0 at a bid of 30."""
        return bids > 0, (bids > 0) * np.maximum(6 - bids / 5, 0)

    def at_edge(factors):
        market = market_of(nx.empty_graph(2), rebate, name, owned, factors=factors)
        record(market, 200, lambda one: 0)
        return market.at_edge()[0]

    assert at_edge([0.001, 1, 2])
    if name != "epsilon-greedy":  # from noisy payoffs alone, it cannot tell a tie
        assert not at_edge([0.001, 1, 4, 8])
