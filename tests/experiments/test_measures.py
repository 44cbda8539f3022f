"""The tables, against hand calculation, theory, and sums over the full trace."""

import networkx as nx
import numpy as np
import pytest
from scipy import stats

from gospal.experiments import run
from gospal.experiments.results.judging.statistics import estimate
from gospal.mechanisms import RunError

TRUTHFUL = ["gospal", "vcg", "greedy", "small"]


def test_two_frames_worked_by_hand(tmp_path):
    # a halves its bids. In frame 0 that loses a win worth 10 - 6; in frame 1 it still wins.
    (tmp_path / "values.csv").write_text("frame,a,b\n0,10,6\n1,10,2\n")
    results = run(
        {
            "replicates": 2,
            "mechanisms": ["vcg", "pay-as-bid"],
            "network": {"file": nx.Graph([("a", "b")])},
            "values": {"file": tmp_path / "values.csv"},
            "strategies": [{"name": "shade", "factor": 0.5, "operators": ["a"]}],
        }
    )
    liar = results.summary.query("strategy == 'shade'")
    columns = ["utility", "truthful_utility", "gain", "max_frame_gain", "profitable_frames"]
    assert liar[columns].to_numpy().tolist() == [[4, 6, -2, 0, 0], [2.5, 0, 2.5, 5, 2]]
    assert liar[["final_gain", "final_bid_ratio"]].to_numpy().tolist() == [[0, 0.5], [5, 0.5]]
    columns = ["welfare", "truthful_welfare", "revenue", "utilization", "fairness", "free_winners"]
    assert results.markets[columns].to_numpy().tolist() == [
        [8, 10, 3.5, 1, 1, 0],
        [8, 10, 5.5, 1, 1, 0],
    ]


def test_the_tables_are_sums_over_the_trace(small, tmp_path, no_figures):
    results = run(small | {"trace": True, "operators": {"count": 4}}, tmp_path)
    trace = results.trace
    trace["worth"] = trace["wins"] * trace["value"]
    trace["utility"] = trace["worth"] - trace["price"]
    keys = ["mechanism", "strategy", "replicate"]
    operators = trace.groupby([*keys, "frame", "operator"]).agg(
        utility=("utility", "sum"), gain=("operator_gain", "first")
    )
    for row in results.summary.itertuples():
        own = operators.loc[row.mechanism, row.strategy]
        gains = own["gain"].groupby("replicate").mean()
        assert row.utility == pytest.approx(own["utility"].mean())
        assert row.max_frame_gain == pytest.approx(own["gain"].max())
        assert row.profitable_frames == (own["gain"] > 0).sum()
        assert row.final_gain == pytest.approx(own.query("frame >= 18")["gain"].mean())
        interval = stats.ttest_1samp(gains, 0).confidence_interval(0.95)
        assert (row.gain_low, row.gain_high) == pytest.approx(tuple(interval))
    for row in results.replicate_markets.itertuples():
        own = trace[(trace["mechanism"] == row.mechanism) & (trace["replicate"] == row.replicate)]
        wins = own.groupby("station")["wins"].sum()
        assert row.welfare == pytest.approx(own["worth"].sum() / 20)
        assert row.revenue == pytest.approx(own["price"].sum() / 20)
        assert row.fairness == pytest.approx(wins.sum() ** 2 / (8 * (wins**2).sum()))
        assert row.free_winners == pytest.approx((own["price"][own["wins"] == 1] == 0).mean())
    values = trace.pivot(
        index=["replicate", "frame", "station"], columns="mechanism", values="value"
    )
    assert values["gospal"].equals(values["pay-as-bid"])
    assert not values["gospal"][0].equals(values["gospal"][1])


def test_a_second_price_auction_earns_what_theory_says():
    scenario = {"frames": 400, "replicates": 10, "network": {"kind": "complete", "stations": 4}}
    market = run(scenario | {"values": {"low": 0, "high": 1}}, workers=1).markets.iloc[0]
    assert (market["welfare"], market["revenue"]) == pytest.approx((4 / 5, 3 / 5), abs=0.01)


def test_vcg_reaches_the_optimum_and_the_others_fall_short():
    markets = run({"frames": 9, "optimum_frames": 4, "mechanisms": TRUTHFUL}).markets
    efficiency = markets.set_index("mechanism")["efficiency"]
    assert efficiency.pop("vcg") == pytest.approx(1)
    assert (efficiency < 0.99).all()


def test_in_the_demo_lying_pays_under_the_control_alone():
    results = run("demo", frames=400, replicates=3, workers=1)
    liars = results.summary.query("strategy != 'truthful'")
    sound, control = (
        liars[liars["mechanism"].isin(TRUTHFUL)],
        liars.query("mechanism == 'pay-as-bid'"),
    )
    assert (sound["max_frame_gain"] <= 0).all()
    assert (sound["gain"] < 0).all()
    assert (control["gain"] > 0).all()
    assert results.verdicts["gospal"].startswith("Gain within a frame: no")
    assert results.verdicts["pay-as-bid"].startswith("Gain within a frame: yes")


@pytest.mark.parametrize(("each", "players"), [(True, 2014), (False, 4)])
def test_paris_runs_with_either_ownership(shared, each, players):
    network = {"file": shared / "data/sites/paris_antennes-relais.csv", "radius": "150m"}
    scenario = {"network": network, "operators": {"each": each}, "strategies": [{"name": "shade"}]}
    row = run(scenario, frames=2, replicates=2, workers=1).summary.iloc[0]
    assert row["players"] == players
    assert not each or row["profitable_frames"] == 0


def test_intervals_cover_the_true_mean_19_times_in_20():
    samples = np.random.default_rng(0).normal(3, 2, (1000, 4))
    covered = [found.low < 3 < found.high for found in map(estimate, samples)]
    assert np.mean(covered) == pytest.approx(0.95, abs=0.02)


def test_weak_results_carry_warnings(small):
    small |= {"replicates": 2, "frames": 2, "max_orderings": 5, "network": {"stations": 2000}}
    warnings = " ".join(run(small, workers=1).warnings)
    assert all(words in warnings for words in ("2 replicates", "a sample", "paid nothing"))


@pytest.mark.parametrize("factor", [1e6, 1e12])
def test_huge_bids_never_pass_other_gains_off_as_rounding(small, factor):
    small |= {"mechanisms": ["pay-as-bid"], "network": {"stations": 60}}
    small["strategies"] = [{"name": "shade", "factor": factor, "how_many": 20}, {"name": "shade"}]
    if factor > 1e10:
        with pytest.raises(RunError, match="cannot be told from rounding"):
            run(small)
    else:
        modest = run(small).summary.iloc[1]
        assert modest["gain"] == pytest.approx(modest["utility"])
        assert modest["gain"] > 0


def test_paris_agrees_with_a_separate_implementation(shared):
    network = {"file": shared / "data/sites/paris_antennes-relais.csv", "radius": "150m"}
    expected = {"gospal": 0.85, "greedy": 0.98, "small": 0.85, "gospal-local": 0.995}
    scenario = {"network": network, "values": {"low": 8, "high": 30}, "optimum_frames": 5}
    results = run(scenario | {"mechanisms": list(expected)}, frames=5, replicates=2, workers=1)
    assert results.markets["efficiency"].tolist() == pytest.approx([*expected.values()], abs=0.015)
