"""Make a fault small enough to check by hand. Each step is kept only if real clearings show it."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from ....mechanisms.base import Mechanism, number_labels
from ....mechanisms.graph import ConflictGraph
from ....mechanisms.support import InputError, Ints, RunError
from ..clearing.clock import OutOfTimeError, StuckError
from ..clearing.ledger import Ledger, Subject
from ..instances.cases import DETERMINISM, FEW, Fault
from ..instances.markets import Rng
from .retest import retest, search_again
from .round_bids import awkwardness, rounder_bids

# Work is counted in clearings times stations, so that the same seed shrinks to the same result.
_WORK = 400_000
_MOST_DRAWS = 3000
_PLAIN_GAIN = 0.05  # of the largest bid


@dataclass
class Shrinker:
    subject: Subject
    best: Fault
    rng: Rng

    def __post_init__(self) -> None:
        # Large instances get enough for a few hundred clearings, however large they are.
        self._work_left = _WORK + 600 * self.best.instance.graph.size

    def run(self) -> Fault:
        with suppress(OutOfTimeError):
            self._descend(draws=0)
            # Another graph takes other random numbers, so a rare draw must be found anew.
            if not self.best.means and (draws := self._draws_needed()):
                self._descend(draws)
        return self.best

    def _descend(self, draws: int) -> None:
        """Each smaller network is tried under its own draw, and under up to `draws` others."""
        while True:
            start = self.best
            self._halve(self._without_frames, lambda fault: len(fault.instance.history), draws)
            self._halve(self._without_stations, lambda fault: fault.instance.graph.size, draws)
            self._halve(self._without_edges, lambda fault: len(fault.instance.graph.edges), draws)
            while self._accept(
                chain(self._fewer_channels(), self._simpler_owners()), min(draws, 3)
            ):
                pass
            if self.best is start:
                # Rounding is dear, so it waits until the network is as small as it will get.
                while self._accept(self._rounder(), draws=0):
                    pass
                draws = 0  # round numbers may make a station needless, under this same draw
            if self.best is start:
                return

    def _rounder(self) -> Iterator[Fault]:
        hopeful = replace(self.best, gain=np.inf)  # until it is tested, any may gain more
        return map(hopeful.with_bids, rounder_bids(self.best, self.subject.reserve, self.rng))

    def _halve(
        self, without: Callable[[Ints], Iterator[Fault]], count: Callable[[Fault], int], draws: int
    ) -> None:
        """Try to drop halves, then quarters, and so on down to single items."""
        chunk = max(1, count(self.best) // 2)
        while chunk:
            end = count(self.best)
            while end > 0:
                self._accept(without(np.arange(max(0, end - chunk), end)), draws)
                end = min(end - chunk, count(self.best))
            chunk //= 2

    def _without_stations(self, dropped: Ints) -> Iterator[Fault]:
        fault = self.best
        if len(dropped) > 1 and len(fault.stations) <= FEW:
            dropped = np.setdiff1d(dropped, fault.stations)
        kept = np.setdiff1d(np.arange(fault.instance.graph.size), dropped)
        stations = tuple(np.flatnonzero(np.isin(kept, fault.stations)).tolist())
        if len(dropped) and len(kept) and (stations or not fault.is_lie):
            instance, bids = fault.instance.among(kept), fault.other_bids[kept]
            yield replace(fault, instance=instance, stations=stations, other_bids=bids)

    def _without_frames(self, dropped: Ints) -> Iterator[Fault]:
        yield self.best.with_instance(history=tuple(np.delete(self.best.bids[2:], dropped, axis=0)))

    def _without_edges(self, dropped: Ints) -> Iterator[Fault]:
        graph = self.best.instance.graph
        edges = np.delete(graph.edges, dropped, axis=0)
        if not self.subject.complete_only:
            yield self.best.with_instance(graph=ConflictGraph.from_edges(graph.size, edges))

    def _fewer_channels(self) -> Iterator[Fault]:
        """One fewer, on the same network or without a station that may have used it up."""
        instance = self.best.instance
        if instance.channels > 1:
            alone = np.arange(instance.graph.size)[:, None]
            for fault in chain([self.best], *map(self._without_stations, alone)):
                yield fault.with_instance(channels=instance.channels - 1)

    def _simpler_owners(self) -> Iterator[Fault]:
        fault = self.best
        size, owners = fault.instance.graph.size, fault.instance.operators
        if fault.instance.names is None or all(isinstance(owner, int) for owner in owners):
            united = fault.stations if fault.is_lie and self.subject.threat == "operator" else ()
            apart = [-1 if station in united else station for station in range(size)]
            for labels in (apart, owners):
                yield fault.with_instance(operators=tuple(number_labels(labels)[0].tolist()))
        if fault.is_lie and 1 < len(fault.stations) <= FEW:
            for station in fault.stations:
                leaving = fault.instance.owned_with([station])
                if staying := tuple(one for one in fault.stations if one not in leaving):
                    bids = fault.other_bids.copy()
                    bids[list(leaving)] = fault.instance.values[list(leaving)]
                    yield replace(fault, stations=staying, other_bids=bids)

    def _accept(self, candidates: Iterable[Fault], draws: int) -> bool:
        """Take the first candidate that is simpler than the best and still shows the fault."""
        complexity = _complexity(self.best)
        for candidate in candidates:
            if _complexity(candidate) < complexity:
                size = candidate.instance.graph.size
                tries = draws if size <= FEW else min(draws, 20_000 // size**2 + 1)
                for found in self._sightings(candidate, tries):
                    if _complexity(found) < complexity:
                        self.best = found
                        return True
        return False

    def _sightings(self, candidate: Fault, draws: int) -> Iterator[Fault]:
        """The fault as it shows under the candidate's own draw, and then under others."""
        built: Mechanism | None = None
        threshold_moved = _surroundings(candidate) != _surroundings(self.best)
        tries_other_bids = threshold_moved and not (
            candidate.means or candidate.property == DETERMINISM
        )
        for attempt in range(draws + 1):
            trial = candidate.with_instance(draw_seed=attempt - 1) if attempt else candidate
            if self._work_left <= 0:
                raise OutOfTimeError
            clearings = self.subject.clearings
            try:
                ledger = Ledger(self.subject, trial.instance, built)
                built = ledger.mechanism
                found = retest(ledger, trial)
                if not found and tries_other_bids and attempt < 8:
                    found = search_again(ledger, trial, self.rng)
            except (InputError, RunError, StuckError):
                return  # a mechanism that fails here has another fault than the one being shrunk
            finally:
                self._work_left -= (self.subject.clearings - clearings) * trial.instance.graph.size
            if found:
                yield found

    def _draws_needed(self) -> int:
        """How many other draws to try for each candidate, going by how rare the fault is."""
        size = self.best.instance.graph.size
        for draws in (4, 40, 600) if size <= FEW else (4,):
            seen = sum(1 for _ in self._sightings(self.best, draws)) - 1
            if seen >= 4:
                return min(_MOST_DRAWS, 6 * draws // seen)
        return _MOST_DRAWS


def _surroundings(fault: Fault) -> tuple[object, ...]:
    """All that decides the thresholds of the stations at fault."""
    instance = fault.instance
    rival_bids = [bid for one, bid in enumerate(instance.values) if one not in fault.stations]
    market = instance.graph, instance.operators, instance.channels
    return market, fault.stations, rival_bids, fault.bids[2:].tolist()


def _doubts(fault: Fault) -> tuple[float, ...]:
    """A mean gain convinces less if it is only estimated, or if it is slight."""
    if not fault.means:
        return ()
    return fault.means.draws > 0, -min(fault.gain / fault.bids.max(), _PLAIN_GAIN)


def _complexity(fault: Fault) -> tuple[float, ...]:
    """What shrinking lowers, the most important first."""
    graph, operators = fault.instance.graph, fault.instance.operators
    numbers, owners = number_labels(operators)
    return (
        fault.instance.channels,
        graph.size,
        len(graph.edges),
        len(fault.instance.history),
        len(fault.stations) if fault.is_lie else 0,
        -len(owners),  # lone stations are simpler than shared ones
        tuple(numbers.tolist()) != operators,  # owners numbered 0, 1, ... are simplest
        *_doubts(fault),
        awkwardness(fault),
    )
