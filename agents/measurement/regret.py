"""The regret of bidders with one station: what a fixed rule for each level of the value would add.

A rule is one of three kinds: a factor of the value, a factor of the surplus over the lowest bid
that was seen to win, or an amount. So it covers all that a learner plays by default, and bids that
no factor gives. Nothing is read from the mechanism but outcomes.
"""

from collections.abc import Sequence

import numpy as np

from ...mechanisms.base import MAX_BID
from ...mechanisms.support import Floats
from ..core.holdings import Holdings
from ..learning.contexts import Levels
from ..learning.factors import FINER_FACTORS
from .counterfactuals import Counterfactuals
from .gains import Frame
from .line_search import TIE, TOKEN

# From these numbers of frames on, a rule is chosen for each of that many levels of the value. Each
# level then has about 25 frames in each half.
FRAMES_FOR_LEVELS = {1: 0, 2: 100, 4: 200, 8: 400}
_FACTORS = np.array([*FINER_FACTORS, TOKEN])[:, None]
_SURPLUS_FACTORS = np.array([0.05, 0.15, 0.25, *(one for one in FINER_FACTORS if one < 1)])[:, None]
# From the lowest winning bid to the largest value, and closest together at the start.
_AMOUNTS = np.linspace(0, 1, 32)[:, None] ** 1.5
_RULES = len(_FACTORS) + len(_SURPLUS_FACTORS) + len(_AMOUNTS)


class LoneRegrets:
    """Each half of the frames chooses the rules, and the other scores them.

    A half also chooses how many levels to use, by scoring the rules of its even frames on its odd
    ones and the reverse.
    """

    def __init__(self, lone: Holdings, frames: int) -> None:
        self._lone, self._amounts = lone, np.zeros((0, 0))
        self._counts = [count for count, fewest in FRAMES_FOR_LEVELS.items() if frames >= fewest]
        self.levels = Levels(len(lone), self._counts[-1])
        # Sums by half, even or odd frame, level and bidder: of the values, of what each rule would
        # have earned more, and of how far its bids lie from those placed.
        self._sums = np.zeros((2, 2, self.levels.count, len(lone), 1 + 2 * _RULES))

    def add(
        self, block: Sequence[tuple[Frame, Counterfactuals]], half: int, lowest_wins: Floats
    ) -> None:
        """The first block of frames settles which amounts are tried."""
        lone, bidders = self._lone, np.arange(len(self._lone))
        if not self._amounts.size:
            floors = np.where(lowest_wins < np.inf, lowest_wins, 0)
            tops = np.max([frame.values[lone.stations] for frame, _ in block], axis=0)
            self._amounts = floors + _AMOUNTS * np.maximum(tops - floors, 0)
        for number, (frame, auction) in enumerate(block):
            values, floors = frame.values[lone.stations], self._amounts[0]
            shaded = np.where(values > floors, floors + _SURPLUS_FACTORS * (values - floors), 0)
            table = np.minimum(np.vstack([_FACTORS * values, shaded, self._amounts]), MAX_BID)
            wins, prices = auction.cleared_again(lone, table)
            more = wins * values - prices - frame.utilities[lone.bidders]
            sums = np.vstack([values, more, np.abs(table - frame.bids[lone.stations])])
            self._sums[half, number % 2, self.levels.of(values), bidders] += sums.T

    def totals(self) -> Floats:
        within = [[_scored(half, count).sum(0) for half in self._sums] for count in self._counts]
        across = np.array([_scored(self._sums.sum(axis=1), count) for count in self._counts])
        regrets = np.take_along_axis(across, np.argmax(within, axis=0)[None], 0).sum(axis=(0, 1))
        return np.where(np.abs(regrets) > TOKEN * self._sums[..., 0].sum((0, 1, 2)), regrets, 0)


def _scored(parts: Floats, levels: int) -> Floats:
    """For each of two parts and each bidder, what the part's best rules earn in the other.

    `parts` holds sums by part, level and bidder. Ties go to what is nearest to the bids placed.
    """
    merged = np.sum(np.split(parts, levels, axis=1), axis=2)
    worth, advantages, distances = np.split(merged, [1, 1 + _RULES], axis=-1)
    is_best = advantages >= advantages.max(axis=-1, keepdims=True) - TIE * worth
    chosen = np.where(is_best, distances, np.inf).argmin(-1, keepdims=True)
    # A level that one part never saw gives no reason to bid otherwise in the other.
    scores = np.take_along_axis(advantages[:, ::-1], chosen, axis=-1)
    return np.where(worth > 0, scores, 0).sum(axis=(0, -1))
