"""A strategy gets what it declares and no more, and its faults stop the run."""

import contextlib
import sys

import networkx as nx
import numpy as np
import pytest
from agents.recording import LEARNERS
from mesa import Agent, Model

from gospal.agents import Market, Strategy
from gospal.agents.strategies import BUILT_IN
from gospal.mechanisms import RunError

GRAPH = nx.path_graph("abcd")
OWNERS = {"a": "North", "c": "North"}
LEVELS = ["outcome", "counterfactual", "past-bids", "current-bids"]


def shown_to(level):
    shown = []

    class Spy(Strategy):
        sees = level

        def bid(self, view):
            shown.append(view)
            return 0.9 * view.values

        def learn(self, feedback):
            shown.append(feedback)

    # The rivals shade, so that their bids are not their values.
    strategies = {"North": Spy, "b": "shade", "d": "shade"}
    market = Market(GRAPH, "gospal", strategies, operators=OWNERS, seed=987654321)
    market.step()
    return market, *shown


def reachable(thing, depth=4):
    """Whatever public attributes and items lead to."""
    yield thing
    if isinstance(thing, np.ndarray):
        yield from thing.ravel().tolist()
        yield from reachable(thing.base, depth)
    elif isinstance(thing, tuple | list | dict):
        for item in thing.values() if isinstance(thing, dict) else thing:
            yield from reachable(item, depth)
    elif depth and not isinstance(thing, str | bytes | int | float | None):
        for name in dir(thing):
            if not name.startswith("_") and name not in ("cffi", "ctypes"):
                with contextlib.suppress(AttributeError):
                    yield from reachable(getattr(thing, name), depth - 1)


@pytest.mark.parametrize("level", LEVELS)
def test_each_level_opens_its_own_and_those_before(level):
    _, view, feedback = shown_to(level)
    doors = [
        ("counterfactual", lambda: feedback.utility_if([1, 2])),
        ("counterfactual", lambda: feedback.outcome_if([1, 2]).wins),
        ("past-bids", lambda: feedback.all_bids),
        ("current-bids", lambda: view.rival_bids[[1, 3]]),
        ("current-bids", lambda: view.utility_if([1, 2])),
    ]
    for needed, door in doors:
        if LEVELS.index(level) >= LEVELS.index(needed):
            assert np.isfinite(door()).all()
        else:
            with pytest.raises(AttributeError, match=f'sees = "{needed}"'):
                door()


@pytest.mark.parametrize("level", LEVELS)
def test_nothing_public_leads_to_the_model_the_seed_or_a_rivals_values(level):
    market, view, feedback = shown_to(level)
    tried = feedback.outcome_if([1, 2]) if level != "outcome" else None
    found = list(reachable([view, feedback, tried]))
    numbers = {thing for thing in found if isinstance(thing, int | float)}
    north, *rivals = market.agents
    assert set(north.values) <= numbers
    assert not any(isinstance(thing, Model | Agent) for thing in found)
    assert numbers.isdisjoint([987654321, *(rival.values[0] for rival in rivals)])
    assert (rivals[0].bids[0] in numbers) == (level in ("past-bids", "current-bids"))


def test_what_is_shown_is_true_read_only_and_stays_so():
    market, view, feedback = shown_to("current-bids")
    north, b, d = market.agents
    bids = [north.bids[0], b.bids[0], north.bids[1], d.bids[0]]
    utility, truthful = north.utility, north.truthful_utility
    market.step()
    assert (view.frame, view.operator, view.stations) == (0, "North", ("a", "c"))
    np.testing.assert_array_equal(view.rival_bids, [np.nan, bids[1], np.nan, bids[3]])
    assert feedback.all_bids.tolist() == bids
    assert feedback.utility == utility
    for shown in view, feedback:
        assert shown.utility_if([feedback.bids, view.values]) == pytest.approx([utility, truthful])
        with pytest.raises(AttributeError):
            shown.values = 0
    arrays = [thing for thing in reachable([view, feedback], 1) if isinstance(thing, np.ndarray)]
    assert len(arrays) == 7
    for array in arrays:
        with pytest.raises(ValueError, match="WRITEABLE"):
            array.flags.writeable = True


@pytest.mark.parametrize("name", LEARNERS)
def test_a_built_in_learner_gets_its_own_data_and_replays_only_as_declared(monkeypatch, name):
    given = []
    monkeypatch.setattr(BUILT_IN[name], "learn", lambda self, feedback: given.append(feedback))
    market = Market(GRAPH, "gospal", {"North": name, "b": "shade", "d": "shade"}, operators=OWNERS)
    market.step()
    (feedback,), (north, *rivals) = given, market.agents
    assert feedback.utilities.tolist() == [north.utility]
    assert feedback.values.tolist() == north.values.tolist()
    if BUILT_IN[name].sees == "outcome":
        with pytest.raises(AttributeError, match='sees = "counterfactual"'):
            feedback.outcome_if([1, 2])
    if BUILT_IN[name].sees != "past-bids":
        numbers = {thing for thing in reachable(feedback) if isinstance(thing, float)}
        assert numbers.isdisjoint(rival.values[0] for rival in rivals)


@pytest.mark.parametrize("level", ["outcome", "current-bids"])
@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda view: [1, np.nan], "bid nan for station 'c'"),
        (lambda view: [-1, 1], "bid -1.0 for station 'a'"),
        (lambda view: [np.inf, 1], "bid inf"),
        (lambda view: 3.0, r"shape \(\)"),
        (lambda view: [[1, 2]], r"shape \(1, 2\)"),
        (lambda view: None, "None, which is no array"),
        (lambda view: ["1", "2"], "no array of numbers"),
        (lambda view: 1 / 0, r"ZeroDivisionError at .*test_information.py, line \d+"),
        (lambda view: sys.exit(0), "SystemExit"),
        (lambda view: view.values.fill(0), "read-only"),
    ],
)
def test_a_fault_names_strategy_operator_and_frame(level, fault, words):
    class Faulty(Strategy):
        sees = level

        def bid(self, view):
            return fault(view) if view.frame == 2 else view.values

    market = Market(GRAPH, "gospal", {"North": Faulty}, operators=OWNERS)
    with pytest.raises(RunError, match=f"^Strategy Faulty, operator 'North', frame 2: .*{words}"):
        for _ in range(3):
            market.step()


@pytest.mark.parametrize(("bids", "words"), [([1], "shape"), ([1, -2], "-2.0 was tried")])
def test_trying_bad_bids_is_the_strategys_fault(bids, words):
    class Curious(Strategy):
        sees = "counterfactual"

        def bid(self, view):
            return view.values

        def learn(self, feedback):
            feedback.utility_if(bids)

    with pytest.raises(RunError, match=f"Curious, operator 'North', frame 0: .*{words}"):
        Market(GRAPH, "gospal", {"North": Curious}, operators=OWNERS).step()
