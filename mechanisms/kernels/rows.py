"""The loop that clears a table of bids, a part of the network at a time, for any rule."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..support.arrays import Bools, Floats, Ints
from ..support.compiling import compiled, inner

# What is asked of a station, beside 0 for nothing: whether it wins, and at what price if it does;
# or its threshold even if it loses.
PRICE, THRESHOLD = 1, 2
# What a winner pays: its amount, but never more than its bid; its bid; or its whole amount.
AT_MOST_BID, OWN_BID, IN_FULL = range(3)


@inner
def charged(charge: int, wins: bool, amount: float, bid: float) -> float:
    pays_amount = charge == IN_FULL or (charge == AT_MOST_BID and amount < bid)
    return (amount if pays_amount else bid) if wins else 0.0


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
        charge: int,
        table_wins: Bools,
        table_amounts: Floats,
        table_prices: Floats,
    ) -> None:
        """As `Mechanism.clear_deviations`. The last two tables may be one, which gets prices."""
        part_of, members, part_bounds = layout
        floats, ints, wins = scratch
        bids, amounts, asked, stale = floats[0], floats[1], ints[0], ints[1]
        for at in range(len(standing)):
            bids[at], asked[at] = standing[at], 0
        for column in range(len(stations)):
            if not 0 <= stations[column] < len(standing):
                raise IndexError("A bidder has a station that is not in the network.")
        since, is_whole = -1, len(part_bounds) == 2
        for bidder in range(len(bounds) - 1):
            first, end = bounds[bidder], bounds[bidder + 1]
            if not 0 <= first <= end <= len(stations):
                raise IndexError("The bidders' bounds must rise within their stations.")
            own, is_new = stations[first:end], 1
            for row in range(len(wanted)):
                if not wanted[row, bidder]:
                    continue
                tried, row_wins = table[row, first:end], table_wins[row, first:end]
                row_amounts, prices = table_amounts[row, first:end], table_prices[row, first:end]
                # Unsigned places spare each look-up a test for a negative one.
                for at in range(len(own)):
                    station = np.uintp(own[at])
                    stale[np.uintp(part_of[station])] |= is_new | (bids[station] != tried[at])
                    bids[station], asked[station] = tried[at], question
                for at in range(len(own)):
                    station = np.uintp(own[at])
                    part = part_of[station]
                    if stale[np.uintp(part)]:
                        touched = inside = members[part_bounds[part] : part_bounds[part + 1]]
                        if since >= 0 and is_whole and end - since < len(inside):
                            touched = stations[since:end]
                        settle(state, part, inside, touched, bids, asked, wins, amounts)
                        stale[part], since = 0, first
                    row_wins[at], row_amounts[at] = wins[station], amounts[station]
                    prices[at] = charged(charge, wins[station], amounts[station], tried[at])
                is_new = 0
            for station in own[: len(own) * (1 - is_new)]:
                bids[station], asked[station] = standing[station], 0

    # Each rule's copy needs a name of its own, in the cache and in compiled code.
    clear_rows.__qualname__ = f"rows_{settle.__module__.rpartition('.')[2]}_{settle.__name__}"
    return compiled(_nrt=False)(clear_rows)
