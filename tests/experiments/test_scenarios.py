import re
import shlex

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from gospal.agents import Market, Persistent, Recorded, load_strategy, load_values
from gospal.experiments import load_results, run
from gospal.experiments.networks import generated
from gospal.experiments.runner.planning.plan import make_plan
from gospal.experiments.scenarios.built_in import built_in_tables
from gospal.experiments.scenarios.reading import read_scenario
from gospal.experiments.scenarios.writing import as_toml
from gospal.mechanisms import InputError, load_mechanism

SHADE = '[[strategies]]\nname = "shade"\n'
LOGNORM = '[values]\nkind = "distribution"\nname = "lognorm"\n'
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
    ('mechanisms = [{ name = "vcg", reserv = 1 }]', ["mechanisms.1", "'reserve'"]),
    ('mechanisms = [{ name = "vcg", reserve = -1 }]', ["mechanisms.1", "'reserve' is -1"]),
    ('mechanisms = [{ name = "vcg", lable = "a" }]', ["'label'"]),
    ("mechanisms = [{ reserve = 1 }]", ["mechanisms.1.name is missing"]),
    ("[mechanisms.gospal]\nreserve = 1", ["Give a list"]),
    ('[sweep]\n"gospal.reserve" = [1]', ['Write "mechanisms.gospal.reserve"']),
    ('[sweep]\n"mechanisms.gospal" = [1]', ['as in "mechanisms.gospal.reserve"']),
    ('mechanisms = [{ name = "gospal", max_orderings = 9 }]', ["top of the file"]),
    ("idle = 0.3", ["under [values]"]),
    ("[values]\nscale = 2", ["scale = { North = 2 }"]),
    ("reserve = 1", ["a mechanism's parameter"]),
    ('[sweep]\n"mechanisms.*.reserve" = [1]\n"mechanisms.1.reserve" = [2]', ["the same key"]),
    ('[values]\nkind = "lognorm"', ['kind = "distribution"']),
    ('[values]\nkind = "distribution"\nname = "lognorml"', ["'lognorm'"]),
    (LOGNORM, ["needs 's'"]),
    (LOGNORM + "parameters = { s = -1 }", ["not defined"]),
    (LOGNORM + "parameters = { sigma = 1 }", ["takes s, loc, scale"]),
    (LOGNORM + "parameters = { s = [1, 2] }", ["each of 21 stations"]),
    (LOGNORM + "scale = 10", ["parameters = { scale = 10 }"]),
    ("[values]\nidle = 30", ["values.idle is 30"]),
    ("[values]\nscale = { North = 2 }", ["no operator 'North'"]),
    ("[operators]\nrings = { R = [1, 99] }", ["'99', which is no operator"]),
    ("[operators]\nrings = { R = [1, 2], S = [2, 3] }", ["'2' is listed twice"]),
    ("[operators]\nrings = { 3 = [1, 2] }", ["also names an operator"]),
    (SHADE + "operators = [1]\n[operators]\nrings = { R = [1, 2] }", ["Name the ring"]),
    ('counterfactuals = "exactly"', ["counterfactuals is 'exactly'", "'exact'"]),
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


@pytest.mark.parametrize("name", built_in_tables())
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
    small["mechanisms"] = ["greedy", {"name": "gospal", "reserve": 2, "label": "two"}]
    small["values"] = {"kind": "distribution", "name": "expon", "idle": 0.1, "scale": {"1": 2}}
    sweep = {"network.degrees": [[0.5, 0.5], [0.0, 1.0]], "mechanisms.greedy.reserve": [1]}
    first = run(small | {"sweep": sweep | {"values.parameters.scale": [9]}}, workers=1)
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
    small["mechanisms"] = [{"name": "posted-price", "price": 7, "label": "seven"}]
    manifest = run(small | {"frames": 1, "strategies": [{"name": "shade"}]}).manifest
    (mechanism,), (strategy,) = manifest["mechanisms"], manifest["strategies"]
    assert (strategy["label"], strategy["parameters"]) == ("shade", {"factor": 0.8})
    assert (mechanism["label"], mechanism["name"]) == ("seven", "posted-price")
    assert mechanism["parameters"] == {"price": 7, "reserve": 0}


def test_two_bidders_pay_myersons_revenues():
    scenario = {"frames": 1000, "replicates": 10, "probe_frames": 0}
    scenario |= {"network": {"kind": "complete", "stations": 2}, "values": {"low": 0, "high": 1}}
    markets = run(scenario | {"sweep": {"mechanisms.gospal.reserve": [0, 0.5]}}, workers=1).markets
    # One standard error is 0.0025.
    assert markets["revenue"].tolist() == pytest.approx([1 / 3, 5 / 12], abs=0.0075)


def test_one_mechanism_under_several_labels_meets_the_same_draws(small):
    small["mechanisms"] = ["gospal", {"name": "gospal", "reserve": 1e-9}]
    small["mechanisms"] += [{"name": "gospal", "label": "twin"}]
    small["strategies"] = []
    markets = run(small, workers=1).markets.set_index("mechanism")
    assert list(markets.index) == ["gospal", "gospal (reserve=1e-09)", "twin"]
    assert markets["fairness"].nunique() == markets["welfare"].nunique() == 1


