"""Lay out the arrays in which the kernels keep a frame's ranges, one for each part."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..graph import ConflictGraph
from ..kernels.bills import Owners
from ..kernels.ranges import COUNT, FIRST_TOTAL, MANY_STATIONS, SUBSETS, State
from ..kernels.rebuild import ACTIVE, CHOSEN, FEW_GROUPS, TIE, Network
from ..support import Bools, Floats, Ints
from .grouping import all_orderings

_ONE_CHANNEL = np.zeros((0, 1, 0), np.int64)  # which needs no masks of its own


class Ranges(NamedTuple):
    """The arrays of one frame. Rows of `ints` and `floats` are named in `kernels/rebuild.py`."""

    network: Network
    shapes: Ints  # a row for each part
    masks: Ints  # a row for each station, and two of scratch
    ints: Ints
    floats: Floats
    totals: Ints  # of each part's allocations
    keeps_zeros: bool  # whether a station that bids 0 keeps its place

    def assignment(self, part_of: Ints, wins: Bools) -> Ints:
        """Each station's channel in the allocation last chosen, given who won it."""
        *_, held = self.network
        if not len(held):
            return wins.astype(np.int64)
        words, bits = np.divmod(self.ints[CHOSEN, part_of], 64)
        holds = held[np.arange(len(wins)), :, words] >> bits[:, None] & 1
        return np.where(wins, holds.argmax(axis=1) + 1, 0)


class Tables(NamedTuple):
    precedence: Ints  # what `spread` reads of the orderings
    shapes: Ints  # a row for each part; see `ranges.COUNT`
    store_size: int

    def for_parts(self, kinds: Ints) -> "Tables":
        """The tables for parts that each have one of these sets of orderings."""
        shapes = self.shapes[kinds]
        sizes = shapes[:, COUNT] + ((shapes[:, COUNT] + 63) >> 6)
        shapes[:, FIRST_TOTAL] = sizes.cumsum() - sizes
        return Tables(self.precedence, shapes, int(sizes.sum()))


def tables_for(*orderings: Ints) -> Tables:
    """With a row of `shapes` for each set of orderings."""
    words = (max(map(len, orderings)) + 63) // 64
    blocks = [_precedence(one, words) for one in orderings]
    firsts = np.cumsum([0, *map(len, blocks)])
    shapes = np.array(
        [(*one.shape, first, 0) for one, first in zip(orderings, firsts, strict=False)]
    )
    return Tables(np.concatenate(blocks), shapes, 65 * words)


@lru_cache(maxsize=64)
def complete_tables(*group_counts: int) -> Tables:
    return tables_for(*map(all_orderings, group_counts))


def _precedence(orderings: Ints, words: int) -> Ints:
    count, group_count = orderings.shape
    places = np.empty((group_count, count), np.int8 if group_count <= FEW_GROUPS else np.int32)
    places[orderings, np.arange(count)[:, None]] = np.arange(group_count)
    if group_count <= FEW_GROUPS:
        rows = places[:, None] > places
    else:
        bits = np.arange(group_count.bit_length(), dtype=np.int32)
        rows = (places >> bits[:, None, None] & 1).astype(bool)
    return packed(np.vstack([np.ones(count, bool), rows.reshape(-1, count)]), words)


def packed(table: Bools, words: int) -> Ints:
    """Each row as a mask of 64-bit words."""
    octets = np.zeros((len(table), 8 * words), np.uint8)
    octets[:, : (table.shape[1] + 7) // 8] = np.packbits(table, axis=1, bitorder="little")
    return octets.view(np.int64)


def empty_ranges(
    graph: ConflictGraph,
    groups: Ints,
    tables: Tables,
    ties: Floats | float,
    keeps_zeros: bool,
    channels: int = 1,
) -> Ranges:
    """Nobody is in them yet: the first bids bring the stations in."""
    precedence, shapes, store_size = tables
    if graph.size >= MANY_STATIONS:
        store_size += SUBSETS
    masks = np.zeros((graph.size + 2, precedence.shape[1]), np.int64)
    ints, floats = np.zeros((6, graph.size + 1), np.int64), np.zeros((4, graph.size + 1))
    floats[TIE, : len(shapes)] = ties
    held = _ONE_CHANNEL
    if channels > 1:
        held = np.zeros((graph.size + 1, channels, precedence.shape[1]), np.int64)
    network = graph.starts, graph.neighbours, groups, precedence, held
    return Ranges(network, shapes, masks, ints, floats, np.zeros(store_size, np.int64), keeps_zeros)


def given_range(graph: ConflictGraph, allocations: Bools, tie: float) -> Ranges:
    """Every station has its place already, and keeps it, so no ordering is ever read."""
    words = (len(allocations) + 63) // 64
    shapes = np.array([[len(allocations), 0, 0, 0]], np.int64)
    tables = Tables(np.zeros((1, words), np.int64), shapes, 65 * words)
    state = empty_ranges(graph, np.zeros(0, np.int32), tables, tie, keeps_zeros=True)
    state.masks[: graph.size], state.ints[ACTIVE] = packed(allocations.T, words), 1
    return state


def billing(ranges: Ranges, owners: Owners) -> tuple[State, Owners, Ints, Ints]:
    """The state for `bill_operators`."""
    return ranges[:], owners, np.zeros(len(ranges.totals), np.int64), np.zeros(2, np.int64)
