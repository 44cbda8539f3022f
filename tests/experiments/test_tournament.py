"""Tournaments, against the theory of two bidders with values U[0, 1]."""

import re

import numpy as np
import pytest
from scipy import stats

from gospal.agents import Strategy
from gospal.experiments import load_results, rebuild_report, run, tournament
from gospal.experiments.results.judging.games import Game, Judge
from gospal.mechanisms import InputError

FACTORS = {"0.5": 0.5, "0.7": 0.7, "0.9": 0.9, "truthful": 1}
DUEL = {
    "network": {"kind": "complete", "stations": 2},
    "values": {"low": 0, "high": 1},
    "mechanisms": ["gospal", "pay-as-bid"],
    "strategies": [{"name": "shade", "factor": float(one), "label": one} for one in [*FACTORS][:3]],
}


def first_price(a, b):
    return (1 - a) * (a / (3 * b) if a <= b else 1 / 2 - b**2 / (6 * a**2))


def second_price(a, b):
    return (
        a / (3 * b) - a**2 / (6 * b)
        if a <= b
        else 1 / 2 - b**2 / (6 * a**2) - b / 2 + b**2 / (3 * a)
    )


@pytest.fixture(scope="module")
def duel():
    return tournament(DUEL, frames=400, replicates=12, workers=1)


def test_payoffs_are_the_theorys(duel):
    theory = {"gospal": second_price, "pay-as-bid": first_price}
    assert len(duel.payoffs) == 2 * 4 * 4
    for row in duel.payoffs.itertuples():
        utility, a, b = theory[row.mechanism], FACTORS[row.strategy], FACTORS[row.rivals]
        assert row.utility == pytest.approx(utility(a, b), abs=0.012)
        assert row.run_gain == pytest.approx(utility(a, b) - utility(1, b), abs=0.008)


def test_the_truth_is_dominant_under_gospal_and_half_the_only_equilibrium_of_pay_as_bid(duel):
    dominant = duel.ranking.query("mechanism == 'gospal'").set_index("strategy")
    assert dominant["dominant"].to_dict() == {
        "truthful": "yes",
        "0.9": "no",
        "0.7": "no",
        "0.5": "no",
    }
    assert dominant["rank"].tolist() == [1, 2, 3, 4]
    worst = min(second_price(0.5, b) - second_price(1, b) for b in FACTORS.values())
    assert dominant.loc["0.5", "worst_run_gain"] == pytest.approx(worst, abs=0.005)
    profiles = duel.profiles.query("mechanism == 'pay-as-bid'")
    assert profiles["equilibrium"].tolist() == ["yes", "no", "no", "no"]
    for row in profiles.itertuples():
        b = FACTORS[row.profile]
        regret = max(first_price(a, b) for a in FACTORS.values()) - first_price(b, b)
        assert row.regret == pytest.approx(regret, abs=0.005)
        assert (row.welfare, row.revenue) == pytest.approx((2 / 3, 2 * b / 3), abs=0.012)
    said = " ".join(repr(duel).split())
    assert "among the entrants only" in said
    assert "Under gospal, the truth is dominant, and truthful does best" in said
    assert "Under pay-as-bid, the truth is not dominant, and 0.5 does best" in said


def test_the_bounds_allow_for_every_comparison_in_every_game(duel):
    rows = duel.payoffs.query("strategy != 'truthful'")
    error = (rows["run_gain_high"] - rows["run_gain"]) / stats.t.isf(0.025, 11)
    comparisons, claims = 2 * 16 * 3, 2 * (4 + 4)
    low = rows["run_gain"] - error * stats.t.isf(0.025 / comparisons, 11)
    high = rows["run_gain"] + error * stats.t.isf(0.025 / claims, 11)
    assert rows["bound_low"].tolist() == pytest.approx(low.tolist())
    assert rows["bound_high"].tolist() == pytest.approx(high.tolist())


def test_the_heat_map_hatches_the_cells_whose_bounds_hold_0(duel):
    figure = duel.plot()["gains"]
    for axes, (_, rows) in zip(figure.axes, duel.payoffs.groupby("mechanism"), strict=False):
        is_unsure = rows.eval("bound_low <= 0 <= bound_high and strategy != 'truthful'")
        hatched = [(patch.get_y() + 0.5) * 4 + patch.get_x() + 0.5 for patch in axes.patches]
        assert hatched == np.flatnonzero(is_unsure).tolist()
        assert axes.images[0].colorbar.vmin < 0 < axes.images[0].colorbar.vmax