def test_a_mechanism_is_swept_by_every_key_that_the_error_advises(small):
    small["mechanisms"] = ["greedy", {"name": "gospal", "label": "mine"}]

    def reserves(key):
        (point,) = make_plan(read_scenario(small | {"sweep": {key: [8]}})).points
        return [source.parameters.get("reserve", 0) for source in point.mechanisms.values()]

    with pytest.raises(InputError) as error:
        reserves("mechanisms.reserve")
    advised = re.findall('"(.*?)"', str(error.value))
    assert list(map(reserves, advised)) == [[8, 0], [0, 8], [8, 8]]
    assert reserves("mechanisms.gospal.reserve") == reserves("mechanisms.2.reserve") == [0, 8]


def test_a_ring_counts_as_one_bidder_however_stations_are_dealt(small):
    small["operators"] = {"count": 5, "rings": {"Cartel": [2, 4]}}
    small["strategies"] = [{"name": "shade", "operators": ["Cartel"]}]
    small["strategies"] += [{"name": "random", "share": 0.5}]
    results = run(small | {"frames": 1, "trace": True}, workers=1)
    players = results.summary.groupby("strategy")["players"].max()
    assert players.to_dict() == {"shade": 1, "random": 2, "truthful": 1}
    shading = results.trace[np.isclose(results.trace["bid"], 0.8 * results.trace["value"])]
    assert set(shading["operator"]) == {"Cartel"}


@pytest.mark.parametrize(
    "values",
    [
        load_values(Persistent(), idle=0.2, scale={"North": 2}),
        Recorded(pd.DataFrame(np.arange(25).reshape(5, 5), columns=list("edcba"))),
    ],
)
def test_run_plays_the_market_that_the_same_objects_build(values):
    graph, rule = nx.path_graph("abcde"), load_mechanism("gospal", reserve=3)
    owners = {"d": "North", "b": "North", "a": "South"}
    strategies = {"North": load_strategy("shade", factor=2), "South": "shade", "e": "shade"}
    market = Market(graph, rule, strategies, operators=owners, values=values, seed=4)
    prices = []
    for _ in range(5):
        market.step()
        prices += market.last.prices.tolist()
    scenario = {"network": graph, "mechanisms": [rule], "strategies": strategies, "values": values}
    scenario |= {"operators": pd.Series(owners), "trace": True}
    results = run(scenario, seed=4, frames=5, replicates=1, workers=1)
    assert results.trace["price"].tolist() == pytest.approx(prices)
    assert results.scenario["mechanisms"] == [{"name": "gospal", "reserve": 3}]
    assert list(results.summary["strategy"]) == ["shade (factor=2.0)", "shade", "truthful"]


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


def test_the_command_line_replaces_the_network_and_any_key(cli, saved, small, tmp_path, no_figures):
    (tmp_path / "sites.csv").write_text("name,x,y,operator\na,0,0,N\nb,90,0,S\nc,900,0,N\n")
    path = saved(small | {"strategies": [], "mechanisms": ["vcg"]}, "elsewhere/one.toml")
    words = ["--network", "sites.csv", "--radius", "100m", "--set", "mechanisms.vcg.reserve=2"]
    words += ["--set", "values={low = 3, high = 3}", "--workers=1"]
    assert cli("run", path, *words, "--out", "out").returncode == 0
    results = load_results(tmp_path / "out")
    # a and b tie at 3, and c pays the reserve.
    assert results.markets[["welfare", "revenue"]].values.tolist() == [[6, 5]]
    stated = shlex.split(results.manifest["command"])[1:]
    assert cli(*stated).returncode == 0  # the folder takes it for the same experiment


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"settings": {"reserve": 8}}, r'write "mechanisms\.\*\.reserve"'),
        ({"settings": {"mechanisms.*.reserve": 8}}, "sweeps mechanisms.gospal.reserve"),
        ({"settings": {"mechanisms.vcg.reserve": 8}}, "names no mechanism"),
        ({"network": "paper-example"}, "sweeps network.stations"),
    ],
)
def test_a_replacement_that_cannot_take_effect_is_refused(small, changes, message):
    sweep = {"mechanisms.gospal.reserve": [1], "network.stations": [6]}
    with pytest.raises(InputError, match=message):
        run(small | {"sweep": sweep}, **changes)


def test_a_setting_names_the_players_in_place_of_a_share(small):
    results = run(small, frames=1, settings={"strategies.shade.operators": [3, 4, 5]}, workers=1)
    assert results.summary["players"].tolist()[:2] == [3, 5]


def test_run_takes_the_rings_and_the_blank_owners_that_a_market_does():
    owners = {"a": "North", "b": "South", "c": float("nan"), "d": float("nan")}
    scenario = {"network": nx.path_graph("abcd"), "operators": owners}
    scenario |= {"rings": {"Cartel": {"North", "c"}}, "strategies": {"Cartel": "shade"}}
    trace = run(scenario | {"trace": True}, frames=1, replicates=1, workers=1).trace
    assert trace["operator"].tolist() == ["Cartel", "South", "Cartel", "d"]
    assert (trace["bid"] / trace["value"]).tolist() == pytest.approx([0.8, 1, 0.8, 1])


def test_a_ring_is_billed_apart_and_so_gains_where_one_owner_cannot():
    scenario = {"frames": 100, "replicates": 4, "mechanisms": ["gospal-operator"]}
    scenario |= {"network": {"kind": "paper-example"}, "probe_frames": 0}
    scenario |= {"strategies": [{"name": "shade", "factor": 20, "operators": ["Both"]}]}
    ring, owner = (
        run(scenario | {"operators": {key: {"Both": [2, 4]}}}, workers=1).summary.iloc[0]
        for key in ("rings", "own")
    )
    assert ring["gain_low"] > 0 >= owner["gain"]
