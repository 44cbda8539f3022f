"""A heap of stations, with the lowest score on top. Ranks settle ties."""

from ..support import Floats, Ints, inner


@inner
def sink(heap: Ints, size: int, place: int, scores: Floats, ranks: Ints) -> None:
    station = heap[place]
    while 2 * place + 1 < size:
        child = 2 * place + 1
        first = heap[child]
        if child + 1 < size:
            other = heap[child + 1]
            if (scores[other], ranks[other]) < (scores[first], ranks[first]):
                child, first = child + 1, other
        if (scores[station], ranks[station]) < (scores[first], ranks[first]):
            break
        heap[place], place = first, child
    heap[place] = station


@inner
def insert(heap: Ints, place: int, station: int, scores: Floats, ranks: Ints) -> None:
    """Add a station to a heap that ends before `place`."""
    while place:
        parent = heap[(place - 1) >> 1]
        if (scores[parent], ranks[parent]) < (scores[station], ranks[station]):
            break
        heap[place], place = parent, (place - 1) >> 1
    heap[place] = station
