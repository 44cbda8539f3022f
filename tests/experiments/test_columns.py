"""Every column of every table of a run, against values worked out as docs/metrics.md words them.

Only the values and bids are taken from the run's trace. The literal rules clear them again, in
markets where the draws do not matter, and the probe's columns come from first-price theory.
"""

import math
from dataclasses import dataclass, field
from itertools import combinations

import literal
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from gospal.agents import Recorded, ValueProcess
from gospal.experiments import run

REPLICATES, OPTIMUM_FRAMES, RADIUS = 3, 7, 150
TABLES = [
    "summary", "markets", "curves", "operators", "stations", "conflicts", "trace",
    "replicate_summary", "replicate_markets", "comparison", "bids",
]  # fmt: skip
KEYS = [
    "mechanism", "replicate", "strategy", "operator", "frame", "station", "other", "measure",
    "level",
]  # fmt: skip
# Across replicates these add up, or keep their largest. Every other measure has an interval.
SUMMED = [
    "lying_frames", "profitable_frames", "losing_frames", "cleared_lies", "gainers_at_edge",
    "probes", "exploitable_frames", "failed_probes", "sampled_frames", "shortcut_checks",
    "reruns", "gaining_reruns", "scaled_frames", "gaining_factors", "unrepeatable_reruns",
]  # fmt: skip
LARGEST = [
    "max_frame_gain",
    "probed_frames",
    "probed_players",
    "probe_budget",
    "run_factor",
    "run_factor_at_edge",
    "regret_levels",
]
# The probe finds a bid to a thousandth of the value, so these are compared less closely.
SEARCHED = ("exploitability", "regret", "best_reply")


class Spaced(ValueProcess):
    """The second value is just under 0.6 of the first, and the third is 0 in every fourth frame.

    The values rise for good in frame 20, so that the last 40 frames differ from all of them.
    """

    def sampler(self, stations, rng):
        scale = rng.uniform(1, 2)

        def values(frame):
            shape = np.array([10, 5.99, 3 if frame % 4 else 0, 2, 1][:stations])
            return shape * (scale if frame >= 20 else scale / 2)

        return values


@dataclass
class Study:
    sites: dict  # each station's x, y and owner
    played: dict  # each bidder's strategy
    keys: dict  # of the scenario
    rings: dict = field(default_factory=dict)

    def __post_init__(self):
        self.owners = {station: owner for station, (_, _, owner) in self.sites.items()}
        ring_of = {member: ring for ring, members in self.rings.items() for member in members}
        self.bidders = {one: ring_of.get(owner, owner) for one, owner in self.owners.items()}
        self.graph = nx.empty_graph(self.sites)
        for one, other in combinations(self.sites, 2):
            if math.dist(self.sites[one][:2], self.sites[other][:2]) < RADIUS:
                self.graph.add_edge(one, other)

    def run(self, folder):
        rows = [f"{name},{x},{y},{owner}" for name, (x, y, owner) in self.sites.items()]
        (folder / "sites.csv").write_text("\n".join(["name,x,y,operator", *rows]))
        strategies = [
            {"name": name, **parameters, "operators": players}
            for name, parameters in STRATEGIES.items()
            if (players := [one for one in self.played if self.played[one] == name])
        ]
        scenario = self.keys | {
            "network": {"file": str(folder / "sites.csv"), "radius": f"{RADIUS}m"},
            "operators": {"rings": self.rings},
            "strategies": strategies,
            "optimum_frames": OPTIMUM_FRAMES,
            "trace": True,
        }
        return run(scenario, replicates=REPLICATES, workers=1)

    def clear(self, mechanism, bids):
        """{winner: price}. `pay-as-bid` meets a complete graph, and the others use no groups."""
        if mechanism == "pay-as-bid":
            best = max(bids, key=bids.get)
            return {best: bids[best]}
        return literal.RULES[mechanism](self.graph, bids, None, self.owners)[0]


