import networkx as nx
import numpy as np
import pytest

from gospal.experiments import run
from gospal.experiments.networks import generated
from gospal.experiments.runner.plan import make_plan
from gospal.experiments.scenarios import built_in_scenarios
from gospal.experiments.scenarios.reading import read_scenario
from gospal.experiments.scenarios.writing import as_toml

SHADE = '[[strategies]]\nname = "shade"\n'
FAULTS = [
    ("frame = 10", ["unknown key frame", "'frames'"]),
    ("[network]\nstatons = 5", ["network.statons", "'stations'"]),
    ("[network]\nframes = 5", ["top of the file"]),
    ('[network]\nkind = "complet"', ["network.kind", "'complete'"]),
    ('[network]\nkind = "complete"\ndegrees = [1.0]', ["does not apply"]),
    ("[network]\ndegrees = [0.5, 0.2]", ["add up to 0.7"]),
    ("[network]\nstations = 3\ndegrees = [1.0]", ["no network of 3 stations"]),
    ('[network]\nkind = "complete"\nstations = 900000', ["past the limit"]),
    ('[network]\nfile = "absent.csv"', ["absent.csv"]),
    ("frames = 0", ["frames is 0"]),
    ("frames = 2.5", ["frames is 2.5"]),
    ("replicates = true", ["replicates is True"]),
    ("seed = -1", ["seed is -1"]),
    ('mechanisms = ["gospel"]', ["gospel", "'gospal'"]),
    ('mechanisms = ["vcg", "vcg"]', ["listed twice"]),
    ('mechanisms = ["absent.py:rule"]', ["absent.py"]),
    ("[values]\nlow = 9\nhigh = 2", ["values", "low"]),
    ("[values]\nlow = nan", ["values.low is nan"]),
    ('[[strategies]]\nname = "hedg"', ["strategies.1", "'hedge'"]),
    ("[[strategies]]\nshare = 0.5", ["strategies.1.name is missing"]),
    ('[strategies]\nname = "hedge"', ["double brackets"]),
    (SHADE + "factr = 0.5", ["factr", "'factor'"]),
    (SHADE + "shar = 0.5", ["shar", "'share'"]),
    (SHADE + "factor = -1", ["factor"]),
    (SHADE + "share = 1.5", ["share is 1.5"]),
    (SHADE + 'share = 0.7\n[[strategies]]\nname = "hedge"\nshare = 0.7', ["add up to 1.4"]),
    (SHADE + 'operators = ["North"]', ["no operator 'North'"]),
    ("[operators]\nown = { A = [1, 99] }", ["'99'", "lacks"]),
    ("[operators]\nown = { A = [1], B = [1] }", ["listed twice"]),
    ("[operators]\ncount = 99", ["operators.count"]),
    ('[sweep]\n"network.statons" = [5]', ["statons", "'stations'"]),
    ('[sweep]\n"network.stations" = [8, 0]', ["where the sweep has network.stations = 0"]),
    ('[sweep]\n"strategies.hedge.share" = [0.5]', ["names no strategy"]),
    ("[sweep]\nframes = 5", ["list"]),
    ("format_version = 99", ["Upgrade"]),
    (SHADE + "factor = 0,8", ["line 3", "point"]),
    ('[network]\nfile = "data\\new.csv"', ["line 2", "single quotes"]),
    ("", ["holds no keys"]),
    ("frames =\u00a05", ["line 1", "U+00A0"]),
    ('[values]\nkind = "persistent"\nlow = 0\nhigh = 1', ["could be negative"]),
    ("[values]\nlow = 0\nhigh = 1e-200", ["smaller unit"]),
    (SHADE + "[sweep.strategies]\nshade.factor = [0.5]\n1.factor = [2]", ["the same key"]),
    (SHADE + '[sweep]\n"strategies.1.label" = ["a", "b"]', ["cannot be swept"]),
]


