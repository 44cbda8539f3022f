"""Probe a replicate's last frames, and give the findings by strategy."""

import math
from typing import Any

import numpy as np

from ...agents.holdings import Holdings
from ...agents.measurement.counterfactuals import Counterfactuals
from ...agents.measurement.gains import Frame
from ...agents.measurement.probe import Findings, Probe
from ...mechanisms.support.arrays import Floats, Ints
from ...mechanisms.support.errors import RunError
from .probe_plan import ProbePlan


class Probing:
    def __init__(
        self, plan: ProbePlan, everyone: Holdings, strategies: Ints, rng: np.random.Generator
    ) -> None:
        self._plan, self._everyone, self._strategies = plan, everyone, strategies
        self._probe: Probe | None = None
        if plan.frames:
            self._probe = Probe(everyone, plan.bidders, plan.frames, plan.budget, rng)
        self.failed = False
        # A frame in which a bidder has no value says next to nothing of its lies.
        self._valued_frames = np.zeros(len(everyone), int)

    def add(self, frame: Frame, auction: Counterfactuals) -> None:
        self._valued_frames += self._everyone.total(frame.values[self._everyone.stations]) > 0
        try:
            if self._probe:
                self._probe.add(frame, auction)
        except RunError:
            # The mechanism cannot clear a bid that nobody placed. The run's own results stand.
            self._probe, self.failed = None, True

    def findings(self) -> Findings:
        if self._probe:
            return self._probe.findings()
        bidders, stations = len(self._everyone), self._everyone.graph.size
        return Findings(*np.full((3, bidders), np.nan), *np.full((2, stations), np.nan))

    def strategy(self, strategy: int, found: Findings) -> dict[str, Any]:
        plan = self._plan
        own = (self._strategies[plan.bidders] == strategy) & bool(self._probe)
        bidders, weights = plan.bidders[own], plan.weights[own]

        def mean(by_bidder: Floats) -> float:
            return float(np.average(by_bidder[bidders], weights=weights)) if own.any() else math.nan

        return {
            "exploitability": mean(found.exploitability),
            "regret": mean(found.regret),
            "probes": int(self._valued_frames[bidders].sum()),
            "exploitable_frames": int(found.exploitable_frames[bidders].sum()),
            "failed_probes": int(self.failed),
            "probed_frames": plan.frames * bool(self._probe),
            "probed_players": len(bidders),
            "probe_budget": plan.budget * bool((self._everyone.sizes[bidders] > 1).any()),
        }
