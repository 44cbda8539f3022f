"""`complete=True` audits a rule for a single item only where it is defined."""

import math

import numpy as np
import pytest

from gospal.experiments.audit import audit, replay
from gospal.mechanisms import InputError, RunError

SEEN = []  # the stations and conflicts of every network that a rule below was given


def single_item(graph, bids, place):
    """The highest bid wins, and pays the bid in that place."""
    SEEN.append((len(graph), graph.number_of_edges()))
    order = np.argsort(-bids, kind="stable")
    wins = (np.arange(len(bids)) == order[0]) & (bids > 0)
    return wins, wins * (bids[order[place - 1]] if len(bids) >= place else 0.0)


def second_price(graph, bids, rng):
    if graph.number_of_edges() < math.comb(len(graph), 2):
        raise ValueError("one item only")
    return single_item(graph, bids, 2)


def third_price(graph, bids, rng):
    return single_item(graph, bids, 3)


def test_a_rule_that_refuses_other_networks_can_be_audited():
    with pytest.raises(RunError, match="one item only"):
        audit(second_price, budget=0.02)
    result = audit(second_price, complete=True, budget=0.02)
    assert (result.verdict, result.complete) == ("no-violation-found", True)
    assert "on complete networks" in str(result)
    assert result.command.endswith("--complete")
    assert audit(second_price, "coalition", complete=True).verdict == "violation"


@pytest.mark.parametrize("exhaustive", [False, True])
def test_no_step_meets_another_network(exhaustive, tmp_path):
    SEEN.clear()
    found = audit(third_price, complete=True, exhaustive=exhaustive).counterexample
    assert (found.property, found.stations, found.conflicts) == ("strategy-proofness", 2, ((0, 1),))
    assert replay(found.save(tmp_path / "found.json"), third_price).as_stored
    assert all(conflicts == math.comb(stations, 2) for stations, conflicts in SEEN)


def test_an_exhaustive_audit_claims_only_complete_networks():
    result = audit(second_price, complete=True, exhaustive=True, max_stations=4)
    assert (result.verdict, result.instances) == ("verified", 4)
    assert "every complete graph of up to 4 stations" in result.covered


def test_several_channels_keep_the_networks_complete():
    def uniform_price(graph, bids, rng, channels: int = 1):
        assert graph.number_of_edges() == math.comb(len(graph), 2)
        ranks = np.argsort(-bids, kind="stable").argsort() + 1
        held = np.where((ranks <= channels) & (bids > 0), ranks, 0)
        return held, (held > 0) * bids[ranks > channels].max(initial=0)

    assert not audit(uniform_price, complete=True, channels=2, budget=0.02).counterexample
    assert audit(uniform_price, "operator", complete=True, channels=2).counterexample


def test_it_takes_no_network():
    with pytest.raises(InputError, match="takes no --network"):
        audit("vcg", complete=True, network="paper-example")
