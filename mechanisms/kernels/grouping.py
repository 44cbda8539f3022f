"""Put stations in groups, by the paper's Algorithm 1."""

from ..support import Ints, compiled


@compiled(_nrt=False)
def first_free_groups(starts: Ints, neighbours: Ints, order: Ints, zeros: Ints) -> int:
    """Visit the stations in `order`, and put each in the first group free of its neighbours.

    `zeros` has 2 × stations + 2 entries, and gets the groups at its start. Returns their number.
    """
    size, count = len(order), 1
    # After the groups, an entry for each group: the last station to find a neighbour in it.
    for visit in range(size):
        station, group = order[visit], 1
        for slot in range(starts[station], starts[station + 1]):
            zeros[size + zeros[neighbours[slot]]] = station + 1
        while zeros[size + group] == station + 1:
            group += 1
        zeros[station], count = group, max(count, group)
    for station in range(size):
        zeros[station] -= 1
    return count


@compiled(_nrt=False)
def renumber_groups(stations: Ints, bounds: Ints, groups: Ints, counts: Ints, zeros: Ints) -> None:
    """Number each component's groups from 0 by first appearance, and count them."""
    numbers, seen_in = zeros[0], zeros[1]
    for component in range(len(counts)):
        for at in range(bounds[component], bounds[component + 1]):
            group = groups[stations[at]]
            if seen_in[group] != component + 1:
                numbers[group], seen_in[group] = counts[component], component + 1
                counts[component] += 1
            groups[stations[at]] = numbers[group]
