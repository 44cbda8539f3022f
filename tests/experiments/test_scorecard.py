"""The scorecard, against separate audits and runs, and against theory."""

import json
import re

import pytest

from gospal.experiments import load_results, rebuild_report, run, scorecard
from gospal.experiments.audit import audit, replay
from gospal.mechanisms import InputError

THREATS = [
    "station",
    "operator",
    "coalition",
    "false-conflicts",
    "hidden-conflicts",
    "fake-stations",
]
DUEL = {
    "frames": 400,
    "replicates": 3,
    "network": {"kind": "complete", "stations": 2},
    "values": {"low": 0, "high": 1},
}
QUICK = {"scenario": DUEL, "budget": 0.01, "workers": 1}
FAULTY = """
import time

def raises(graph, bids, rng):
    return 1 / 0

def loops(graph, bids, rng):
    while True:
        pass

def sleeps(graph, bids, rng):
    time.sleep(1e6)
"""
pytestmark = pytest.mark.usefixtures("no_figures")


def test_its_cells_are_those_of_audits_and_runs(tmp_path):
    rules = [{"name": "vcg", "label": "=<b>_&"}, "posted-price"]
    results = scorecard(rules, out := tmp_path / "card", seed=4, **QUICK)
    cells = results.scorecard.set_index(["mechanism", "threat"]).loc["=<b>_&"]
    assert list(cells.index) == THREATS and set(cells["verdict"]) > {"violation"}
    page = rebuild_report(out, latex=True).read_text("utf-8")
    assert "<b>" not in page and (out / "tables/scorecard.tex").exists()
    for threat, cell in cells.iterrows():
        alone = audit("vcg", threat, seed=4, budget=0.01)
        assert cell["verdict"] == alone.verdict
        if found := alone.counterexample:
            assert cell["gain"] == pytest.approx(found.gain / max(found.truthful.bids))
            assert replay(out / cell["counterexample"]).as_stored
        else:
            assert cell["gain"] == 0
    links = re.findall(r'<a href="(.*?)">', page)
    assert len(links) == (results.scorecard["verdict"] == "violation").sum()
    assert all((out / link).is_file() for link in links)

    markets = results.markets.set_index("mechanism")
    same = run(DUEL | {"mechanisms": rules, "optimum_frames": 200}, seed=4).markets
    assert markets[same.columns[1:]].equals(same.set_index("mechanism"))
    second_price = markets.loc["=<b>_&", ["welfare", "revenue", "efficiency", "fairness"]]
    assert list(second_price) == pytest.approx([2 / 3, 1 / 3, 1, 1], abs=0.02)


def test_a_rule_that_raises_or_hangs_gets_that_in_its_cells(cli, tmp_path, saved):
    (tmp_path / "faulty.py").write_text(FAULTY)
    rules = [f"faulty.py:{name}" for name in ("raises", "loops", "sleeps")]
    market = saved(DUEL | {"replicates": 1, "frames": 2}, "elsewhere/duel.toml")
    options = "--scenario", market, "--budget", 0.001, "--time-limit", 0.2, "--workers", 1
    done = cli("scorecard", *rules, "pay-as-bid", *options, "--out", "card")
    assert done.returncode == 0 and "ZeroDivisionError" in done.stderr
    results = load_results(tmp_path / "card")
    verdicts = results.scorecard.groupby("mechanism")["verdict"].agg(set)
    assert list(verdicts[rules]) == [{"error"}, {"timed-out"}, {"timed-out"}]
    assert "violation" in verdicts["pay-as-bid"]
    assert list(results.markets["failure"].fillna("")) == ["error", "timed-out", "timed-out", ""]
    assert list(results.markets["welfare"].notna()) == [False, False, False, True]


def test_it_carries_on_is_saved_and_replaces_its_evidence(tmp_path):
    def stop(done, total):
        if done == 4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        scorecard("vcg", out := tmp_path / "card", progress=stop, **QUICK)
    counts = []
    scorecard("vcg", out, progress=lambda done, total: counts.append(done), **QUICK)
    assert counts == list(range(4, 13))
    whole = scorecard("vcg", **QUICK).save(tmp_path / "whole")
    assert (out / "scorecard.csv").read_bytes() == (whole.folder / "scorecard.csv").read_bytes()
    for name in whole.scorecard["counterexample"].dropna():
        assert json.loads((whole.folder / name).read_text())["mechanism"] == "vcg"
    with pytest.raises(InputError, match="--overwrite"):
        scorecard("vcg", out, **QUICK | {"budget": 0.001})
    scorecard("pay-as-bid", out, overwrite=True, **QUICK | {"budget": 0.001})
    assert not list(out.glob("audits/*vcg*/[!.]*.*"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["vgc"], "Did you mean 'vcg'"),
        (["vcg", "vcg"], "listed twice"),
        (["--scenario", "reserve"], "has a sweep"),
        (["--budget", 0], "budget is 0"),
        (["--replicates", 10**6], "past the limit"),
        (["--channels", 0], "channels"),
    ],
)
def test_bad_input_is_refused_before_any_work(cli, tmp_path, arguments, message):
    done = cli("scorecard", *arguments)
    assert (done.returncode, message in done.stderr) == (2, True)
    assert not (tmp_path / "results").exists()
