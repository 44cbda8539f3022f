"""Rounder numbers for a fault's bids, so that a reader can check it by hand."""

import math
from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from functools import lru_cache

import numpy as np

from ....mechanisms.support import Floats
from ..instances.cases import FEW, Fault

_FRESH_STARTS, _CLOSE_STARTS = 40, 200
_ONE_BY_ONE_UP_TO = 60


def awkwardness(fault: Fault) -> float:
    """How hard the bids are to read and to follow. Shrinking lowers it."""
    values, other, *history = fault.bids
    numbers = [*values.tolist(), *other[other != values].tolist()]
    # A tie makes the outcome hang on the draw, which a reader cannot check by hand.
    penalty = 0.8 * (len(numbers) - len(set(numbers))) if len(values) <= FEW else 0
    for station in fault.stations[:FEW]:
        if values[station] == 0:
            penalty += 1
        if values[station] in values[fault.instance.graph.around(station)]:
            penalty += 8
    numbers += np.ravel(history).tolist()
    return round(sum(map(_cost, numbers)) + penalty, 9)


def rounder_bids(fault: Fault, reserve: float, rng: np.random.Generator) -> Iterator[Floats]:
    """Tables to try in place of `fault.bids`, and of its shape, the boldest change first."""
    values, other, *history = bids = fault.bids
    size, positive = len(values), np.unique(bids[bids > 0])
    if not len(positive):
        return

    if size > FEW:
        # Level the bids of all who are neither at fault nor next to a station that is.
        far = np.ones(size, dtype=bool)
        for station in fault.stations:
            far[station] = far[fault.instance.graph.around(station)] = False
        yield np.where(far, 1.0, bids)
        yield np.where(far, 0.0, bids)

    # Keep only the order of the bids, and which of them are above the reserve.
    ranks = positive.searchsorted(bids, side="right").astype(float)
    yield ranks
    if reserve:
        moved = ranks + math.floor(reserve) - np.count_nonzero(positive <= reserve)
        yield np.where(bids > 0, np.maximum(moved, 0), 0)

    # Cut the digits, first with the largest or the smallest bid scaled to between 1 and 10.
    for exponent in dict.fromkeys(np.floor(np.log10([positive[-1], positive[0], 1]))):
        for digits in (1, 2, 3, 4, 6, 9, 17):
            yield np.char.mod(f"%.{digits}g", bids * 10**-exponent).astype(float)

    if fault.means:
        # A lie about the network often gains only in a narrow range of values, so stay close.
        for top in rng.uniform(5, 40, _CLOSE_STARTS):
            net = (bids - reserve) * rng.uniform(0.8, 1.2, size) * top / positive[-1]
            yield np.maximum(np.ceil(net + reserve), 0)

    if len(positive) > _ONE_BY_ONE_UP_TO:
        return
    for number in sorted(positive.tolist(), key=_cost, reverse=True):
        for rounder in _rounder(number):
            yield np.where(bids == number, rounder, bids)
    for station, value in enumerate(values[:_ONE_BY_ONE_UP_TO].tolist()):
        own = np.arange(size) == station
        for rounder in _rounder(value):
            yield np.where(own & (bids == value), rounder, bids)
        if other[station] != value:
            for rounder in (value, *_rounder(float(other[station]))):
                yield np.array([values, np.where(own, rounder, other), *history])

    # Where rounding one number at a time gets stuck, start afresh from small whole numbers.
    if size <= FEW and (values % 1).any():
        for _ in range(_FRESH_STARTS):
            fresh = rng.permutation(9)[:size] + 1.0 + math.floor(reserve)
            yield np.where(bids == values, fresh, np.ceil(bids))


def _rounder(number: float) -> list[float]:
    """Numbers to try in its place, the simplest first."""
    choices = set(map(float, range(11)))
    for digits in range(1, 13):
        for way in (ROUND_FLOOR, ROUND_CEILING):
            choices.add(float(Context(prec=digits, rounding=way).create_decimal(number)))
    if not 1e-3 < number < 1e3:
        choices.update(10.0**power for power in range(-8, 13))
    return sorted(choices - {number}, key=_cost)


@lru_cache(maxsize=4096)
def _cost(number: float) -> float:
    """Mostly the count of digits to read. Among equals, the number nearer to 1 is simpler."""
    if number == 0:
        return 1.5
    digits = len(np.format_float_scientific(number, trim="-").split("e")[0].replace(".", ""))
    return digits + 0.2 * abs(math.log10(number)) + (0.5 if number % 1 else 0)
