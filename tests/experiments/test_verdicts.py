"""A verdict follows the tables, and claims no more than was searched."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gospal.agents import Strategy
from gospal.experiments import load_results, run
from gospal.experiments.results.judging.answers import answers as answers_from
from gospal.experiments.results.judging.caveats import weaknesses
from gospal.experiments.results.judging.statistics import estimate as interval_of
from gospal.experiments.results.judging.verdicts import finding, standings, verdict
from gospal.experiments.runner.reruns import best_factor

DUEL = {"network": {"kind": "complete", "stations": 2}, "values": {"low": 0, "high": 1}}
NORTH = {"network": "paper-example", "operators": {"own": {"North": [2, 4]}}}
pytestmark = pytest.mark.usefixtures("no_figures")


def estimate(name, mean, reach=0.0):
    return {name: mean, f"{name}_low": mean - reach, f"{name}_high": mean + reach}


SOUND = {
    "mechanism": "gospal", "strategy": "s", "sees": "outcome", "players": 2, "utility": 10.0,
    "truthful_utility": 11.0, "lying_frames": 90, "cleared_lies": 90, "profitable_frames": 0,
    "losing_frames": 4, "probes": 40, "failed_probes": 0, "probe_budget": 0, "wins": 0.5,
    "probed_players": 1, "regret_levels": 4, "carried_over": "nothing", "mean_value": 20.0,
    "reruns": 10, "gaining_reruns": 0, **estimate("run_gain", -1.0),
    **estimate("gain", -1.0), **estimate("final_gain", -1.0),
    **estimate("exploitability", 0.0), **estimate("regret", 0.0),
}  # fmt: skip
UNPROBED = {"probes": 0, **estimate("exploitability", np.nan), **estimate("regret", np.nan)}
HONEST = {"lying_frames": 0, "cleared_lies": 0, "losing_frames": 0}
REACTING = {"carried_over": "rivals"}
LINKED = {"carried_over": "state", "run_factor": 0.5}
GAINING = {"profitable_frames": 5}


def judged(*points):
    """The standing over a sweep, each of whose points is a list of changes to SOUND."""
    rows = [
        {"mechanism": "gospal", "seed": seed} | row
        for seed, point in enumerate(points)
        for row in answers_from([SOUND | changes for changes in point], [])
    ]
    return standings(pd.DataFrame(rows), ["seed"])["gospal"]


@pytest.mark.parametrize(
    ("changes", "expected", "words"),
    [
        ({}, "no no no", "0 of 90 lies gained and 4 lost money, and all were cleared again"),
        ({"cleared_lies": 2}, "open open no", "not all were cleared again"),
        ({"lying_frames": 2, "cleared_lies": 2}, "open open no", "Almost no lie was tried"),
        ({"losing_frames": 0}, "open open no", "None of 90 lies changed"),
        ({"wins": 0}, "open open no", "Nothing was ever sold"),
        (UNPROBED, "no open -", "No search was made"),
        ({"failed_probes": 1}, "no open open", "did not cover every strategy"),
        (estimate("exploitability", 7.0, 9), "no open yes", "gains +7.00 [-2.00, +16.0]"),
        (HONEST | estimate("exploitability", 7.0), "- - yes", "gains +7.00"),
        (HONEST, "- - no", "40 frames of 1 of 2 operators"),
        (estimate("run_gain", np.nan), "no - no", "set reruns = 1"),
        (estimate("run_gain", -3.0) | {"gaining_reruns": 2}, "no open no", "in 2 of 10 reruns"),
        (estimate("run_gain", -0.3, 0.2) | REACTING, "no no no", "an untried lie may still pay"),
        ({"unrepeatable_reruns": 1}, "no open no", "differ without any lie"),
        (estimate("run_gain", 0.3, 0.2), "no yes no", "gains +0.300"),
        (LINKED | estimate("run_exploitability", np.nan), "no open open", "no lie was sought"),
        (LINKED | estimate("run_exploitability", 0.1, 0.2), "no open open", "but not clearly"),
        (LINKED | estimate("run_exploitability", 0.3, 0.2), "no yes yes", "always 0.5 × value"),
        (LINKED | estimate("run_exploitability", 0.0), "no no no", "fixed factors were tried"),
        ({"profitable_frames": 1}, "yes open no", "1 of 90 lies gained"),
        (GAINING | estimate("run_gain", 1.0, np.nan), "yes open no", "gains +1.00 a frame"),
        (GAINING | estimate("final_gain", 0.2, 0.1), "yes open no", "last tenth"),
    ],
)
def test_a_verdict_follows_the_data_whatever_the_mechanism(changes, expected, words):
    standing = judged([changes])
    found = [standing[question]["answer"] for question in ("frame", "run", "better-lie")]
    assert " ".join(found).replace("not measured", "-") == expected
    assert words in verdict(standing)
    is_clean = "no lie gained within a frame or over the run" in finding({"gospal": standing})
    assert is_clean == (expected == "no no no")


@pytest.mark.parametrize(
    ("changes", "answer"),
    [
        ({}, "yes"),
        (estimate("regret", 0.05, 0.02), "yes"),
        (estimate("regret", 1.0, 0.5), "no"),
        (estimate("regret", 0.05, 3), "open"),
        (estimate("regret", 0.05, np.nan), "open"),
        ({"probed_players": 2}, "open"),
        ({"regret_levels": 1}, "open"),
        # A short search of many stations' factors finds nothing, where a lie is known to pay.
        ({"probe_budget": 40, **estimate("exploitability", 0.1)}, "open"),
    ],
)
def test_play_has_settled_only_where_all_regret_is_known_to_be_small(changes, answer):
    assert judged([{}, changes])["settled"]["answer"] == answer


def test_an_open_answer_gives_the_highest_end_of_any_lie_at_any_point():
    narrow, wide = estimate("run_gain", 0.1, 0.2), estimate("run_gain", -1.0, 3)
    for points in (
        [[narrow, wide | {"gaining_reruns": 1}]],
        [[narrow | GAINING], [wide | GAINING]],
    ):
        found = judged(*points)["run"]
        assert (found["answer"], found["gain"], found["gain_high"]) == ("open", 0.1, 2)
        assert found["gain_percent_high"] == 10


def test_one_point_shows_a_gain_but_it_takes_all_to_show_none():
    assert judged([{}], [estimate("run_gain", 0.3, 0.2)])["run"]["where"] == " at seed = 1"
    assert judged([{}], [estimate("run_gain", np.nan)])["run"]["answer"] == "not measured"
    assert judged([{}], [HONEST])["run"]["answer"] == "no"


@pytest.mark.parametrize(("points", "several"), [((1, 1), True), ((1, 2), False)])
def test_only_the_last_of_several_clairvoyants_is_sure(points, several):
    rows = [SOUND | {"sees": "current-bids", "players": 1, "seed": point} for point in points]
    markets = pd.DataFrame([{"mechanism": "gospal", "sampled_frames": 0, "free_winners": 0}])
    said = weaknesses({"replicates": 9, "sweep": {"seed": []}}, pd.DataFrame(rows), markets)
    assert ("last mover" in " ".join(said)) == several


def test_a_folder_of_format_1_was_never_searched(answers):
    stored = load_results(Path(__file__).parent / "stored/paper-1/studies/attack")
    assert set(answers(stored).values()) == {"open", "not measured"}
    assert "No search was made" in stored.verdicts["gospal"]


def test_a_sweeps_verdict_keeps_a_point_where_nothing_carries_over():
    sweep = [{"own": {"Us": [2, 4]}}, {"own": {"Us": [2]}, "budget": {"Us": 50}}]
    scenario = {"network": "paper-example", "sweep": {"operators": sweep}}
    scenario["strategies"] = [{"name": "shade", "factor": 20, "operators": ["Us"]}]
    results = run(scenario, frames=40, replicates=3, workers=1)
    best = results.summary["run_gain"].max()
    assert best > 5
    assert f"over the whole run: yes. The best lie gains {best:+.3g}" in results.verdicts["gospal"]
    assert len(results.verdict_table) == 2 * 4


def test_the_verdict_names_the_operator_that_a_mean_hides():
    results = run(NORTH, frames=40, replicates=3, workers=1)
    found = results.verdict_table.set_index("question").loc["better-lie"]
    assert (found["answer"], found["operator"]) == ("yes", "North")
    assert found["gain"] == pytest.approx(5 * results.summary["exploitability"][0])
    assert "for North" in " ".join(repr(results).split())


def test_the_factor_that_is_named_is_the_one_that_was_scored():
    market = {"network": {"kind": "complete", "stations": 3}, "mechanisms": ["greedy"]}
    market |= {"budget": {1: 150}, "seed": 1, "frames": 60, "replicates": 4, "probe_frames": 0}
    results = run(market, workers=1)
    named = results.verdict_table.set_index("question").loc["better-lie"]
    factor = float(re.search(r"[\d.]+", named["strategy"])[0])
    shade = {named["operator"]: {"name": "shade", "factor": factor}}
    rows = run(market | {"strategies": shade}, workers=1).replicate_summary
    scored = rows.query("strategy == 'shade' and replicate >= 2")["run_gain"]
    assert named[["gain", "gain_low", "gain_high"]].tolist() == pytest.approx(interval_of(scored))


@pytest.mark.parametrize("replicates", [4, 6, 10])
def test_the_best_factors_interval_covers_its_true_gain(replicates):
    """Seven factors that are nearly alike, so that the lucky one is chosen."""
    rng, covered, trials = np.random.default_rng(replicates), 0, 3000
    truths = {("seat", factor): factor / 20 for factor in range(7)}
    for _ in range(trials):
        tried = {
            key: dict(enumerate(rng.normal(mean, 1, replicates))) for key, mean in truths.items()
        }
        seat, factor, scores = best_factor(tried, replicates)
        _, low, high = interval_of(scores.values())
        covered += low <= truths[seat, factor] <= high
    assert covered / trials >= 0.94


def test_a_best_factor_at_the_edge_of_the_search_is_pointed_out():
    scenario = DUEL | {"values": {"scale": {"1": 10}}, "budget": {1: 600}, "probe_frames": 0}
    results = run(scenario, frames=50, replicates=4, workers=1)
    assert results.summary["run_factor"][0] == 2
    assert "best fixed factor is at the edge" in " ".join(results.warnings)


class Rival(Strategy):
    is_seeded: bool = True

    def bid(self, view):
        return view.values * (view.rng if self.is_seeded else np.random.default_rng()).random()


@pytest.mark.parametrize("is_seeded", [True, False])
def test_a_rivals_unseeded_generator_is_noticed(is_seeded, answers):
    strategies = {1: {"name": "shade", "factor": 0.5}, 2: {"name": Rival, "is_seeded": is_seeded}}
    results = run(DUEL | {"strategies": strategies, "reruns": 1}, frames=50, replicates=2)
    assert ("not seeded" in " ".join(results.warnings)) != is_seeded
    assert (answers(results)["run"] == "no") == is_seeded


def test_the_budget_scenario_keeps_its_point_in_a_short_run(answers):
    results = run("budget", frames=300, workers=1)
    assert results.scenario["operators"]["budget"] == {"North": 12.5}
    assert answers(results)["run"] == "yes"
    assert results.summary["run_gain"][0] == pytest.approx(0.074, abs=0.005)
    share = results.summary["scaled_frames"][0] / (300 * 5)
    assert f"scaled bids down in up to {100 * share:.2f}%" in " ".join(results.warnings)
    assert "never bound" not in " ".join(results.warnings)


def test_a_budget_that_never_bound_is_no_evidence(answers):
    slack = {"operators.budget": {"North": 250}}
    results = run("budget", frames=300, settings=slack, workers=1)
    assert (answers(results)["frame"], answers(results)["run"]) == ("open", "open")
    assert "Almost no lie was tried" in repr(results)
    assert "budgets never bound" in " ".join(results.warnings)


def test_the_demo_answers_in_a_few_lines_and_verbose_gives_the_rest(cli, tmp_path):
    short = ["run", "--frames", 12, "--replicates", 5, "--workers", 1, "--set", "probe_frames=2"]
    done, verbose = cli(*short), cli(*short, "--verbose")
    printed = done.stdout + done.stderr
    assert len(printed.splitlines()) <= 30
    assert len(printed.split()) <= 250
    table = pd.read_csv(tmp_path / "results/demo/verdicts.csv").set_index(["mechanism", "question"])
    for mechanism in ("gospal", "pay-as-bid"):
        frame, whole = table.loc[mechanism, "frame"], table.loc[mechanism, "run"]
        assert re.search(f"^{mechanism} +{frame['answer']} +{whole['answer']} ", printed, re.M)
        assert frame["evidence"] in " ".join(verbose.stdout.split())
    assert "exploitability" in verbose.stdout
    assert "exploitability" not in printed


def test_an_open_answer_shows_its_upper_end_and_where_lying_does_pay(small):
    results = run(small | {"reruns": 1}, workers=1)
    found = results.verdict_table.set_index(["mechanism", "question"]).loc["gospal", "run"]
    most = results.summary.query("mechanism == 'gospal'")["run_gain_percent_high"].max()
    assert (found["answer"], found["gain_percent_high"]) == ("open", pytest.approx(most))
    assert f"at most {most:+.2f}%" in repr(results)
    assert "bully, budget or backlog" in repr(results)


@pytest.mark.parametrize(
    ("mechanism", "key"), [("gospal", "mechanisms.1.reserve"), ("posted-price", "values.high")]
)
def test_a_sweep_of_the_market_prints_revenue_although_somebody_lies(small, mechanism, key):
    results = run(small | {"mechanisms": [mechanism], "sweep": {key: [11, 12]}}, workers=1)
    assert all(
        f"{revenue:.3g}" in repr(results) for revenue in results.markets["revenue"].nlargest(1)
    )
    assert "revenue" in repr(results)


def test_help_leaves_out_the_readers_rare_flags_which_still_work(cli, tmp_path):
    shown = cli("run", "--help").stdout
    assert ("--radius" in shown, "--delimiter" in shown) == (True, False)
    assert "--delimiter" in cli("network", "--help").stdout
    (tmp_path / "edges.txt").write_text("a|b\nb|c\nc|d\nd|e\n")
    flags = ["--network", "edges.txt", "--delimiter", "pipe", "--frames", 2, "--replicates", 1]
    assert cli("run", "bully", *flags, "--set", "strategies=[]").returncode == 0
