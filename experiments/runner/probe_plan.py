"""Decide how much of a replicate is probed: from counts alone, so that tables never vary.

Costs are rough, in microseconds. Only their ratios matter.
"""

import math
from typing import NamedTuple

import numpy as np

from ...agents.holdings import Holdings
from ...agents.measurement.best_response import full_budget
from ...agents.measurement.counterfactuals import SMALL_MARKET
from ...mechanisms.graph import ConflictGraph
from ...mechanisms.support.arrays import Floats, Ints
from .sweep_point import SweepPoint

SHARE = 0.15  # of a replicate's cost
# What a short replicate may spend all the same: with only lone stations, and with joint lies.
LEAST_COST, LEAST_JOINT_COST = 10_000, 25_000
FEWEST_FRAMES, FEW_FRAMES, MOST_FRAMES = 2, 10, 1000
FEW_BIDDERS, MOST_BIDDERS = 8, 100
LEAST_BUDGET, MOST_BUDGET = 40, 300
_LONE_ROWS = 40
_LEARNERS_ROWS = 12


class ProbePlan(NamedTuple):
    frames: int
    bidders: Ints
    weights: Floats  # how many bidders each stands for
    budget: int


def plan_probe(
    point: SweepPoint,
    everyone: Holdings,
    strategies: Ints,
    is_plugin: bool,
    rng: np.random.Generator,
) -> ProbePlan:
    # A few large operators among many small ones must not be missed, nor a strategy.
    strata = np.unique(strategies * 64 + np.frexp(everyone.sizes)[1], return_inverse=True)[1]
    if point.probe_frames is not None:
        return ProbePlan(point.probe_frames, *_sample(strata, MOST_BIDDERS, rng), MOST_BUDGET)
    clearing = _clearing_cost(everyone.graph, point.limits.max_orderings, is_plugin)
    frame = 40 + 0.3 * everyone.graph.size
    frame += clearing * _clearings_in_frame(point, everyone.sizes, strategies, is_plugin)
    allowance = max(
        SHARE * point.frames * frame, LEAST_COST if everyone.all_lone else LEAST_JOINT_COST
    )

    def frames_for(bidders: Ints, budget: int) -> float:
        joint = 1500 + 1.5 * budget * (1.5 * clearing + 20)
        costs = np.where(everyone.sizes[bidders] == 1, _LONE_ROWS * clearing, joint)
        return allowance / (50 + costs.sum())

    # First come a few bidders, then a few frames, then more bidders, a deeper search, more frames.
    searches = len(strata) * frames_for(np.arange(len(strata)), LEAST_BUDGET)
    count = max(searches / FEW_FRAMES, min(FEW_BIDDERS, searches / FEWEST_FRAMES))
    bidders, weights = _sample(strata, int(min(count, MOST_BIDDERS)), rng)
    budgets = range(MOST_BUDGET, LEAST_BUDGET, -20)
    enough = min(2 * FEW_FRAMES, point.frames)
    budget = next((one for one in budgets if frames_for(bidders, one) >= enough), LEAST_BUDGET)
    # Earlier frames would describe a learner that has not learnt yet.
    most = min(MOST_FRAMES, max(point.frames // 10, 2 * FEW_FRAMES), point.frames)
    frames = min(max(int(frames_for(bidders, budget)), FEWEST_FRAMES), most)
    return ProbePlan(frames, bidders, weights, budget)


def _sample(strata: Ints, count: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """About `count` bidders, evenly from all strata, and at least one from each."""
    sizes, order = np.bincount(strata), np.lexsort((rng.random(len(strata)), strata))
    ranks = np.arange(len(strata)) - (np.cumsum(sizes) - sizes)[strata[order]]
    chosen = np.sort(order[np.argsort(ranks, kind="stable")[: max(count, len(sizes))]])
    return chosen, (sizes / np.bincount(strata[chosen]))[strata[chosen]]


def _clearing_cost(graph: ConflictGraph, max_orderings: int, is_plugin: bool) -> float:
    """On the high side, which leaves the probe fewer clearings for the rest of a frame's cost."""
    groups = int(graph.degrees.max(initial=0)) + 1
    orderings = min(math.factorial(min(groups, 10)), max_orderings)
    ranges = (graph.size + len(graph.edges)) * groups * orderings / 64_000
    return 1 + 0.1 * graph.size + ranges + 500 * is_plugin


def _clearings_in_frame(point: SweepPoint, sizes: Ints, strategies: Ints, is_plugin: bool) -> float:
    """The draw counts as one, for a built-in mechanism."""
    count, anyone_lies = 2.0 - is_plugin, False
    exact = point.counterfactuals == "exact" or (
        point.counterfactuals == "auto" and len(point.stations) <= SMALL_MARKET
    )
    for number, one in enumerate(point.strategies):
        own = sizes[strategies == number]
        if one.source.given != "truthful" and len(own):
            anyone_lies, recleared = True, len(own) if is_plugin else (own > 1).sum()
            count += len(own) if exact else recleared
            if one.source.given == "clairvoyant":
                budget = one.source.parameters.get("budget")
                count += sum(
                    full_budget(size) if budget is None else budget for size in own[own > 1]
                )
            count += recleared * _LEARNERS_ROWS * (one.sees != "outcome")
    return count + anyone_lies
