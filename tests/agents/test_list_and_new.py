"""`gospal list` and `gospal new`, with the example package installed."""

import json
import shlex
import tomllib
from pathlib import Path

import networkx as nx
import pytest

from gospal.agents import Market, load_strategy, load_values
from gospal.experiments import run
from gospal.experiments.contract import CLAUSES, check_strategy
from gospal.mechanisms import auction, load_mechanism

EXAMPLE = Path(__file__).parents[2] / "examples" / "plugin"
BRIEFLY = {"frames": 5, "replicates": 1, "workers": 1}


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Leave the metadata that an installer would."""

    def write(package, groups):
        folder = tmp_path / "site" / f"{package.replace('-', '_')}-1.dist-info"
        folder.mkdir(parents=True)
        (folder / "METADATA").write_text(f"Name: {package}\nVersion: 1\n")
        with (folder / "entry_points.txt").open("w") as file:
            for group, points in groups.items():
                print(f"[{group}]", *map(" = ".join, points.items()), sep="\n", file=file)
        monkeypatch.syspath_prepend(folder.parent)
        return folder.parent

    project = tomllib.loads((EXAMPLE / "pyproject.toml").read_text())["project"]
    write(project["name"], project["entry-points"])
    monkeypatch.syspath_prepend(EXAMPLE)
    return write


def test_list_describes_built_ins_and_installed_plugins(cli, install):
    listed = json.loads(cli("list", "--json").stdout)
    strategies = {entry["name"]: entry for entry in listed["strategies"]}
    assert strategies["shade"]["parameters"] == [
        {"name": "factor", "type": "float", "required": False, "default": 0.8}
    ]
    assert strategies["clairvoyant"]["sees"] == "current-bids"
    assert strategies["undercut"]["package"] == "gospal-example-plugin"
    assert {"gospal", "first-come"} <= {entry["name"] for entry in listed["mechanisms"]}
    assert "demo" in [entry["name"] for entry in listed["scenarios"]]
    assert listed.pop("broken") == []
    text = " ".join(cli("list").stdout.split())
    assert "sees counterfactual factors: list of float = [0.3, 0.5," in text
    for entries in listed.values():
        for entry in entries:
            assert entry["description"]
            assert f"{entry['name']} {entry['description']}" in text


def test_a_plugin_whose_name_has_become_a_built_ins_is_not_replaced_silently(install):
    names = {"strategies": "pacing", "values": "backlog", "mechanisms": "posted-price"}
    install("older", {f"gospal.{group}": {name: "math:pi"} for group, name in names.items()})
    for load, name in zip(
        (load_strategy, load_values, load_mechanism), names.values(), strict=True
    ):
        with pytest.warns(RuntimeWarning, match=f"'{name}' is the built-in .* not the installed"):
            load(name)


@pytest.mark.filterwarnings("ignore:.hedge. is the built-in")
def test_broken_plugins_are_reported_and_hide_nothing(cli, install):
    points = {
        "absent": "no_such_module:X",
        "quits": "quitter:X",
        "hedge": "math:pi",
        "pi": "math:pi",
    }
    site = install("faulty", {"gospal.strategies": points, "gospal.mechanisms": {"e": "math:e"}})
    (site / "quitter.py").write_text("print('noise')\nraise SystemExit('\\x1b[2J')")
    result = cli("list", "--json")
    listed = json.loads(result.stdout)
    assert result.returncode == 0
    assert {entry["name"] for entry in listed["broken"]} == {*points, "e"}
    assert "undercut" in [entry["name"] for entry in listed["strategies"]]
    assert result.stderr.count("of faulty is unusable") == 5
    assert "\x1b" not in result.stderr


def test_a_plugin_that_a_later_built_in_hides_draws_a_warning(install):
    install("earlier", {"gospal.mechanisms": {"posted-price": "math:e"}})
    with pytest.warns(RuntimeWarning, match="rename its entry point"):
        auction("posted-price", nx.Graph(), {})


def test_the_example_plugins_run(install):
    assert check_strategy("undercut", frames=20).passed == CLAUSES
    graph = nx.path_graph(3)
    assert auction("first-come", graph, {0: 9, 1: 7, 2: 8}).winners == {0: 8, 2: 8}
    for mechanism, pays in ("first-come", False), ("pay-as-bid", True):
        market = Market(graph, mechanism, "undercut")
        gains = [market.step() or max(market.agents.get("gain")) for _ in range(30)]
        assert (max(gains) > 0) == pays


@pytest.mark.parametrize("name", ["plugin/scenario.toml", "textbook.toml", "learners.toml"])
def test_the_example_scenarios_run(install, name):
    path = EXAMPLE.parent / name
    scenario, summary = tomllib.loads(path.read_text()), run(path, **BRIEFLY).summary
    assert set(summary.mechanism) == set(scenario["mechanisms"])
    assert set(summary.strategy) >= {entry["name"] for entry in scenario["strategies"]}


@pytest.mark.parametrize(
    ("kind", "name"), [("batch-strategy", "mine.py"), ("strategy", 'new folder/it\'s """mine\\N')]
)
def test_a_strategy_starter_passes_the_command_that_new_suggests(cli, kind, name):
    suggested = shlex.split(cli("new", kind, name).stdout.splitlines()[-1])
    assert suggested[:2] == ["gospal", "check"]
    assert cli(*suggested[1:], "--frames", 20).returncode == 0


@pytest.mark.parametrize("kind", ["mechanism", "range", "wrapper"])
def test_a_mechanism_starter_runs_and_lying_does_not_pay(cli, kind):
    suggested = cli("new", kind, "mine.py").stdout.splitlines()[-1].strip()
    assert suggested in Path("mine.py").read_text()
    market = Market(nx.cycle_graph(5), suggested.removeprefix("gospal audit "), "random")
    gains = [gain for _ in range(40) for gain in market.step() or market.agents.get("gain")]
    assert min(gains) < 0
    assert max(gains) == 0


def test_the_scenario_starter_runs(cli):
    suggested = shlex.split(cli("new", "scenario", "mine").stdout.splitlines()[-1])
    assert "THIS_FILE" not in Path("mine.toml").read_text()
    assert cli(*suggested[1:], "--frames", 20, "--replicates", 2, "--workers", 1).returncode == 0
    assert "hedge" in Path("results/mine/summary.csv").read_text()


@pytest.mark.parametrize(
    ("kind", "path", "words"),
    [
        ("strategy", "taken.py", "exists already"),
        ("mechanism", "taken", "exists already"),
        ("strategy", "taken.py/mine.py", "Cannot write"),
        ("strategy", ".", "is a folder"),
        ("scenario", "mine.py", "ends in .toml"),
        ("stratgy", "mine.py", "Did you mean 'strategy'"),
    ],
)
def test_new_refuses_and_changes_nothing(cli, kind, path, words):
    Path("taken.py").write_text("precious")
    result = cli("new", kind, path)
    assert result.returncode == 2
    assert words in result.stderr
    assert {file.name: file.read_text() for file in Path().iterdir()} == {"taken.py": "precious"}
