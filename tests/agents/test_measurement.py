"""Utilities and counterfactuals, against clearing each frame again with no shortcut."""

from pathlib import Path

import literal
import networkx as nx
import numpy as np
import pytest
from agents.recording import record

from gospal.agents import Market, Recorded, Strategy, load_strategy
from gospal.agents.core.holdings import Holdings
from gospal.agents.measurement.counterfactuals import Counterfactuals
from gospal.agents.measurement.shortcut import FIRST_USES, Shortcut
from gospal.mechanisms import RunError
from gospal.mechanisms.base import Clearing, CriticalBids
from gospal.mechanisms.graph import ConflictGraph
from gospal.mechanisms.registry import BUILT_IN, load_mechanism
from gospal.mechanisms.rules.gospal import Gospal

GRAPH = nx.empty_graph(8)
GRAPH.add_edges_from([(0, 1), (1, 2), (2, 3), (2, 4), (4, 5), (3, 4), (6, 7)])
OWNERS = {1: "North", 3: "North", 7: "North"}


def lottery(graph, bids, rng):
    """Manipulable and not monotone, and it charges losers: any shortcut would get it wrong."""
    scores = np.sin(bids) + rng.random(len(bids))
    wins = np.array([all(scores[s] > scores[other] for other in graph[s]) for s in graph])
    return wins, bids * np.where(wins, 0.5, 0.1)


class Erratic(Strategy):
    factors: tuple[float, ...] = (0, 0.5, 1, 1.5, 3)

    def bid(self, view):
        return view.values * view.rng.choice(self.factors, len(view.values))


def spy_on_draws(market):
    mechanism, draws = market.auctioneer.mechanism, []
    draw = mechanism.draw
    mechanism.draw = lambda *arguments: draws.append(draw(*arguments)) or draws[-1]
    return mechanism, draws


def by_station(market, attribute):
    found = np.zeros(len(GRAPH))
    for operator in market.agents:
        found[list(operator.stations)] = getattr(operator, attribute)
    return found


@pytest.mark.parametrize("counterfactuals", ["auto", "shortcut"])
@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("name", [*BUILT_IN, lottery])
def test_truthful_utility_is_that_of_a_second_clearing(name, ties, counterfactuals):
    table = np.random.default_rng(1).uniform(0, 4, (40, len(GRAPH)))
    table = 4 * (table.round() if ties else table)
    options = {"values": Recorded(table), "counterfactuals": counterfactuals}
    market = Market(GRAPH, name, Erratic, operators=OWNERS, **options)
    mechanism, draws = spy_on_draws(market)
    differed = 0
    for values in table:
        market.step()
        bids = by_station(market, "bids")
        for operator in market.agents:
            own, honest = list(operator.stations), bids.copy()
            honest[own] = values[own]
            for placed, measured in (bids, operator.utility), (honest, operator.truthful_utility):
                wins, prices = mechanism.clear(draws[-1], placed)
                assert abs(measured - (wins * values - prices)[own].sum()) < 1e-9
            differed += operator.gain != 0
    assert differed > 20


@pytest.mark.parametrize("name", BUILT_IN)
def test_truthful_utility_follows_the_literal_rule(name):
    market = Market(GRAPH, name, Erratic(factors=[0, 0.4, 1.7, 2]), operators=OWNERS, seed=3)
    mechanism, draws = spy_on_draws(market)
    owners = {station: OWNERS.get(station, station) for station in GRAPH}
    for _ in range(5):
        market.step()
        labels = np.array(getattr(draws[-1], "groups", range(len(GRAPH))))
        if name == "gospal-local":
            labels[mechanism._layout.stations] = labels.copy()
        groups = [set(np.flatnonzero(labels == label).tolist()) for label in set(labels)]
        bids = dict(enumerate(by_station(market, "bids")))
        for operator in market.agents:
            values = dict(zip(operator.stations, operator.values, strict=True))
            allowed = [
                sum(values[station] - price for station, price in won.items() if station in values)
                for won in literal.RULES[name](GRAPH, bids | values, groups, owners)
            ]
            assert pytest.approx(operator.truthful_utility, abs=1e-9) in allowed


@pytest.mark.parametrize("name", [*BUILT_IN, lottery])
def test_learners_replays_are_those_of_clearing_again(name):
    rng = np.random.default_rng(2)
    mechanism = load_mechanism(name).build(ConflictGraph.from_networkx(GRAPH))
    stations, checks = np.arange(len(GRAPH)), Shortcut(rng)
    checks._uses[:] = FIRST_USES  # past these, most uses take the quickest path
    for frame in range(16):
        bids, values = rng.uniform(0, 4, len(GRAPH)), rng.uniform(0, 4, (len(GRAPH), 4))
        if frame % 2:
            bids, values = bids.round(), values.round()
        factors, draw = rng.choice([0, 0.5, 1, 2], values.shape), mechanism.draw(rng)
        what_if = Counterfactuals(mechanism, draw, bids, stations, checks)
        table = np.ascontiguousarray((factors * values).T)
        wins, prices = what_if.outcomes(Holdings.of_all(mechanism.graph, stations), table)
        found = wins.T * values - prices.T
        for (station, trial), value in np.ndenumerate(values):
            other = np.where(stations == station, factors[station, trial] * value, bids)
            wins, prices = mechanism.clear(draw, other)
            assert abs(found[station, trial] - (wins[station] * value - prices[station])) < 1e-9


