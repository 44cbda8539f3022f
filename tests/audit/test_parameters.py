"""Auditing a mechanism that has parameters, and how results display."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from audit import sound

from gospal.experiments import rebuild_report
from gospal.experiments.audit import audit, replay, replaying
from gospal.mechanisms import InputError, load_mechanism

QUICK = {"budget": 0.01, "max_stations": 5}
PLUGIN = """from gospal.mechanisms import Wrapper

class Blend(Wrapper):
    wraps = "greedy"
    share: float = 0.0
    note: str = ""

    def price(self, price, bid, term):
        return price + self.share * (bid - price)
"""


def test_parameters_are_stored_replayed_and_repeated_by_the_command(cli, monkeypatch):
    monkeypatch.setattr(replaying, "_OTHER_DRAWS", 5)
    Path("mine.py").write_text(PLUGIN)
    settings = ("--set", "share=.5", "--set", "reserve=8", "--set", "note=it's 1")
    assert cli("audit", "mine.py:Blend", *settings, "--out", "out").returncode == 1
    stored, manifest = (json.loads(path.read_text()) for path in sorted(Path("out").glob("*.json")))
    for content in (manifest, stored):
        assert content["parameters"] == {"share": 0.5, "reserve": 8, "note": "it's 1"}
        assert content["format_version"] == 2
    again = json.loads(cli(*shlex.split(manifest["command"])[1:], "--json").stdout)
    assert again["counterexample"]["second"] == stored["second"]
    assert replay("out").as_stored
    assert cli("replay", "out", "--set", "share=0").returncode == 0
    other = replay("out", "vcg")
    assert (other.parameters, len(other.warnings)) == ({"reserve": 8}, 2)
    assert rebuild_report("out").exists()


def test_a_file_without_parameters_stays_readable_as_format_1(tmp_path):
    result = audit("pay-as-bid")
    assert not result.rounds_coarsely
    path = result.counterexample.save(tmp_path / "found.json")
    assert json.loads(path.read_text())["format_version"] == 1


def test_a_parameter_that_no_file_can_hold_is_not_replayed_as_another(tmp_path):
    rule = load_mechanism(charged_by, price=abs)
    path = audit(rule).counterexample.save(tmp_path / "found.json")
    with pytest.raises(InputError, match="--mechanism"):
        replay(path)
    assert replay(path, rule).as_stored


def charged_by(graph, bids, rng, price=np.zeros_like):
    wins, _ = sound.outbid(graph, bids, rng)
    return wins, wins * price(bids)


@pytest.mark.parametrize("name", ["reserve", "price"])
def test_values_lie_on_both_sides_of_a_high_price(name):
    seen = []

    def rule(graph, bids, rng, price=0.0, reserve=0.0):
        seen.append(bids / (price + reserve))
        return np.zeros(len(bids), bool), np.zeros(len(bids))

    result = audit(load_mechanism(rule, **{name: 5e4}), **QUICK)
    astride = [((bids > 0.1) & (bids < 1)).any() and (bids > 1).sum() > 1 for bids in seen]
    assert np.mean(astride) > 0.02
    assert "No station won in any clearing" in result.warnings[0]


@pytest.mark.parametrize("setting", ["reserve", "reserve=", "=8", "reserve=high", "reserv=8"])
def test_a_wrong_setting_is_bad_input(cli, setting):
    done = cli("audit", "gospal", "--set", setting)
    assert done.returncode == 2
    assert "reserve" in done.stderr


def test_results_display_briefly_and_a_label_names_them_as_text(tmp_path):
    def rule(graph, bids, rng):
        return charged_by(graph, bids, rng, abs)

    rule.label = "<b>mine"
    result = audit(rule)
    again = replay(result.counterexample.save(tmp_path / "found.json"), rule)
    assert result.mechanism == "<b>mine"
    for shown in (result, result.counterexample, again):
        assert len(repr(shown)) < 200
        assert "&lt;b&gt;mine" in shown._repr_html_()
        assert "<b>mine" not in shown._repr_html_()
        assert "<table" in shown._repr_html_()


def test_only_a_joint_lie_is_said_to_lie_outside_the_theorem():
    joint = str(audit("gospal", "operator").counterexample)
    assert "One operator owns stations A and B. By bidding 0 for" in joint
    assert "outside the theorem" in joint
    assert "theorem" not in str(audit("pay-as-bid", "operator").counterexample)
