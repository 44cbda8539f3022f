"""A memory in `record` is audited after short histories, and one in `clear` is refused."""

import json
import random
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from audit import remembering
from plugins import reused_draw, sits_out

from gospal.experiments.audit import audit, replay, replaying
from gospal.mechanisms import Mechanism, load_mechanism
from gospal.mechanisms.graph import ConflictGraph
from gospal.mechanisms.purity import require_no_memory
from gospal.mechanisms.support.errors import PluginError

TRIANGLE = ConflictGraph.from_edges(3, [(0, 1), (1, 2), (0, 2)])
QUICK = {"budget": 0.004, "max_stations": 4}


class TakesTurns(Mechanism):
    turn = 0

    def draw(self, rng):
        return self.turn % self.graph.size

    def clear(self, draw, bids):
        self.turn += 1
        return (np.arange(len(bids)) == draw) & (bids > 0), 0 * bids


class RemembersOnTheClass(TakesTurns):
    def clear(self, draw, bids):
        type(self).turn = int(bids.argmax())
        return (np.arange(len(bids)) == draw) & (bids > 0), 0 * bids


class Caches(reused_draw.Fresh):
    def clear(self, draw, bids):
        known = vars(self).setdefault("known", {})
        return known.setdefault((draw.tobytes(), bids.tobytes()), super().clear(draw, bids))


def test_the_audit_names_the_cause(cli):
    done = cli("audit", f"{sits_out.__file__}:SitsOut", "--budget", "0.004")
    assert (done.returncode, done.stdout) == (3, "")
    assert "SitsOut keeps a memory in clear" in done.stderr
    assert "record(self, bids, wins, prices)" in done.stderr


@pytest.mark.parametrize("reserve", [0, 500])
@pytest.mark.parametrize("code", [sits_out.SitsOut, TakesTurns, RemembersOnTheClass])
def test_a_memory_is_refused(code, reserve):
    with pytest.raises(PluginError, match="clear must change nothing"):
        audit(load_mechanism(code, reserve=reserve), **QUICK)


@pytest.mark.parametrize(
    "code", [Caches, reused_draw.Fresh, reused_draw.InPlace, reused_draw.OnSelf]
)
def test_a_cache_or_a_reused_draw_is_no_memory(code):
    assert audit(code, **QUICK).verdict == "no-violation-found"


def test_a_memory_in_record_passes_and_hears_each_real_outcome_once():
    heard = []

    class Records(sits_out.SitsOut):
        def clear(self, barred, bids):
            return np.arange(3) == np.where(barred, 0, bids).argmax(), 0 * bids

        def record(self, bids, wins, prices):
            self.last = wins
            heard.append(int(wins.argmax()))

    require_no_memory(partial(load_mechanism(Records).build, TRIANGLE))
    assert len(heard) == 24 and heard[:12] == heard[12:]
    assert np.diff(heard[:12]).all()


@pytest.mark.parametrize("chance", [0.02, 0.1, 0.5])
@pytest.mark.parametrize("fault", ["stray", "raises"])
def test_stray_random_numbers_and_errors_are_not_called_a_memory(fault, chance):
    stray, strayed = random.Random(0), []

    def rule(graph, bids, rng):
        strayed.append(stray.random() < chance)
        if strayed[-1] and fault == "raises":
            raise ValueError
        return np.arange(3) == strayed[-1], 0 * bids

    for _ in range(30):
        require_no_memory(partial(load_mechanism(rule).build, TRIANGLE))
    assert any(strayed)


@pytest.mark.parametrize("reserve", [0, 3])
@pytest.mark.parametrize("code", [remembering.FavoursLosers, remembering.SitsOut])
def test_a_rule_that_is_sound_in_every_memory_passes_for_single_frames(code, reserve):
    result = audit(load_mechanism(code, reserve=reserve), budget=0.02, max_stations=10)
    assert (result.verdict, result.remembers) == ("no-violation-found", True)
    assert "in single frames" in result.blocks()[0]
    assert "The audit judges single frames" in " ".join(result.warnings)


def test_a_rule_without_a_memory_gets_no_history():
    result = audit("pay-as-bid")
    assert not result.remembers and not result.counterexample.history


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize(("code", "frames"), [(remembering.Loyalty, 3), (remembering.Comeback, 2)])
def test_a_fault_in_a_memory_is_found_with_the_shortest_history(code, frames, seed):
    found = audit(code, seed=seed).counterexample
    assert (found.stations, len(found.history)) == (2, frames)
    assert f"After {frames} earlier frames" in str(found)

    rule = load_mechanism(code).build(ConflictGraph.from_edges(2, found.conflicts))
    for frame in found.history:
        rule.inner.record(*map(np.array, (frame.bids, frame.wins, frame.prices)))
    draw, (liar,) = rule.draw(np.random.default_rng(found.draw_seed)), found.at_fault
    honest, lying = (rule.clear(draw, np.array(one.bids)) for one in (found.truthful, found.second))
    won_more = int(lying.wins[liar]) - int(honest.wins[liar])
    paid_more = lying.prices[liar] - honest.prices[liar]
    assert found.truthful.bids[liar] * won_more - paid_more == pytest.approx(found.gain)


def test_a_history_is_stored_in_format_3_and_replayed(cli, monkeypatch):
    monkeypatch.setattr(replaying, "_OTHER_DRAWS", 20)
    assert cli("audit", f"{remembering.__file__}:Loyalty", "--out", "out").returncode == 1
    path = Path("out/counterexample.json")
    stored = json.loads(path.read_text())
    assert (stored["format_version"], len(stored["history"])) == (3, 3)
    assert "The earlier frames" in Path("out/report.html").read_text()
    assert cli("report", "out").returncode == 0
    assert replay(path).as_stored
    assert replay(path, parameters={"streak": 4}).verdict == "no-violation-found"

    path.write_text(json.dumps(stored | {"history": stored["history"][1:]}))
    assert replay(path).verdict == "no-violation-found"
    stored["history"][0]["bids"].append(1)
    path.write_text(json.dumps(stored))
    assert "one entry for each" in cli("replay", path).stderr
