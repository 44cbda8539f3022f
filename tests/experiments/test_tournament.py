"""Tournaments, against the theory of two bidders with values U[0, 1]."""

import shlex

import numpy as np
import pytest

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
    assert "among the entrants only" in " ".join(repr(duel).split())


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
    heading, _, numbers = (tmp_path / "1-pay-as-bid.nfg").read_text().rpartition('""')
    assert shlex.split(heading)[:8] == ["NFG", "1", "R", "pay-as-bid", "{", "4", "3", "}"]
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
    assert printed.stdout.count("mine.py:MyStrategy") == 4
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
