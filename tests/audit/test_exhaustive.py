"""`gospal audit --exhaustive`, on small sizes: what is verified, and what must never be."""

import copy
import json
import random
from pathlib import Path

import numpy as np
import pytest
from audit import remembering, sound
from audit.evidence import assert_real_lie
from audit.test_table import FIRST_TO_GAIN, THREATS

from gospal.experiments.audit import audit, replay
from gospal.mechanisms import Mechanism, Wrapper, load_mechanism
from gospal.mechanisms.registry import BUILT_IN
from gospal.mechanisms.rules.gospal import Gospal
from gospal.mechanisms.support.errors import InputError, PluginError

KEPT = np.random.default_rng(0)


def exhaust(mechanism, threat="station", stations=3, **options):
    return audit(mechanism, threat, exhaustive=True, max_stations=stations, **options)


def by_number(graph, bids, rng):
    return sound.greedy_on(graph, bids, range(len(bids)))


def planted(edges, profile):
    """Station 0 pays nothing, on one numbered graph at one profile."""

    def rule(graph, bids, rng):
        wins, prices = by_number(graph, bids, rng)
        if bids.tolist() == profile and sorted(graph.edges) == edges:
            prices[0] = 0
        return wins, prices

    return rule


class ByNumber(Mechanism):
    def draw(self, rng):
        return None

    def clear(self, draw, bids):
        return by_number(self.lent_graph, bids, None)


@pytest.mark.parametrize("threat", THREATS)
@pytest.mark.parametrize("name", BUILT_IN)
def test_the_table_is_verified_or_its_lie_is_found(name, threat):
    mechanism = load_mechanism(name, **({"price": 1.5} if name == "posted-price" else {}))
    if THREATS.index(threat) < (*THREATS, "nobody").index(FIRST_TO_GAIN[name]):
        assert exhaust(mechanism, threat).verdict == "verified"
    else:
        assert_real_lie(mechanism, exhaust(mechanism, threat, 4).counterexample)


def test_a_built_in_rule_is_caught_under_one_rare_tie_number(monkeypatch):
    settle = Gospal._settle

    def flawed(self, draw, *rest):
        wins, amounts, prices = settle(self, draw, *rest)
        is_rare = len(draw.orderings) == 6 and 1 / 6 < draw.ties[0] < 1 / 5
        return wins, amounts, prices / 2 if is_rare else prices

    monkeypatch.setattr(Gospal, "_settle", flawed)
    assert_real_lie("gospal", exhaust("gospal").counterexample)


def test_a_flaw_on_one_numbered_graph_at_one_profile_is_found(tmp_path):
    rule = planted([(0, 2), (1, 2), (1, 3)], [3, 1, 2, 3])
    assert audit(rule, budget=0.03, max_stations=4).verdict == "no-violation-found"
    found = exhaust(rule, stations=4).counterexample
    assert_real_lie(rule, found)
    assert found.second.bids == (3, 1, 2, 3)
    assert replay(found.save(tmp_path / "found.json"), rule).as_stored


def test_every_ownership_is_tried():
    def rule(graph, bids, rng):
        owners = [graph.nodes[station]["operator"] for station in graph]
        wins = (np.arange(len(bids)) == 0) & (bids > 1)
        return wins, wins * (1.0 if owners != [0, 1, 0] else bids[2] / 2)

    assert exhaust(rule).verdict == "verified"
    assert exhaust(rule, "operator").counterexample.operators == (0, 1, 0)


@pytest.mark.parametrize("code", [by_number, ByNumber])
@pytest.mark.parametrize("reserve", [0, 1])
def test_a_plugin_without_draws_is_verified_on_numbered_graphs(code, reserve):
    result = exhaust(load_mechanism(code, reserve=reserve))
    assert (result.verdict, result.instances) == ("verified", 1 + 2 + 8)
    assert "every numbered graph of up to 3 stations" in result.covered


