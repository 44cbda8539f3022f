"""Factors that depend on the value, in markets whose best bids are known."""

import networkx as nx
import numpy as np
import pytest
from agents.recording import ratio, record

from gospal.agents import Market, Recorded, Uniform, load_strategy
from gospal.agents.learning.contexts import CLOSE, FAR, TOP, Levels, ranks_of
from gospal.mechanisms import InputError


def reserve(graph, bids, rng):
    """The best bid is always 4, so the best factor falls as the value rises."""
    return bids >= 4, bids * (bids >= 4)


def test_levels_are_equal_parts_of_uniform_values():
    levels, values = Levels(2, 4), np.random.default_rng(0).uniform([0, 5], [1, 15], (3000, 2))
    found = np.array([levels.of(row) for row in values])
    assert (found == ((values - [0, 5]) / [1, 10] * 4).astype(int)).mean() > 0.95


def test_ranks_go_by_falling_value_among_one_owners_stations():
    owners = dict(enumerate("AAAAB"))
    everyone = Market(nx.path_graph(5), operators=owners).auctioneer.everyone
    # Station 2 is below 1, which is out already. Station 4 has another owner than 3.
    assert ranks_of(everyone, np.array([10.0, 9, 8, 2, 1])).tolist() == [TOP, CLOSE, TOP, FAR, TOP]


@pytest.mark.parametrize(
    ("name", "levels"),
    [("hedge", None), ("hedge", 8), ("regret-matching", 8), ("fictitious-play", 8)],
)
def test_levels_earn_more_than_any_one_factor_can(name, levels):
    def paid(levels):
        market = Market(nx.empty_graph(1), reserve, load_strategy(name, levels=levels))
        return record(market, 150, lambda one: one.values - one.utility, skip=350).mean()

    # The best single factor, 0.5, forgoes 6 of a value. Bidding 4 forgoes 4.
    assert paid(levels) < 5 < 5.6 < paid(1)


def test_unequal_bidders_pay_more_under_first_price_than_under_second():
    """For U[0,1] against U[0,2], the equilibrium brings 0.459, and second price 0.417."""
    values = Recorded(np.random.default_rng(0).random((20_000, 2)) * [1, 2])
    market = Market(nx.complete_graph(2), "pay-as-bid", "hedge", values=values, collect=False)
    revenues = [market.step() or market.revenue for _ in range(20_000)]
    assert np.mean(revenues[-2000:]) == pytest.approx(0.459, abs=0.015)


def test_hedge_loses_nothing_by_levels_where_one_factor_is_right():
    def gain(levels):
        strategy = load_strategy("hedge", levels=levels)
        market = Market(nx.cycle_graph(30), "gospal", strategy)
        return record(market, 200, lambda one: one.gain, skip=100).mean()

    assert gain(None) > gain(1) - 0.002 > gain(8)


def test_hedge_withdraws_whichever_of_two_stations_is_worth_less_today():
    def lottery(graph, bids, rng):
        """One of those that bid wins, for nothing."""
        tickets = rng.random(len(bids)) * (bids > 0)
        return (tickets == tickets.max()) & (bids > 0), np.zeros(len(bids))

    def utility(levels):
        strategy, owners = load_strategy("hedge", levels=levels), {0: "North", 1: "North"}
        pair = nx.complete_graph(2)
        market = Market(pair, lottery, strategy, operators=owners, values=Uniform(0, 1))
        return record(market, 300, lambda one: one.utility / one.values.max(), skip=200).mean()

    # Fixed factors get the mean of the two values, which is three quarters of the larger.
    assert utility(1) < 0.8 < 0.95 < utility(None)


@pytest.mark.parametrize("name", ["hedge", "regret-matching", "fictitious-play"])
@pytest.mark.parametrize("per_station", [True, False])
def test_levels_serve_operators_with_several_stations(name, per_station):
    strategy = load_strategy(name, levels=3, per_station=per_station)
    owners = dict(enumerate("AABB"))
    market = Market(nx.empty_graph(4), "pay-as-bid", strategy, operators=owners)
    assert np.median(record(market, 20, ratio, skip=100)) == pytest.approx(0.001)


def test_no_levels_at_all_are_refused():
    with pytest.raises(InputError, match="levels"):
        load_strategy("hedge", levels=0)
