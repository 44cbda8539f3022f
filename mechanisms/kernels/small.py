"""SMALL's winners and thresholds."""

import numpy as np

from ..support import Bools, Floats, Ints, inner
from .rows import clearing_rows

# The draw, the standing bids, the stations that may be a group's lowest or second lowest bidder
# beside those that are asked (empty if all may), scratch with a column a group, and the number
# of channels.
State = tuple[Ints, Floats, Floats, Ints, Floats, Ints, Ints, Floats, int]


@inner
def settle(
    state: State,
    part: int,
    members: Ints,
    touched: Ints,
    bids: Floats,
    asked: Ints,
    wins: Bools,
    thresholds: Floats,
) -> None:
    """A threshold is infinite where no bid would win."""
    groups, _, group_ties, group_bounds, standing, lowest_bidders, ints, floats, channels = state
    first, end = group_bounds[part], group_bounds[part + 1]
    bidders, sacrificed, standing_bidders = ints[0], ints[1], ints[2]
    lowest, second_lowest, totals = floats[0], floats[1], floats[2]
    if len(touched) == len(members):
        standing_bidders[first:end] = 0
        for station in members:
            standing_bidders[groups[station]] += standing[station] > 0
    for group in range(first, end):
        bidders[group], lowest[group], second_lowest[group] = (
            standing_bidders[group],
            np.inf,
            np.inf,
        )
    for station in lowest_bidders if len(lowest_bidders) else members:
        if not asked[station]:
            _note_bid(state, station, bids[station])
    for station in touched:
        if asked[station]:
            bidders[groups[station]] += int(bids[station] > 0) - int(standing[station] > 0)
            _note_bid(state, station, bids[station])

    # The channels go to the best groups, one by one. In the end these are the scores of the last
    # group to get one, and of the first that gets none.
    last_in, first_out = (np.inf, 0.0), (-1.0, 0.0)
    for _ in range(channels):
        served, last_in, first_out = last_in, (-1.0, 0.0), (-1.0, 0.0)
        for group in range(first, end):
            totals[group] = (bidders[group] - 1) * lowest[group] if bidders[group] else 0.0
            score = (totals[group], group_ties[group])
            if last_in < score < served:
                last_in, first_out = score, last_in
            elif first_out < score < served:
                first_out = score

    for at in range(len(touched)):
        station = touched[at]
        group, bidding = groups[station], bids[station] > 0
        is_lowest = bidding and sacrificed[group] == station
        is_served = (totals[group], group_ties[group]) >= last_in
        wins[station] = bidding and is_served and not is_lowest
        others = bidders[group] - bidding
        floor = second_lowest[group] if is_lowest else lowest[group]
        to_beat = first_out if is_served else last_in
        could_win = others > 0 and (others * floor, group_ties[group]) > to_beat
        thresholds[station] = floor if could_win else np.inf


@inner
def _note_bid(state: State, station: int, bid: float) -> None:
    """Keep track of the two lowest bids in the station's group, and of who places the lowest."""
    groups, station_ties, _, _, _, _, ints, floats, _ = state
    group, sacrificed, lowest, second_lowest = groups[station], ints[1], floats[0], floats[1]
    if 0 < bid <= second_lowest[group]:
        second_lowest[group] = max(bid, lowest[group])
        if bid < lowest[group] or (
            bid == lowest[group] and station_ties[station] < station_ties[sacrificed[group]]
        ):
            lowest[group], sacrificed[group] = bid, station


clear_rows = clearing_rows(settle)