@pytest.mark.parametrize(
    "use",
    [
        lambda rng: rng.random(),
        lambda rng: rng.spawn(1),
        lambda rng: rng.bit_generator.jumped(),
        copy.deepcopy,
        lambda rng: np.random.default_rng(rng).integers(2),
        lambda rng: np.random.rand(),  # noqa: NPY002
        lambda rng: random.random(),
        lambda rng: KEPT.random(),
    ],
)
def test_one_use_of_any_generator_forfeits_the_verdict(use):
    def rule(graph, bids, rng):
        if bids.tolist() == [1, 0, 2] and len(graph.edges) == 3:
            use(rng)
        return by_number(graph, bids, rng)

    result = exhaust(rule, draws=3)
    assert (result.verdict, result.instances) == ("no-violation-found", 1 + 2 + 3 * 8)
    assert "at most 3 of the draws" in result.covered


def test_a_generator_without_a_seed_breaks_determinism():
    def rule(graph, bids, rng):
        return sound.greedy(graph, bids, np.random.default_rng())

    assert exhaust(rule).counterexample.property == "determinism"


class Shuffles(ByNumber):
    def draw(self, rng):
        return rng.random()


class PassesItOn(ByNumber):
    def draw(self, rng):
        return rng


class CountsFrames(ByNumber):
    frame = 0

    def draw(self, rng):
        self.frame += 1


class Wraps(Wrapper):
    wraps = "vcg"


@pytest.mark.parametrize("code", [Shuffles, PassesItOn, CountsFrames, Wraps, remembering.SitsOut])
def test_a_class_with_more_frames_than_one_is_not_verified(code):
    result = exhaust(code, stations=2)
    assert (result.verdict, result.complete, result.instances) == ("no-violation-found", True, 6)


def test_nothing_sold_is_not_verified():
    result = exhaust("posted-price", stations=2)
    assert result.verdict == "no-violation-found"
    assert "price of 3 or more" in result.warnings[0]
    assert exhaust("posted-price", stations=2, max_bid=9).verdict == "verified"


def test_cut_short_is_not_verified():
    result = exhaust(by_number, stations=5, time_limit=1)
    assert (result.verdict, result.complete, result.covered) == ("no-violation-found", False, "")


@pytest.mark.parametrize("own", [{}, {"unused": 1}])
def test_an_error_names_the_plugins_own_line(own):
    def rule(graph, bids, rng, unused: int = 0):
        return None

    with pytest.raises(PluginError, match=r"test_exhaustive\.py, line"):
        exhaust(load_mechanism(rule, **own))


def test_nothing_is_printed_from_python(capfd):
    assert audit("greedy", exhaustive=True, max_stations=2).verdict == "verified"
    assert capfd.readouterr() == ("", "")


def test_the_command_counts_beforehand_and_its_folder_opens_again(cli):
    words = "audit small --threat station --seed 0 --max-stations 3 --exhaustive --max-bid 5"
    done = cli(*words.split(), "--json", "--out", "out")
    result = json.loads(done.stdout)
    assert (done.returncode, result["verdict"]) == (0, "verified")
    assert result["command"] == f"gospal {words}"
    announced = done.stderr.partition("about ")[2].split()[0]
    assert int(announced.replace(",", "")) == pytest.approx(result["probes"], rel=0.02)
    assert json.loads(Path("out/manifest.json").read_text())["format_version"] == 3
    assert cli("report", "out").returncode == 0
    assert "whole bids from 0 to 5" in Path("out/report.html").read_text()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"budget": 2}, "takes no --network or --budget"),
        ({"network": "paper-example"}, "takes no --network or --budget"),
        ({"max_stations": 6}, "for vcg is at most 5"),
        ({"max_bid": 50}, "Lower --max-bid"),
        ({"max_bid": 0}, "max_bid is 0"),
        ({"draws": 1.5}, "draws is 1.5"),
        ({"draws": 5, "exhaustive": False}, "Add --exhaustive"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(InputError, match=cause):
        audit("vcg", **{"exhaustive": True, **options})
