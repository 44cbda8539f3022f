"""The loop that clears a table of bids, a part of the network at a time, for any rule."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..support import Bools, Floats, Ints, compiled, inner

# What is asked of a station, beside 0 for nothing: whether it wins, and at what price if it does;
# or its threshold even if it loses.
PRICE, THRESHOLD = 1, 2
# What a winner pays: its amount, but never more than its bid; its bid; or its whole amount.
AT_MOST_BID, OWN_BID, IN_FULL = range(3)


@inner
def charged(charge: int, wins: bool, amount: float, bid: float) -> float:
    if not wins:
        return 0.0
    pays_amount = charge == IN_FULL or (charge == AT_MOST_BID and amount < bid)
    return amount if pays_amount else bid


@inner
def _keep_asked(touched: Ints, asked: Ints, is_listed: Ints) -> int:
    """Drop the stations that nothing is asked of from the list. Returns how many stay."""
    kept = 0
    for at in range(len(touched)):
        station = np.uintp(touched[at])
        is_listed[station] = asked[station]
        if asked[station]:
            touched[kept] = station
            kept += 1
    return kept


def clearing_rows(settle: Callable[..., Any]) -> Callable[..., None]:
    """The kernel for the rule whose own part is `settle`.

    `settle(state, part, members, touched, bids, asked, wins, amounts)` clears one part, and fills
    in `wins` and `amounts` for at least the stations that are `asked`. `touched` lists those, and
    all whose bids may have changed since the part was last settled. At first that is all members.
    A station that bids 0 must not win. An amount is a threshold: the lowest bid that would win, or
    NaN for a loser where that is costly to find. A winner pays it, unless `charge` says otherwise.
    A rule that redoes only what is touched keeps a frame's cost in proportion to the network.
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
        part_of, members, part_starts = layout
        floats, ints, wins = scratch
        bids, amounts = floats[0], floats[1]
        # A part's touched stations lie in `listed` from its start up to its entry in `list_ends`.
        asked, is_stale, is_listed, listed, list_ends = ints[0], ints[1], ints[2], ints[3], ints[4]
        for at in range(len(standing)):
            bids[at], asked[at], is_listed[at] = standing[at], 0, 1
        for at in range(len(members)):
            listed[at] = members[at]
        for part in range(len(part_starts) - 1):
            list_ends[part] = part_starts[part + 1]
        for column in range(len(stations)):
            if not 0 <= stations[column] < len(standing):
                raise IndexError("A bidder has a station that is not in the network.")
        for bidder in range(len(bounds) - 1):
            first, end = bounds[bidder], bounds[bidder + 1]
            if not 0 <= first <= end <= len(stations):
                raise IndexError("The bidders' bounds must rise within their stations.")
            own, is_first_row = stations[first:end], True
            for row in range(len(wanted)):
                if not wanted[row, bidder]:
                    continue
                tried, row_wins = table[row, first:end], table_wins[row, first:end]
                row_amounts, prices = table_amounts[row, first:end], table_prices[row, first:end]
                # Unsigned places spare each look-up a test for a negative one.
                for at in range(len(own)):
                    station = np.uintp(own[at])
                    home = np.uintp(part_of[station])
                    is_stale[home] |= is_first_row | (bids[station] != tried[at])
                    bids[station], asked[station] = tried[at], question
                    if not is_listed[station]:
                        listed[list_ends[home]], is_listed[station] = station, 1
                        list_ends[home] += 1
                for at in range(len(own)):
                    station = np.uintp(own[at])
                    part = part_of[station]
                    if is_stale[np.uintp(part)]:
                        start = part_starts[part]
                        inside = members[start : part_starts[part + 1]]
                        touched = listed[start : list_ends[part]]
                        settle(state, part, inside, touched, bids, asked, wins, amounts)
                        is_stale[part] = 0
                        if is_first_row and len(own) < len(standing):
                            list_ends[part] = start + _keep_asked(touched, asked, is_listed)
                    row_wins[at], row_amounts[at] = wins[station], amounts[station]
                    prices[at] = charged(charge, wins[station], amounts[station], tried[at])
                is_first_row = False
            if not is_first_row:
                for station in own:
                    bids[station], asked[station] = standing[station], 0

    # Each rule's copy needs a name of its own, in the cache and in compiled code.
    clear_rows.__qualname__ = f"rows_{settle.__module__.rpartition('.')[2]}_{settle.__name__}"
    return compiled(_nrt=False)(clear_rows)
