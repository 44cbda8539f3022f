"""A verdict follows the tables, and claims no more than was searched."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gospal.experiments import load_results
from gospal.experiments.results.judging.verdicts import finding, standing, verdict


def estimate(name, mean, reach=0.0):
    return {name: mean, f"{name}_low": mean - reach, f"{name}_high": mean + reach}


SOUND = {
    "mechanism": "gospal", "strategy": "s", "sees": "outcome", "players": 2, "utility": 10.0,
    "truthful_utility": 11.0, "lying_frames": 9, "cleared_lies": 9, "profitable_frames": 0,
    "losing_frames": 4, "max_frame_gain": 2.0, "probes": 40, "failed_probes": 0, "probe_budget": 0,
    "probed_players": 1, "regret_levels": 4, "carried_over": "nothing",
    "reruns": 10, "gaining_reruns": 0, **estimate("run_gain", -1.0),
    **estimate("gain", -1.0), **estimate("final_gain", -1.0),
    **estimate("exploitability", 0.0), **estimate("regret", 0.0),
}  # fmt: skip
UNPROBED = {"probes": 0, **estimate("exploitability", np.nan), **estimate("regret", np.nan)}
HONEST = {"lying_frames": 0, "cleared_lies": 0, "losing_frames": 0}
REACTING = {"carried_over": "rivals"}
LINKED = {"carried_over": "state", "run_factor": 0.5}
GAINING = {"profitable_frames": 5}


@pytest.mark.parametrize(
    ("changes", "expected", "words"),
    [
        ({}, "never", "0 of 9 lies gained and 4 lost money (all cleared again)"),
        ({"cleared_lies": 2}, "unseen", "(2 cleared again, 7 only predicted)"),
        (UNPROBED, "unseen", "No search was made"),
        ({"failed_probes": 1}, "unseen", "did not cover every strategy"),
        (estimate("exploitability", 7.0, 9), "missed", "These strategies found nothing"),
        (HONEST | estimate("exploitability", 7.0), "missed", "lies that gain +7.00"),
        (HONEST, "untested", "in 40 operator-frames (1 of 2 operators) found none"),
        (HONEST | UNPROBED, "untested", "says nothing about lying"),
        (estimate("run_gain", np.nan), "not-in-frames", "set reruns = 1"),
        (estimate("run_gain", -3.0) | {"gaining_reruns": 2}, "not-in-frames", "in 2 of 10 reruns"),
        (estimate("run_gain", -0.3, 0.2) | REACTING, "never", "an untried lie may still pay"),
        (estimate("run_gain", 0.3, 0.2), "pays-over-run", "Lying pays over the whole run"),
        (LINKED | estimate("run_exploitability", np.nan), "not-in-frames", "No lie was sought"),
        (LINKED | estimate("run_exploitability", 0.1, 0.2), "not-in-frames", "× value may gain"),
        (LINKED | estimate("run_exploitability", 0.3, 0.2), "missed-over-run", "× value gains"),
        (LINKED | estimate("run_exploitability", 0.0), "never", "Lying never paid"),
        ({"profitable_frames": 1}, "sometimes", "paid in some frames"),
        (GAINING | estimate("gain", 1.0, np.nan), "sometimes", "one replicate gives no interval"),
        (GAINING | {"final_gain_low": 0.1}, "pays-late", "last tenth"),
        (GAINING | estimate("gain", 1.0, 0.9), "pays", "Lying pays"),
        (GAINING | estimate("exploitability", 7.0, 1), "sometimes", "a better lie gains +7.00"),
    ],
)
def test_a_verdict_follows_the_data_whatever_the_mechanism(changes, expected, words):
    rows = pd.DataFrame([SOUND | changes])
    assert standing(rows) == expected
    assert words in verdict(rows, [])
    assert ("never paid" in verdict(rows, [])) == (expected == "never")
    assert ("no operator gained" in finding(rows)) == (expected == "never")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, "Play has settled"),
        (estimate("regret", 0.05, 0.02), "Play has settled"),
        (estimate("regret", 1.0, 0.5), "Play has not settled"),
        (estimate("regret", 0.05, 3), None),
        (estimate("regret", 0.05, np.nan), None),
        ({"probed_players": 2}, None),
        ({"regret_levels": 1}, None),
        # A short search of many stations' factors finds nothing, where a lie is known to pay.
        ({"probe_budget": 40, **estimate("exploitability", 0.1)}, None),
    ],
)
def test_play_has_settled_only_where_all_regret_is_known_to_be_small(changes, words):
    said = verdict(pd.DataFrame([SOUND, SOUND | changes]), [])
    assert words in said if words else "settled" not in said


@pytest.mark.parametrize(("points", "several"), [((1, 1), True), ((1, 2), False)])
def test_only_the_last_of_several_clairvoyants_is_sure(points, several):
    rows = [SOUND | {"sees": "current-bids", "players": 1, "seed": point} for point in points]
    assert ("last mover" in verdict(pd.DataFrame(rows), ["seed"])) == several


def test_a_folder_of_format_1_was_never_searched():
    stored = load_results(Path(__file__).parent / "stored/paper-1/studies/attack")
    assert stored.verdicts["gospal"].startswith("No lie was seen to gain")
    assert "No search was made" in stored.verdicts["gospal"]
    assert "equilibrium" not in stored.verdicts["gospal"]


def test_the_largest_mean_gain_is_the_tables_largest():
    sure, unsure = estimate("gain", 0.73, 0.1), estimate("gain", 1.47, 2)
    said = verdict(pd.DataFrame([SOUND | GAINING | sure, SOUND | GAINING | unsure]), [])
    assert "The largest gain clear of zero is +0.730" in said
