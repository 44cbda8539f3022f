"""Exploitability, regret and the best response, against theory and brute force."""

from itertools import product

import networkx as nx
import numpy as np
import pytest
from scipy import stats

from gospal.agents import Market, Operator, Recorded, load_strategy
from gospal.agents.measurement.probe import Probe
from gospal.experiments import run
from gospal.mechanisms import InputError
from gospal.mechanisms.registry import BUILT_IN

DUEL = {"network": {"kind": "complete", "stations": 2}, "values": {"low": 0, "high": 1}}
NORTH = {"network": "paper-example", "operators": {"own": {"North": [2, 4]}}}
MANIPULABLE = ["pay-as-bid", "gospal-removal"]


def played(scenario, frames=30, replicates=3, **keys):
    return run(scenario | keys, frames=frames, replicates=replicates, workers=1)


@pytest.mark.parametrize(("factor", "regret"), [(0.5, 0), (1, 1 / 12)])
def test_regret_in_a_first_price_duel_is_the_textbooks(factor, regret):
    strategies = [{"name": "shade", "factor": factor}]
    results = played(
        DUEL, 1500, mechanisms=["pay-as-bid"], strategies=strategies, probe_frames=1500
    )
    assert results.summary["regret"].item() == pytest.approx(regret, abs=0.005)
    assert ("Play has settled: no." in results.verdicts["pay-as-bid"]) == bool(regret)


def unequal_duel(frames):
    """U[0,1] against U[0,2], each with the fixed factor that is best against the other's."""
    values = Recorded(np.random.default_rng(0).random((frames, 2)) * [1, 2])
    strategies = {0: load_strategy("shade", factor=0.5), 1: load_strategy("shade", factor=0.33)}
    market = Market(nx.complete_graph(2), "pay-as-bid", strategies, values=values)
    auctioneer = market.auctioneer
    probe = Probe(auctioneer.everyone, np.array([1]), frames, 0, np.random.default_rng(0))
    for _ in range(frames):
        market.step()
        probe.add(auctioneer.last, auctioneer.cleared)
    return probe.findings()


def test_regret_counts_bids_that_depend_on_the_value():
    # The strong bidder earns 0.542. No factor earns more, but min(value / 2, 1 / 2) earns 7 / 12.
    assert 0.02 < unequal_duel(2000).regret[1] < 7 / 12 - 0.542 + 0.005


@pytest.mark.parametrize(("frames", "levels"), [(99, 1), (100, 2), (200, 4), (400, 8)])
def test_a_longer_probe_covers_more_levels(frames, levels):
    np.testing.assert_array_equal(unequal_duel(frames).regret_levels, [np.nan, levels])


def test_exploitability_in_a_first_price_duel_is_the_lead_over_the_rival():
    results = played(DUEL, 1500, mechanisms=["pay-as-bid"], probe_frames=1500)
    assert results.summary["exploitability"].item() == pytest.approx(1 / 6, abs=0.005)


def test_lone_stations_can_exploit_only_the_controls():
    results = played({"network": {"stations": 10}}, mechanisms=list(BUILT_IN), probe_frames=30)
    found = results.summary.set_index("mechanism")["exploitability"]
    assert list(found[found != 0].index) == MANIPULABLE


def test_a_truthful_run_shows_who_could_gain():
    results = played(NORTH, mechanisms=["vcg", "vcg-operator"])
    could = results.operators.query("exploitability > 0")
    assert could[["mechanism", "operator"]].to_numpy().tolist() == [["vcg", "North"]]


@pytest.mark.parametrize("probe_frames", [0, 10])
def test_a_strategy_that_misses_the_lie_gives_no_comfort(probe_frames):
    strategies = [{"name": "shade", "factor": 0.001, "operators": ["North"]}]
    verdict = played(NORTH, strategies=strategies, probe_frames=probe_frames).verdicts["gospal"]
    assert "whole run: no." not in verdict
    assert ("A better lie found: yes" if probe_frames else "No search was made") in verdict


