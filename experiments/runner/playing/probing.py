"""Choose whom and which frames of a replicate to probe, and give the findings by strategy.

The choice follows from counts alone, so that tables never vary with the machine.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....agents.core.auctioneer import Auctioneer
from ....agents.core.streams import Stream
from ....agents.measurement.probe import FEWEST_FOR_REGRET, Findings, Probe
from ....mechanisms.support import Floats, Ints, RunError
from ..planning.sweep_point import SweepPoint

# A search is of one bidder in one frame. A replicate gets one for every few of its frames.
FRAMES_A_SEARCH, FEWEST_SEARCHES, MOST_SEARCHES = 4, 100, 4000
SEVERAL_COUNT_AS = 40  # searches, for a bidder with several stations
FEWEST_FRAMES, FEWEST_BIDDERS = 2, 8
TRIALS = 40  # sets of bids in a search for several stations
# Where the scenario sets `probe_frames`:
THOROUGH_BIDDERS, THOROUGH_TRIALS = 100, 300


class StrategyFindings(NamedTuple):
    exploitability: float = math.nan
    regret: float = math.nan
    regret_levels: int = 0
    searches: int = 0
    exploitable_frames: int = 0
    frames: int = 0
    bidders: int = 0
    trials: int = 0
    failed: int = 0


class Sample:
    """It covers every named bidder, and a sample of the rest with each strategy and size in it."""

    def __init__(
        self,
        point: SweepPoint,
        replicate: int,
        names: Sequence[Hashable],
        sizes: Ints,
        strategies: Ints,
    ) -> None:
        """The last three have an entry a bidder."""
        self._sizes, self._strategies, self.has_failed = sizes, strategies, False
        frames, probe_frames = point.frames, point.settings.probe_frames
        is_named = np.array([name in point.named_bidders for name in names])
        kinds = (64 * strategies + np.frexp(sizes)[1]) * 2 + is_named  # sizes count by doublings
        strata = np.unique(kinds, return_inverse=True)[1]
        self.rng = point.rng(replicate, Stream.PROBES)
        order = _evenly(strata, self.rng)
        costs = np.where(sizes > 1, SEVERAL_COUNT_AS, 1)
        searches = np.clip(frames // FRAMES_A_SEARCH, FEWEST_SEARCHES, MOST_SEARCHES)
        affordable = np.count_nonzero(costs[order].cumsum() * FEWEST_FRAMES <= searches)
        count = max(affordable, FEWEST_BIDDERS, strata.max() + 1)
        if probe_frames is not None:
            count = max(count, THOROUGH_BIDDERS)
        self.bidders = bidders = np.union1d(order[:count], np.flatnonzero(is_named))
        # How many bidders each stands for.
        self._weights = (np.bincount(strata) / np.bincount(strata[bidders]))[strata[bidders]]
        self.trials = TRIALS if probe_frames is None else THOROUGH_TRIALS
        if probe_frames is None:
            # Earlier frames would describe a learner that has not learnt yet.
            most = max(frames // 10, FEWEST_FOR_REGRET)
            probe_frames = int(np.clip(searches // costs[bidders].sum(), FEWEST_FRAMES, most))
        self.frames = min(probe_frames, frames)

    def of_strategy(self, strategy: int, found: Findings) -> StrategyFindings:
        if self.has_failed or not self.frames:
            return StrategyFindings(failed=int(self.has_failed))
        own = self._strategies[self.bidders] == strategy
        bidders, weights = self.bidders[own], self._weights[own]

        def mean(by_bidder: Floats) -> float:
            return float((by_bidder[bidders] * weights).sum() / weights.sum())

        return StrategyFindings(
            exploitability=mean(found.exploitability),
            regret=mean(found.regret),
            regret_levels=int(np.nan_to_num(found.regret_levels[bidders]).min()),
            searches=int(found.valued_frames[bidders].sum()),
            exploitable_frames=int(found.exploitable_frames[bidders].sum()),
            frames=self.frames,
            bidders=len(bidders),
            trials=self.trials if (self._sizes[bidders] > 1).any() else 0,
        )


class Probes:
    """Those of a stack. The copies whose samples have as many frames share one."""

    def __init__(self, auctioneer: Auctioneer, samples: list[Sample], frames: int) -> None:
        self._auctioneer, self._samples, self._frames = auctioneer, samples, frames
        everyone, rngs = auctioneer.everyone, [sample.rng for sample in samples]
        probed = defaultdict[int, list[int]](list)
        for copy, sample in enumerate(samples):
            if sample.frames:
                probed[sample.frames].extend(sample.bidders + copy * len(everyone) // len(samples))
        self._probes = {
            count: Probe(everyone, np.array(bidders), count, samples[0].trials, *rngs)
            for count, bidders in probed.items()
        }
        self.first_frame = frames - max(probed, default=0)

    def add_last_frame(self) -> None:
        auctioneer = self._auctioneer
        assert auctioneer.cleared
        try:
            for count, probe in self._probes.items():
                if auctioneer.cleared_in >= self._frames - count:
                    probe.add(auctioneer.last, auctioneer.cleared)
        except RunError:
            if len(self._samples) > 1:
                raise
            # The mechanism cannot clear a bid that nobody placed. The run's own results stand.
            self._probes, self._samples[0].has_failed = {}, True

    def findings(self, copy: int) -> Findings:
        found = self._found.get(self._samples[copy].frames) or self._found[0]
        return Findings._make(table.reshape(len(self._samples), -1)[copy] for table in found)

    @cached_property
    def _found(self) -> dict[int, Findings]:
        bidders, stations = len(self._auctioneer.everyone), len(self._auctioneer.values)
        nothing = Findings(*np.full((5, bidders), np.nan), *np.full((2, stations), np.nan))
        return {0: nothing} | {count: probe.findings() for count, probe in self._probes.items()}


def _evenly(strata: Ints, rng: np.random.Generator) -> Ints:
    """The bidders in a random order that takes one from each stratum in turn."""
    sizes, order = np.bincount(strata), np.lexsort((rng.random(len(strata)), strata))
    places = np.arange(len(strata)) - (np.cumsum(sizes) - sizes)[strata[order]]
    return order[np.argsort(places, kind="stable")]
