"""The draws that the grouping mechanisms share: groups, and orderings of the groups."""

import math
from functools import cache
from itertools import permutations

import numpy as np

from ..graph import ConflictGraph
from ..kernels.grouping import first_free_groups
from ..support import Ints


def draw_groups(graph: ConflictGraph, rng: np.random.Generator) -> Ints:
    """Each station's group, by the paper's Algorithm 1."""
    return groups_for_frame(graph, rng, None)[0]


def groups_for_frame(
    graph: ConflictGraph, rng: np.random.Generator, fixed: Ints | None
) -> tuple[Ints, int]:
    """Each station's group, and the number of groups."""
    if fixed is not None:
        return fixed.astype(np.int32), int(fixed.max(initial=0)) + 1
    groups = np.zeros(2 * graph.size + 2, np.int32)
    count = first_free_groups(graph.starts, graph.neighbours, shuffled(graph.size, rng), groups)
    return groups[: graph.size], count


def groups_in_copies(graph: ConflictGraph, groups: Ints, count: int) -> list[int]:
    """How many each copy has, where the most that any has is `count`."""
    if graph.copies == 1:
        return [count]
    return (groups.reshape(graph.copies, -1).max(axis=1) + 1).tolist()


def shuffled(size: int, rng: np.random.Generator) -> Ints:
    """What `rng.permutation` gives, without the checks that outweigh it on a small network."""
    order = np.arange(size)
    rng.shuffle(order)
    return order


@cache
def is_sampled(group_count: int, most: int) -> bool:
    return group_count > 20 or math.factorial(group_count) > most


def draw_orderings(group_count: int, most: int, rng: np.random.Generator) -> Ints:
    """An ordering a row: all of them, or past `most` a sample in which each group leads once."""
    if not is_sampled(group_count, most):
        return all_orderings(group_count)
    leaders = np.arange(group_count, dtype=np.int32)
    sample = rng.permuted(np.tile(leaders, (max(most, group_count), 1)), axis=1)
    places = (sample[:group_count] == leaders[:, None]).argmax(axis=1)
    sample[leaders, places] = sample[leaders, 0]
    sample[leaders, 0] = leaders
    return sample


@cache
def all_orderings(group_count: int) -> Ints:
    return np.array(list(permutations(range(group_count))), dtype=np.int32)