def test_frames_without_values_do_not_count_as_searched():
    table = np.random.default_rng(0).uniform(5, 15, (40, 6)) * (np.arange(40) < 20)[:, None]
    results = played(NORTH, 40, values=Recorded(table), strategies={1: "shade"})
    assert "whole run: no." not in results.verdicts["gospal"]
    assert "Play has settled: yes" not in results.verdicts["gospal"]
    assert "Raise probe_frames" in " ".join(results.warnings)


def test_a_gain_that_the_factors_cap_draws_a_warning():
    def warnings(**parameters):
        strategies = [{"name": "hedge", "operators": ["North"], **parameters}]
        return " ".join(played(NORTH, 300, 5, strategies=strategies, probe_frames=0).warnings)

    assert "edge of its choices" in warnings(factors=[0.5, 1, 1.5, 2])
    assert "edge of its choices" not in warnings()


def test_paris_is_exploitable_unless_operators_are_billed_as_one(shared):
    network = {"file": shared / "data/sites/paris_antennes-relais.csv", "radius": "150m"}
    results = played({"network": network}, 2, 1, mechanisms=["vcg", "vcg-operator"])
    assert (results.summary["exploitability"] > 0).tolist() == [True, False]


class Checked(Operator):
    """A clairvoyant that also tries every mix of a few bids."""

    sees = "current-bids"
    strategy = load_strategy("clairvoyant")

    def step(self):
        super().step()
        levels = [[0, 1e-6, value / 2, value, 2 * value, 1000] for value in self.values]
        self.brute_force = self.view.utility_if(np.array(list(product(*levels)))).max()


@pytest.mark.parametrize("mechanism", ["gospal", "gospal-local", "vcg", "greedy", "small"])
@pytest.mark.parametrize("owned", [3, 5])
def test_the_clairvoyant_does_as_well_as_brute_force(mechanism, owned):
    for seed in range(4):
        graph, owners = nx.gnp_random_graph(10, 0.3, seed=seed), dict.fromkeys(range(owned), "N")
        market = Market(graph, mechanism, {"N": Checked}, operators=owners, seed=seed)
        [north] = market.agents_by_type[Checked]
        for _ in range(2):
            market.step()
            assert north.utility >= north.brute_force - 1e-4


@pytest.mark.parametrize(("probe_frames", "is_blank"), [(2, True), (19, True), (20, False)])
def test_regret_is_blank_where_the_search_was_too_small(probe_frames, is_blank):
    summary = played(NORTH, replicates=1, probe_frames=probe_frames).summary
    assert summary["regret"].isna().item() == is_blank
    assert summary["exploitability"].item() > 0


@pytest.mark.parametrize(
    ("values", "warns"),
    [(stats.pareto(1.5), True), (stats.lognorm(0.5), False), (stats.expon(), False)],
)
def test_heavy_tails_draw_a_warning(values, warns):
    results = played({"values": values}, 100, probe_frames=0)
    assert ("heavy-tailed" in " ".join(results.warnings)) == warns


def test_a_trace_that_cannot_fit_is_refused_at_once():
    with pytest.raises(InputError, match="trace = true would give 210,000,000,000 rows"):
        run({"trace": True}, frames=10**9)


@pytest.mark.parametrize(("probe_frames", "levels"), [(60, 1), (200, 4)])
def test_play_has_settled_only_if_bids_by_level_were_tried(probe_frames, levels, answers):
    keys = {"mechanisms": ["pay-as-bid"], "strategies": [{"name": "shade", "factor": 0.5}]}
    results = played(DUEL | keys, 200, 60, probe_frames=probe_frames)
    assert results.summary["regret_levels"].item() == levels
    assert answers(results, "pay-as-bid")["settled"] == ("yes" if levels > 1 else "open")
