"""A range for each connected component."""

import numpy as np

from ..support.arrays import Bools, Floats, Ints
from ..support.compiling import compiled
from .ranges import admit, settle


@compiled
def renumber_groups(bounds: Ints, groups: Ints) -> tuple[Ints, Ints]:
    """Each component's groups numbered from 0 without gaps, and how many it has."""
    local = np.empty(len(groups), np.int32)
    counts = np.zeros(len(bounds) - 1, np.int64)
    numbers = np.zeros(len(groups), np.int64)
    for component in range(len(counts)):
        first, end = bounds[component], bounds[component + 1]
        for station in range(first, end):
            if not numbers[groups[station]]:
                counts[component] += 1
                numbers[groups[station]] = counts[component]
            local[station] = numbers[groups[station]] - 1
        for station in range(first, end):
            numbers[groups[station]] = 0
    return local, counts


@compiled
def settle_components(
    components: Ints,
    bounds: Ints,
    edge_bounds: Ints,
    edges: Ints,
    groups: Ints,
    orderings: Ints,
    ties: Floats,
    bids: Floats,
    active: Bools,
    wins: Bools,
    thresholds: Floats,
) -> None:
    """Fill in `wins` and `thresholds` for some components that have as many groups each."""
    rows = np.arange(len(bids))
    for component in components:
        first, end = bounds[component], bounds[component + 1]
        own_edges = edges[edge_bounds[component] : edge_bounds[component + 1]]
        masks = admit(own_edges, groups[first:end], active[first:end], orderings)
        own_wins, own_thresholds, _ = settle(
            masks, rows, bids[first:end], len(orderings), ties[component]
        )
        for offset in range(end - first):
            wins[first + offset] = own_wins[offset]
            thresholds[first + offset] = own_thresholds[offset]
