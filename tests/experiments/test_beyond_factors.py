"""Bids that no factor gives: the learners find them, and regret notices if they do not."""

import networkx as nx
import numpy as np
import pytest

from gospal.agents import Strategy
from gospal.experiments import run

DUEL = {"network": {"kind": "complete", "stations": 2}, "values": {"low": 0, "high": 1}}


def first_price(reserve, strategy, frames, replicates, **keys):
    keys |= {"mechanisms": [{"name": "pay-as-bid", "reserve": reserve}], "strategies": [strategy]}
    return run(DUEL | keys, frames=frames, replicates=replicates, settings={"reruns": 0}, workers=1)


@pytest.mark.parametrize(("bidders", "reserve"), [(2, 0.25), (2, 0.5), (2, 0.75), (4, 0.6)])
def test_hedge_earns_the_auctioneer_what_theory_says(bidders, reserve):
    network = {"kind": "complete", "stations": bidders}
    results = first_price(reserve, "hedge", 5000, 5, network=network, probe_frames=0)
    # Myerson: the mean virtual value 2v - 1 of the highest value, where that passes the reserve.
    theory = 2 * bidders / (bidders + 1) * (1 - reserve ** (bidders + 1)) - 1 + reserve**bidders
    assert results.markets["revenue"].item() == pytest.approx(theory, abs=0.015)


def best_against_shading(factor, reserve):
    """A bidder's regret if both shade alike, by summing over a fine grid of values and bids."""
    values, bids = np.linspace(0, 1, 2001)[:, None], np.linspace(reserve, 1, 1001)

    def utility(bid):
        return (values - bid) * np.minimum(bid / factor, 1) * (bid >= reserve)

    return utility(bids).max(axis=1).clip(0).mean() - utility(factor * values).mean()


def private_threshold(graph, bids, rng):
    wins = (bids == bids.max()) & (bids > 0.75)
    wins &= wins.cumsum() == 1
    return wins, wins * bids


@pytest.mark.parametrize("rule", [{"name": "pay-as-bid", "reserve": 0.75}, private_threshold])
def test_a_fixed_factor_near_a_threshold_has_not_settled(rule, answers):
    keys = {"mechanisms": [rule], "strategies": [{"name": "shade", "factor": 0.8}]}
    frames = 2000 if isinstance(rule, dict) else 200
    results = run(DUEL | keys | {"probe_frames": frames}, frames=frames, replicates=3, workers=1)
    [row] = results.summary.to_dict("records")
    assert row["regret"] == pytest.approx(best_against_shading(0.8, 0.75), rel=0.2)
    assert answers(results, row["mechanism"])["settled"] == "no"


class Equilibrium(Strategy):
    def bid(self, view):
        return (view.values**2 + 0.75**2) / (2 * view.values) * (view.values > 0.75)


def test_the_equilibrium_and_the_truth_have_settled_once_the_search_can_tell(answers):
    long, short = (first_price(0.75, Equilibrium, frames, 6) for frames in (2000, 60))
    assert answers(long, "pay-as-bid")["settled"] == "yes"
    assert answers(short, "pay-as-bid")["settled"] in ("open", "not measured")
    assert answers(run(DUEL, frames=200, replicates=5, workers=1))["settled"] == "yes"


def test_a_ring_finds_what_a_worthless_station_is_good_for():
    scenario = {
        "network": nx.Graph(["12", "23", "34", "35", "56", "F1", "F3"]),
        "values": {"scale": {"F": 0}},
        "rings": {"Ring": ["2", "F"]},
        "strategies": {"Ring": "hedge"},
        "probe_frames": 0,
    }
    summary = run(scenario, frames=2000, replicates=3, workers=1).summary
    assert summary.query("strategy == 'hedge'")["final_gain"].item() > 7.9 / 2
