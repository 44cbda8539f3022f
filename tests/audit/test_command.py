"""`gospal audit`, its folder, and the assertion for users' test suites."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from audit import planted_prices, sound

from gospal.experiments import rebuild_report
from gospal.experiments.audit import assert_strategy_proof, audit
from gospal.mechanisms import InputError

QUICK = ("--budget", "0.004", "--max-stations", "8")


def test_json_of_a_violation(cli):
    done = cli("audit", "gospal", "--threat", "operator", "--json")
    content = json.loads(done.stdout)
    assert (done.returncode, content["verdict"]) == (1, "violation")
    assert content["probes"] > content["instances"] > 0
    found = content["counterexample"]
    assert (found["property"], found["stations"], found["gain"]) == ("strategy-proofness", 2, 1)
    assert list(Path().iterdir()) == []


def test_json_stays_alone_on_standard_output_when_the_plugin_prints(cli):
    cli("new", "mechanism", "mine.py")
    source = Path("mine.py").read_text().replace("    return wins", "    print(0)\n    return wins")
    Path("mine.py").write_text(source)
    done = cli("audit", "mine.py:rule", "--json", *QUICK)
    content = json.loads(done.stdout)
    assert (done.returncode, content["verdict"]) == (0, "no-violation-found")
    assert content["counterexample"] is None
    assert done.stderr.splitlines().count("0") == content["probes"]


def test_a_violation_shows_both_outcomes_side_by_side(cli):
    printed = " ".join(cli("audit", "pay-as-bid").stdout.split())
    assert "Station A, whose value is 2, gains 1 by bidding 1." in printed
    assert "A * 0 2 wins, pays 2 1 wins, pays 1" in printed


def test_a_clean_result_gives_an_account_and_claims_no_proof(cli):
    Path("audit").mkdir()
    Path("audit/counterexample.json").write_text("earlier")
    done = cli("audit", "greedy", "--network", "paper-example", "--out", "audit", *QUICK)
    manifest = json.loads(Path("audit/manifest.json").read_text())
    assert done.returncode == 0
    for text in (done.stdout, Path("audit/report.html").read_text("utf-8")):
        assert f"{manifest['instances']} instances of 1 to 8 stations" in text
        assert f"{manifest['probes']:,} clearings" in text
        for part in ("no violation found", "your network", "Tolerance: 1e-07", "Largest gain"):
            assert part in text
        assert "proved" not in re.sub(r"base64,[^\"]*", "", text)
    assert not Path("audit/counterexample.json").exists()
    assert Path("audit/counterexample-earlier-1.json").read_text() == "earlier"


def test_the_folder_of_a_violation_replays_and_rebuilds_with_names_as_text(cli):
    Path("sites.csv").write_text("source,target\n<b>$x^$,b\n<b>$x^$,c\n")
    Path("mine.py").write_text(
        "def rule(graph, bids, rng):\n"
        "    wins = [len(graph[one]) == 2 and bids[one] > 0 for one in graph]\n"
        "    return wins, bids * wins\n"
    )
    arguments = ("--network", "sites.csv", "--max-stations", "2", "--budget", "0.01")
    assert cli("audit", "mine.py:rule", *arguments, "--out", "audit").returncode == 1
    page = Path("audit/report.html").read_bytes()
    assert b"&lt;b&gt;$x^$" in page
    assert b"<b>$x^$" not in page
    assert re.search(rb"VIOLATED</span></td><td[^>]*>Violated if a lie gains<", page)
    assert Path("audit/figures/counterexample.png").read_bytes().startswith(b"\x89PNG")
    assert cli("replay", "audit/counterexample.json").returncode == 1
    Path("mine.py").unlink()
    Path("audit/report.html").unlink()
    assert rebuild_report("audit").read_bytes() == page


def test_an_audit_replaces_one_of_format_1_and_keeps_its_counterexample(cli):
    shutil.copytree(Path(__file__).parents[1] / "experiments/stored/audit-1", "audit")
    earlier = Path("audit/counterexample.json").read_bytes()
    Path("audit/figures").mkdir()
    Path("audit/figures/gain.png").touch()
    assert cli("audit", "gospl", "--out", "audit").returncode == 2
    assert Path("audit/figures/gain.png").exists()
    assert cli("audit", "greedy", "--out", "audit", *QUICK).returncode == 0
    assert not Path("audit/figures/gain.png").exists()
    assert Path("audit/counterexample-earlier-1.json").read_bytes() == earlier


def test_a_report_that_is_not_an_audits_is_never_overwritten(cli):
    Path("report.html").write_text("mine")
    done = cli("audit", "pay-as-bid", "--out", ".")
    assert (done.returncode, Path("report.html").read_text()) == (2, "mine")
    assert "Choose another folder" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("gospl", "Unknown mechanism 'gospl'"),
        ("gospal --threat cartel", "Unknown threat 'cartel'"),
        ("gospal --seed -1", "seed is -1"),
        ("gospal --budget 0", "budget is 0"),
        ("gospal --tolerance nan", "tolerance is nan"),
        ("gospal --radius 150m", "give the network too"),
        ("gospal --network absent.csv", "absent.csv"),
    ],
)
def test_bad_input_exits_with_2(cli, arguments, cause):
    done = cli("audit", *arguments.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr


@pytest.mark.parametrize(
    "option", [{"seed": True}, {"seed": None}, {"budget": "2"}, {"max_stations": 7.5}, {"draws": 0}]
)
def test_an_option_of_the_wrong_kind_is_named(option):
    [(key, value)] = option.items()
    with pytest.raises(InputError, match=f"{key} is {value!r}. Give a"):
        audit("gospal", **option)


def test_options_may_be_numpys_numbers():
    result = audit("pay-as-bid", seed=np.int64(3), budget=np.float32(2), channels=np.int8(2))
    assert result.command.endswith("--threat station --seed 3 --budget 2 --channels 2")
    assert result.settings.time_limit == 120


def test_the_one_line_assertion():
    assert assert_strategy_proof(sound.outbid, budget=0.004, max_stations=4).instances > 0
    with pytest.raises(AssertionError, match=r"(?s)violates strategy-proofness.*lying bid"):
        assert_strategy_proof(planted_prices.free_at_a_tie)


def test_an_installed_plugin_is_audited_and_replayed_by_its_name(cli, tmp_path, monkeypatch):
    package = tmp_path / "planted-1.dist-info"
    package.mkdir()
    (package / "METADATA").write_text("Name: planted\nVersion: 1\n")
    (package / "entry_points.txt").write_text(
        "[gospal.mechanisms]\ncheap = audit.planted_prices:slightly_cheap\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    audit("cheap").counterexample.save("found.json")
    done = cli("replay", "found.json")
    assert done.returncode == 1
    assert "found.json names 'cheap'" in done.stderr
