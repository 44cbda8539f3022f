"""Gains over a whole run, against theory: budgets, backlogs, memory, and rivals that react."""

from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy import stats

from gospal.agents import Backlog, Market, Operator, Strategy, Uniform, load_strategy
from gospal.experiments import run
from gospal.experiments.starters import write_starter
from gospal.mechanisms import InputError, Mechanism, RunError, load_mechanism

DUEL = {"network": {"kind": "complete", "stations": 2}, "values": {"low": 0, "high": 1}}
PAIR = nx.complete_graph(2)
RANDOM_RIVAL = load_strategy("random", low=0, high=1)
QUEUES = Backlog(arrivals=[1, 100])


def shade(factor):
    return load_strategy("shade", factor=factor)


def mean_utility(market, frames, skip=0):
    """Of the first operator. It skips the baselines, as a rerun does."""
    market.auctioneer.terms = replace(market.auctioneer.terms, measures_gains=False)
    return np.mean([market.step() or market.last.utilities[0] for _ in range(frames)][skip:])


def first_row(scenario, frames, replicates=4, **keys):
    results = run(scenario | keys, frames=frames, replicates=replicates, workers=1)
    return results, results.summary.iloc[0]


@pytest.mark.parametrize(
    ("strategy", "utility"), [("truthful", 1 / 24), (shade(0.5), 1 / 8), ("pacing", 1 / 8)]
)
def test_with_a_budget_half_the_value_earns_three_times_the_truth(strategy, utility):
    options = {"values": Uniform(0, 1), "budget": {0: 250}, "budget_frames": 6000, "collect": False}
    market = Market(PAIR, "gospal", {0: strategy}, **options)
    assert mean_utility(market, 6000) == pytest.approx(utility, rel=0.06)


def backlog_utility(factor):
    """By the Markov chain of the queue, against a rival that bids U[0, 5]."""
    queues = np.arange(11)
    arrive = stats.poisson(1).pmf(queues - queues[:, None])
    arrive[:, -1] += 1 - arrive.sum(axis=1)
    values = np.minimum(queues, 5)
    bids = np.minimum(factor * values, 5)
    moves = (bids / 5)[:, None] * arrive[queues - values] + (1 - bids / 5)[:, None] * arrive
    return np.linalg.matrix_power(moves, 500)[0] @ (bids / 5 * (values - bids / 2))


@pytest.mark.parametrize(("factor", "utility"), [(1, 0.5), (0.5, 0.741), (0.35, 0.78)])
def test_with_a_backlog_waiting_pays(factor, utility):
    assert backlog_utility(factor) == pytest.approx(utility, abs=0.001)
    market = Market(
        PAIR, "gospal", {0: shade(factor), 1: RANDOM_RIVAL}, values=QUEUES, collect=False
    )
    assert mean_utility(market, 12_000) == pytest.approx(utility, abs=0.025)


def test_q_learning_learns_to_wait():
    choices = {"factors": [0.1, 0.3, 0.5, 0.75, 1, 1.5], "levels": 6}
    learner = load_strategy(
        "q-learning", discount=0.99, rate=0.01, epsilon=1, epsilon_decay=2e-4, **choices
    )
    market = Market(PAIR, "gospal", {0: learner, 1: RANDOM_RIVAL}, values=QUEUES, collect=False)
    assert mean_utility(market, 30_000, skip=15_000) > 0.72


@pytest.fixture
def favour_losers(tmp_path):
    return f"{write_starter('memory', tmp_path / 'memory.py')}:FavourLosers"


def test_under_a_rule_that_favours_losers_half_the_value_pays(favour_losers):
    def utility(factor):
        market = Market(
            PAIR, favour_losers, {0: shade(factor)}, values=Uniform(0, 1), collect=False
        )
        return mean_utility(market, 10_000)

    truth, half = utility(1), utility(0.5)
    assert (truth, half) == pytest.approx((0.2154, 0.2262), abs=0.006)
    assert half - truth == pytest.approx(0.0108, abs=0.004)


def test_what_ifs_and_the_probe_never_touch_the_memory():
    class SitsOut(Mechanism):
        """Its `clear` reads the memory, which is a list on the class."""

        barred = []  # noqa: RUF012

        def draw(self, rng):
            return None

        def clear(self, draw, bids):
            bids = np.where(np.isin(range(3), self.barred), 0, bids)
            wins = (np.arange(3) == bids.argmax()) & (bids > 0)
            return wins, wins * np.sort(bids)[-2]

        def record(self, bids, wins, prices):
            self.barred[:] = np.flatnonzero(wins)

    scenario = {"network": nx.complete_graph(3), "mechanisms": [SitsOut], "trace": True}
    results, _ = first_row(scenario, 40, 1, strategies={0: "hedge", 1: "best-response"})
    winners = results.trace.query("wins == 1")["station"].to_numpy()
    assert len(winners) > 30
    assert (winners[1:] != winners[:-1])[
        np.diff(results.trace.query("wins == 1")["frame"]) == 1
    ].all()
    assert (results.summary["exploitability"] == 0).all()
    Market(nx.complete_graph(3), SitsOut).step()
    assert SitsOut.barred == []


