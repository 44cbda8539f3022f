"""Elimination orders, from which tree decompositions are read."""

import heapq
import math

# Stations in the order of removal, each with its separator: its neighbours at that time.
Elimination = list[tuple[int, set[int]]]

NARROW = 8  # separators this small need no better order
MODEST = 60
STEPS_PER_TABLE_ENTRY = 5


def eliminate(
    component: list[int], adjacent: list[list[int]], budget: int, channels: int
) -> Elimination | None:
    """A good order, or None where the tables would plainly have more than `budget` entries."""
    steps = STEPS_PER_TABLE_ENTRY * budget
    quick = _eliminate(component, adjacent, steps, by_fill=False)
    if quick is None:
        return None
    widest = max((separator for _, separator in quick), key=len)
    if len(widest) <= NARROW or len(widest) == len(component) - 1:
        return quick
    # m independent stations in a separator make (channels + 1)^m states. Going by fill takes up to
    # a third off a modest separator, and is too slow to try on a large one.
    hope = 1.5 if len(widest) <= MODEST else 1
    if _independent_count(widest, adjacent) > hope * math.log2(budget + 1) / math.log2(
        channels + 1
    ):
        return None
    return _eliminate(component, adjacent, steps, by_fill=True) or quick


def _independent_count(stations: set[int], adjacent: list[list[int]]) -> int:
    chosen: set[int] = set()
    for station in stations:
        if chosen.isdisjoint(adjacent[station]):
            chosen.add(station)
    return len(chosen)


def _eliminate(
    component: list[int], adjacent: list[list[int]], steps: int, by_fill: bool
) -> Elimination | None:
    """Remove the station of least degree, or of least fill a neighbour, joining its neighbours."""
    remaining = {station: set(adjacent[station]) for station in component}

    def cost(station: int) -> tuple[float, int]:
        nonlocal steps
        around = remaining[station]
        if not by_fill or not around:
            return 0, len(around)
        steps -= len(around) ** 2
        joined = sum(len(around & remaining[other]) for other in around)
        return len(around) - 1 - joined / len(around), len(around)

    costs = {station: cost(station) for station in component}
    heap = [(score, station) for station, score in costs.items()]
    heapq.heapify(heap)
    eliminated: Elimination = []
    while steps >= 0:
        score, station = heapq.heappop(heap)
        if station not in remaining or score != costs[station]:
            continue
        if score == (0, len(remaining) - 1):
            clique = list(remaining)
            return eliminated + [(one, set(clique[at + 1 :])) for at, one in enumerate(clique)]
        separator = remaining.pop(station)
        eliminated.append((station, separator))
        steps -= len(separator) ** 2
        for other in separator:
            remaining[other] |= separator
            remaining[other] -= {station, other}
        affected = (
            separator.union(*map(remaining.__getitem__, separator)) if score[0] else separator
        )
        for other in affected:
            costs[other] = cost(other)
            heapq.heappush(heap, (costs[other], other))
    return None
