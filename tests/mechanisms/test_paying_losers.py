"""Rules under which losers pay: the reserve, and what one auction shows."""

import json

import networkx as nx
import numpy as np
import pytest

from gospal.agents import Market, load_strategy
from gospal.mechanisms import RunError, Wrapper, auction, load_mechanism
from gospal.mechanisms.graph import ConflictGraph

TRIANGLE, BIDS = nx.complete_graph(3), {0: 0.9, 1: 0.6, 2: 0.3}


def all_pay(graph, bids, rng):
    return np.arange(len(bids)) == bids.argmax(), bids


def entry_fee(graph, bids, rng):
    return all_pay(graph, bids, rng)[0], 1.0 * (bids > 0)


class Wrapped(Wrapper):
    wraps = all_pay


@pytest.mark.parametrize("rule", [all_pay, Wrapped])
def test_under_all_pay_each_bid_above_the_reserve_is_paid_whole(rule):
    outcome = auction(load_mechanism(rule, reserve=0.2), TRIANGLE, BIDS)
    assert (outcome.winners, outcome.paying_losers) == ({0: 0.9}, {1: 0.6, 2: 0.3})
    assert outcome.revenue == pytest.approx(1.8)
    assert "paying_losers={1: 0.6" in repr(outcome) and "Losers pay 0.9" in outcome._repr_html_()
    assert auction(load_mechanism(rule, reserve=0.4), TRIANGLE, BIDS).paying_losers == {1: 0.6}

    shade = load_strategy("shade", factor=0.9)
    market = Market(TRIANGLE, load_mechanism(rule, reserve=2), shade)
    market.step()
    for one in market.agents:
        is_highest = one.values[0] > np.delete(market.last.bids, one.name).max()
        assert one.truthful_utility == pytest.approx((is_highest - 1) * one.values[0])


def test_a_flat_fee_stays_flat_even_where_it_equals_the_bid_less_the_reserve():
    outcome = auction(load_mechanism(entry_fee, reserve=2), TRIANGLE, {0: 9, 1: 3, 2: 1})
    assert (outcome.winners, outcome.paying_losers) == ({0: 3}, {1: 1})


def test_the_optimal_reserve_earns_what_theory_says():
    # Three values from U[0,1]. Those above 1/2 bid 2v³/3 + 1/24, so the least bid is 1/8.
    built = load_mechanism(all_pay, reserve=1 / 8).build(ConflictGraph.from_networkx(TRIANGLE))
    rng = np.random.default_rng(0)
    values = np.column_stack([rng.permutation(np.arange(0.001, 1, 0.002)) for _ in range(3)])
    table = np.where(values > 0.5, 2 * values**3 / 3 + 1 / 24, 0)
    revenue = np.mean([built.clear(0, bids).prices.sum() for bids in table])
    assert revenue == pytest.approx(17 / 32, abs=1e-4)


def test_it_is_refused_where_the_reserve_changes_who_loses():
    def best_set(graph, bids, rng):
        return np.array([1, 0, 1]) == (bids[0] + bids[2] > bids[1]), bids

    with pytest.raises(RunError, match=r"charges losers.*Give the rule a parameter `reserve`"):
        auction(load_mechanism(best_set, reserve=4), nx.path_graph(3), {0: 6, 1: 10, 2: 6})


def test_the_command_shows_what_losers_pay(cli):
    arguments = "auction", "paper-example", "--mechanism", f"{__file__}:all_pay"
    shown = " ".join(cli(*arguments, "--explain").stdout.split())
    assert "Loser Bid Price ----- --- ----- 1 5 5 2 7 7" in shown
    assert "Losers. This rule also charges" in shown
    outcome = json.loads(cli(*arguments, "--json").stdout)
    assert outcome["paying_losers"] == {"1": 5, "2": 7, "3": 8, "5": 6, "6": 9}