@pytest.mark.parametrize("strategy", ["shade", "hedge", "clairvoyant"])
@pytest.mark.parametrize(("threshold", "price"), [(1.3, 1), (0.7, 1), (1, 0.999)])
def test_a_wrong_shortcut_stops_the_run(monkeypatch, strategy, threshold, price):
    right = Gospal.critical_bids

    def wrong(*arguments):
        found = right(*arguments)
        return CriticalBids(found.thresholds * threshold, found.prices * price)

    monkeypatch.setattr(Gospal, "critical_bids", wrong)
    market = Market(GRAPH, "gospal", strategy, counterfactuals="shortcut")
    with pytest.raises(
        RunError, match=r"frame \d+: The counterfactual shortcut of gospal is wrong"
    ):
        for _ in range(50):
            market.step()


def test_a_shortcut_that_goes_wrong_late_still_stops_the_run(monkeypatch):
    market = Market(GRAPH, "pay-as-bid", "hedge", counterfactuals="shortcut")
    for _ in range(200):
        market.step()
    # The shortcut of a truthful mechanism, which would hide every gain.
    monkeypatch.setattr(BUILT_IN["pay-as-bid"], "critical_bids", Gospal.critical_bids)
    with pytest.raises(RunError, match="shortcut of pay-as-bid is wrong"):
        for _ in range(100):
            market.step()


def test_a_wrong_shortcut_fails_the_command_and_leaves_no_tables(cli, monkeypatch):
    monkeypatch.setattr(BUILT_IN["pay-as-bid"], "critical_bids", Gospal.critical_bids)
    keys = 'counterfactuals = "shortcut"\nmechanisms = ["pay-as-bid"]\n'
    Path("lie.toml").write_text(keys + '[[strategies]]\nname = "shade"')
    result = cli("run", "lie.toml", "--out", "out", "--workers", 1)
    assert result.returncode == 3
    assert "shortcut of pay-as-bid is wrong" in " ".join(result.stderr.split())
    assert not Path("out/summary.csv").exists()


def test_learners_drop_a_wrong_shortcut_where_no_gain_rests_on_it(monkeypatch):
    monkeypatch.setattr(BUILT_IN["pay-as-bid"], "critical_bids", Gospal.critical_bids)
    market = Market(GRAPH, "pay-as-bid", "hedge")
    assert record(market, 50, lambda operator: operator.gain, skip=200).mean() > 1


@pytest.mark.parametrize("seed", range(8))
def test_a_flaw_in_one_frame_of_a_thousand_shows_as_gaining_frames(monkeypatch, seed):
    sound = Gospal.clear

    def flawed(self, draw, bids):
        wins, prices = sound(self, draw, bids)
        return Clearing(wins, bids * wins if draw.ties[0] < 0.001 else prices)

    monkeypatch.setattr(Gospal, "clear", flawed)
    market = Market(nx.cycle_graph(21), "gospal", "shade", seed=seed)
    flawed_frames, gaining_frames = [], []
    while not flawed_frames:
        market.step()
        flawed_frames += [market.frame] * bool(market.auctioneer.draw.ties[0] < 0.001)
        gaining_frames += [market.frame] * bool(max(market.agents.get("gain")) > 0)
    assert gaining_frames == flawed_frames


@pytest.mark.parametrize(
    ("stations", "liars", "counterfactuals", "cleared"),
    [(100, 100, "auto", 100), (200, 200, "auto", 0), (200, 9, "auto", 9), (200, 200, "exact", 200)],
)
def test_which_baselines_are_cleared_again(stations, liars, counterfactuals, cleared):
    strategies = dict.fromkeys(range(liars), "shade")
    market = Market(nx.cycle_graph(stations), "vcg", strategies, counterfactuals=counterfactuals)
    market.step()
    assert (market.last.lied.sum(), market.last.cleared.sum()) == (liars, cleared)


def test_a_ring_pools_its_utility_and_is_billed_apart():
    class Fifteen(Strategy):
        def bid(self, view):
            return [15, 15]

    graph, values = nx.Graph([(1, 2), (2, 3), (3, 4), (3, 5), (5, 6)]), [[5, 7, 8, 9, 6, 9]]

    def utility(mechanism, **who):
        market = Market(graph, mechanism, {"Us": Fifteen}, values=Recorded(values), **who)
        market.step()
        (us,) = market.agents.select(lambda one: one.name == "Us")
        return us.stations, us.utility, us.truthful_utility

    ring, owner = {"rings": {"Us": [2, 4]}}, {"operators": {2: "Us", 4: "Us"}}
    assert utility("vcg-operator", **ring) == utility("vcg", **owner) == ((2, 4), 16 - 5, 16 - 11)
    assert utility("vcg-operator", **owner) == ((2, 4), 3, 3)


def test_a_plugin_that_ignores_its_generator_stops_the_run():
    own = np.random.default_rng(0)
    market = Market(GRAPH, lambda graph, bids, rng: lottery(graph, bids, own))
    with pytest.raises(RunError, match="two outcomes for the same bids and draws"):
        for _ in range(10):
            market.step()


def test_gains_do_not_depend_on_the_currency():
    table = np.random.default_rng(4).uniform(5, 15, (30, len(GRAPH)))
    gains = {}
    for unit in (2.0**-50, 1, 2.0**50):
        shade = load_strategy("shade", factor=0.999)
        market = Market(GRAPH, "pay-as-bid", shade, values=Recorded(table * unit))
        gains[unit] = [market.step() or market.agents.get("gain") for _ in table]
    assert np.max(gains[1]) > 0
    for unit, found in gains.items():
        assert np.array(found) / unit == pytest.approx(np.array(gains[1]))
