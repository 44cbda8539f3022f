"""A broken plugin gets a message with its name, its line and the instance."""

from pathlib import Path

import pytest

PLUGIN = """import numpy as np

def rule(graph, bids, rng):
    wins, prices = np.zeros(len(bids), bool), np.zeros(len(bids))
    if graph.number_of_edges():
        {}
    return wins, prices
"""


@pytest.mark.parametrize(
    ("statement", "line", "cause"),
    [
        ("1 / 0", 6, "raised ZeroDivisionError"),
        ("raise SystemExit(0)", 6, "raised SystemExit"),
        ("np.ones(2) @ np.ones(3)", 6, "raised ValueError"),
        ("bids[0] = 1", 6, "tried to alter its arguments"),
        ("bids.sort()", 6, "tried to alter its arguments"),
        ("graph.remove_node(0)", 6, "tried to alter its arguments"),
        ("graph.add_edge(0, 0)", 6, "tried to alter its arguments"),
        ("graph.nodes[0]['operator'] = 9", 6, "tried to alter its arguments"),
        ("return None", 3, "returned NoneType, not a pair"),
        ("return wins[1:], prices", 3, "returned wins of shape (1,) instead of (2,)"),
        ("return wins, dict(enumerate(prices))", 3, "returned prices as a dict"),
        ("return wins + 2, prices", 3, "wins that are not all True or False"),
        ("return prices, wins", 3, "prices that are True or False"),
    ],
)
def test_the_message_names_plugin_line_and_instance(cli, statement, line, cause):
    Path("mine.py").write_text(PLUGIN.format(statement))
    done = cli("audit", "mine.py:rule", "--json")
    assert (done.returncode, done.stdout) == (3, "")
    for part in ("Mechanism mine.py:rule", f"mine.py, line {line}", cause):
        assert part in done.stderr
    for part in ("has 2 stations", "conflicts: [(0, 1)]", "bids: [", "draw seed: "):
        assert part in done.stderr


def test_a_write_that_numpy_lets_by_is_caught_too(cli):
    Path("mine.py").write_text(PLUGIN.format("np.add.at(bids, [0], 1.0)"))
    done = cli("audit", "mine.py:rule")
    assert done.returncode == 3
    assert "its arguments" in done.stderr


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("def rule(graph, bids, rng)\n", "line 1: not valid Python"),
        ("def rules(graph, bids, rng): ...\n", "defines no 'rule'"),
        ("def rule(bids): ...\n", "is not a mechanism"),
    ],
)
def test_a_file_that_holds_no_mechanism_is_bad_input(cli, source, cause):
    Path("mine.py").write_text(source)
    done = cli("audit", "mine.py:rule")
    assert done.returncode == 2
    assert cause in done.stderr
