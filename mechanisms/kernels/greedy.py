"""Greedy on one channel, with prices: in one pass over the conflicts, or around a few changes."""

from ..support import Bools, Floats, Ints, inner
from .rows import clearing_rows
from .worklist import pop, push_changed, push_neighbours

# The graph's starts and neighbours, tie ranks, and scratch: blockers, bids seen, and a worklist.
State = tuple[Ints, Ints, Ints, Ints, Floats, Ints]
_FREE, _SEVERAL = -1, -2


@inner
def settle(
    state: State,
    part: int,
    ranking: Ints,
    touched: Ints,
    bids: Floats,
    asked: Ints,
    wins: Bools,
    thresholds: Floats,
) -> None:
    """A station's threshold is its highest neighbour that wins without it.

    Taking a winner away changes nothing until the first neighbour that it alone was blocking.
    That neighbour then wins, and sets the price.
    """
    if 2 * len(touched) > len(ranking):
        _clear_all(state, ranking, bids, wins, thresholds)
        return
    starts, neighbours, _, _, seen, work = state
    head, tail = 0, push_changed(work, starts, neighbours, touched, bids, seen)
    while head < tail:
        station, head = pop(work, head), head + 1
        won = bids[station] > 0 and not _is_blocked(state, station, station, bids, wins)
        if won != wins[station]:
            wins[station] = won
            tail = push_neighbours(work, tail, starts, neighbours, station)
    for station in touched:
        if not asked[station]:
            continue
        thresholds[station] = 0.0
        for other in neighbours[starts[station] : starts[station + 1]]:
            if bids[other] > thresholds[station] and (
                wins[other]
                or (wins[station] and not _is_blocked(state, other, station, bids, wins))
            ):
                thresholds[station] = bids[other]


@inner
def _is_blocked(state: State, station: int, ignored: int, bids: Floats, wins: Bools) -> bool:
    """Whether a winning neighbour, other than `ignored`, is served before the station."""
    starts, neighbours, tie_ranks, _, _, _ = state
    for other in neighbours[starts[station] : starts[station + 1]]:
        if wins[other] and other != ignored and is_before(other, station, bids, tie_ranks):
            return True
    return False


@inner
def is_before(first: int, second: int, bids: Floats, tie_ranks: Ints) -> bool:
    if bids[first] == bids[second]:
        return tie_ranks[first] < tie_ranks[second]
    return bids[first] > bids[second]


@inner
def _clear_all(state: State, ranking: Ints, bids: Floats, wins: Bools, thresholds: Floats) -> None:
    starts, neighbours, tie_ranks, blockers, seen, _ = state
    rank(ranking, bids, tie_ranks)
    for station in ranking:
        blockers[station], thresholds[station], seen[station] = _FREE, 0.0, bids[station]
    for place in range(len(ranking)):
        station = ranking[place]
        bid, blocker = bids[station], blockers[station]
        wins[station] = blocker == _FREE and bid > 0
        if wins[station]:
            for slot in range(starts[station], starts[station + 1]):
                other = neighbours[slot]
                blockers[other] = station if blockers[other] == _FREE else _SEVERAL
                thresholds[other] = max(thresholds[other], bid)
        elif blocker >= 0:
            thresholds[blocker] = max(thresholds[blocker], bid)


@inner
def rank(ranking: Ints, bids: Floats, tie_ranks: Ints) -> None:
    """Shell's sort: in place, and quick on the last clearing's ranking, which is nearly right."""
    gap = 1
    while 9 * gap < len(ranking):
        gap = 3 * gap + 1
    while gap:
        for place in range(gap, len(ranking)):
            station, hole = ranking[place], place
            while hole >= gap and is_before(station, ranking[hole - gap], bids, tie_ranks):
                ranking[hole] = ranking[hole - gap]
                hole -= gap
            ranking[hole] = station
        gap //= 3


clear_rows = clearing_rows(settle)
