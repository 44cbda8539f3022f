"""A mechanism whose `clear` keeps a memory is refused, and no other is."""

import random
from functools import partial

import numpy as np
import pytest
from audit import reused_draw, sits_out

from gospal.experiments.audit import audit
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

    require_no_memory(partial(Records, TRIANGLE))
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
