"""Compiled inner loops of the market and its learners."""

import numpy as np
from numba import njit

from ..mechanisms.support.arrays import Bools, Floats, Ints


@njit(cache=True, inline="always")
def _is_unsure(bid: float, threshold: float, slack: float) -> bool:
    return ((abs(bid - threshold) <= slack + 1e-10 * bid) & (bid != 0)) | (threshold != threshold)


@njit(cache=True)
def predict(
    others: Floats,
    stations: Ints,
    thresholds: Floats,
    fees: Floats,
    pays_bid: bool,
    slack: float,
) -> tuple[Bools, Floats, Bools, Ints]:
    """Outcomes of other bids, a column for each of `stations`, read from critical bids.

    Also returns which outcomes are unsure, and the columns that have any: there the threshold is
    unknown, or so near that rounding or a tie-break decides.
    """
    wins, prices = np.empty(others.shape, np.bool_), np.empty(others.shape)
    unsure = np.empty(others.shape, np.bool_)
    own_thresholds, own_fees = np.empty(len(stations)), np.empty(len(stations))
    any_unsure = np.zeros(len(stations), np.bool_)
    for column, station in enumerate(stations):
        own_thresholds[column], own_fees[column] = thresholds[station], fees[station]
    for row in range(len(others)):
        for column in range(len(stations)):
            bid, threshold, fee = others[row, column], own_thresholds[column], own_fees[column]
            wins[row, column] = bid > threshold
            prices[row, column] = (bid if pays_bid else fee) if bid > threshold else 0.0
        for column in range(len(stations)):
            unsure[row, column] = _is_unsure(others[row, column], own_thresholds[column], slack)
        for column in range(len(stations)):
            any_unsure[column] |= unsure[row, column]
    columns, count = np.empty(len(stations), np.int64), 0
    for column in range(len(stations)):
        columns[count] = column
        count += any_unsure[column]
    return wins, prices, unsure, columns[:count]


@njit(cache=True)
def predict_utilities(
    factors: Floats,
    values: Floats,
    stations: Ints,
    thresholds: Floats,
    fees: Floats,
    pays_bid: bool,
    slack: float,
) -> tuple[Floats, bool]:
    """The utilities that `predict` implies, with a row for each station, and whether all are sure.

    It spares a large market the tables of bids, wins and prices.
    """
    utilities, unsure = np.empty(factors.shape), False
    for column, station in enumerate(stations):
        threshold, fee = thresholds[station], fees[station]
        for trial in range(factors.shape[1]):
            value = values[column, trial]
            bid = factors[column, trial] * value
            utility = value - (bid if pays_bid else fee)
            utilities[column, trial] = utility if bid > threshold else 0.0
            unsure |= _is_unsure(bid, threshold, slack)
    return utilities, not unsure


@njit(cache=True)
def best_columns(scores: Floats, luck: Floats) -> Ints:
    """Each row's highest column. The row's `luck`, in [0, 1), picks evenly among equals."""
    picks = np.empty(len(scores), np.int64)
    for row in range(len(scores)):
        best, tied = -np.inf, 0
        for column in range(scores.shape[1]):
            best = max(best, scores[row, column])
        for column in range(scores.shape[1]):
            tied += scores[row, column] == best
        skip, pick = int(luck[row] * tied), 0
        for column in range(scores.shape[1]):
            skip -= scores[row, column] == best
            pick += skip >= 0
        picks[row] = min(pick, scores.shape[1] - 1)
    return picks


@njit(cache=True)
def sample_columns(weights: Floats, luck: Floats) -> Ints:
    """A column for each row, with chances in proportion to its weights; evenly if all are 0."""
    picks = np.empty(len(weights), np.int64)
    for row in range(len(weights)):
        total = 0.0
        for column in range(weights.shape[1]):
            total += weights[row, column]
        left, pick = luck[row] * total, 0
        for column in range(weights.shape[1] - 1):
            left -= weights[row, column]
            pick += left >= 0
        picks[row] = pick if total > 0 else int(luck[row] * weights.shape[1])
    return picks
