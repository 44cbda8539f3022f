"""SMALL's winners and thresholds."""

import numpy as np

from ..support.arrays import Bools, Floats, Ints
from ..support.compiling import compiled


@compiled
def best_group(
    groups: Ints, bids: Floats, station_ties: Floats, group_ties: Floats
) -> tuple[Bools, Floats]:
    """The winners, and the bid above which each station wins: infinite if there is none."""
    size, group_count = len(bids), len(group_ties)
    bidders = np.zeros(group_count, np.int64)
    sacrificed = np.zeros(group_count, np.int64)
    lowest, second_lowest = np.zeros(group_count), np.zeros(group_count)
    for station in range(size):
        group, bid = groups[station], bids[station]
        if bid == 0:
            continue
        rank = (bid, station_ties[station])
        if not bidders[group] or rank < (lowest[group], station_ties[sacrificed[group]]):
            second_lowest[group], lowest[group], sacrificed[group] = lowest[group], bid, station
        elif bidders[group] == 1 or bid < second_lowest[group]:
            second_lowest[group] = bid
        bidders[group] += 1

    best, best_score, runner_up_score = 0, (-1.0, 0.0), (-1.0, 0.0)
    for group in range(group_count):
        score = (max(bidders[group] - 1, 0) * lowest[group], group_ties[group])
        if score > best_score:
            best, best_score, runner_up_score = group, score, best_score
        elif score > runner_up_score:
            runner_up_score = score

    wins, thresholds = np.empty(size, np.bool_), np.empty(size)
    for station in range(size):
        group, bidding = groups[station], bids[station] > 0
        is_lowest = bidding and sacrificed[group] == station
        wins[station] = bidding and group == best and not is_lowest
        others = bidders[group] - bidding
        floor = second_lowest[group] if is_lowest else lowest[group]
        to_beat = runner_up_score if group == best else best_score
        could_win = others > 0 and (others * floor, group_ties[group]) > to_beat
        thresholds[station] = floor if could_win else np.inf
    return wins, thresholds
