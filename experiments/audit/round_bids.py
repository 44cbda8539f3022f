"""Rounder numbers for a fault's bids, to be tried in turn."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from functools import lru_cache

import numpy as np

from ...mechanisms.support.arrays import Floats
from .cases import STRATEGY_PROOFNESS, Fault

_FEW = 8
_FRESH_STARTS = 40
_ONE_BY_ONE_UP_TO = 60


@lru_cache(maxsize=4096)
def _cost(number: float) -> float:
    """Mostly the count of digits to read. Among equals, the number nearer to 1 is simpler."""
    if number == 0:
        return 1.5
    digits = len(np.format_float_scientific(number, trim="-").split("e")[0].replace(".", ""))
    return digits + 0.2 * abs(math.log10(number)) + (0.5 if number % 1 else 0)


def awkwardness(fault: Fault) -> float:
    values = fault.instance.values
    numbers = values.tolist()
    if fault.other_bids is not None:
        numbers += fault.other_bids[fault.other_bids != values].tolist()
    # A tie makes the outcome hang on the draw, which a reader cannot check by hand.
    ties = len(numbers) - len(set(numbers)) if len(values) <= _FEW else 0
    penalty = 0.8 * ties
    for station in fault.stations[:_FEW]:
        rivals = values[fault.instance.neighbours(station)]
        penalty += (values[station] == 0) + 8 * (values[station] in rivals)
    return round(sum(map(_cost, numbers)) + penalty, 9)


def rounder_faults(fault: Fault, reserve: float) -> Iterator[Fault]:
    """Candidates: all numbers changed at once, then equal numbers together, then each alone."""
    values, other = fault.instance.values, fault.other_bids
    numbers = np.unique(values if other is None else np.concatenate([values, other]))
    positive = numbers[numbers > 0]

    def mapped(change: Callable[[float], float]) -> Fault:
        def apply(bids: Floats) -> Floats:
            return np.array([change(bid) if bid else 0.0 for bid in bids.tolist()])

        changed = fault.with_instance(values=apply(values))
        return changed if other is None else replace(changed, other_bids=apply(other))

    if len(positive):
        ranks = {number: rank for rank, number in enumerate(positive.tolist(), start=1)}
        if len(values) > _FEW:
            yield _with_bystanders_at(fault, 1.0)
            yield _with_bystanders_at(fault, 0.0)
        yield mapped(lambda number: float(ranks[number]))
        if reserve:
            below = int((positive <= reserve).sum())
            yield mapped(lambda number: max(math.floor(reserve) + ranks[number] - below, 0.0) * 1.0)
        for shift in dict.fromkeys(-math.floor(math.log10(end)) for end in positive[[-1, 0]]):
            for digits in (1, 2, 3, 17):
                yield mapped(lambda x: float(f"{x * 10.0**shift:.{digits}g}"))  # noqa: B023
        for digits in (1, 2, 3, 4, 6, 9):
            yield mapped(lambda x: float(f"{x:.{digits}g}"))  # noqa: B023
    if len(positive) > _ONE_BY_ONE_UP_TO:
        return
    for number in sorted(positive.tolist(), key=_cost, reverse=True):
        for rounder in _rounder(number):
            yield mapped(lambda x: rounder if x == number else x)  # noqa: B023
    for station in range(min(len(values), _ONE_BY_ONE_UP_TO)):
        yield from _one_station(fault, station)


def whole_number_faults(fault: Fault, reserve: float, rng: np.random.Generator) -> Iterator[Fault]:
    """Fresh starts from small whole numbers, for where rounding one at a time gets stuck."""
    values, other = fault.instance.values, fault.other_bids
    if len(values) <= _FEW and (values % 1).any():
        for _ in range(_FRESH_STARTS):
            fresh = rng.permutation(9)[: len(values)] + 1.0 + math.floor(reserve)
            bids = None if other is None else np.where(other == values, fresh, np.ceil(other))
            yield replace(fault.with_instance(values=fresh), other_bids=bids)


def _with_bystanders_at(fault: Fault, bid: float) -> Fault:
    """Level the bids of all who are neither at fault nor next to a station that is."""
    far = np.ones(fault.instance.graph.size, dtype=bool)
    for station in fault.stations:
        far[station] = far[fault.instance.neighbours(station)] = False
    changed = fault.with_instance(values=np.where(far, bid, fault.instance.values))
    if fault.other_bids is None:
        return changed
    return replace(changed, other_bids=np.where(far, bid, fault.other_bids))


def _one_station(fault: Fault, station: int) -> Iterator[Fault]:
    def put(bids: Floats, bid: float) -> Floats:
        bids = bids.copy()
        bids[station] = bid
        return bids

    values, other = fault.instance.values, fault.other_bids
    value = float(values[station])
    for rounder in _rounder(value):
        changed = fault.with_instance(values=put(values, rounder))
        if other is not None and other[station] == value:
            changed = replace(changed, other_bids=put(other, rounder))
        yield changed
    may_differ = fault.property != STRATEGY_PROOFNESS or station in fault.stations
    if other is not None and may_differ and other[station] != value:
        for rounder in (value, *_rounder(float(other[station]))):
            yield replace(fault, other_bids=put(other, rounder))


def _rounder(number: float) -> list[float]:
    near = {
        float(Context(prec=digits, rounding=way).create_decimal(number))
        for digits in range(1, 13)
        for way in (ROUND_FLOOR, ROUND_CEILING)
    }
    powers = {10.0**power for power in range(-8, 13) if _cost(10.0**power) < _cost(number) - 0.1}
    if 1e-3 < number < 1e3:
        powers = set()
    return sorted((near | powers | set(map(float, range(11)))) - {number}, key=_cost)