def test_a_bully_gains_over_the_run_though_in_no_frame(answers):
    results = run("bully", frames=600, replicates=5, workers=1)
    bully = results.summary.iloc[0]
    assert (bully["profitable_frames"], bully["carried_over"]) == (0, "rivals")
    assert bully["gain"] < 0 < 1.5 < bully["run_gain_low"]
    assert (answers(results)["frame"], answers(results)["run"]) == ("no", "yes")
    unmeasured = run("bully", frames=100, replicates=2, settings={"reruns": 0})
    assert (answers(unmeasured)["frame"], answers(unmeasured)["run"]) == ("no", "not measured")
    assert "set reruns = 1" in repr(unmeasured)


def test_run_gain_is_the_difference_between_two_markets():
    strategies = {"0": shade(3), "1": "epsilon-greedy"}
    scenario = {"network": nx.complete_graph(["0", "1"]), "strategies": strategies, "seed": 5}
    _, row = first_row(scenario, 200, 1)
    lying, truthful = (
        mean_utility(Market(scenario["network"], "gospal", strategies | one, seed=5), 200)
        for one in ({}, {"0": "truthful"})
    )
    assert row["run_gain"] == pytest.approx(lying - truthful)
    assert row["run_gain"] != pytest.approx(row["gain"])


class Plugin(Strategy):
    def bid(self, view):
        return view.values * view.rng.uniform(0.5, 1)


class Subclass(Operator):
    def step(self):
        self.bids = self.values * (0.6 if self.gain > 0 else 0.8)


@pytest.mark.parametrize("strategy", ["hedge", Plugin, Subclass])
@pytest.mark.parametrize("workers", [1, 2])
def test_among_truthful_rivals_a_forced_rerun_gives_the_gain(strategy, workers):
    if workers == 2 and strategy is not Subclass:
        pytest.skip("one kind shows that reruns reach workers")
    scenario = {"network": "paper-example", "mechanisms": ["pay-as-bid"], "reruns": 1}
    scenario |= {"rings": {"Us": [2, 4]}, "strategies": {"Us": strategy}}
    totals = []
    results = run(
        scenario, frames=50, replicates=2, workers=workers, progress=lambda _, n: totals.append(n)
    )
    row = results.summary.iloc[0]
    assert row["run_gain"] == pytest.approx(row["gain"]) != 0
    assert totals[0] == 4


def test_a_bidder_of_true_values_gains_exactly_nothing_among_learners():
    strategies = [
        {"name": "shade", "factor": 1, "how_many": 1},
        {"name": "hedge"},
        {"name": "exp3"},
    ]
    results, row = first_row({"strategies": strategies, "mechanisms": ["pay-as-bid"]}, 60, 3)
    assert (row["run_gain"], row["run_gain_low"], row["run_gain_high"]) == (0, 0, 0)
    assert (results.summary["run_gain"][1:] != 0).all()


def test_fixed_factors_find_what_a_budget_is_worth_when_nobody_lies():
    results, row = first_row(DUEL, 600, operators={"budget": {"1": 25}})
    assert (row["lying_frames"], row["exploitability"], row["run_factor"]) == (0, 0, 0.5)
    assert row["run_exploitability"] == pytest.approx(1 / 12, abs=0.015)
    assert row["gaining_factors"] >= 4 * 3  # at least 0.25, 0.5 and 0.7, in each replicate
    assert "for operator 1 (always 0.5 × value)" in results.verdicts["gospal"]
    assert results.markets[["truthful_welfare", "revenue_change"]].isna().all(axis=None)
    assert np.isnan(row["all_truthful_utility"])


def test_a_budget_that_never_binds_leaves_the_truth_best(answers):
    scenario = DUEL | {"budget": 1000, "strategies": {1: shade(0.5)}}
    results, row = first_row(scenario, 100, 5)
    assert row["run_gain"] == pytest.approx(row["gain"])
    assert (results.summary[["run_exploitability", "gaining_factors"]] == 0).all(axis=None)
    assert answers(results)["run"] == "no"


def test_efficiency_is_blank_where_values_depend_on_winning():
    results, _ = first_row({"values": {"kind": "backlog"}, "optimum_frames": 5, "reruns": 0}, 5, 1)
    assert results.markets["efficiency"].isna().all()
    assert "efficiency is blank" in " ".join(results.warnings)


