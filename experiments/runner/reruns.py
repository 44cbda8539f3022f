"""Gains over a whole run: play a replicate again, with one bidder's strategy swapped."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...agents.core.streams import Stream
from ..results.judging.statistics import difference
from .planning.sweep_point import RUN_FACTORS, Job, SweepPoint

_MOST_BY_NAME = 4  # of a strategy's bidders are each searched. The rest are sampled
_FACTORS = (1, *RUN_FACTORS)


class Chosen(NamedTuple):
    """The bidders of one strategy that a replicate reruns, by number."""

    for_gain: list[int]
    # By seat, which means the same in every replicate: a name, or whether a sample has budgets.
    for_factors: dict[str | bool, list[int]]


def carried_over(point: SweepPoint, mechanism: str | None, strategy: int) -> str:
    """What links the frames for one who plays that strategy: "state", "rivals" or "nothing"."""
    if mechanism in point.linked:
        return "state"
    reacting = sum(one.size for one in point.strategies if one.reacts)
    if point.strategies[strategy].reacts:
        reacting -= 1
    return "rivals" if reacting else "nothing"


def chosen_in(point: SweepPoint, job: Job) -> list[Chosen]:
    """For each strategy. The same bidders are rerun under every mechanism."""
    names = point.bidders_in(job.replicate)
    strategies = point.strategies_in(job.replicate, names)
    order = point.rng(job.replicate, Stream.RERUNS).permutation(len(names))
    unnamed, chosen = sum(one.drawn for one in point.strategies), []
    for number, one in enumerate(point.strategies):
        link, count = carried_over(point, job.mechanism, number), point.settings.reruns
        if count == "auto":
            count = int(link == "state" or (link == "rivals" and one.is_singled_out))
        own, seats = order[strategies[order] == number].tolist(), defaultdict[Any, list](list)
        if link == "state" and count and point.settings.replicates > 1:
            # A mean over unlike bidders could hide one that gains, so they are kept apart.
            by_name = [names[at] for at in own] if one.drawn in (0, unnamed) else []
            if len(by_name) > _MOST_BY_NAME:
                by_name = sorted(point.named_bidders.intersection(by_name))[:_MOST_BY_NAME]
            for at in own:
                seats[names[at] if names[at] in by_name else point.has_budget(names[at])].append(at)
        samples = {seat: bidders[:count] for seat, bidders in seats.items()}
        chosen.append(Chosen([] if one.is_truthful else own[:count], samples))
    return chosen


def rerun_jobs(point: SweepPoint, job: Job) -> list[Job]:
    jobs = []
    for one, chosen in zip(point.strategies, chosen_in(point, job), strict=True):
        jobs += [_swapped(point, job, bidder, 1) for bidder in chosen.for_gain]
        factors = RUN_FACTORS if one.is_truthful else _FACTORS
        for bidders in chosen.for_factors.values():
            jobs += [_swapped(point, job, at, factor) for at in bidders for factor in factors]
    return list(dict.fromkeys(jobs))


def _swapped(point: SweepPoint, job: Job, bidder: int, factor: float) -> Job:
    return job._replace(swaps=((bidder, point.number_of_factor(factor)),))


def whole_run_measures(point: SweepPoint, first: Job, load: Callable[[Job], Any]) -> list[Any]:
    """For each replicate and strategy, the columns of `columns.WHOLE_RUN`."""
    measures: list[Any] = []
    # For each strategy, by seat and factor: the gain in each replicate that tried it.
    tried: list[Any] = [defaultdict(dict) for _ in point.strategies]
    for replicate in range(point.settings.replicates):
        job = first._replace(replicate=replicate)
        played = load(job)

        def utilities(bidders: list[int], factor: float, job: Job = job) -> Any:
            return np.ravel([load(_swapped(point, job, at, factor))["utilities"] for at in bidders])

        measures.append([])
        for number, chosen in enumerate(chosen_in(point, job)):
            is_truthful = point.strategies[number].is_truthful
            actual = np.array(played["utilities"])
            gains = difference(actual[chosen.for_gain], utilities(chosen.for_gain, 1))
            gain = 0.0 if is_truthful else np.nan
            if len(gains):
                gain = gains.mean()
            elif carried_over(point, job.mechanism, number) == "nothing" and not played["linked"]:
                gain = played["strategies"][number]["gain"]
            counts = {"reruns": len(gains), "gaining_reruns": (gains > 0).sum()}
            measures[-1].append({"run_gain": gain, **counts})
            for seat, bidders in chosen.for_factors.items():
                truth = actual[bidders] if is_truthful else utilities(bidders, 1)
                for factor in _FACTORS:
                    found = truth if factor == 1 else utilities(bidders, factor)
                    tried[number][seat, factor][replicate] = difference(found, truth).mean()
    for number, own in enumerate(tried):
        # A choice is scored only in the half of the replicates that did not make it.
        for_even, for_odd, overall = (_best(own, halves) for halves in ([1], [0], [0, 1]))
        for replicate, rows in enumerate(measures):
            scores = own.get(for_odd if replicate % 2 else for_even, {})
            rows[number]["run_exploitability"] = scores.get(replicate, np.nan)
            rows[number]["run_factor"] = overall[1] if overall else np.nan
    return measures


def _best(tried: dict[Any, dict[int, float]], halves: list[int]) -> Any:
    """The seat and factor of the highest mean gain, in the even (0) or odd (1) replicates."""
    means = {
        choice: np.mean(found)
        for choice, gains in tried.items()
        if (found := [gain for replicate, gain in gains.items() if replicate % 2 in halves])
    }
    return max(means, key=means.__getitem__, default=None)
