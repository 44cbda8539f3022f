"""Gains over a whole run: play a replicate again, with one bidder's strategy swapped."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...agents.streams import Stream
from ...mechanisms.support.arrays import Floats
from ..results.statistics import difference
from .sweep_point import RUN_FACTORS, Job, SweepPoint

_ALL_SEARCHED = 3  # a strategy with at most this many candidates has each of them searched


class Chosen(NamedTuple):
    """The bidders of one strategy that a replicate reruns, by number."""

    for_gain: list[int]
    for_factors: list[int]
    is_everyone: bool  # whether `for_factors` are all who could be chosen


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
    chosen = []
    for number, one in enumerate(point.strategies):
        link, count = carried_over(point, job.mechanism, number), point.settings.reruns
        if count == "auto":
            count = int(link == "state" or (link == "rivals" and one.is_singled_out))
        own = order[strategies[order] == number].tolist()
        # Where only some have a budget, the others would dilute what those could gain.
        candidates = [bidder for bidder in own if point.has_budget(names[bidder])] or own
        is_everyone = len(candidates) <= _ALL_SEARCHED
        searched = candidates if is_everyone else candidates[:count]
        if link != "state" or not count or point.settings.replicates == 1:
            searched = []
        chosen.append(Chosen([] if one.is_truthful else own[:count], searched, is_everyone))
    return chosen


def rerun_jobs(point: SweepPoint, job: Job) -> list[Job]:
    jobs = []
    for one, chosen in zip(point.strategies, chosen_in(point, job), strict=True):
        if not one.is_truthful:
            jobs += [
                _swapped(point, job, bidder, 1) for bidder in chosen.for_gain + chosen.for_factors
            ]
        jobs += [
            _swapped(point, job, bidder, f) for bidder in chosen.for_factors for f in RUN_FACTORS
        ]
    return list(dict.fromkeys(jobs))


def _swapped(point: SweepPoint, job: Job, bidder: int, factor: float) -> Job:
    return job._replace(swaps=((bidder, point.number_of_factor(factor)),))


def whole_run_measures(point: SweepPoint, first: Job, load: Callable[[Job], Any]) -> list[Any]:
    """For each replicate and strategy, the columns of `columns.WHOLE_RUN`."""
    replicates = range(point.settings.replicates)
    measures = [[dict[str, float]() for _ in point.strategies] for _ in replicates]
    # By strategy, and by bidder where all are searched: each replicate with its factors' gains.
    searches: Any = [defaultdict(list) for _ in point.strategies]
    for replicate in replicates:
        job = first._replace(replicate=replicate)
        played = load(job)

        def utility(bidder: int, factor: float, job: Job = job) -> float:
            [found] = load(_swapped(point, job, bidder, factor))["utilities"]
            return found

        for number, (one, chosen) in enumerate(
            zip(point.strategies, chosen_in(point, job), strict=True)
        ):
            gain = 0.0 if one.is_truthful else np.nan
            if chosen.for_gain:
                pairs = [(played["utilities"][at], utility(at, 1)) for at in chosen.for_gain]
                gain = float(difference(*np.transpose(pairs)).mean())
            elif carried_over(point, job.mechanism, number) == "nothing" and not played["linked"]:
                gain = played["strategies"][number]["gain"]
            measures[replicate][number]["run_gain"] = gain
            for bidder in chosen.for_factors:
                truth = played["utilities"][bidder] if one.is_truthful else utility(bidder, 1)
                gains = difference(np.array([utility(bidder, one) for one in RUN_FACTORS]), truth)
                searches[number][bidder if chosen.is_everyone else None].append((replicate, gains))
    for number, by_bidder in enumerate(searches):
        scored = [found for one in by_bidder.values() for found in _cross_validated(one)]
        for replicate in replicates:
            own = [(gain, factor) for at, gain, factor in scored if at == replicate]
            gain, factor = np.mean(own, axis=0).tolist() if own else (np.nan, np.nan)
            measures[replicate][number] |= {"run_exploitability": gain, "run_factor": factor}
    return measures


def _cross_validated(tried: list[tuple[int, Floats]]) -> list[tuple[int, float, float]]:
    """Each replicate's gain, and factor, by the choice that was best in the other half of them."""
    factors, scored = (1, *RUN_FACTORS), []
    replicates = np.array([replicate for replicate, _ in tried])
    gains = np.array([[0, *gains] for _, gains in tried])
    halves = np.unique(replicates, return_inverse=True)[1] % 2
    best = [gains[halves != half].sum(axis=0).argmax() for half in (0, 1)]
    for replicate, own, half in zip(replicates.tolist(), gains, halves, strict=True):
        scored.append((replicate, own[best[half]], factors[best[half]]))
    return scored
