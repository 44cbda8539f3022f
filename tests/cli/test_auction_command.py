"""`gospal auction` with --explain, --out and --set."""

import json
import re
import shlex
from html import unescape
from pathlib import Path

import networkx as nx
import pytest

from gospal.experiments import run_auction


def test_json_has_the_steps_beside_the_outcome(cli):
    plain = json.loads(cli("auction", "paper-example", "--json").stdout)
    explained = json.loads(cli("auction", "paper-example", "--json", "--explain").stdout)
    _, orderings, prices = explained.pop("explanation")
    assert explained == plain
    assert [row["total"] for row in orderings["rows"]] == [20, 20, 22, 25, 22, 22]
    assert {row["winner"]: row["price"] for row in prices["rows"]} == {"2": 4, "4": 6, "6": 6}


def test_several_channels_are_listed_and_reported(cli):
    Path("triangle.csv").write_text("source,target\na,b\nb,c\na,c\n")
    Path("bids.csv").write_text("station,bid\na,5\nb,9\nc,7\n")
    command = ["auction", "triangle.csv", "--bids", "bids.csv", "--mechanism", "greedy"]
    outcome = json.loads(cli(*command, "--channels", "2", "--json").stdout)
    assert outcome["winners"] == {"b": 5, "c": 5} and outcome["assignment"] == {"b": 1, "c": 2}
    assert re.search(r"c +2 +7 +5", cli(*command, "--channels", "2", "--out", "out").stdout)
    assert "--channels 2" in Path("out/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    "given", ["--channels=0", "--channels=65", "--channels=2.5", "--channel=x"]
)
def test_a_bad_number_of_channels_is_told_from_the_readers_channel(cli, given):
    done = cli("auction", "paper-example", given)
    assert done.returncode == 2
    assert set(re.findall("--channels?", done.stderr)) == {"--channel", "--channels"}


def test_a_parameter_is_set_or_refused(cli):
    done = cli("auction", "paper-example", "--set", "reserve=8", "--json")
    assert json.loads(done.stdout)["winners"] == {"4": 8, "6": 8}
    refused = cli("auction", "paper-example", "--set", "reserv=8")
    assert refused.returncode == 2 and "'reserve'" in refused.stderr


def test_what_a_plugin_prints_stays_out_of_the_json(cli):
    Path("loud.py").write_text("def rule(g, bids, rng):\n print('hi')\n return bids < 0, 0 * bids")
    done = cli("auction", "paper-example", "--mechanism", "loud.py:rule", "--json", "--explain")
    assert json.loads(done.stdout)["winners"] == {}


def test_the_report_holds_the_working_and_the_command_that_made_it(cli):
    done = cli("auction", "paper-example", "--set", "reserve=1", "--out", "my folder")
    page = Path("my folder/report.html").read_text("utf-8")
    assert "19 - 16 = 3" in page and "3 + 1 = 4" in page and "data:image/png" in page
    command = shlex.split(unescape(re.search("<pre>(gospal .*)</pre>", page)[1]))
    assert cli(*command[1:]).stdout == done.stdout


@pytest.mark.parametrize("name", ["report.html", "manifest.json", "figures/auction.png"])
def test_other_results_are_never_replaced(cli, name):
    theirs = Path("out", name)
    theirs.parent.mkdir(parents=True)
    theirs.write_text('{"format_version": 1, "kind": "audit"}')
    done = cli("auction", "paper-example", "--out", "out")
    assert done.returncode == 2 and "Choose another folder" in done.stderr
    assert [path for path in Path("out").rglob("*") if path.is_file()] == [theirs]
    assert "audit" in theirs.read_text()


@pytest.mark.parametrize("channels", [1, 2])
def test_a_large_network_from_python(tmp_path, channels):
    result = run_auction(nx.cycle_graph(150), mechanism="greedy", channels=channels, out=tmp_path)
    assert len(result.explanation.prices) == 50 < len(result.outcome.winners)
    assert (tmp_path / "figures/auction.png").stat().st_size > 10_000
