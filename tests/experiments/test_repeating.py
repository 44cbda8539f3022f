"""A result folder holds what it takes to repeat its run."""

from pathlib import Path

import pytest

from gospal.experiments import run
from gospal.mechanisms import InputError

SCENARIO = """
frames = 5
replicates = 2
mechanisms = ["gospal", { name = "greedy", reserve = 6 }]
network = { file = "edges.csv" }
strategies = [{ name = "mine.py:Mine", share = 0.5 }]
sweep = { "values.high" = [10, 20] }
"""
PLUGIN = """
from gospal.agents import Strategy
from beside import FACTOR

class Mine(Strategy):
    def bid(self, view):
        return FACTOR * view.values
"""


@pytest.fixture
def study(cli, no_figures):
    files = {"s.toml": SCENARIO, "mine.py": PLUGIN, "beside.py": "FACTOR = 0.7"}
    Path("study").mkdir()
    for name, text in (files | {"edges.csv": "a,b\nb,c\nc,d\n"}).items():
        Path("study", name).write_text(text)
    assert cli("run", "study/s.toml", "--out", "first").returncode == 0


def test_a_folder_repeats_from_its_own_copy_of_the_plugins(cli, study, tables):
    for name in "s.toml", "mine.py", "beside.py":
        Path("study", name).unlink()
    printed = cli("run", "first", "--out", "second")
    assert printed.returncode == 0
    assert "Running mine.py:Mine from first/plugins/" in printed.stderr
    assert tables(Path("second")) == tables(Path("first"))
    assert cli("run", "second").returncode == 0
    assert tables(Path("results/second-again")) == tables(Path("first"))


@pytest.mark.parametrize("change", [Path.unlink, lambda path: path.write_text("a,b\nb,c\nb,d\n")])
def test_a_changed_or_missing_input_is_named(cli, study, change):
    change(Path("study/edges.csv"))
    printed = cli("run", "first", "--out", "second")
    assert printed.returncode == 2
    assert "edges.csv" in printed.stderr


def test_an_object_from_python_cannot_be_repeated(tmp_path, no_figures):
    def rule(graph, bids, rng):
        return bids < 0, 0 * bids

    run({"mechanisms": [rule]}, tmp_path, frames=2, replicates=1)
    with pytest.raises(InputError, match="rule came from Python"):
        run(tmp_path)
