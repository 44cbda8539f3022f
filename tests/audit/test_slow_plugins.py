"""The time limit ends the audit of a mechanism that is slow, or that never returns."""

import signal

import pytest
from audit import sound

from gospal.experiments.audit import assert_strategy_proof, audit
from gospal.mechanisms.support.errors import RunError

pytestmark = pytest.mark.skipif(
    not hasattr(signal, "SIGVTALRM"), reason="this system cannot interrupt a running call"
)


def endless_from(size):
    def rule(graph, bids, rng):
        while len(bids) >= size:
            pass
        return sound.posted_price(graph, bids, rng)

    return rule


def test_an_endless_loop_is_an_error_that_shows_the_instance():
    with pytest.raises(RunError, match=r"(?s)rule finished no instance.*endless loop.*bids: \["):
        audit(endless_from(1), time_limit=0.3)


def test_a_search_that_leaves_out_large_instances_says_so():
    with pytest.warns(UserWarning, match="cut short.*too slow on an instance of 70 stations"):
        result = assert_strategy_proof(endless_from(70), budget=0.001, time_limit=10)
    assert not result.complete
    assert [family.name for family in result.searched if not family.instances] == [
        "largest markets"
    ]


def test_a_bisection_that_never_ends_on_huge_bids_is_spared_them():
    result = audit(sound.endless_bisection, budget=0.04, max_stations=2, time_limit=10)
    assert result.counterexample is None
    assert any("bids above 1,000,000 were left out" in warning for warning in result.warnings)
