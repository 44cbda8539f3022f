"""Several channels and radios, in markets and scenarios."""

import networkx as nx
import numpy as np
import pytest

from gospal.agents import Market, Recorded, Strategy
from gospal.experiments import run, tournament
from gospal.mechanisms import InputError

TRIANGLE, OWNERS, VALUE = nx.complete_graph(3), {0: "North", 1: "North"}, 0.6


class Reducer(Strategy):
    def bid(self, view):
        return view.values * [1, 0]


def gains(mechanism, strategy, frames):
    """North has two of three stations that all conflict, and the third's value is U[0, 1]."""
    third = np.random.default_rng(0).permutation((np.arange(frames) + 0.5) / frames)
    values = Recorded(np.column_stack([np.full((frames, 2), VALUE), third]))
    market = Market(
        TRIANGLE, mechanism, {"North": strategy}, operators=OWNERS, values=values, channels=2
    )
    return np.array([market.step() or market.agents[0].gain for _ in range(frames)])


def test_demand_reduction_gains_what_theory_says_unless_the_operator_gets_one_bill():
    assert gains("vcg", Reducer, 200).mean() == pytest.approx(VALUE * (1 - VALUE))
    assert gains("vcg-operator", Reducer, 200).max() == 0


def test_hedge_learns_demand_reduction():
    assert gains("vcg", "hedge", 1000)[-400:].mean() > 0.9 * VALUE * (1 - VALUE)


@pytest.mark.parametrize("mechanism", ["gospal", "vcg", "greedy"])
def test_a_markets_winners_hold_channels_that_their_neighbours_do_not(mechanism):
    graph = nx.gnp_random_graph(12, 0.5, seed=1)
    market = Market(graph, mechanism, "hedge", channels=3)
    for _ in range(5):
        market.step()
        held = market.assignment
        assert held.keys() == market.winners.keys()
        assert set(held.values()) == {1, 2, 3}
        assert all(held[a] != held[b] for a, b in graph.subgraph(held).edges)


def test_radios_are_stations_of_one_owner_that_all_conflict():
    scenario = {"network": {"kind": "complete", "stations": 2, "radios": 2}, "mechanisms": ["vcg"]}
    scenario |= {"trace": True, "optimum_frames": 5, "sweep": {"channels": [1, 3, 5]}}
    results = run(scenario, frames=5, replicates=1)
    assert results.markets["utilization"].tolist() == [1, 3, 4]
    assert results.markets["efficiency"].tolist() == pytest.approx([1, 1, 1])
    owners = results.trace.drop_duplicates("station").set_index("station")["operator"]
    assert owners.to_dict() == {"1/1": "1", "1/2": "1", "2/1": "2", "2/2": "2"}


def test_radios_conflict_only_with_those_of_neighbouring_sites():
    scenario = {"network": {"file": nx.path_graph(3), "radios": 2}, "channels": 2}
    results = run(
        scenario | {"mechanisms": ["vcg"], "values": {"low": 1, "high": 1}}, frames=2, replicates=1
    )
    assert results.markets["utilization"].item() == 4


def test_a_tournament_sweeps_the_channels():
    scenario = {"network": TRIANGLE, "strategies": ["shade"], "sweep": {"channels": [2, 3]}}
    profiles = tournament(scenario, frames=5, replicates=2).profiles
    assert (profiles["revenue"] > 0).tolist() == [True, True, False, False]


@pytest.mark.parametrize("channels", [0, 65, 1.5, True, "2"])
def test_a_number_of_channels_that_cannot_be_is_refused(channels):
    with pytest.raises(InputError, match="channels"):
        Market(TRIANGLE, channels=channels)
    with pytest.raises(InputError, match="channels"):
        run({"channels": channels})


def test_the_flag_and_its_error(cli, no_figures):
    short = ["--frames", 2, "--replicates", 1]
    assert cli("run", "operator-exploit", "--channels", 2, *short).returncode == 0
    assert "(--channel)" in cli("run", "--channels", 0, *short).stderr
    assert "--channels" in cli("run", "--channel", 2, *short).stderr


def test_a_long_run_whose_cost_grows_with_the_square_warns_before_it_starts():
    def stop(done, total):
        raise KeyboardInterrupt

    scenario = {"network": {"stations": 2000}, "mechanisms": ["deferred-acceptance"], "channels": 2}
    with pytest.warns(RuntimeWarning, match="may take hours"), pytest.raises(KeyboardInterrupt):
        run(scenario, workers=1, progress=stop)
