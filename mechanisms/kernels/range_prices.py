"""Other prices over a range than each station's own Clarke price."""

from ..support import Bools, Floats, Ints, inner
from .bills import UNBILLED, Owners, split_bill
from .ranges import COUNT, FIRST_PAIR, FIRST_TOTAL, GROUPS, State, find_tops, settle
from .rebuild import ACTIVE, CHANGED, QUEUE, SCALE, SEEN, UNITS, add_where, spread, weigh
from .rows import clearing_rows


@inner
def bill_operators(
    state: tuple[State, Owners, Ints, Ints],
    part: int,
    members: Ints,
    touched: Ints,
    bids: Floats,
    asked: Ints,
    wins: Bools,
    amounts: Floats,
) -> None:
    """One Clarke bill for each operator. A station that is its owner's only one has its threshold.

    `known` holds an operator, counted from 1, and its rivals' best total, which its own bids leave
    as it is.
    """
    ranged, (owners, stations, bounds), rivals, known = state
    _, shapes, masks, ints, floats, store, _ = ranged
    units, scale, end = ints[UNITS], floats[SCALE, part], shapes[part, COUNT]
    totals = store[shapes[part, FIRST_TOTAL] :]
    for at in range(len(touched)):
        if bids[touched[at]] != floats[SEEN, touched[at]] and owners[touched[at]] + 1 != known[0]:
            known[0] = 0
    chosen = settle(ranged, part, members, touched, bids, asked, wins, amounts)
    if scale != floats[SCALE, part]:
        known[0] = 0
    for at in range(len(touched)):
        station, owner = touched[at], owners[touched[at]]
        if asked[station] and wins[station] and bounds[owner + 1] - bounds[owner] > 1:
            amounts[station] = UNBILLED
    for at in range(len(touched)):
        station, owner = touched[at], owners[touched[at]]
        if not asked[station] or amounts[station] != UNBILLED:
            continue
        owned, others = stations[bounds[owner] : bounds[owner + 1]], totals[chosen]
        if known[0] != owner + 1:
            for allocation in range(end):
                rivals[allocation] = totals[allocation]
            for own in owned:
                add_where(rivals[:end], masks[own], -units[own])
            known[0], known[1] = owner + 1, find_tops(rivals[:end], rivals[end:])
        for own in owned:
            wins[own] = (masks[own, chosen >> 6] >> (chosen & 63)) & 1 and bids[own] > 0
            others -= units[own] * wins[own]
        split_bill((known[1] - others) / floats[SCALE, part], owned, bids, wins, amounts)


@inner
def price_by_removal(
    state: State,
    part: int,
    members: Ints,
    touched: Ints,
    bids: Floats,
    asked: Ints,
    wins: Bools,
    amounts: Floats,
) -> None:
    """Each winner's price in the range that is left when it is taken out of its group."""
    network, shapes, masks, ints, floats, store, _ = state
    store, end = store[shapes[part, FIRST_TOTAL] :], shapes[part, COUNT]
    best = store[settle(state, part, members, touched, bids, asked, wins, amounts)]
    scale, totals = floats[SCALE, part], store[:end]
    first_pair, group_count = shapes[part, FIRST_PAIR], shapes[part, GROUPS]
    for station in touched:
        if not (asked[station] and wins[station]):
            continue
        others = best - ints[UNITS, station]
        for active in range(2):
            ints[ACTIVE, station], ints[QUEUE, 0] = active, station
            changes = spread(network, first_pair, group_count, masks, ints, totals, 1)
            weigh(masks, ints[UNITS], totals, ints[CHANGED][:changes], bids, scale)
            if not active:
                amounts[station] = max(find_tops(totals, store[end:]) - others, 0) / scale


billed_rows = clearing_rows(bill_operators)
removal_rows = clearing_rows(price_by_removal)