STRATEGIES = {"shade": {"factor": 0.9}, "random": {"low": 0.3, "high": 3}, "truthful": {}}
STUDIES = {
    # A path from a to f, with g beside c and d. Over 100 frames make the curves' stretches uneven.
    "network": Study(
        sites={
            "a": (0, 0, "North"), "b": (100, 0, "South"), "c": (200, 0, "North"),
            "d": (300, 0, "East"), "e": (400, 0, "Centre"), "f": (500, 0, "West"),
            "g": (250, 90, "Hill"),
        },
        rings={"Cartel": ["East", "West"]},
        played={
            "North": "random", "Cartel": "random", "South": "shade", "Hill": "shade",
            "Centre": "truthful",
        },
        keys={
            "mechanisms": ["vcg", "vcg-operator", "greedy"], "values": {"idle": 0.2},
            "frames": 115, "probe_frames": 0,
        },
    ),
    "first-price": Study(
        sites={
            "a": (0, 0, "North"), "b": (10, 5, "South"), "c": (20, 0, "East"),
            "d": (30, 5, "West"), "e": (40, 0, "West"),
        },
        played={"North": "shade", "South": "truthful", "East": "shade", "West": "truthful"},
        keys={"mechanisms": ["pay-as-bid"], "values": Spaced(), "frames": 60, "probe_frames": 40},
    ),
}  # fmt: skip


def cleared_again(study, trace):
    """A row for each station and frame: its outcome as bid, with its bidder truthful, with all."""
    rows = []
    for (mechanism, replicate, frame), seen in trace.groupby(["mechanism", "replicate", "frame"]):
        values = dict(zip(seen["station"], seen["value"], strict=True))
        bids = dict(zip(seen["station"], seen["bid"], strict=True))
        actual, honest = study.clear(mechanism, bids), study.clear(mechanism, values)
        best = {}
        if frame < OPTIMUM_FRAMES:
            best = study.clear("vcg", values)
        for bidder, strategy in study.played.items():
            own = {one: values[one] for one in values if study.bidders[one] == bidder}
            alone = study.clear(mechanism, bids | own)
            rival = max(bids[one] for one in bids if one not in own)
            for one, value in own.items():
                rows.append({
                    "mechanism": mechanism, "replicate": replicate, "frame": frame, "station": one,
                    "operator": bidder, "strategy": strategy, "value": value, "bid": bids[one],
                    "ratio": bids[one] / value if value else math.nan, "lied": bids[one] != value,
                    "wins": one in actual, "price": actual.get(one, 0),
                    "worth": value if one in actual else 0,
                    "utility": value - actual[one] if one in actual else 0,
                    "truthful_utility": value - alone[one] if one in alone else 0,
                    "honest_worth": value if one in honest else 0,
                    "honest_price": honest.get(one, 0),
                    "best_wins": one in best, "best_worth": value if one in best else 0,
                    "highest_rival": rival,
                })  # fmt: skip
    stations = pd.DataFrame(rows)
    return stations.assign(gain=stations["utility"] - stations["truthful_utility"])


def by_bidder(stations):
    """A row for each bidder and frame."""
    groups = stations.groupby(["operator", "frame"])
    sums = groups[["utility", "truthful_utility", "gain", "honest_worth", "honest_price"]].sum()
    return sums.join(groups[["lied", "value", "highest_rival"]].max()).reset_index()


def last(rows, frames):
    return rows[rows["frame"] > rows["frame"].max() - frames]


