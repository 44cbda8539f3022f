"""What a built-in strategy draws, and its defaults, do not depend on what others play."""

import networkx as nx
import numpy as np
import pytest
from agents.recording import LEARNERS, record
from scipy import stats

from gospal.agents import Market
from gospal.agents.core.streams import StationStreams


@pytest.mark.parametrize("name", [*LEARNERS, "random"])
@pytest.mark.parametrize("owned", [1, 3])
def test_a_bidder_bids_the_same_whatever_is_played_in_another_component(name, owned):
    graph = nx.disjoint_union(nx.cycle_graph(6), nx.cycle_graph(6))
    owners = {station: f"op{station // owned}" for station in graph}
    names = list(dict.fromkeys(owners.values()))
    watched = names[len(names) // 2 :]

    def bids(players):
        market = Market(graph, "greedy", dict.fromkeys(players, name), operators=owners)
        return record(market, 40, lambda one: one.bids)[:, -len(watched) :].tolist()

    assert bids(names) == bids(watched) == bids(names[1:])


def test_hedge_shares_out_its_frames_by_its_own_results_in_a_large_market():
    graph = nx.disjoint_union(nx.cycle_graph(60), nx.path_graph(60))
    owners = {station: f"op{station // 60}{station % 6 // 3}" for station in graph}
    watched = ["op10", "op11"]

    def bids(players):
        market = Market(graph, "greedy", dict.fromkeys(players, "hedge"), operators=owners)
        return record(market, 400, lambda one: one.bids)[:, 2:].tolist()

    assert bids(["op00", "op01", *watched]) == bids(watched)


def test_station_streams_are_uniform_and_unrelated():
    streams = StationStreams(np.random.default_rng(0).integers(2**63, size=5))
    drawn = np.array([streams.one_each() for _ in range(4000)])
    assert stats.kstest(drawn.ravel(), "uniform").pvalue > 0.01
    with_the_next = np.hstack([drawn[:-1], drawn[1:]])
    assert np.abs(np.corrcoef(with_the_next.T) - np.eye(10)).max() < 0.06
