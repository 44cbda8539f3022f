"""Greedy winners, and all their prices, in one pass over the conflicts."""

from ..support.arrays import Bools, Floats, Ints
from ..support.compiling import inner
from .rows import clearing_rows

State = tuple[Ints, Ints, Ints, Ints]  # starts, neighbours, tie ranks, scratch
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
    starts, neighbours, tie_ranks, blockers = state
    _rank(ranking, bids, tie_ranks)
    for place in range(len(ranking)):
        blockers[ranking[place]], thresholds[ranking[place]] = _FREE, 0.0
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
def _rank(ranking: Ints, bids: Floats, tie_ranks: Ints) -> None:
    """Shell's sort: in place, and quick on the last clearing's ranking, which is nearly right."""
    gap = 1
    while 9 * gap < len(ranking):
        gap = 3 * gap + 1
    while gap:
        for place in range(gap, len(ranking)):
            station, hole = ranking[place], place
            bid = bids[station]
            while hole >= gap:
                other = ranking[hole - gap]
                if bids[other] > bid or (
                    bids[other] == bid and tie_ranks[other] < tie_ranks[station]
                ):
                    break
                ranking[hole] = other
                hole -= gap
            ranking[hole] = station
        gap //= 3


clear_rows = clearing_rows(settle)
