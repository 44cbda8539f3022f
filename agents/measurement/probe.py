"""Look for what the strategies missed: exploitability and regret, all from real clearings."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...mechanisms.base import MAX_BID
from ...mechanisms.support import Bools, Floats, Ints
from ..core.holdings import Holdings
from .best_response import overwhelming_bid, rounding_of_bids, search_bids
from .counterfactuals import Counterfactuals
from .gains import Frame, rounding
from .line_search import TOKEN, TRUTH, search_lone_bids
from .regret import LoneRegrets
from .zones import Territory

_ZOOMS = 3  # a best bid is found to a thousandth of the value
_MOST_COLUMNS = 2000  # of a search, so that its tables stay in the processor's cache
_MOST_HELD = 100  # frames, so that memory stays flat
# Factors that are fitted to half of fewer frames follow accidents, and then show no regret.
FEWEST_FOR_REGRET = 20
_LARGE_FACTOR = 50.0


class Played(NamedTuple):
    frame: Frame
    auction: Counterfactuals


class Findings(NamedTuple):
    # by bidder, and NaN for one that was not probed
    exploitability: Floats
    regret: Floats
    exploitable_frames: Floats
    valued_frames: Floats  # since a frame without a value says next to nothing of its lies
    regret_levels: Floats  # of the value, that the search for regret covered
    # by station: the lie that gained its bidder most in one frame, or NaN
    best_ratio: Floats
    best_gain: Floats


class Probe:
    """Searches the `frames` that are added, on behalf of the `probed` among `everyone`.

    A bidder with several stations gets `trials` rows of bids in each frame. Each copy of a stack
    has its own among the `rngs`.
    """

    def __init__(
        self, everyone: Holdings, probed: Ints, frames: int, trials: int, *rngs: np.random.Generator
    ) -> None:
        self._frames, self._half, self._trials, self._rngs = frames, frames // 2, trials, rngs
        self._measures_regret = frames >= FEWEST_FOR_REGRET
        is_lone = everyone.sizes[probed] == 1
        self._lone = everyone.part(probed[is_lone])
        self._joint = [_Joint(everyone.part(one[None]), rngs) for one in probed[~is_lone]]
        self._held, self._searched = list[Played](), 0
        self._everyone, self._probed = everyone, probed
        self._valued_frames = np.zeros(len(everyone))
        self._gains, self._found, self._best, self._regrets = np.zeros((4, len(everyone)))
        self._best_lies = np.full((2, everyone.graph.size), np.nan)
        self._lone_regrets = LoneRegrets(self._lone, frames)

    def add(self, frame: Frame, auction: Counterfactuals) -> None:
        self._valued_frames += self._everyone.total(frame.values[self._everyone.stations]) > 0
        self._held.append(Played(frame, auction))
        seen = self._searched + len(self._held)
        # Blocks are counted from the middle, so that the one that factors are fitted to is full.
        if seen == self._frames or (seen - self._half) % _MOST_HELD == 0:
            self._search(self._held, int(seen > self._half), is_middle=seen == self._half)
            self._held, self._searched = [], seen

    def findings(self) -> Findings:
        regrets = self._regrets / (self._frames - self._half)
        levels = np.ones(len(regrets))
        regrets[self._lone.bidders] = self._lone_regrets.totals() / self._frames
        levels[self._lone.bidders] = self._lone_regrets.levels.count
        by_bidder = np.full((4, len(regrets)), np.nan)
        if not self._measures_regret:
            regrets[:] = np.nan
        found = self._gains / self._frames, regrets, self._found, levels
        by_bidder[:, self._probed] = np.array(found)[:, self._probed]
        gains, regrets, found_in, levels = by_bidder
        return Findings(gains, regrets, found_in, self._valued_frames, levels, *self._best_lies)

    def _search(self, block: list[Played], half: int, is_middle: bool) -> None:
        if len(self._lone):
            self._search_lone_in_parts(block, half)
        for joint in self._joint:
            bidder = joint.holding.bidders[0]
            for played in block:
                self._search_joint(joint, played)
                if half and self._measures_regret:
                    self._regrets[bidder] += joint.advantage(played)
            if is_middle and self._measures_regret:
                joint.fit(block, self._trials)

    def _search_lone_in_parts(self, block: list[Played], half: int) -> None:
        lone = self._lone
        counts = np.bincount(lone.graph.copy_of[lone.stations])
        luck = np.dstack([self._rngs[at].random((2, len(block), counts[at])) for at in lone.copies])
        step = _MOST_COLUMNS // len(lone) + 1
        lowest_wins = [
            self._search_lone(block[first : first + step], luck[:, first : first + step])
            for first in range(0, len(block), step)
        ]
        if self._measures_regret:
            self._lone_regrets.add(block, half, np.min(lowest_wins, axis=0))

    def _search_lone(self, block: list[Played], luck: Floats) -> Floats:
        """All frames and bidders are columns of one search, which spreads its overhead.

        Returns each bidder's lowest bid that won.
        """
        lone, frames = self._lone, Frame.stacked([one.frame for one in block])
        values, bids = frames.values[:, lone.stations], frames.bids[:, lone.stations]
        market = lone.graph.total_in_copy(frames.values + frames.bids)[:, lone.stations]

        def trial(table: Floats, wanted: Bools) -> tuple[Bools, Floats]:
            table = np.minimum(table, MAX_BID).reshape(-1, *values.shape).swapaxes(0, 1).copy()
            wanted = wanted.reshape(len(block), 1, -1).repeat(table.shape[1], axis=1)
            wins, prices = np.zeros(table.shape, bool), np.zeros(table.shape)
            for at in np.flatnonzero(wanted[:, 0].any(axis=1)).tolist():
                wins[at], prices[at] = block[at].auction.cleared_again(lone, table[at], wanted[at])
            earned = wins * values[:, None] - prices
            return np.hstack(list(wins)), np.hstack(list(earned))

        overwhelming = np.where(market > 0, market, 1).ravel()
        tried, wins, earned = search_lone_bids(
            trial, values.ravel(), overwhelming, _ZOOMS, luck.reshape(2, -1), skip_flat=True
        )
        sure = earned - rounding_of_bids(tried[..., None])
        best = sure.argmax(axis=0), np.arange(values.size)
        amounts, gains = (a.reshape(values.shape) for a in (tried[best], sure[best]))
        truthful = earned[TRUTH].reshape(values.shape)
        gains -= truthful
        actual_gains = frames.utilities[:, lone.bidders] - truthful
        is_better = actual_gains > gains  # than all that was tried: the bid placed
        gains = np.where(is_better, actual_gains, gains)
        amounts = np.where(is_better, bids, amounts)
        gains[(gains <= TOKEN * values) | (gains <= rounding(values, market))] = 0
        for in_frame in gains:
            self._gains[lone.bidders] += in_frame
        self._found[lone.bidders] += (gains > 0).sum(axis=0)
        best = gains.argmax(axis=0), np.arange(len(lone))
        lies = np.array([amounts[best] / np.where(values > 0, values, np.nan)[best], gains[best]])
        is_best = gains[best] > self._best[lone.bidders]
        self._best[lone.bidders[is_best]] = gains[best][is_best]
        self._best_lies[:, lone.stations[is_best]] = lies[:, is_best]
        return np.where(wins, tried, np.inf).reshape(-1, len(lone)).min(axis=0)

    def _search_joint(self, joint: "_Joint", played: Played) -> None:
        frame, stations = played.frame, joint.holding.stations
        values, placed = frame.values[stations], frame.bids[stations]
        reply = search_bids(
            lambda table: joint.earnings(played, table),
            values,
            joint.territory,
            overwhelming_bid(values, max(frame.bids[joint.copy].sum() - placed.sum(), 0)),
            self._trials,
            joint.rng,
            start=placed,
        )
        lie, truth = joint.earnings(played, np.array([reply, values]))[1]
        gain, market = (lie - truth).sum(), (frame.values + frame.bids)[joint.copy].sum()
        if gain > rounding(values.sum(), market) + rounding_of_bids(reply):
            [bidder] = joint.holding.bidders
            self._gains[bidder] += gain
            self._found[bidder] += 1
            if gain > self._best[bidder]:
                self._best[bidder], ratios = gain, reply / np.where(values > 0, values, np.nan)
                self._best_lies[:, stations] = ratios, lie - truth


class _Joint:
    """A bidder with several stations, and the fixed factors that would have served it best."""

    def __init__(self, holding: Holdings, rngs: Sequence[np.random.Generator]) -> None:
        graph, [copy] = holding.graph, holding.copies
        self.holding, self.rng, self.copy = (
            holding,
            rngs[copy],
            np.flatnonzero(graph.copy_of == copy),
        )
        self.territory = Territory(graph.subgraph(self.copy), holding.stations - self.copy[0])

    def earnings(self, played: Played, table: Floats) -> tuple[Bools, Floats]:
        wins, prices = played.auction.cleared_again(self.holding, np.minimum(table, MAX_BID))
        return wins, wins * played.frame.values[self.holding.stations] - prices

    def fit(self, block: list[Played], trials: int) -> None:
        stations = self.holding.stations
        values = np.array([played.frame.values[stations] for played in block])
        bids = np.array([played.frame.bids[stations] for played in block])
        ratios = np.divide(bids, values, out=np.zeros(bids.shape), where=values > 0)
        # The median among the frames in which a station had a value.
        middle = len(block) - 1 - (np.maximum((values > 0).sum(axis=0), 1) - 1) // 2
        start = np.sort(ratios, axis=0)[middle, np.arange(len(stations))]
        scale = values.mean() * len(block) or 1

        def earnings(factors: Floats) -> tuple[Bools, Floats]:
            wins, earned = np.zeros((2, *factors.shape))
            for played, own in zip(block, values, strict=True):
                won, amounts = self.earnings(played, factors * own)
                wins, earned = wins + won, earned + amounts
            return wins >= len(block) / 2, earned / scale

        ones = np.ones(len(stations))
        found = search_bids(
            earnings, ones, self.territory, _LARGE_FACTOR, trials, self.rng, start=start
        )
        tried = np.array([start, found])
        earned = earnings(tried)[1].sum(axis=1)
        self._factors = tried[np.argmax(earned >= earned.max() - TOKEN * len(stations))]

    def advantage(self, played: Played) -> float:
        """How much more than it did the bidder would have earned with the fitted factors."""
        frame = played.frame
        values = frame.values[self.holding.stations]
        earned = self.earnings(played, self._factors[None] * values)[1].sum()
        more = float(earned - frame.utilities[self.holding.bidders[0]])
        market = (frame.values + frame.bids)[self.copy].sum()
        return more if abs(more) > rounding(values.sum(), market) else 0
