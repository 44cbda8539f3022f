"""Planted faults are caught. A lower budget searches a part of what the default does."""

import itertools

import pytest
from audit import planted_joint, planted_markets, planted_prices, planted_rules, sound
from audit.evidence import assert_real_lie

from gospal.experiments.audit import audit
from gospal.experiments.audit.clearing.ledger import DEFAULT_TOLERANCE, Subject
from gospal.experiments.audit.instances.families import DEFAULT_MAX_STATIONS, make_families
from gospal.experiments.audit.search.searching import Search
from gospal.mechanisms.registry import load_mechanism

PLANTED = vars(planted_prices) | vars(planted_rules) | vars(planted_markets) | vars(planted_joint)
# How many stations each is shrunk to.
LIES = {
    "wrong_critical_neighbour": 3,
    "groups_peek_at_bids": 4,
    "slightly_cheap": 2,
    "slightly_dear": 2,
    "cheap_when_small": 2,
    "cheap_in_float32": 2,
    "leans_on_own_bid": 1,
    "prices_in_cents": 2,
    "window_near_rival": 2,
    "just_above_a_rival": 2,
    "free_at_a_tie": 2,
    "huge_bid_discount": 2,
    "tiny_bids_pay_bid": 1,
    "zero_rival": 3,
    "rounded_bids": 1,
    "reserve_not_charged": 1,
    "reserve_from_own_bid": 1,
    "outliers_rejected": 5,
    "close_counts_as_tie": 2,
    "draws_follow_bids": 1,
    "rival_operators": 3,
    "isolated_pays": 1,
}


@pytest.mark.parametrize(("name", "stations"), LIES.items())
def test_a_lie_is_found_and_shrunk(name, stations):
    found = audit(PLANTED[name]).counterexample
    assert_real_lie(PLANTED[name], found)
    assert found.stations <= stations


@pytest.mark.parametrize(
    ("name", "stations", "conflicts"),
    [("hub_pays_bid", 13, 12), ("clique_discount", 6, 15), ("large_market", 30, 1)],
)
def test_a_fault_of_large_markets_is_shrunk_to_the_least_that_shows_it(name, stations, conflicts):
    found = audit(PLANTED[name], budget=0.1).counterexample
    assert_real_lie(PLANTED[name], found)
    assert (found.stations, len(found.conflicts)) == (stations, conflicts)


def test_a_rare_draw_is_found_anew_while_shrinking():
    found = audit(planted_markets.rare_draw, budget=0.1).counterexample
    assert_real_lie(planted_markets.rare_draw, found)
    assert found.stations == 2


@pytest.mark.parametrize("name", ["bundle_discount", "three_withdrawn", "equal_bids_discount"])
def test_a_joint_lie_is_found_only_under_a_joint_threat(name):
    found = audit(PLANTED[name], "operator").counterexample
    assert_real_lie(PLANTED[name], found)
    assert 1 < len(found.at_fault) <= found.stations <= 4
    assert audit(PLANTED[name], budget=0.005, max_stations=3).counterexample is None


@pytest.mark.parametrize(
    ("name", "threat", "family"),
    [
        ("narrow_window", "station", "fine sweeps"),
        ("losing_island", "station", "fine sweeps"),
        ("four_way_tie", "station", "exhaustive"),
        ("tie_at_a_hub", "station", "large markets"),
        ("station_seventeen", "station", "large markets"),
        ("zero_in_large_market", "station", "large markets"),
        ("rare_draw_in_large_market", "station", "draws at size"),
        ("thirteen_stations", "station", "every size"),
        ("large_clique", "station", "extreme shapes"),
        ("cubic_graph", "station", "extreme shapes"),
        ("one_machine_word", "station", "largest markets"),
        ("large_operator", "operator", "large markets"),
    ],
)
def test_each_family_finds_its_kind_of_fault(name, threat, family):
    plan = [
        one for one in make_families(threat, 1, DEFAULT_MAX_STATIONS, None) if one.name == family
    ]
    subject = Subject(load_mechanism(PLANTED[name]), DEFAULT_TOLERANCE)
    faults = Search(subject, plan, seed=0, time_limit=float("inf")).run()
    expected = "feasibility" if name == "one_machine_word" else "strategy-proofness"
    assert [fault.property for fault in faults] == [expected]


@pytest.mark.parametrize(
    ("name", "broken", "shows"),
    [
        ("ties_both_win", "feasibility", lambda c: c.conflicts and all(c.truthful.wins)),
        ("entry_fee", "losers-pay-nothing", lambda c: c.truthful.prices == (0.001,)),
        ("near_miss_fee", "losers-pay-nothing", lambda c: 0.01 in c.truthful.prices),
        ("rebate", "valid-prices", lambda c: c.truthful.prices == (-0.01,)),
        ("nan_price", "valid-prices", lambda c: str(c.truthful.prices) == "(nan,)"),
        ("forced_sale", "individual-rationality", lambda c: c.truthful.bids[0] < 20),
        ("surcharge", "individual-rationality", lambda c: c.truthful.prices == (1.01,)),
        ("global_tie_break", "determinism", lambda c: c.truthful.wins != c.second.wins),
        ("remembers_last_bids", "determinism", lambda c: c.truthful != c.second),
    ],
)
def test_other_properties_are_reported_by_name(name, broken, shows):
    found = audit(PLANTED[name]).counterexample
    assert (found.property, found.gain) == (broken, 0)
    assert found.stations <= 2
    assert shows(found)


def test_state_that_builds_up_over_many_calls_is_found():
    calls = itertools.count()

    def tires(graph, bids, rng):
        return (sound.posted_price if next(calls) < 700 else sound.outbid)(graph, bids, rng)

    assert audit(tires, budget=0.01, max_stations=4).counterexample.property == "determinism"
