"""`gospal replay`, and the counterexample's file."""

import json
import shutil
from pathlib import Path

import pytest
from audit import planted_prices, planted_rules, remembering, sound

from gospal.experiments.audit import audit, replay, replaying

STORED = Path(__file__).with_name("counterexample-format-1.json")
PLUGIN = """import sys
print("the plugin runs", file=sys.stderr)

def rule(graph, bids, rng):
    best = [max((bids[other] for other in graph[one]), default=0.0) for one in graph]
    wins = bids > best
    return wins, wins * {}
"""


@pytest.fixture(autouse=True)
def fewer_draws(monkeypatch):
    monkeypatch.setattr(replaying, "_OTHER_DRAWS", 20)


def saved(price):
    Path("project").mkdir()
    Path("project/mine.py").write_text(PLUGIN.format(price))
    audit("project/mine.py:rule").counterexample.save("project/found.json")


def test_replay_exits_with_1_until_the_fault_is_really_gone(cli):
    saved("bids")
    done = cli("replay", "project/found.json")
    assert (done.returncode, done.stdout.splitlines()[0]) == (1, "The fault is still there.")

    Path("project/mine.py").write_text(PLUGIN.format("bids * (bids > 3)"))
    done = cli("replay", "project/found.json")
    assert done.returncode == 1
    assert "this instance still shows a violation" in done.stdout

    Path("project/mine.py").write_text(PLUGIN.format("best"))
    done = cli("replay", "project/found.json")
    assert done.returncode == 0
    assert "the fault is gone" in done.stdout

    Path("project/mine.py").write_text(PLUGIN.format("undefined"))
    assert cli("replay", "project/found.json").returncode == 3


def test_the_plugin_is_named_before_it_runs_and_is_found_after_a_move(cli, capsys):
    saved("bids")
    shutil.move("project", "moved")
    capsys.readouterr()
    done = cli("replay", "moved/found.json")
    assert done.returncode == 1
    assert done.stderr.index("mine.py:rule") < done.stderr.index("the plugin runs")

    done = cli("replay", "moved/found.json", "--mechanism", "vcg")
    assert done.returncode == 0
    assert "the plugin runs" not in done.stderr

    Path("moved/mine.py").unlink()
    done = cli("replay", "moved/found.json")
    assert done.returncode == 2
    assert "--mechanism PATH.py:NAME" in done.stderr


@pytest.mark.parametrize("name", ["nan_price", "ties_both_win", "global_tie_break"])
def test_other_properties_survive_the_file(tmp_path, name):
    found = audit(getattr(planted_rules, name)).counterexample
    path = found.save(tmp_path / "found.json")
    json.loads(path.read_text(), parse_constant=pytest.fail)
    assert replay(path).counterexample.property == found.property
    assert replay(path, sound.greedy).verdict == "no-violation-found"


def test_a_repair_in_single_precision_is_not_failed_for_its_rounding(tmp_path):
    path = audit(planted_prices.wrong_critical_neighbour).counterexample.save(tmp_path / "f.json")
    assert replay(path, sound.single_precision_totals).verdict == "no-violation-found"


def test_a_small_fault_in_single_precision_still_replays(tmp_path):
    path = audit(planted_prices.cheap_in_float32).counterexample.save(tmp_path / "found.json")
    assert replay(path, planted_prices.cheap_in_float32).as_stored
    assert replay(path, sound.single_precision_totals).verdict == "no-violation-found"


def test_a_file_of_format_1_keeps_opening(cli):
    result = replay(STORED)
    assert result.as_stored
    assert (result.mechanism, result.counterexample.gain) == ("gospal", 1)
    assert cli("replay", STORED).returncode == 1
    assert cli("replay", STORED, "--mechanism", "gospal-operator").returncode == 0


def test_a_file_of_format_2_replays_with_its_draws_and_parameters():
    path = STORED.with_name("counterexample-format-2.json")
    stored, result = json.loads(path.read_text()), replay(path)
    assert result.as_stored and result.parameters == {"reserve": 3}
    for key in ("draw_seed", "truthful", "second"):
        assert result.counterexample.as_json()[key] == stored[key]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_again_on_windows_opens(tmp_path, encoding):
    path = tmp_path / "found.json"
    path.write_text(STORED.read_text(), encoding, newline="\r\n")
    assert replay(path) == replay(STORED)


def test_whole_numbers_written_with_a_point_open(tmp_path):
    path = tmp_path / "found.json"
    path.write_text(json.dumps(json.loads(STORED.read_text(), parse_int=float)))
    assert replay(path) == replay(STORED)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 5}, "Upgrade gospal"),
        ({"format_version": "1"}, "is no version number"),
        ({"kind": "audit"}, "is not from `gospal audit`"),
        ({"stations": 3}, "one entry for each of the 3 stations"),
        ({"conflicts": [[0, 2]]}, "name stations 0 to 1"),
        ({"conflicts": [[0, 1], [1, 1]]}, "station 1 conflicts with itself"),
        ({"at_fault": [0]}, "each station of the lying operators"),
        ({"second": None}, "'second' does not suit"),
        ({"draw_seed": -1}, "draw_seed"),
        ({"plugin": None}, "--mechanism"),
    ],
)
def test_a_damaged_file_is_bad_input(cli, change, cause):
    Path("found.json").write_text(json.dumps(json.loads(STORED.read_text()) | change))
    done = cli("replay", "found.json")
    assert (done.returncode, done.stdout) == (2, "")
    assert "found.json" in done.stderr
    assert cause in done.stderr


def test_a_cut_off_file_is_bad_input(cli):
    Path("found.json").write_text(STORED.read_text()[:90])
    done = cli("replay", "found.json")
    assert done.returncode == 2
    assert "found.json: not valid JSON" in done.stderr


def test_a_released_file_of_format_3_replays_with_its_history():
    path = STORED.with_name("counterexample-format-3.json")
    result = replay(path, remembering.Loyalty)
    assert result.as_stored
    assert result.counterexample.as_json()["history"] == json.loads(path.read_text())["history"]