@pytest.mark.parametrize(
    ("network", "factor", "frames", "replicates"),
    [({"kind": "geometric", "mean_degree": 0.5}, 0.5, 50, 5), (DUEL["network"], 0.999, 20, 10)],
)
def test_a_lie_that_never_mattered_is_not_called_dominant(network, factor, frames, replicates):
    scenario = {"network": network, "strategies": [{"name": "shade", "factor": factor}]}
    results = tournament(scenario, seed=2, frames=frames, replicates=replicates, workers=1)
    assert results.payoffs["run_gain"].abs().max() < 1e-4
    assert {*results.ranking["dominant"], *results.profiles["equilibrium"]} == {"open"}
    assert re.search(r"is dominant \(.*replicates.*settle it\)", results.finding)


def test_the_truth_stays_dominant_although_some_rivals_make_every_factor_tie():
    scenario = {"network": DUEL["network"], "values": {"low": 5, "high": 15}}
    scenario["strategies"] = [{"name": "shade", "factor": factor} for factor in (0.25, 0.8)]
    results = tournament(scenario, frames=200, replicates=8, workers=1)
    assert (results.payoffs.query("strategy != 'truthful'")["run_gain"] == 0).any()
    assert results.ranking["dominant"].tolist() == ["yes", "no", "no"]


def sparse_utilities(rng, price, isolated, replicates):
    """By theory: a seat has one neighbour, or with that chance none. A run adds some noise."""
    factors = [0.5, 0.7, 1]
    paired = np.array([[price(a, b) for b in factors] for a in factors])
    alone = np.array([[(1 - a) / 2 if price is first_price else 0.5] * 3 for a in factors])
    is_alone = rng.random((replicates, 1, 1)) < isolated
    sampled = np.where(is_alone, alone, paired * rng.normal(1, 0.02, (replicates, 3, 3)))
    luck = rng.normal(1, 0.03, (replicates, 1, 1))
    return (sampled * luck)[..., None], isolated * alone + (1 - isolated) * paired


@pytest.mark.parametrize("replicates", [2, 3, 5, 10])
@pytest.mark.parametrize("price", [first_price, second_price])
def test_in_sparse_markets_at_most_one_tournament_in_twenty_errs(price, replicates):
    game, rng = Game(["0.5", "0.7", "truthful"], []), np.random.default_rng(replicates)
    for isolated in (0.3, 0.65, 0.9):
        wrong = 0
        for _ in range(40):
            sampled, true = sparse_utilities(rng, price, isolated, replicates)
            judge, is_best = Judge(game, sampled, 1), true == true.max(axis=0)
            rows = judge.profiles(sampled[..., 0], sampled[..., 0])
            claims = [(row["equilibrium"], is_best[at, at]) for at, row in enumerate(rows)]
            claims += [(judge._dominance(at), is_best[at].all()) for at in range(3)]
            wrong += any(answer == ("no" if holds else "yes") for answer, holds in claims)
        assert wrong <= 2


def test_the_replicates_that_an_open_answer_asks_for_usually_settle_it():
    game, rng = Game(["a", "truthful"], []), np.random.default_rng(0)

    def truths_row(replicates):
        utilities = rng.normal([[[0.0], [0.0]], [[0.7], [0.7]]], 1, (replicates, 2, 2, 1))
        return next(row for row in Judge(game, utilities, 1).ranking() if row["strategy"] != "a")

    asked = [
        row["replicates_needed"] for row in map(truths_row, [10] * 30) if row["dominant"] == "open"
    ]
    settled = [truths_row(int(count))["dominant"] == "yes" for count in asked if count <= 1000]
    assert len(settled) > 20
    assert np.mean(settled) > 0.7


def test_labels_that_solvers_refuse_are_made_plain():
    game = Game(['a"b', "0.5 × é", "truthful"], [" Télé  \\ 1 ", "日本"])
    written = Judge(game, np.zeros((2, 3, 3, 2)), 1).as_nfg("x\ny")
    labels = re.findall('"([^"]*)"', written)
    assert labels == ["x y; strategies 1 = a b, 2 = 0.5 x e, 3 = truthful", "1 Tele 1", "2"]


def test_two_objects_of_one_class_may_enter_if_they_differ():
    class Mine(Strategy):
        def __init__(self, factor):
            self.factor = factor

        def bid(self, view):
            return view.values * self.factor

    scenario = DUEL | {"strategies": [], "mechanisms": ["pay-as-bid"], "frames": 30}
    ranking = tournament(scenario, enter=[Mine(0.5), Mine(1.5)], replicates=2).ranking
    assert ranking["strategy"].tolist() == ["Mine (1)", "truthful", "Mine (2)"]
    with pytest.raises(InputError, match="listed twice"):
        tournament(scenario, enter=[Mine(0.5), Mine(0.5)])