@pytest.mark.parametrize("mechanism", ["gospal", "vcg-operator", "pay-as-bid", "posted-price"])
def test_nobody_pays_more_than_it_has_and_scaling_down_is_no_lie(mechanism):
    owners, shown = {0: "North", 2: "North", 4: "North"}, []

    class Spy(Strategy):
        def bid(self, view):
            shown.append((view.budget_left, view.frames_left))
            return view.values

    strategies = {"North": Spy, 1: "hedge", 3: "clairvoyant"}
    options = {"operators": owners, "budget": 30, "budget_frames": 7}
    market = Market(nx.cycle_graph(6), load_mechanism(mechanism, reserve=2), strategies, **options)
    north, left = market.agents[0], np.full(4, 30.0)
    for frame in range(21):
        left = np.full(4, 30.0) if frame % 7 == 0 else left
        market.step()
        left[left < 1e-9 * 30] = 0  # what rounding leaves is spent too
        assert shown[-1] == (pytest.approx(left[0]), 7 - frame % 7)
        assert north.bids == pytest.approx(north.values * min(1, left[0] / north.values.sum()))
        assert (market.last.lied[0], north.gain) == (False, 0)
        left -= market.agents.map(lambda one: one.prices.sum())
        assert left.min() > -1e-9
        assert market.agents.get("budget_left") == pytest.approx(left.tolist(), abs=1e-9)


def test_a_plugin_that_charges_beyond_a_budget_is_an_error_that_names_the_frame():
    def entry_fee(graph, bids, rng):
        return np.zeros(2, bool), np.full(2, 4.0)

    market = Market(PAIR, entry_fee, budget={1: 10})
    with pytest.raises(RunError, match=r"In frame 2: .* charged 1 4, but its budget had 2 left"):
        for _ in range(3):
            market.step()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"budget": -1}, "budget holds -1"),
        ({"budget": {"Nort": 1}, "operators": {"own": {"North": [1]}}}, "Did you mean 'North'"),
        ({"budget_frames": 5}, "nobody has a budget"),
        ({"budget": 5, "mechanisms": ["gospal-removal"]}, "can charge more than was bid"),
        ({"values": {"kind": "backlog", "arrivals": [1, 2, 3]}}, "one for each of the 2 stations"),
        ({"values": {"kind": "backlog", "capacity": 0}}, "capacity"),
        ({"reruns": -1}, "reruns"),
    ],
)
def test_bad_keys(keys, words):
    with pytest.raises(InputError, match=words):
        first_row(DUEL, 2, 1, **keys)


def test_pacing_must_know_how_long_its_budget_lasts():
    with pytest.raises(RunError, match="Set budget_frames"):
        Market(PAIR, "gospal", "pacing", budget=5).step()


def test_a_run_that_is_stopped_among_its_reruns_carries_on(tmp_path, tables, no_figures):
    def stop(done, total):
        if done == 5:
            raise KeyboardInterrupt

    scenario, counts = DUEL | {"budget": 2, "frames": 30, "replicates": 2}, []
    with pytest.raises(KeyboardInterrupt):
        run(scenario, tmp_path / "cut", progress=stop)
    run(scenario, tmp_path / "cut", progress=lambda done, _: counts.append(done))
    run(scenario, tmp_path / "whole")
    assert counts[0] == 5
    assert tables(Path(tmp_path / "cut")) == tables(tmp_path / "whole")


def test_the_search_follows_an_operator_that_changes_seats():
    scenario = {"network": {"kind": "complete", "stations": 8}, "values": {"scale": {"1": 2}}}
    scenario["max_orderings"] = 8  # one led by each station, which is the whole range here
    _, row = first_row(scenario, 100, operators={"count": 8, "budget": {"1": 300}})
    assert row["run_exploitability"] > 0.3
    assert row["run_factor"] in (0.5, 0.7)


def test_draining_a_rivals_budget_is_found():
    scenario = {"network": nx.complete_graph([1, 2]), "values": {"scale": {"1": 10}}}
    _, row = first_row(scenario, 100, 10, budget={1: 1200})
    assert (row["run_factor"], row["run_exploitability_low"] > 0) == (2, True)


def test_a_mean_loss_does_not_hide_one_operator_that_gains(answers):
    scenario = {"network": nx.Graph([(1, 2), (3, 4)]), "values": {"scale": {"3": 8, "4": 8}}}
    scenario["mechanisms"], bully = ["vcg"], shade(3)
    results, row = first_row(
        scenario, 300, 3, reruns=2, strategies={1: bully, 3: bully, 2: "hedge"}
    )
    assert row["run_gain"] < 0
    assert (row["reruns"], row["gaining_reruns"]) == (6, 3)
    assert answers(results, "vcg")["run"] == "open"