@pytest.mark.parametrize(("text", "words"), FAULTS, ids=range(len(FAULTS)))
def test_a_fault_is_named_before_anything_is_written(cli, tmp_path, text, words):
    (tmp_path / "mine.toml").write_text(text)
    done = cli("run", "mine.toml", "--out", "out")
    assert done.returncode == 2
    assert [word for word in ["mine.toml", *words] if word not in done.stderr] == []
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_saved_on_windows_reads_the_same(tmp_path, encoding):
    text = 'title = "Réseau à Orléans"\nframes = 5\n[operators]\nown = { "Télécom" = [1, 2] }\n'
    (tmp_path / "clean.toml").write_bytes(text.encode())
    (tmp_path / "other.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    clean, other = (read_scenario(tmp_path / name).table for name in ("clean.toml", "other.toml"))
    assert other == clean
    assert "Télécom" in clean["operators"]["own"]


@pytest.mark.parametrize("name", built_in_scenarios())
def test_built_in_scenarios_are_valid_and_raise_no_warning(name):
    assert make_plan(read_scenario(name)).warnings == []


def test_paths_are_relative_to_the_scenario(saved, tmp_path):
    path = saved({"frames": 3, "network": {"file": "net.csv"}}, "study/one.toml")
    (tmp_path / "study/net.csv").write_text("source,target\na,b\n")
    assert run(path).markets["utilization"].tolist() == [1]


def test_shares_are_dealt_and_the_rest_is_truthful(small):
    small["network"]["stations"] = 10
    small["operators"] = {"own": {"North": [1, 2]}}
    small["strategies"] = [
        {"name": "shade", "factor": 0.5, "share": 0.34},
        {"name": "shade", "factor": 2, "how_many": 1},
        {"name": "hedge", "operators": ["North"]},
    ]
    summary = run(small, frames=2).summary
    assert dict(zip(summary["strategy"], summary["players"], strict=True)) == {
        "shade (factor=0.5)": 3,
        "shade (factor=2)": 1,
        "hedge": 1,
        "truthful": 4,
    }


def test_a_point_of_a_sweep_equals_that_scenario_run_alone(small):
    swept = run(small | {"sweep": {"network.stations": [6, 8], "strategies.1.factor": [0.7, 2]}})
    assert len(swept.markets) == 2 * 2 * 2
    rows = swept.summary.query("`network.stations` == 8 and `strategies.1.factor` == 0.7")
    alone = run(small).summary
    assert rows[alone.columns].reset_index(drop=True).equals(alone)


@pytest.mark.parametrize("chances", [[0.25] * 4, [0.1, 0.2, 0.3, 0.4], [0] * 11 + [1]])
def test_the_configuration_model_gives_simple_graphs_with_the_asked_degrees(chances):
    stations = 4000 if len(chances) == 4 else 40
    graph = generated.configuration(stations, chances, np.random.default_rng(0))
    simple = nx.Graph(graph.edges.tolist())
    assert (len(simple), simple.number_of_edges()) == (stations, len(graph.edges))
    assert nx.number_of_selfloops(simple) == 0
    shares = np.array(nx.degree_histogram(simple)[1:]) / stations
    assert shares == pytest.approx(chances, abs=0.025)


def test_a_geometric_network_joins_exactly_the_close_pairs():
    points = np.random.default_rng(4).random((60, 2))
    close = np.linalg.norm(points[:, None] - points, axis=2) <= 0.2
    graph = generated.geometric(60, 0.2, np.random.default_rng(4))
    assert sorted(np.sort(graph.edges).tolist()) == np.argwhere(np.triu(close, 1)).tolist()


def test_the_settings_in_a_report_repeat_the_run(small, tmp_path):
    small["title"] = "a, \n ] b [\n c"
    first = run(small | {"sweep": {"network.degrees": [[0.5, 0.5], [0.0, 1.0]]}}, workers=1)
    (tmp_path / "again.toml").write_text(as_toml(first.scenario))
    again = run(tmp_path / "again.toml", workers=1)
    assert again.scenario == first.scenario
    assert again.summary.equals(first.summary)


def test_defaults_that_differ_between_points_are_not_stated_for_all(small):
    sweep = {"values.kind": ["uniform", "persistent"], "network.kind": ["complete", "geometric"]}
    sweep |= {"strategies.hedge.name": ["ucb", "exp3"]}
    first = run(small | {"frames": 2, "network": {}, "sweep": sweep}, workers=1)
    assert (first.scenario["values"], first.scenario["network"]) == ({}, {})
    assert run(first.scenario, workers=1).markets.equals(first.markets)


def test_the_manifest_records_default_parameters(small):
    small["strategies"] = [{"name": "shade"}]
    assert run(small).manifest["strategies"] == [{"label": "shade", "parameters": {"factor": 0.8}}]


def test_an_option_cannot_hide_behind_a_sweep(cli, saved, small):
    done = cli("run", saved(small | {"sweep": {"seed": [1, 2]}}), "--seed", 5)
    assert done.returncode == 2
    assert "sweeps seed" in done.stderr


def test_swept_graphs_are_told_apart_and_reading_one_changes_nothing(tmp_path, no_figures):
    graphs = [nx.path_graph(6), nx.star_graph(5)]
    scenario = {"frames": 2, "replicates": 2, "sweep": {"network.file": graphs}}
    first = run(scenario, tmp_path)
    assert first.markets["network.file"].nunique() == 2
    assert dict(graphs[0].degree)[0] == 1
    assert run(scenario, tmp_path).markets.equals(first.markets)


def test_fixed_groups_warn_that_they_do_not_reach_a_plugin():
    def nobody(graph, bids, rng):
        return bids < 0, 0 * bids

    results = run({"frames": 1, "fixed_groups": True, "mechanisms": [nobody]}, workers=1)
    assert any("fixed_groups" in warning for warning in results.warnings)
