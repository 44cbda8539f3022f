"""Pick a column for each row. `luck` holds uniform draws from [0, 1)."""

import numpy as np

from ...mechanisms.support import Floats, Ints, compiled, inner


@inner
def highest(scores: Floats) -> float:
    best = -np.inf
    for column in range(len(scores)):
        best = scores[column] if scores[column] > best else best
    return best


@inner
def best_of(scores: Floats, luck: float) -> int:
    """The highest score's place, evenly among equals."""
    best, tied, pick = highest(scores), 0, 0
    for column in range(len(scores)):
        # Without a branch, this runs several columns at a time.
        tied, pick = tied + (scores[column] == best), pick + column * (scores[column] == best)
    if tied == 1:
        return pick
    skip, pick = int(luck * tied), 0
    for column in range(len(scores)):
        skip -= scores[column] == best
        pick += skip >= 0
    return min(pick, len(scores) - 1)


@inner
def mostly_best_of(scores: Floats, worth: float, epsilon: float, luck: float) -> int:
    """The best place, or with chance `epsilon` any.

    A place that loses k times `worth` is explored k² times less often. Otherwise, exploring huge
    bids would cost more than learning gains.
    """
    # The draw's leading and trailing digits are two independent draws.
    whether, which = luck, luck * 2**26 - int(luck * 2**26)
    anywhere = int(which * len(scores))
    if scores[anywhere] < -worth:
        epsilon *= (worth / scores[anywhere]) ** 2
    return anywhere if whether < epsilon else best_of(scores, which)


@compiled
def best_columns(scores: Floats, luck: Floats) -> Ints:
    picks = np.empty(len(scores), np.int64)
    for row in range(len(scores)):
        picks[row] = best_of(scores[row], luck[row])
    return picks


@compiled
def mostly_best_columns(scores: Floats, worth: Floats, epsilon: float, luck: Floats) -> Ints:
    picks = np.empty(len(scores), np.int64)
    for row in range(len(scores)):
        picks[row] = mostly_best_of(scores[row], worth[row], epsilon, luck[row])
    return picks


@compiled
def sample_columns(weights: Floats, luck: Floats) -> Ints:
    """A column for each row, with chances in proportion to its weights; evenly if all are 0."""
    picks, sums = np.empty(len(weights), np.int64), np.empty(weights.shape[1])
    for row in range(len(weights)):
        total = 0.0
        for column in range(weights.shape[1]):
            total += weights[row, column]
            sums[column] = total
        drawn, pick = luck[row] * total, 0
        for column in range(len(sums) - 1):
            pick += sums[column] <= drawn  # without a branch, this runs several at a time
        picks[row] = pick if total > 0 else int(luck[row] * weights.shape[1])
    return picks
