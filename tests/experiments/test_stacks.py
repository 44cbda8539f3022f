"""Jobs that are played side by side give the bytes that they give alone."""

from collections import defaultdict

import numpy as np
import pytest

from gospal.agents import Uniform, load_strategy
from gospal.agents.strategies import BUILT_IN as STRATEGIES
from gospal.agents.strategies import Shade
from gospal.experiments import run, tournament
from gospal.experiments.runner.planning.plan import MOST_JOBS, make_plan
from gospal.experiments.runner.playing.worker import play
from gospal.experiments.scenarios.reading import read_scenario
from gospal.mechanisms import InputError, load_mechanism
from gospal.mechanisms.registry import BUILT_IN as RULES

STACKING = [name for name in STRATEGIES if name != "clairvoyant"]
DUEL = {"network": {"kind": "complete", "stations": 2}, "mechanisms": ["gospal"], "frames": 20}
VALUES = [
    {},
    {"idle": 0.3},
    {"kind": "backlog", "idle": 0.1},
    {"kind": "persistent"},
    {"kind": "distribution", "name": "poisson", "parameters": {"mu": 2}},  # full of ties
]


def random_scenario(seed):
    """The seeds take the rules, the strategies and the values in turn, and draw the features."""
    rng, rule = np.random.default_rng(seed), list(RULES)[seed % len(RULES)]
    stations = int(rng.integers(5, 13))
    played = [STACKING[(3 * seed + at) % len(STACKING)] for at in range(3)]
    operators = {"count": int(rng.integers(3, stations))} if seed % 3 == 0 else {}
    if rng.random() < 0.35 and rule != "gospal-removal":
        operators |= {"budget": 30, "budget_frames": 11}
    return {
        "seed": seed,
        "frames": 45,
        "replicates": 3,
        "reruns": 1,
        "probe_frames": 2 if "count" in operators else int(rng.choice([5, 24])),
        "mechanisms": [{"name": rule, "reserve": float(rng.choice([0, 0, 1.5, 7]))}],
        "network": {"kind": "geometric", "stations": stations, "mean_degree": 2.5},
        "channels": int(rng.choice([1, 1, 2, 3])),
        "fixed_groups": bool(rng.random() < 0.2),
        "values": VALUES[seed % len(VALUES)],
        "operators": operators,
        "strategies": [{"name": name} for name in played],
    }


def require_equal_bytes(scenario):
    plan, groups = make_plan(read_scenario(scenario)), defaultdict(list)
    [point] = plan.points
    for job in plan.jobs():
        assert point.stacks(job)
        groups[job.kind].append(job)
    for jobs in groups.values():
        jobs = jobs[:: len(jobs) // 5 or 1]
        alone = [play(point, [job])[0] for job in jobs]
        assert len(set(alone)) > 1
        assert play(point, jobs) == alone
        assert play(point, [jobs[-1], jobs[0]]) == [alone[-1], alone[0]]


@pytest.mark.parametrize("seed", range(2 * len(RULES)))
def test_stacks_of_one_two_and_many_give_equal_bytes(seed):
    require_equal_bytes(random_scenario(seed))


@pytest.mark.parametrize("operators", [{}, {"count": 3}])
def test_so_they_do_for_hedge_once_its_finer_rules_are_in_play(operators):
    keys = {"frames": 400, "replicates": 3, "network": {"stations": 6}, "operators": operators}
    mechanisms = [{"name": "pay-as-bid", "reserve": 9}]
    require_equal_bytes(keys | {"mechanisms": mechanisms, "strategies": [{"name": "hedge"}]})


@pytest.fixture
def stacks(monkeypatch):
    """Those that are played."""
    played = []
    monkeypatch.setattr(
        "gospal.experiments.runner.planning.plan.play",
        lambda *task: played.append(task[1]) or play(*task),
    )
    return played


def test_built_ins_stack_also_when_they_are_given_as_objects(stacks):
    keys = {"mechanisms": [load_mechanism("vcg", reserve=0.2)], "values": Uniform(0, 1)}
    strategies = [Shade(factor=0.5), load_strategy("ucb")]
    run(DUEL | keys | {"strategies": strategies, "reruns": 0}, replicates=7, workers=1)
    assert list(map(len, stacks)) == [7]


class Counting(Shade):
    def bid(self, values):
        assert len(values) <= 2
        return super().bid(values)


def test_a_subclass_plays_alone_and_the_other_games_still_stack(stacks):
    tournament(DUEL | {"strategies": ["shade", Counting]}, replicates=4, workers=1)
    assert sorted(map(len, stacks)) == [1] * 5 * 4 + [4 * 4]


def test_a_rule_that_samples_its_orderings_falls_back_to_single_jobs(stacks):
    keys = {"network": {"kind": "complete", "stations": 4}, "max_orderings": 5}
    results = run(DUEL | keys, replicates=4, workers=1)
    assert results.replicate_markets["sampled_frames"].tolist() == [20] * 4
    assert len(stacks[0]) == 4


def test_an_error_names_its_job_and_the_rest_of_the_stack_is_kept(tmp_path):
    values = {"kind": "distribution", "name": "norm", "parameters": {"loc": 2.7}}
    scenario = DUEL | {"values": values, "replicates": 16, "seed": 1}
    [point] = (plan := make_plan(read_scenario(scenario))).points
    failing = []
    for job in plan.jobs():
        try:
            play(point, [job])
        except InputError:
            failing.append(job.replicate)
    [replicate] = failing
    with pytest.raises(InputError, match=f"Under gospal, replicate {replicate}: .* gave station"):
        run(scenario, tmp_path, workers=1)
    assert len(list(tmp_path.rglob("0-1-*.json"))) >= 14


def test_too_many_jobs_are_refused_before_any_is_listed(tmp_path):
    with pytest.raises(InputError, match=f"2,000,000 jobs, past the limit of {MOST_JOBS:,}"):
        run(DUEL | {"mechanisms": ["gospal", "vcg"]}, tmp_path / "out", replicates=10**6)
    entrants = [{"name": "shade", "factor": at / 40, "label": f"s{at}"} for at in range(30)]
    with pytest.raises(InputError, match="9,610,000 jobs"):
        tournament(DUEL | {"strategies": entrants}, replicates=10_000)
    assert not (tmp_path / "out").exists()


def test_below_the_limit_progress_begins_with_the_first_stack(stacks):
    def progress(done, total):
        assert total == MOST_JOBS
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(DUEL, replicates=MOST_JOBS, workers=1, progress=progress)
    assert len(stacks) == 1
