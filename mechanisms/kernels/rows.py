"""The loop that clears a table of bids, a part of the network at a time, for any rule."""

from collections.abc import Callable
from typing import Any

from ..support.arrays import Bools, Floats, Ints
from ..support.compiling import compiled

# What is asked of a station, beside 0 for nothing: whether it wins, and at what price if it does;
# or its threshold even if it loses.
PRICE, THRESHOLD = 1, 2


def clearing_rows(settle: Callable[..., Any]) -> Callable[..., None]:
    """The kernel for the rule whose own part is `settle`.

    `settle(state, part, members, touched, bids, asked, wins, amounts)` clears one part, and fills
    in `wins` and `amounts` for at least the stations that are `asked`. Those, and all whose bids
    changed since its last call, are among `touched`.
    """

    def clear_rows(
        state: Any,
        layout: tuple[Ints, Ints, Ints],
        scratch: tuple[Floats, Ints, Bools],
        standing: Floats,
        stations: Ints,
        bounds: Ints,
        table: Floats,
        wanted: Bools,
        question: int,
        table_wins: Bools,
        table_amounts: Floats,
    ) -> None:
        """As `Mechanism.clear_deviations`, with flat tables."""
        part_of, members, part_bounds = layout
        floats, ints, wins = scratch
        bids, amounts, asked, stale = floats[0], floats[1], ints[0], ints[1]
        for station in range(len(standing)):
            bids[station], asked[station] = standing[station], 0
        for column in range(len(stations)):
            if not 0 <= stations[column] < len(standing):
                raise IndexError("A bidder has a station that is not in the network.")
        bidders, since = len(bounds) - 1, -1
        for bidder in range(bidders):
            first, end = bounds[bidder], bounds[bidder + 1]
            if not 0 <= first <= end <= len(stations):
                raise IndexError("The bidders' bounds must rise within their stations.")
            for column in range(first, end):
                asked[stations[column]], stale[part_of[stations[column]]] = question, 1
            for row in range(len(wanted) // bidders):
                if not wanted[row * bidders + bidder]:
                    continue
                start = row * len(stations)
                for column in range(first, end):
                    station, bid = stations[column], table[start + column]
                    stale[part_of[station]] |= bids[station] != bid
                    bids[station] = bid
                for column in range(first, end):
                    station = stations[column]
                    part = part_of[station]
                    if stale[part]:
                        touched = own = members[part_bounds[part] : part_bounds[part + 1]]
                        if since >= 0 and len(part_bounds) == 2:
                            touched = stations[since:end]
                        settle(state, part, own, touched, bids, asked, wins, amounts)
                        stale[part], since = 0, first
                    table_wins[start + column] = wins[station]
                    table_amounts[start + column] = amounts[station]
            for column in range(first, end):
                bids[stations[column]], asked[stations[column]] = standing[stations[column]], 0

    # Each rule's copy needs a name of its own, in the cache and in compiled code.
    clear_rows.__qualname__ = f"rows_{settle.__module__.rpartition('.')[2]}_{settle.__name__}"
    return compiled(_nrt=False)(clear_rows)
