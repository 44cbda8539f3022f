"""The draws that the grouping mechanisms share: groups, and orderings of the groups."""

import math
from functools import cache
from itertools import permutations

import numpy as np

from ..graph import ConflictGraph
from ..kernels.grouping import first_free_groups
from ..support.arrays import Ints


def draw_groups(graph: ConflictGraph, rng: np.random.Generator) -> Ints:
    """Each station's group, by the paper's Algorithm 1."""
    return first_free_groups(graph.starts, graph.neighbours, rng.permutation(graph.size))


def groups_for_frame(graph: ConflictGraph, rng: np.random.Generator, fixed: Ints | None) -> Ints:
    return draw_groups(graph, rng) if fixed is None else fixed.astype(np.int32)


def is_sampled(group_count: int, most: int) -> bool:
    return math.factorial(min(group_count, 20)) > most


def draw_orderings(group_count: int, most: int, rng: np.random.Generator) -> Ints:
    """An ordering a row: all of them, or past `most` a sample in which each group leads once."""
    if not is_sampled(group_count, most):
        return _all_orderings(group_count)
    leaders = np.arange(group_count, dtype=np.int32)
    sample = rng.permuted(np.tile(leaders, (max(most, group_count), 1)), axis=1)
    places = (sample[:group_count] == leaders[:, None]).argmax(axis=1)
    sample[leaders, places] = sample[leaders, 0]
    sample[leaders, 0] = leaders
    return sample


@cache
def _all_orderings(group_count: int) -> Ints:
    return np.array(list(permutations(range(group_count))), dtype=np.int32)
