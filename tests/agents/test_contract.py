"""`gospal check`: every built-in passes, and each planted fault breaks the right clause."""

import random
from pathlib import Path

import numpy as np
import pytest

from gospal.agents.strategies import BUILT_IN
from gospal.experiments.contract import (
    CLAUSES,
    REPEATABLE,
    SEVERAL,
    STATELESS,
    VALID,
    assert_valid_strategy,
    check_strategy,
)

SOURCE = """
import random
import numpy as np
from gospal.agents import Strategy

SEEN, CACHE, RNG = [], {{}}, np.random.default_rng(0)

class Mine(Strategy):
    factor: float = 1.0
    mode: str = "plain"
    memory = []

    def start(self):
        {start}

    def bid(self, view):
        {bid}
"""


def write(folder, bid, start="pass"):
    (folder / "mine.py").write_text(SOURCE.format(bid=bid, start=start))
    return f"{folder / 'mine.py'}:Mine"


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_built_in_keeps_the_contract(name):
    result = check_strategy(name, frames=10 if name == "clairvoyant" else 50)
    assert (result.passed, result.breaches) == (CLAUSES, {})


@pytest.mark.parametrize(
    ("clause", "words", "start", "bid"),
    [
        (VALID, "frame 7: it bid nan", "pass", "return np.nan if view.frame == 7 else 1"),
        (VALID, "values U[0,1]", "pass", "return view.values - 2"),
        (VALID, "KeyError", "CACHE['x']", "return view.values"),
        (VALID, 'sees = "current-bids"', "pass", "return view.rival_bids[0]"),
        (SEVERAL, "shape ()", "pass", "return view.values[0]"),
        (REPEATABLE, "of random.", "pass", "return view.values * random.random()"),
        (REPEATABLE, "of numpy.random", "pass", "return view.values * np.random.rand()"),
        (REPEATABLE, "of numpy.random", "np.random.seed(0)", "return view.values"),
        (REPEATABLE, "frame 0", "pass", "return view.values * np.random.default_rng().random()"),
        (STATELESS, "SEEN", "pass", "SEEN.append(1); return view.values * len(SEEN)"),
        (STATELESS, "RNG", "pass", "return view.values * RNG.random()"),
        (
            STATELESS,
            "Mine.memory",
            "pass",
            "self.memory.append(1); return view.values * len(self.memory)",
        ),
        (
            STATELESS,
            "Mine.count",
            "Mine.count = 0",
            "Mine.count += 1; return view.values * Mine.count",
        ),
    ],
)
def test_a_planted_fault_breaks_its_clause(tmp_path, clause, words, start, bid):
    result = check_strategy(write(tmp_path, bid, start), frames=10)
    assert list(result.breaches) == [clause]
    assert words in result.breaches[clause]
    assert clause not in result.passed


def test_a_cache_that_changes_no_bid_is_allowed(tmp_path):
    spec = write(tmp_path, "return view.values * CACHE.setdefault(view.frame, 1 + view.frame)")
    assert check_strategy(spec, frames=10).passed == CLAUSES


def test_the_callers_global_generators_are_left_as_they_were(tmp_path):
    before = random.getstate(), np.random.get_state()[1].tolist()  # noqa: NPY002
    check_strategy(write(tmp_path, "return view.values * random.random()"), frames=2)
    assert (random.getstate(), np.random.get_state()[1].tolist()) == before  # noqa: NPY002


def test_the_pytest_helper(tmp_path):
    spec = write(tmp_path, "return view.values * self.factor")
    assert_valid_strategy(spec)
    with pytest.raises(AssertionError, match=r"valid bids: .* it bid -"):
        assert_valid_strategy(spec, factor=-1)


def test_the_command(cli):
    spec = write(Path(), "print('noise'); return view.values * self.factor * (self.mode != 'x')")
    passed = cli("check", spec, "--frames", 3, "--set", "factor=0.5", "--set", "mode=bold")
    assert (passed.returncode, passed.stdout.count("ok  ")) == (0, 4)
    assert "noise" not in passed.stdout
    failed = cli("check", spec, "--set", "factor = -1")
    assert (failed.returncode, failed.stdout.count("not tested")) == (1, 3)
    assert "Strategy mine.py:Mine, operator 'North', frame 0" in failed.stdout


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["shade", "--set", "factor"], "write KEY=VALUE"),
        (["shade", "--set", "factor=high"], "parameter 'factor' is 'high'"),
        (["shade", "--frames", 0], "frames is 0"),
        (["absent.py:Mine"], "cannot read"),
    ],
)
def test_bad_input_exits_with_2(cli, arguments, words):
    result = cli("check", *arguments)
    assert result.returncode == 2
    assert words in result.stderr


def test_a_strategys_text_cannot_command_the_terminal(cli):
    result = cli("check", write(Path(), r"raise ValueError('\x1b[2J[red]')"))
    assert r"\x1b[2J[red]" in result.stdout
