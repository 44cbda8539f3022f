"""Who can gain by lying under each built-in mechanism."""

import pytest
from audit.evidence import assert_real_lie

from gospal.experiments.audit import audit
from gospal.mechanisms.registry import BUILT_IN, load_mechanism

THREATS = ("station", "operator", "coalition")
# The least threat that gains. Each threat includes those before it.
FIRST_TO_GAIN = {
    "gospal": "operator",
    "gospal-local": "operator",
    "vcg": "operator",
    "greedy": "operator",
    "small": "operator",
    "deferred-acceptance": "operator",
    "posted-price": "nobody",
    "gospal-operator": "coalition",
    "vcg-operator": "coalition",
    "pay-as-bid": "station",
    "gospal-removal": "station",
}


@pytest.mark.parametrize("reserve", [0, 500])
@pytest.mark.parametrize("threat", THREATS)
@pytest.mark.parametrize("name", BUILT_IN)
def test_who_can_gain(name, threat, reserve):
    mechanism = load_mechanism(name, reserve=reserve)
    if THREATS.index(threat) < (*THREATS, "nobody").index(FIRST_TO_GAIN[name]):
        result = audit(mechanism, threat, budget=0.01 if reserve else 0.02, max_stations=12)
        assert (result.verdict, result.counterexample) == ("no-violation-found", None)
        assert not result.rounds_coarsely
        assert result.largest_gain <= result.tolerance_at_largest_gain
    else:
        found = audit(mechanism, threat).counterexample
        assert_real_lie(mechanism, found)
        assert found.stations <= 5
        assert reserve or all(bid in range(10) for bid in found.truthful.bids + found.second.bids)


@pytest.mark.parametrize("seed", [1, 2, 3, 4])
def test_the_lie_leads_where_a_rule_also_overcharges_at_times(seed):
    found = audit("gospal-removal", seed=seed).counterexample
    assert_real_lie("gospal-removal", found)
    assert found.stations <= 5
