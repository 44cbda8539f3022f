"""Sound mechanisms pass, rounding raises no alarm, and the account of the search is exact."""

import networkx as nx
import pytest
from audit import sound
from audit.planted_prices import changed

from gospal.experiments.audit import audit

PRECISE = [
    "greedy", "by_degree", "random_reserve", "posted_price", "serial_dictatorship", "ticks",
    "affine", "sampled_reserve", "log_scores", "single_precision", "capped", "jittered",
    "best_colour",
]  # fmt: skip
QUICK = {"budget": 0.01, "max_stations": 12}


@pytest.mark.parametrize("name", PRECISE)
def test_a_sound_mechanism_passes_at_the_usual_tolerance(name):
    result = audit(getattr(sound, name), **QUICK)
    assert (result.counterexample, result.rounds_coarsely) == (None, False)


@pytest.mark.parametrize("threat", ["operator", "coalition"])
def test_a_mechanism_that_nobody_can_cheat_passes_joint_threats(threat):
    assert audit(sound.fixed_lots, threat, **QUICK).counterexample is None


@pytest.mark.parametrize("name", ["single_precision_totals", "millionths", "blind_to_specks"])
def test_coarse_rounding_widens_the_tolerance_and_the_result_says_so(name):
    result = audit(getattr(sound, name), budget=0.04, max_stations=30)
    assert (result.counterexample, result.rounds_coarsely) == (None, True)
    assert result.largest_gain <= result.tolerance_at_largest_gain
    assert all(family.instances == family.planned for family in result.searched)
    assert "tolerance was widened" in result.warnings[0]
    assert "5e-07 × stations × (largest bid + 5)" in str(result)


def test_a_tolerance_below_the_default_is_never_widened():
    result = audit(sound.millionths, tolerance=1e-8, **QUICK)
    assert not result.rounds_coarsely
    assert 0 < result.counterexample.gain < 1e-5


def test_a_higher_tolerance_lets_a_small_gain_by():
    rule = changed(lambda graph, bids, one, price: price * (1 - 1e-5))
    result = audit(rule, tolerance=1e-4, **QUICK)
    assert result.counterexample is None
    assert 0 < result.largest_gain <= result.tolerance_at_largest_gain


def test_the_clearings_counted_are_the_calls_made_and_a_seed_repeats_them():
    def recorded(seed):
        calls = []

        def rule(graph, bids, rng):
            calls.append((list(graph.edges), bids.tolist(), rng.random()))
            return sound.posted_price(graph, bids, rng)

        return audit(rule, seed=seed, budget=0.004), calls

    (result, calls), (again, same_calls), (_, other_calls) = recorded(1), recorded(1), recorded(2)
    assert (result, calls) == (again, same_calls)
    assert calls != other_calls
    assert result.probes == len(calls) == sum(family.probes for family in result.searched)
    assert result.draws == len({draw for _, _, draw in calls})
    sizes = {size for family in result.searched for size in family.sizes}
    assert sizes == {len(bids) for _, bids, _ in calls}
    assert max(sizes) == 70


def test_the_users_network_is_searched_and_its_stations_keep_their_names():
    network = nx.star_graph(["hub", *"abcdefghi"])
    rule = changed(lambda graph, bids, one, price: bids[one] if len(graph[one]) == 9 else price)
    assert audit(rule, budget=0.01, max_stations=4).counterexample is None
    found = audit(rule, network=network, budget=0.01, max_stations=4).counterexample
    assert [found.names[station] for station in found.at_fault] == ["hub"]
    assert sorted(found.names) == sorted(network)
