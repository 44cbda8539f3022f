"""A queue of stations to look at again, for rules in which a change of bids spreads by neighbours.

`work` has two rows with an entry a station: a ring of waiting stations, and whether each waits.
The ring's head and tail are counts that only rise.
"""

from ..support import Floats, Ints, inner

RING, IS_WAITING = range(2)


@inner
def _push(work: Ints, tail: int, station: int) -> int:
    if work[IS_WAITING, station]:
        return tail
    work[RING, tail % work.shape[1]], work[IS_WAITING, station] = station, 1
    return tail + 1


@inner
def pop(work: Ints, head: int) -> int:
    station = work[RING, head % work.shape[1]]
    work[IS_WAITING, station] = 0
    return station


@inner
def push_neighbours(work: Ints, tail: int, starts: Ints, neighbours: Ints, station: int) -> int:
    """Returns the new tail."""
    for other in neighbours[starts[station] : starts[station + 1]]:
        tail = _push(work, tail, other)
    return tail


@inner
def push_changed(
    work: Ints, starts: Ints, neighbours: Ints, touched: Ints, bids: Floats, seen: Floats
) -> int:
    """Start a queue of those whose bids are not as last `seen`, and of their neighbours."""
    tail = 0
    for station in touched:
        if bids[station] != seen[station]:
            seen[station] = bids[station]
            tail = push_neighbours(work, _push(work, tail, station), starts, neighbours, station)
    return tail
