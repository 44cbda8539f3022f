"""Choose whom and which frames of a replicate to probe, and give the findings by strategy.

The choice follows from counts alone, so that tables never vary with the machine.
"""

import math
from typing import NamedTuple

import numpy as np

from ....agents.core.auctioneer import Auctioneer
from ....agents.measurement.probe import FEWEST_FOR_REGRET, Findings, Probe
from ....mechanisms.support import Bools, Floats, Ints, RunError

# A search is of one bidder in one frame. A replicate gets one for every few of its frames.
FRAMES_A_SEARCH, FEWEST_SEARCHES, MOST_SEARCHES = 4, 100, 1000
SEVERAL_COUNT_AS = 40  # searches, for a bidder with several stations
FEWEST_FRAMES, FEWEST_BIDDERS = 2, 8
BUDGET = 40  # sets of bids in a search for several stations
# Where the scenario sets `probe_frames`:
THOROUGH_BIDDERS, THOROUGH_BUDGET = 100, 300


class StrategyFindings(NamedTuple):
    exploitability: float = math.nan
    regret: float = math.nan
    regret_levels: int = 0
    searches: int = 0
    exploitable_frames: int = 0
    frames: int = 0
    bidders: int = 0
    budget: int = 0
    failed: int = 0


class ReplicateProbe:
    """It covers every named bidder, and a sample of the rest with each strategy and size in it."""

    def __init__(
        self,
        auctioneer: Auctioneer,
        strategies: Ints,
        is_named: Bools,
        frames: int,
        probe_frames: int | None,
        rng: np.random.Generator,
    ) -> None:
        """`strategies` and `is_named` have an entry a bidder."""
        self._auctioneer, self._strategies = auctioneer, strategies
        self._everyone = everyone = auctioneer.everyone
        doublings = np.frexp(everyone.sizes)[1]
        kinds = np.column_stack([strategies, doublings, is_named])
        strata = np.unique(kinds, axis=0, return_inverse=True)[1].ravel()
        order = _evenly(strata, rng)
        costs = np.where(everyone.sizes > 1, SEVERAL_COUNT_AS, 1)
        searches = np.clip(frames // FRAMES_A_SEARCH, FEWEST_SEARCHES, MOST_SEARCHES)
        affordable = np.count_nonzero(costs[order].cumsum() * FEWEST_FRAMES <= searches)
        count = max(affordable, FEWEST_BIDDERS, strata.max() + 1)
        if probe_frames is not None:
            count = max(count, THOROUGH_BIDDERS)
        self._bidders = bidders = np.union1d(order[:count], np.flatnonzero(is_named))
        # How many bidders each stands for.
        self._weights = (np.bincount(strata) / np.bincount(strata[bidders]))[strata[bidders]]
        self._budget = BUDGET if probe_frames is None else THOROUGH_BUDGET
        if probe_frames is None:
            # Earlier frames would describe a learner that has not learnt yet.
            most = max(frames // 10, FEWEST_FOR_REGRET)
            probe_frames = int(np.clip(searches // costs[bidders].sum(), FEWEST_FRAMES, most))
        self._frames = min(probe_frames, frames)
        self.first_frame, self._failed = frames - self._frames, False
        self._probe = Probe(everyone, bidders, self._frames, self._budget, rng)

    def add_last_frame(self) -> None:
        assert self._auctioneer.cleared
        try:
            if not self._failed:
                self._probe.add(self._auctioneer.last, self._auctioneer.cleared)
        except RunError:
            # The mechanism cannot clear a bid that nobody placed. The run's own results stand.
            self._failed = True

    def findings(self) -> Findings:
        if self._failed or not self._frames:
            bidders, stations = len(self._everyone), self._everyone.graph.size
            return Findings(*np.full((5, bidders), np.nan), *np.full((2, stations), np.nan))
        return self._probe.findings()

    def of_strategy(self, strategy: int, found: Findings) -> StrategyFindings:
        if self._failed or not self._frames:
            return StrategyFindings(failed=int(self._failed))
        own = self._strategies[self._bidders] == strategy
        bidders = self._bidders[own]

        def mean(by_bidder: Floats) -> float:
            return float(np.average(by_bidder[bidders], weights=self._weights[own]))

        return StrategyFindings(
            exploitability=mean(found.exploitability),
            regret=mean(found.regret),
            regret_levels=int(np.nan_to_num(found.regret_levels[bidders]).min()),
            searches=int(found.valued_frames[bidders].sum()),
            exploitable_frames=int(found.exploitable_frames[bidders].sum()),
            frames=self._frames,
            bidders=len(bidders),
            budget=self._budget if (self._everyone.sizes[bidders] > 1).any() else 0,
        )


def _evenly(strata: Ints, rng: np.random.Generator) -> Ints:
    """The bidders in a random order that takes one from each stratum in turn."""
    sizes, order = np.bincount(strata), np.lexsort((rng.random(len(strata)), strata))
    places = np.arange(len(strata)) - (np.cumsum(sizes) - sizes)[strata[order]]
    return order[np.argsort(places, kind="stable")]
