"""Gains over a whole run: play a replicate again, with one bidder's strategy swapped."""

from collections import defaultdict
from collections.abc import Callable
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ...agents.core.streams import Stream
from ..results.judging.statistics import difference
from .planning.sweep_point import RUN_FACTORS, Job, SweepPoint

_MOST_BY_NAME = 4  # of a strategy's bidders are each searched. The rest are sampled
_CHEAP_STACK = 10  # copies
_CONTROLS = 3  # replicates, in which a rerun with a plugin is played twice
_FACTORS = (1, *RUN_FACTORS)
# A seat means the same in every replicate: a name, or whether a sample has budgets.
Seat = str | bool
Tried = dict[tuple[Seat, float], dict[int, float]]  # by seat and factor, each replicate's gain


class Chosen(NamedTuple):
    """The bidders of one strategy that a replicate reruns, by number."""

    for_gain: list[int]
    for_factors: dict[Seat, list[int]]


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
            is_wanted = one.is_singled_out or _are_cheap(point, job.mechanism)
            count = int(link == "state" or (link == "rivals" and is_wanted))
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


def _are_cheap(point: SweepPoint, mechanism: str | None) -> bool:
    """Whether enough reruns can be played side by side. No plugin's can."""
    stacks = mechanism in point.stackable and all(one.most_stacked for one in point.strategies)
    return stacks and point.most_copies >= _CHEAP_STACK


def rerun_jobs(point: SweepPoint, job: Job) -> list[Job]:
    jobs = []
    for number, chosen in enumerate(chosen_in(point, job)):
        jobs += [_swapped(point, job, bidder, 1) for bidder in chosen.for_gain]
        factors = RUN_FACTORS if point.strategies[number].is_truthful else _FACTORS
        for bidders in chosen.for_factors.values():
            jobs += [_swapped(point, job, at, factor) for at in bidders for factor in factors]
        jobs += _control(point, job, number, chosen)
    return list(dict.fromkeys(jobs))


def _swapped(point: SweepPoint, job: Job, bidder: int, factor: float) -> Job:
    return job._replace(swaps=((bidder, point.number_of_factor(factor)),))


def _control(point: SweepPoint, job: Job, strategy: int, chosen: Chosen) -> list[Job]:
    """One of a strategy's reruns and its twin, if a plugin is left in that rerun. Else nothing.

    The two differ only if the plugin has random numbers of its own, which would pass for gains.
    """
    assert job.mechanism
    bidders = [*chosen.for_gain, *chain(*chosen.for_factors.values())]
    sources = [point.mechanisms[job.mechanism], point.values_source]
    sources += [
        one.source for at, one in enumerate(point.strategies) if one.size > (at == strategy)
    ]
    if job.replicate >= _CONTROLS or not bidders or not any(one.digest for one in sources):
        return []
    rerun = _swapped(point, job, bidders[0], 1 if chosen.for_gain else RUN_FACTORS[0])
    return [rerun, rerun._replace(swaps=rerun.swaps * 2)]  # the same swap twice is another job


def whole_run_measures(
    point: SweepPoint, first: Job, load: Callable[[Job], Any]
) -> tuple[list[list[dict[str, Any]]], list[str]]:
    """For each replicate and strategy, the columns of `columns.WHOLE_RUN`.

    Also for each strategy, the name of the operator whose factor was scored, if it was one.
    """
    measures: list[list[dict[str, Any]]] = []
    tried: list[Tried] = [defaultdict(dict) for _ in point.strategies]
    for replicate in range(point.settings.replicates):
        job = first._replace(replicate=replicate)
        played = load(job)

        def utilities(bidders: list[int], factor: float, job: Job = job) -> Any:
            return np.ravel([load(_swapped(point, job, at, factor))["utilities"] for at in bidders])

        measures.append([])
        for number, chosen in enumerate(chosen_in(point, job)):
            is_truthful, own = point.strategies[number].is_truthful, played["strategies"][number]
            actual = np.array(played["utilities"])
            gains = difference(actual[chosen.for_gain], utilities(chosen.for_gain, 1))
            gain = 0.0 if is_truthful else np.nan
            if len(gains):
                gain = gains.mean()
            elif carried_over(point, job.mechanism, number) == "nothing" and not played["linked"]:
                gain = own["gain"]
            gaining_factors = 0
            for seat, bidders in chosen.for_factors.items():
                truth = actual[bidders] if is_truthful else utilities(bidders, 1)
                for factor in _FACTORS:
                    found = difference(truth if factor == 1 else utilities(bidders, factor), truth)
                    tried[number][seat, factor][replicate] = found.mean()
                    gaining_factors += (found > 0).sum()
            twins = map(load, _control(point, job, number, chosen))
            outcomes = [[one["utilities"][0], one["welfare"], one["revenue"]] for one in twins]
            measures[-1].append(
                {
                    "run_gain": gain,
                    "reruns": len(gains),
                    "gaining_reruns": (gains > 0).sum(),
                    "run_gain_percent": 100 * gain / (own["mean_value"] or np.nan),
                    "gaining_factors": gaining_factors,
                    "unrepeatable_reruns": int(
                        bool(outcomes) and difference(*np.array(outcomes)).any()
                    ),
                }
            )
    seats = []
    for number, own in enumerate(tried):
        seat, factor, scores = best_factor(own, len(measures))
        seats.append(seat if isinstance(seat, str) else "")
        for replicate, rows in enumerate(measures):
            rows[number]["run_exploitability"] = scores.get(replicate, np.nan)
            rows[number]["run_factor"] = factor
            rows[number]["run_factor_at_edge"] = int(factor in (min(_FACTORS), max(_FACTORS)))
    return measures, seats


def best_factor(tried: Tried, replicates: int) -> tuple[Seat, float, dict[int, float]]:
    """The seat and factor that gain most in the first half of the replicates, and their gains in
    the second half. Those did not make the choice, so luck in it does not count as gain.
    """
    half = replicates // 2
    means = {
        choice: np.mean(early)
        for choice, gains in tried.items()
        if (early := [gain for replicate, gain in gains.items() if replicate < half])
    }
    if not means:
        return "", np.nan, {}
    best = max(means, key=means.__getitem__)
    return *best, {replicate: gain for replicate, gain in tried[best].items() if replicate >= half}
