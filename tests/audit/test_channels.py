"""The audit on several channels."""

import json
from pathlib import Path

import numpy as np
import pytest
from audit import sound
from audit.evidence import assert_real_lie
from audit.test_table import FIRST_TO_GAIN, THREATS

from gospal.experiments.audit import audit, replay, replaying
from gospal.mechanisms import Wrapper, load_mechanism
from gospal.mechanisms.registry import BUILT_IN
from gospal.mechanisms.support.errors import InputError

QUICK = {"budget": 0.005, "max_stations": 8}


def take(graph, bids, channels, absent=None):
    """By falling bid. Returns the channels, and the bid at which `absent` had none left."""
    held, needed = np.zeros(len(bids), int), 0.0
    for station in np.argsort(-bids, kind="stable").tolist():
        free = set(range(1, channels + 1)) - {held[one] for one in graph[station]}
        if free and bids[station] > 0 and station != absent:
            held[station] = min(free)
            if absent is not None and len({held[one] for one in graph[absent]} - {0}) == channels:
                needed = max(needed, bids[station])
    return held, needed


def greedy(graph, bids, rng, channels: int = 1):
    held, _ = take(graph, bids, channels)
    return held, (held > 0) * np.array([take(graph, bids, channels, one)[1] for one in graph])


def one_channel_price(graph, bids, rng, channels: int = 1):
    held, _ = take(graph, bids, channels)
    prices = np.array([take(graph, bids, 1, one)[1] for one in graph])
    return held, (held > 0) * np.minimum(prices, bids)


def reuses_the_last(graph, bids, rng, channels: int = 1):
    held, prices = greedy(graph, bids, rng, channels)
    return np.minimum(held, 2), prices


def half_price(graph, bids, rng, channels: int = 1):
    held, prices = greedy(graph, bids, rng, channels)
    return held, prices / 2


class WrapsOneChannel(Wrapper):
    wraps = sound.greedy


@pytest.mark.parametrize("channels", [2, 3])
@pytest.mark.parametrize("name", BUILT_IN)
def test_the_table_holds(name, channels):
    first = (*THREATS, "nobody").index(FIRST_TO_GAIN[name])
    if first > 0:
        result = audit(name, THREATS[first - 1], channels=channels, **QUICK)
        assert result.verdict == "no-violation-found"
    if first < len(THREATS):
        found = audit(name, THREATS[first], channels=channels, max_stations=9).counterexample
        assert_real_lie(name, found)


@pytest.mark.parametrize("channels", [2, 3])
def test_the_one_channel_price_is_found_and_shown_on_two(channels):
    found = audit(one_channel_price, channels=channels).counterexample
    assert_real_lie(one_channel_price, found)
    assert (found.channels, found.stations) == (2, 2)


@pytest.mark.parametrize("channels", [2, 5])
def test_the_channels_run_short_and_a_fault_shrinks_to_one(channels, tmp_path):
    found = audit(half_price, channels=channels).counterexample
    assert (found.channels, found.stations) == (1, 2)
    stored = json.loads(found.save(tmp_path / "found.json").read_text())
    released = json.loads(Path(__file__).with_name("counterexample-format-2.json").read_text())
    assert (stored["format_version"], stored.keys()) == (1, released.keys())
    assert stored["second"].keys() == released["second"].keys()


def test_a_rule_whose_channels_are_set_keeps_them():
    found = audit(load_mechanism(half_price, channels=2), channels=2).counterexample
    assert (found.channels, found.stations) == (2, 3)


def test_a_clash_is_stored_shown_and_replayed(cli, monkeypatch):
    monkeypatch.setattr(replaying, "_OTHER_DRAWS", 20)
    done = cli("audit", f"{__file__}:reuses_the_last", "--channels", "4", "--out", "out")
    assert done.returncode == 1
    assert "on 3 channels violates feasibility" in done.stdout
    assert done.stdout.count("wins channel 2") == 2
    stored = json.loads(Path("out/counterexample.json").read_text())
    assert (stored["format_version"], stored["channels"]) == (3, 3)
    assert sorted(stored["truthful"]["assignment"]) == [1, 2, 2]
    assert cli("report", "out").returncode == 0
    assert replay("out").as_stored
    assert replay("out", greedy).verdict == "no-violation-found"
    assert cli("replay", "out", "--mechanism", f"{sound.__file__}:greedy").returncode == 2


def test_exhaustive_on_channels_verifies_only_a_rule_without_draws():
    options = {"channels": 2, "exhaustive": True, "max_stations": 3}
    assert audit(greedy, **options).verdict == "verified"
    assert audit("greedy", **options).verdict == "no-violation-found"
    assert audit(half_price, **options).verdict == "violation"


@pytest.mark.parametrize(
    ("mechanism", "options", "cause"),
    [
        (sound.greedy, {"channels": 2}, "auctions one channel"),
        (WrapsOneChannel, {"channels": 2}, "auctions one channel"),
        ("vcg", {"channels": 0}, "from 1 to 64"),
        ("vcg", {"channels": 2.5}, "from 1 to 64"),
        ("vcg", {"channels": 4, "max_stations": 4}, "to run short"),
    ],
)
def test_bad_input(mechanism, options, cause):
    with pytest.raises(InputError, match=cause):
        audit(mechanism, **options)
