"""SMALL's winners and thresholds."""

import numpy as np

from ..support.arrays import Bools, Floats, Ints
from ..support.compiling import inner
from .rows import clearing_rows

State = tuple[Ints, Floats, Floats, Ints, Floats]  # the draw, and scratch with a column a group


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
    groups, station_ties, group_ties, ints, floats = state
    bidders, sacrificed, lowest, second_lowest = ints[0], ints[1], floats[0], floats[1]
    for group in range(len(group_ties)):
        bidders[group], lowest[group], second_lowest[group] = 0, np.inf, np.inf
    for station in range(len(members)):
        group, bid = groups[station], bids[station]
        bidders[group] += bid > 0
        if 0 < bid <= second_lowest[group]:
            second_lowest[group] = max(bid, lowest[group])
            if bid < lowest[group] or (
                bid == lowest[group] and station_ties[station] < station_ties[sacrificed[group]]
            ):
                lowest[group], sacrificed[group] = bid, station

    best, best_score, runner_up_score = 0, (-1.0, 0.0), (-1.0, 0.0)
    for group in range(len(group_ties)):
        total = (bidders[group] - 1) * lowest[group] if bidders[group] else 0.0
        score = (total, group_ties[group])
        if score > best_score:
            best, best_score, runner_up_score = group, score, best_score
        elif score > runner_up_score:
            runner_up_score = score

    for at in range(len(touched)):
        station = touched[at]
        group, bidding = groups[station], bids[station] > 0
        is_lowest = bidding and sacrificed[group] == station
        wins[station] = bidding and group == best and not is_lowest
        others = bidders[group] - bidding
        floor = second_lowest[group] if is_lowest else lowest[group]
        to_beat = runner_up_score if group == best else best_score
        could_win = others > 0 and (others * floor, group_ties[group]) > to_beat
        thresholds[station] = floor if could_win else np.inf


clear_rows = clearing_rows(settle)
