"""Compiled inner loops of the market and its learners."""

import numpy as np

from ..mechanisms.support.arrays import Floats, Ints
from ..mechanisms.support.compiling import compiled


@compiled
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


@compiled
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
