"""The PettingZoo environment is the Market, seen from outside."""

import importlib
import pickle
import runpy
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

pytest.importorskip("pettingzoo", reason="the extra rl is not installed")

from pettingzoo.test import parallel_api_test, parallel_seed_test

from gospal.agents import Market, Recorded, load_strategy, load_values
from gospal.agents.environment import parallel_env
from gospal.mechanisms import InputError

GRAPH = nx.Graph([(1, 2), (2, 3), (3, 4), (3, 5), (5, 6)])
OWNERS = {2: "North", 4: "North", 3: "South"}
OPPONENTS = {"South": "hedge", 1: "clairvoyant", 5: "random"}  # which leaves North and 6


def make(mechanism="gospal", **options):
    return parallel_env(GRAPH, mechanism, OPPONENTS, operators=OWNERS, **{"frames": 30} | options)


def episode(env, factor, seed=None):
    seen, _ = env.reset(seed=seed)
    frames = []
    while env.agents:
        following, rewards, _, _, infos = env.step({one: factor + 0 * seen[one] for one in seen})
        frames.append({one: (seen[one].tolist(), rewards[one], infos[one]["gain"]) for one in seen})
        seen = following
    return frames


@pytest.mark.filterwarnings("error")
def test_pettingzoos_own_tests():
    parallel_api_test(make(), num_cycles=40)
    parallel_seed_test(make, num_cycles=40)


@pytest.mark.parametrize(("mechanism", "factor"), [("gospal", 1), ("gospal", 50), ("vcg", 0.7)])
def test_an_episode_is_the_market_with_that_seed(mechanism, factor):
    same = "truthful" if factor == 1 else load_strategy("shade", factor=factor)
    market = Market(
        GRAPH, mechanism, OPPONENTS | {"North": same, 6: same}, operators=OWNERS, seed=7
    )
    agents, expected = [one for one in market.agents if one.name not in OPPONENTS], []
    for _ in range(30):
        market.step()
        expected.append({one.name: (one.values.tolist(), one.utility, one.gain) for one in agents})
    assert episode(make(mechanism), factor, seed=7) == expected
    assert episode(make(mechanism, rng=7), factor) == expected


def test_unseeded_episodes_differ_and_follow_from_the_last_seed():
    env = make(frames=2)
    first = [episode(env, 1, seed=3), episode(env, 1), episode(env, 1)]
    assert first[0] != first[1] != first[2] != first[0]
    assert [episode(env, 1, seed=3), episode(env, 1), episode(env, 1)] == first


def test_only_the_user_bounds_the_factors():
    assert make().action_space("North").contains(np.array([0, 1e9]))
    assert make(max_factor=20).action_space("North").high.tolist() == [20, 20]


def test_a_ring_is_one_agent_and_a_recording_is_played_to_its_end():
    recorded = Recorded([[5, 7, 8, 9, 6, 9]] * 3)
    env = parallel_env(GRAPH, "vcg", rings={"Ring": [2, 4]}, values=recorded)
    assert env.stations["Ring"] == (2, 4)
    assert [frame["Ring"] for frame in episode(env, 1)] == [([7, 9], 16 - 5 - 6, 0)] * 3
    with pytest.raises(InputError, match="reset"):
        env.step({})


@pytest.mark.parametrize("action", [[1], [1, -0.1], [1, np.nan], [1, np.inf], "high", None])
def test_a_bad_action_is_named_and_loses_no_frame(action):
    env = make(seed=0)
    env.reset()
    with pytest.raises(InputError, match="action of 'North'"):
        env.step({"North": action, 6: [1]})
    assert env.step({"North": [1, 1], 6: 1})[1]["North"] == episode(make(seed=0), 1)[0]["North"][1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"strategies": "hedge"}, "none is left"),
        ({"frames": 0}, "frames is 0"),
        ({"frames": 2, "values": Recorded([[1] * 6])}, "end after 1"),
        ({"max_factor": 0}, "max_factor is 0"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        parallel_env(GRAPH, **arguments)


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pettingzoo", None)
    monkeypatch.delitem(sys.modules, "gospal.agents.environment")
    with pytest.raises(ImportError, match=r'pip install "\.\[rl\]"'):
        importlib.import_module("gospal.agents.environment")


def test_the_examples_learner_finds_the_lie_that_pays():
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples/outside_learner.py"))
    env = example["north_among_truthful_rivals"]("pay-as-bid", [4], frames=30)
    factors = example["train"](env, np.random.default_rng(1), generations=4)
    assert factors[0] < 1 and example["play"](env, factors, seed=99)[1].mean() > 1


@pytest.mark.parametrize(("options", "alike"), [({}, False), ({"seed": 0}, True)])
def test_copies_meet_different_values_unless_they_were_given_a_seed(options, alike):
    stored = pickle.dumps(make(**options))
    first, second = (pickle.loads(stored).reset()[0]["North"] for _ in range(2))
    assert (first == second).all() == alike


def test_state_infos_and_rendering():
    env = make(render_mode="ansi")
    seen, infos = env.reset(seed=1)
    assert env.state_space.contains(env.state())
    assert env.state()[[1, 3]].tolist() == seen["North"].tolist()
    *_, later = env.step({"North": [1, 1], 6: [1]})
    for agent, info in infos.items():
        shapes = {key: np.shape(one) for key, one in later[agent].items()}
        assert {key: np.shape(one) for key, one in info.items()} == shapes
    assert str(env.market.winners) in env.render()


def test_a_float32_action_at_the_bound_is_the_bound():
    env = make(max_factor=1.1)
    seen, _ = env.reset(seed=1)
    *_, infos = env.step({"North": np.float32([1.1, 1.1]), 6: [1]})
    assert infos["North"]["bids"].tolist() == (1.1 * seen["North"]).tolist()


def test_scaled_recorded_values_end_the_episode():
    values = load_values(Recorded([[1] * 6] * 3), scale={"North": 2})
    assert len(episode(make(values=values, frames=None), 1)) == 3


def test_an_episode_terminates_for_an_agent_with_a_budget_and_is_cut_short_for_the_rest():
    env = make(budget={"North": 100}, frames=2)
    env.reset(seed=1)
    ends = [env.step({"North": [1, 1], 6: [1]})[2:4] for _ in range(2)]
    assert ends[0] == ({"North": False, 6: False},) * 2
    assert ends[1] == ({"North": True, 6: False}, {"North": False, 6: True})


def test_an_agent_observes_its_budget_and_the_frames_that_it_must_last():
    env = make("pay-as-bid", budget={"North": 100})
    seen, _ = env.reset(seed=1)
    assert (seen["North"][2:].tolist(), len(seen[6])) == ([100, 30], 1)
    seen, *_, infos = env.step({"North": [3, 3], 6: [1]})
    assert seen["North"][2:].tolist() == [100 - infos["North"]["prices"].sum(), 29] != [100, 29]
    assert env.observation_space("North").contains(seen["North"])