def test_a_tie_seldom_gets_a_false_no_and_a_small_loss_seldom_a_false_yes():
    game, false_no, false_yes = Game(["a", "b", "c", "truthful"], ["N", "S"]), 0, 0
    for seed in range(200):
        noise = np.random.default_rng(seed).normal(10, 1, (6, 4, 4, 2))
        judge = Judge(game, noise, 1)
        answers = [row["equilibrium"] for row in judge.profiles(noise[..., 0], noise[..., 0])]
        answers += [row["dominant"] for row in judge.ranking()]
        false_no, false_yes = false_no + ("no" in answers), false_yes + ("yes" in answers)
    assert false_no + false_yes <= 10


@pytest.mark.parametrize("seed", range(5))
def test_one_strategy_under_two_labels_ties_with_itself(seed):
    twins = [{"name": "random", "low": 0.45, "high": 0.55, "label": label} for label in "ab"]
    scenario = DUEL | {"strategies": twins, "mechanisms": ["pay-as-bid"]}
    ranking = tournament(scenario, frames=20, replicates=5, seed=seed, workers=1).ranking
    assert ranking["rank"].tolist() == [1, 1, 3]
    assert "no" not in ranking["dominant"][:2].tolist()


def test_named_players_play_every_combination_and_gambit_gets_their_table(tmp_path, no_figures):
    scenario = DUEL | {"network": "paper-example", "mechanisms": ["pay-as-bid"]}
    results = tournament(scenario, tmp_path, [4, 3], frames=10, replicates=2, workers=1)
    assert results.profiles["profile"].tolist()[:2] == ["0.5 | 0.5", "0.5 | 0.7"]
    alone = run(
        scenario
        | {
            "strategies": {4: {"name": "shade", "factor": 0.5}, 3: {"name": "shade", "factor": 0.9}}
        },
        frames=10,
        replicates=2,
    )
    utility = results.payoffs.set_index(["player", "strategy", "rivals"])["utility"]
    assert [utility["4", "0.5", "0.9"], utility["3", "0.9", "0.5"]] == pytest.approx(
        alone.summary["utility"][:2].tolist()
    )
    heading, numbers = (tmp_path / "1-pay-as-bid.nfg").read_text().split("\n\n")
    title = "pay-as-bid; strategies 1 = 0.5, 2 = 0.7, 3 = 0.9, 4 = truthful"
    assert heading == f'NFG 1 R "{title}" {{ "4" "3" }} {{ 4 4 }}'
    # In that format, the first player's strategy changes fastest.
    cells = [(first, second) for second in FACTORS for first in FACTORS]
    expected = [one for a, b in cells for one in (utility["4", a, b], utility["3", b, a])]
    assert list(map(float, numbers.split())) == pytest.approx(expected)
    assert load_results(tmp_path).ranking.equals(results.ranking)
    assert "among the entrants" in rebuild_report(tmp_path).read_text()


def test_a_plugins_third_step(cli, tmp_path):
    cli("new", "strategy", "mine.py")
    short = ["--frames", 4, "--replicates", 2, "--workers", 1]
    printed = cli("tournament", "--enter", "mine.py:MyStrategy", *short)
    assert printed.returncode == 0
    assert printed.stdout.count("mine.py:MyStrategy") >= 2
    assert (tmp_path / "results/tournament/figures/gains.png").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"players": range(1, 8)}, "16,384 profiles"),
        ({"players": ["99"]}, "no operator or ring '99'"),
        ({"players": [1, 1]}, "named twice"),
        ({"settings": {"strategies": []}}, "needs a strategy beside truthful"),
        ({"settings": {"sweep": {"strategies.1.share": [0, 1]}}}, "says who plays"),
    ],
)
def test_what_cannot_be_played_is_refused_at_once(arguments, words):
    with pytest.raises(InputError, match=words):
        tournament(DUEL | {"network": {"stations": 21}}, **arguments)


def test_nothing_is_dominant_for_a_single_player_whose_rivals_never_vary():
    ranking = tournament(DUEL, players=[1], frames=100, replicates=8).ranking
    assert ranking.query("mechanism == 'gospal'")["dominant"].iloc[0] == "open"


def test_a_saved_tournament_is_what_out_would_have_written(tmp_path, no_figures):
    options = {"players": [1, 2], "frames": 3, "replicates": 2, "workers": 1}
    kept = tournament(DUEL, **options).save(tmp_path / "kept")
    direct = tournament(DUEL, tmp_path / "direct", **options)
    assert "1-gospal.nfg" in kept.files
    for name in direct.files:
        assert (kept.folder / name).read_bytes() == (direct.folder / name).read_bytes()
    assert load_results(kept.folder).ranking.equals(direct.ranking)
    assert (kept.folder / "report.html").exists()
    with pytest.raises(InputError, match="holds other results"):
        tournament(DUEL, seed=1, **options).save(kept.folder)