def final(rows):
    return last(rows, (rows["frame"].max() + 1) // 10)


def first_price_probe(study, stations):
    """The truth earns nothing, and the best bid just tops the highest rival's.

    In the probed frames one factor does that throughout, so regret is that less what was earned.
    """
    probed = last(by_bidder(stations), study.keys["probe_frames"])
    best = (probed["value"] - probed["highest_rival"]).clip(lower=0)
    players = probed["operator"].nunique()
    has_several = stations["station"].nunique() > players > 0
    return {
        "exploitability": best.mean(),
        "regret": (best - probed["utility"]).mean(),
        "probes": (probed["value"] > 0).sum(),
        "exploitable_frames": (best > 0).sum(),
        "probed_frames": study.keys["probe_frames"],
        "probed_players": players,
        "probe_budget": 300 if has_several else 0,
        "failed_probes": 0,
        "regret_levels": int(players > 0),  # one factor for all values, from under 100 frames
    }


def strategy_measures(study, stations):
    bidders, late = by_bidder(stations), final(stations)
    all_truthful = (bidders["honest_worth"] - bidders["honest_price"]).mean()
    return {
        "utility": bidders["utility"].mean(),
        "truthful_utility": bidders["truthful_utility"].mean(),
        "gain": bidders["gain"].mean(),
        "max_frame_gain": bidders["gain"].max(),
        "lying_frames": bidders["lied"].sum(),
        "cleared_lies": bidders["lied"].sum(),
        "profitable_frames": (bidders["gain"] > 1e-9).sum(),
        "losing_frames": (bidders["gain"] < -1e-9).sum(),
        "final_gain": final(bidders)["gain"].mean(),
        "final_bid_ratio": late["ratio"].mean(),
        "final_price": late.loc[late["wins"], "price"].mean(),
        "all_truthful_utility": all_truthful,
        "utility_change": bidders["utility"].mean() - all_truthful,
        "run_gain": bidders["gain"].mean(),  # since nothing carries over and nobody reacts
        "run_exploitability": math.nan,
        "run_factor": math.nan,
        "reruns": 0,
        "gaining_reruns": 0,
        "run_gain_percent": 100 * stations["gain"].sum() / stations["value"].sum(),
        "run_factor_at_edge": 0,
        "gaining_factors": 0,
        "unrepeatable_reruns": 0,
        "gainers_at_edge": 0,
        "wins": stations["wins"].sum() / len(bidders),
        "mean_value": stations["value"].sum() / len(bidders),
        "gain_percent": 100 * stations["gain"].sum() / stations["value"].sum(),
        "scaled_frames": 0,
        **first_price_probe(study, stations),
    }


def market_measures(study, stations):
    mean = stations.select_dtypes(["number", "bool"]).groupby("frame").sum().mean()
    wins = stations.groupby("station")["wins"].sum()
    squares = stations["value"] ** 2
    early = stations[stations["frame"] < OPTIMUM_FRAMES]
    return {
        "welfare": mean["worth"],
        "revenue": mean["price"],
        "truthful_welfare": mean["honest_worth"],
        "truthful_revenue": mean["honest_price"],
        "welfare_change": mean["worth"] - mean["honest_worth"],
        "revenue_change": mean["price"] - mean["honest_price"],
        "utilization": mean["wins"],
        "fairness": wins.sum() ** 2 / (len(wins) * (wins**2).sum()),
        "free_winners": (stations.loc[stations["wins"], "price"] < 1e-9).mean(),
        "efficiency": early["worth"].sum() / early["best_worth"].sum(),
        "relative_utilization": early["wins"].sum() / early["best_wins"].sum(),
        "tail_share": (squares.max() / squares.sum()) if (squares > 0).sum() >= 200 else math.nan,
        "sampled_frames": 0,
        "shortcut_checks": 0,
    }


def operator_measures(study, stations):
    measures = strategy_measures(study, stations)
    names = ["utility", "gain", "final_gain", "exploitability", "regret", "mean_value"]
    share = stations["wins"].sum() / stations["all_wins"].iloc[0]
    return {name: measures[name] for name in names} | {"win_share": share}


def station_measures(study, rows):
    probed = last(rows, study.keys["probe_frames"])
    lies = probed[probed["value"] > probed["highest_rival"]]
    x, y, _ = study.sites[rows["station"].iloc[0]]
    return {
        "final_bid_ratio": final(rows)["ratio"].mean(),
        "final_gain": final(rows)["gain"].mean(),
        "best_reply_ratio": (lies["highest_rival"] / lies["value"]).mean(),
        "best_reply_gain": (lies["value"] - lies["highest_rival"]).max(),
        "x": x,
        "y": y,
    }


def measured(study, stations, keys, measures):
    groups = stations.groupby(keys)
    return pd.DataFrame(
        dict(zip(keys, key, strict=True)) | measures(study, rows) for key, rows in groups
    )


def across_replicates(table):
    keys = [key for key in KEYS if key in table and key != "replicate"]
    groups, columns = table.groupby(keys), {}
    for name in table.columns.difference(KEYS):
        if name in SUMMED:
            columns[name] = groups[name].sum()
        elif name in LARGEST:
            columns[name] = groups[name].max()
        else:
            mean = groups[name].mean()
            reach = stats.t.ppf(0.975, groups[name].count() - 1) * groups[name].sem()
            columns |= {name: mean, f"{name}_low": mean - reach, f"{name}_high": mean + reach}
    return pd.DataFrame(columns).reset_index()


def curves(stations, ends):
    rows = stations.assign(
        played=stations["frame"],
        frame=ends[np.searchsorted(ends, stations["frame"])],
        price=stations["price"].where(stations["wins"]),
    )
    groups = rows.groupby(["mechanism", "strategy", "replicate", "frame"])
    chances = groups["operator"].nunique() * groups["played"].nunique()
    each = groups["gain"].sum() / groups["operator"].nunique()
    columns = {
        "gain": groups["gain"].sum() / chances,
        "bid_ratio": groups["ratio"].mean(),
        "price": groups["price"].mean(),
        "cumulative_gain": each.groupby(["mechanism", "strategy", "replicate"]).cumsum(),
    }
    return pd.DataFrame(columns).reset_index()


def bids_by_level(rows):
    """Each strategy here has a few named operators, so each operator has its own levels."""
    keys, late = ["mechanism", "strategy", "operator", "replicate"], final(rows)
    values = late.groupby(keys)["value"]
    level = (values.rank(method="min") - 1) * 10 // values.transform("size") + 1
    return late.assign(level=level).groupby([*keys, "level"])[["value", "bid"]].mean().reset_index()


def worked_out(study, results):
    rows = cleared_again(study, results.trace)
    job = ["mechanism", "replicate"]
    rows["all_wins"] = rows.groupby(job)["wins"].transform("sum")
    rows["operator_gain"] = rows.groupby([*job, "frame", "operator"])["gain"].transform("sum")
    strategies = measured(study, rows, [*job, "strategy"], strategy_measures)
    markets = measured(study, rows, job, market_measures)
    operators = measured(study, rows, [*job, "operator", "strategy"], operator_measures)
    summary = across_replicates(strategies)
    players = summary["strategy"].map(list(study.played.values()).count)
    drawn = rows[(rows["replicate"] == 0) & rows["mechanism"].isin(results.stations["mechanism"])]
    station = ["mechanism", "station", "operator", "strategy"]
    trace = rows[[*job, "frame", *station[1:], "value", "bid", "wins", "price", "operator_gain"]]
    compared = markets.melt(job, ["welfare", "revenue", "fairness", "utilization"], "measure")
    is_first = compared["mechanism"] == study.keys["mechanisms"][0]
    pairs = compared[~is_first].merge(
        compared[is_first].drop(columns="mechanism"), on=["replicate", "measure"]
    )
    differences = pairs[[*job, "measure"]].assign(difference=pairs["value_x"] - pairs["value_y"])
    return ({"comparison": across_replicates(differences)} if len(pairs) else {}) | {
        "summary": summary.assign(players=players, sees="outcome", carried_over="nothing"),
        "markets": across_replicates(markets),
        "curves": across_replicates(curves(rows, np.unique(results.curves["frame"]))),
        "operators": across_replicates(operators),
        "stations": measured(study, drawn, station, station_measures),
        "bids": across_replicates(bids_by_level(rows)),
        "conflicts": pd.DataFrame(study.graph.edges, columns=["station", "other"]),
        "trace": trace,
        "replicate_summary": strategies,
        "replicate_markets": markets,
    }


@pytest.fixture(scope="module", params=STUDIES)
def both(request, tmp_path_factory):
    """A run's results, and the tables that it should have."""
    study = STUDIES[request.param]
    results = study.run(tmp_path_factory.mktemp("sites"))
    return results, worked_out(study, results)


@pytest.mark.parametrize("table", TABLES)
def test_every_column_has_the_value_worked_out_separately(both, table):
    results, tables = both
    if table not in tables:
        assert getattr(results, table) is None
        return
    keys = [key for key in KEYS if key in tables[table]]
    found = getattr(results, table).sort_values(keys, ignore_index=True)
    expected = tables[table].sort_values(keys, ignore_index=True)
    assert len(found) == len(expected) > 0
    for name, column in expected.items():
        wanted = column.tolist()
        if column.dtype.kind == "f":
            within = 0.03 if name.startswith(SEARCHED) else 1e-7
            wanted = pytest.approx(wanted, abs=within, nan_ok=True)
        assert found[name].tolist() == wanted, f"{table}.csv: {name}"


def test_no_table_or_column_goes_unchecked(both):
    results, tables = both
    published = {
        name: set(table.columns)
        for name in dir(results)
        if not name.startswith("_") and isinstance(table := getattr(results, name), pd.DataFrame)
    }
    del published["verdict_table"], published["stored_verdicts"]  # test_verdicts.py has those
    assert published == {name: set(table.columns) for name, table in tables.items()}


def test_the_curves_cut_all_frames_into_even_stretches(both):
    results, _ = both
    ends, frames = np.unique(results.curves["frame"]), results.scenario["frames"]
    lengths = np.diff([-1, *ends])
    assert (len(ends), ends[-1]) == (min(frames, 100), frames - 1)
    assert lengths.max() - lengths.min() <= 1


def duel(mechanism, strategy, **keys):
    """Station 0 plays the strategy against truthful ones, and only one station can win."""
    scenario = {
        "network": nx.complete_graph(4),
        "mechanisms": [mechanism],
        "values": Spaced(),
        "strategies": [{"label": "tested", "operators": ["0"], **strategy}],
        "frames": 60,
        "probe_frames": 40,
    }
    results = run(scenario | keys, replicates=REPLICATES, workers=1)
    return results, results.summary.set_index("strategy").loc["tested"]


def test_the_trace_holds_the_values_dealt_and_the_bids_placed():
    values = np.arange(1.0, 25).reshape(6, 4)
    keys = {"values": Recorded(values), "frames": 6, "probe_frames": 0, "trace": True}
    results, _ = duel("vcg", {"name": "shade", "factor": 0.5}, **keys)
    for _, rows in results.trace.groupby("replicate"):
        table = rows.pivot(index="frame", columns="station")
        assert np.array_equal(table["value"], values)
        assert np.array_equal(table["bid"], values * [0.5, 1, 1, 1])


def test_the_bids_of_many_unnamed_operators_are_pooled():
    keys = {"network": nx.complete_graph(6), "values": {}, "frames": 100, "probe_frames": 0}
    results, _ = duel("vcg", {"name": "shade", "factor": 0.5}, **keys, trace=True)
    pooled = results.bids.query("strategy == 'truthful'")
    late = results.trace.query("strategy == 'truthful' and frame >= 90")
    tenths = np.sort(late["value"].to_numpy().reshape(REPLICATES, -1)).reshape(REPLICATES, 10, -1)
    assert pooled["operator"].isna().all()
    assert pooled["value"].tolist() == pytest.approx(tenths.mean(axis=(0, 2)))


def test_the_probe_finds_the_first_price_gain_of_an_operator_with_two_stations():
    strategy = {"name": "shade", "factor": 0.9, "operators": ["North"]}
    results, row = duel("pay-as-bid", strategy, operators={"own": {"North": [0, 3]}}, trace=True)
    value = results.trace.query("station == '0' and frame >= 20")["value"].mean()
    assert row["exploitability"] == pytest.approx(0.401 * value, rel=0.02)
    assert row["regret"] == pytest.approx(0.301 * value, rel=0.02)


def test_a_second_price_leaves_no_exploit_but_regret_for_one_who_bids_too_little():
    results, row = duel("vcg", {"name": "shade", "factor": 0.5}, trace=True)
    value = results.trace.query("station == '0' and frame >= 20")["value"].mean()
    assert (row["exploitability"], row["exploitable_frames"]) == (0, 0)
    assert row["regret"] == pytest.approx(0.401 * value)


@pytest.mark.parametrize(("factors", "count"), [((0.7, 0.9), REPLICATES), ((0.3, 0.7, 0.9), 0)])
def test_a_gainer_is_at_the_edge_if_its_best_factor_is_its_lowest(factors, count):
    _, row = duel("pay-as-bid", {"name": "fictitious-play", "factors": factors}, probe_frames=0)
    assert row["final_gain"] > 0
    assert (row["gainers_at_edge"], row["sees"]) == (count, "counterfactual")


@pytest.mark.parametrize(("most", "sampled"), [(23, 20 * REPLICATES), (24, 0)])
def test_frames_are_sampled_if_four_groups_have_too_many_orderings(most, sampled):
    results, _ = duel("gospal", {"name": "shade"}, max_orderings=most, frames=20, probe_frames=0)
    assert results.markets["sampled_frames"].tolist() == [sampled]


@pytest.mark.parametrize(("frames", "checks", "luck"), [(50, 50, 0), (450, 50 + 400 / 20, 10)])
def test_the_shortcut_is_checked_50_times_and_then_about_once_in_20(frames, checks, luck):
    keys = {"counterfactuals": "shortcut", "frames": frames, "probe_frames": 0}
    results, row = duel("vcg", {"name": "shade"}, **keys)
    assert (row["lying_frames"], row["cleared_lies"]) == (frames * REPLICATES, 0)
    each = results.replicate_markets["shortcut_checks"]
    assert each.mean() == pytest.approx(checks, abs=luck)
    assert results.markets["shortcut_checks"].tolist() == [each.sum()]


def test_a_probe_fails_in_each_replicate_if_the_mechanism_cannot_clear_its_bids():
    def fragile(graph, bids, rng):
        if bids.max() > 30:
            raise OverflowError
        wins = np.arange(len(bids)) == bids.argmax()
        return wins, wins * bids

    _, row = duel(fragile, {"name": "shade"})
    assert (row["failed_probes"], row["probed_frames"]) == (REPLICATES, 0)
    assert row[["exploitability", "regret"]].isna().all()


def test_a_winners_price_leaves_out_what_losers_pay():
    def all_pay(graph, bids, rng):
        return np.arange(len(bids)) == bids.argmax(), bids.copy()

    values = Recorded(np.tile([0.9, 0.6, 0.3, 0.2], (20, 1)))
    results, _ = duel(all_pay, {"name": "shade", "factor": 0.1}, values=values, frames=20)
    assert results.summary.set_index("strategy").loc["truthful", "final_price"] == 0.6
    assert set(results.curves.query("strategy == 'truthful'")["price"]) == {0.6}


def test_scaled_frames_are_those_in_which_the_bids_exceeded_what_was_left():
    # It pays 6 a frame, so it has 25, 19, 13, 7 and 1 left. The last two fall short of its bid.
    keys = {"values": Recorded(np.tile([10, 6, 1, 1], (5, 1))), "frames": 5, "reruns": 0}
    _, row = duel("vcg", {"name": "shade", "factor": 1}, operators={"budget": {"0": 25}}, **keys)
    assert row["scaled_frames"] == 2 * REPLICATES
