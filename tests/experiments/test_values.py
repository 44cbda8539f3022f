"""Value processes, alone and in scenarios."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from gospal.agents import Market, Recorded, ValueProcess, load_values
from gospal.agents.values import Dealer
from gospal.experiments import run
from gospal.experiments.scenarios.reading import read_scenario
from gospal.mechanisms import InputError, RunError


def dealt(process, stations, frames=1, owners=None, seed=0):
    deal = Dealer(process, stations, owners or stations, np.random.default_rng(seed)).deal
    return np.array([deal(frame) for frame in range(frames)])


@pytest.mark.parametrize(
    ("table", "stations"),
    [
        (pd.DataFrame({"B": [2], "A": [1]}), "AB"),
        ({"B": [2], "A": [1]}, "AB"),
        ([pd.Series({"B": 2, "A": 1})], "AB"),
        (pd.DataFrame({"8": [2], "7": [1]}), [7, 8]),
        (pd.DataFrame([[2, 1]]), [1, 0]),
        (pd.DataFrame([[1, 2]]), "BA"),
        ([[1, 2]], "BA"),
        (pd.DataFrame([[2, 1]], columns=range(1, 3)), [2, 1]),
    ],
)
def test_recorded_values_go_by_name_where_they_have_one(table, stations):
    assert dealt(Recorded(table), stations).tolist() == [[1, 2]]


@pytest.mark.parametrize(
    ("columns", "message"),
    [("A", "lack station 'B'"), ("ABC", "'C', which is no station"), ("ABA", "'A' twice")],
)
def test_recorded_values_must_name_each_station_once(columns, message):
    with pytest.raises(InputError, match=message):
        dealt(Recorded(pd.DataFrame([[1] * len(columns)], columns=list(columns))), "AB")


class Load(ValueProcess):
    peak: float = 2.0

    def sampler(self, stations, rng):
        base = rng.uniform(1, 2, stations)
        return lambda frame: base * (self.peak if frame % 2 else 1)


def giving(function):
    return type("Mine", (ValueProcess,), {"sampler": lambda self, stations, rng: function})


def traced(values, **keys):
    scenario = {"frames": 4, "replicates": 2, "trace": True, "network": {"kind": "complete"}}
    return run(scenario | {"values": values} | keys, workers=1).trace


def test_blocks_hold_the_draws_of_single_frames():
    rng = np.random.default_rng(0)
    one_by_one = [5 + 10 * rng.random(21) for _ in range(400)]
    assert np.array_equal(dealt(None, range(21), 400), one_by_one)


def test_a_dealer_carries_on_after_pickling():
    values = load_values(stats.expon(), idle=0.5, scale={0: 2})
    deal = Dealer(values, range(2000), range(2000), np.random.default_rng(0)).deal
    deal(0)
    again = pickle.loads(pickle.dumps(deal))
    assert all(np.array_equal(deal(frame), again(frame)) for frame in range(1, 6))


@pytest.mark.parametrize(
    "frozen",
    [stats.lognorm(0.5, scale=10), stats.poisson(40), stats.rv_histogram(([1, 3], [0, 1, 2]))],
)
def test_values_follow_any_distribution(frozen):
    values = dealt(frozen, range(50), 200)
    for cut in frozen.ppf([0.2, 0.5, 0.9]):
        assert (values <= cut).mean() == pytest.approx(frozen.cdf(cut), abs=0.02)


@pytest.mark.parametrize("family", [stats.uniform, stats.rv_histogram(([1], [0, 1]))])
def test_a_distributions_parameters_go_by_name_where_they_have_one(family):
    frozen = family(loc=pd.Series({"B": 20, "A": 10}))
    assert dealt(frozen, "AB").astype(int).tolist() == [[10, 20]]
    values = traced(frozen, network=nx.path_graph("AB")).groupby("station")["value"]
    assert values.max().astype(int).to_dict() == {"A": 10, "B": 20}


def test_a_distribution_may_have_a_variable_for_each_station():
    values = dealt(stats.multivariate_normal([10, 20], [[1, 0.8], [0.8, 1]]), "AB", 3000)
    assert values.mean(axis=0) == pytest.approx([10, 20], abs=0.1)
    assert np.corrcoef(values.T)[0, 1] == pytest.approx(0.8, abs=0.03)


def test_a_folder_knows_a_distribution_again_whatever_the_global_generator_holds(
    tmp_path, no_figures
):
    def play(weights, **keys):
        stats.uniform.rvs()  # moves it on
        values = stats.rv_histogram((weights, [0, 1, 2]))
        run({"frames": 1, "replicates": 1, "values": values}, tmp_path, **keys)

    play([1, 3])
    play([1, 3], progress=lambda *_: pytest.fail("it played again"))
    with pytest.raises(InputError, match="differs in values"):
        play([3, 1])


def test_the_optimum_meets_the_values_of_a_process_that_draws_from_a_global_generator():
    scenario = {"frames": 5, "replicates": 2, "optimum_frames": 5, "mechanisms": ["vcg"]}
    values = giving(lambda frame: stats.expon.rvs(size=21))
    markets = run(scenario | {"values": values}, workers=1).markets
    assert markets["efficiency"].tolist() == pytest.approx([1])


def test_a_frozen_distribution_is_stored_by_name():
    keys = {"kind": "distribution", "name": "lognorm", "parameters": {"s": 0.5, "scale": 10}}
    frozen = stats.lognorm(0.5, scale=10)
    assert read_scenario({"values": frozen}).table["values"] == keys
    assert traced(frozen).equals(traced(keys))


@pytest.mark.parametrize("kind", ["persistent", stats.expon(), Load, Recorded(np.ones((300, 20)))])
def test_idle_stations_and_scales_leave_the_other_draws_alone(kind):
    owners = ["North"] * 5 + ["South"] * 15
    plain = dealt(kind, range(20), 300, owners)
    changed = dealt(load_values(kind, idle=0.3, scale={"North": 2}), range(20), 300, owners)
    active = changed > 0
    assert active.mean() == pytest.approx(0.7, abs=0.02)
    assert np.array_equal(changed[active], (plain * np.repeat([2, 1], [5, 15]))[active])


def test_a_file_of_values_can_be_idle_and_scaled(tmp_path):
    (tmp_path / "values.csv").write_text("A,B\n" + "1,1\n" * 40)
    values = {"file": tmp_path / "values.csv", "idle": 0.5, "scale": {"A": 3}}
    trace = traced(values, network=nx.path_graph("AB"), frames=None)
    assert trace.groupby("station")["value"].agg(set).to_dict() == {"A": {0, 3}, "B": {0, 1}}


def test_a_plugin_is_redrawn_in_each_replicate_and_meets_every_mechanism_alike():
    sweep = {"values.peak": [1, 3], "values.scale.2": [1, 0]}
    trace = traced(Load, mechanisms=["gospal", "greedy"], sweep=sweep)
    values = trace["value"].to_numpy().reshape(2, 2, 2, 2, 4, 5)
    assert np.array_equal(values[:, :, 0], values[:, :, 1])
    assert (values[0, 0, 0, 0] != values[0, 0, 0, 1]).all()
    assert values[1, :, :, :, 1] == pytest.approx(3 * values[0, :, :, :, 1], rel=1e-10)
    assert np.array_equal(values[:, 1], values[:, 0] * [1, 0, 1, 1, 1])


def test_a_plugin_may_give_values_by_name():
    class Named(ValueProcess):
        def sampler(self, stations, rng):
            pairs = zip(self.station_names[::-1], self.station_owners[::-1], strict=True)
            values = pd.Series({station: len(owner) for station, owner in pairs})
            return lambda frame: values

    assert dealt(Named, "AB", owners=["x", "yy"]).tolist() == [[1, 2]]
    assert dealt(giving(lambda frame: pd.Series([2, 1])), [1, 0]).tolist() == [[1, 2]]


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda frame: [1, 2 - frame], r"station 'B' the value -1 in frame 3"),
        (lambda frame: [np.nan, 1], r"station 'A' the value nan in frame 0"),
        (lambda frame: [1], "a number for each of the 2 stations"),
        (lambda frame: ["1", "2"], "a number for each"),
        (lambda frame: {"A": 1}, "lack station 'B'"),
        (lambda frame: [1, 1 / (1 - frame)], r"in frame 1, raised ZeroDivisionError at .*, line"),
        (None, "Return a function"),
    ],
)
def test_a_fault_is_blamed_on_the_value_process(function, message):
    with pytest.raises(RunError, match=f"value process Mine.*{message}"):
        market = Market(nx.path_graph("AB"), strategies="shade", values=giving(function))
        for _ in range(4):
            market.step()


def test_a_negative_draw_fails_in_its_own_frame_and_no_earlier():
    draws = stats.norm(2).rvs((2048, 2), random_state=np.random.default_rng(0))
    first = int(np.argwhere(draws < 0)[0, 0])
    assert np.array_equal(dealt(stats.norm(2), "AB", first), draws[:first])
    with pytest.raises(InputError, match=f"value process norm .* in frame {first}"):
        dealt(stats.norm(2), "AB", first + 1)
