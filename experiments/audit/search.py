"""Work through the families until a fault is confirmed, all are done or time runs out."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from ...mechanisms.graph import ConflictGraph
from ...mechanisms.purity import require_no_memory
from .cases import DETERMINISM, INDIVIDUAL_RATIONALITY, PROPERTIES, STRATEGY_PROOFNESS, Fault
from .checks import outcome_faults, repeat_fault
from .clock import OutOfTimeError, StuckError
from .families import WHOLE_NETWORK, Family, Task, near_prices
from .joint import search_grid, search_group
from .markets import ATLAS_SIZE, Rng, crowding
from .precision import widen_tolerance
from .probing import Prober, Subject, describe
from .station import doubtful_winners, search_station

_ROUNDS = 10
_REMEMBERED = 60
_CONFIRMATIONS = 10
_SPARSE = 4
# Past this, floats are more than 1e-9 apart, and a bisection to that width never ends.
_SAFE_BID = 1e6
# Shares of the time limit.
FAMILY_SHARE, _PRECISION_SHARE, _INSTANCE_SHARE, CLEARING_SHARE = 0.5, 1 / 6, 1 / 12, 1 / 50


@dataclass
class Coverage:
    """What was searched in one family. An instance counts once its search is finished."""

    name: str
    description: str
    planned: int
    sizes: Counter[int] = field(default_factory=Counter)
    probes: int = 0
    skipped: int = 0
    seconds: float = 0.0

    @property
    def instances(self) -> int:
        return self.sizes.total()


class Search:
    def __init__(self, subject: Subject, families: list[Family], seed: int, time_limit: float):
        self.subject = subject
        self.families = families
        self.seed = seed
        self.time_limit = time_limit
        self.coverages = [Coverage(one.name, one.description, one.count) for one in families]
        self.draw_seeds: set[int] = set()
        self.too_slow: list[tuple[int, int]] = []  # stations and crowding of instances given up
        self.stuck_on: str | None = None  # the first small instance with a call that never returned
        self._first_probers: list[Prober] = []

    def run(self, progress: Callable[[int, int], None] | None = None) -> list[Fault]:
        """The confirmed faults of the first instance that has any, the most basic first."""
        self._refuse_memory()
        total, faults = sum(family.count for family in self.families), []
        for done, (number, index) in enumerate(self._schedule()):
            if progress and done % 20 == 0:
                progress(done, total)
            if faults := self._judge(number, index):
                break
        drift = self._drift()
        return [drift] if drift else faults

    def _refuse_memory(self) -> None:
        """An instance has one draw, so the search cannot see a memory that changes later draws.

        Only a class can have one. A function's memory changes clearings, which breaks determinism.
        """
        rule, clock = self.subject.rule, self.subject.clock
        if isinstance(rule.code, type):
            graph = ConflictGraph.from_edges(4, [(0, 1), (0, 2), (1, 2), (2, 3)])
            clock.patience = self.time_limit * _PRECISION_SHARE
            with suppress(OutOfTimeError):
                clock.call(require_no_memory, lambda: rule.build(graph))

    def _schedule(self) -> Iterator[tuple[int, int]]:
        """A tenth of each family in turn, so that a search cut short has looked everywhere."""
        for turn in range(_ROUNDS):
            for number, family in enumerate(self.families):
                start, end = (math.ceil(family.count * part / _ROUNDS) for part in (turn, turn + 1))
                yield from ((number, index) for index in range(start, end))

    def _judge(self, number: int, index: int) -> list[Fault]:
        """Search one instance, and once more if what showed there may be coarse rounding."""
        subject, coverage = self.subject, self.coverages[number]
        largest = subject.largest_gain, subject.tolerance_at_largest_gain
        sizes, skipped = coverage.sizes.copy(), coverage.skipped
        if not (faults := self._attempt(number, index)):
            return []
        probes = subject.probes
        subject.clock.deadline = subject.clock.now() + self.time_limit * _PRECISION_SHARE
        subject.clock.patience = self.time_limit * CLEARING_SHARE
        widened = widen_tolerance(subject)
        coverage.probes += subject.probes - probes
        if not widened:
            return faults
        subject.largest_gain, subject.tolerance_at_largest_gain = largest
        coverage.sizes, coverage.skipped = sizes, skipped
        return self._attempt(number, index, again=True)

    def _attempt(self, number: int, index: int, again: bool = False) -> list[Fault]:
        family, coverage, subject = self.families[number], self.coverages[number], self.subject
        clock, limit = subject.clock, self.time_limit
        began, probes = clock.now(), subject.probes
        if not again and (began > limit or coverage.seconds > FAMILY_SHARE * limit):
            coverage.skipped += 1
            return []
        rng = np.random.default_rng([self.seed, number, index])
        task = near_prices(family.make(index, rng), subject.amounts, rng)
        graph, whole = task.instance.graph, family.name == WHOLE_NETWORK
        if task.instance.values.max() > subject.highest_bid or (
            not whole and any(graph.size >= n and crowding(graph) >= k for n, k in self.too_slow)
        ):
            coverage.skipped += 1
            return []

        allowance = limit * (FAMILY_SHARE if whole else _INSTANCE_SHARE)
        clock.patience = allowance if whole else limit * CLEARING_SHARE
        clock.deadline = min(began + allowance, math.inf if again else limit)
        prober, faults = None, []
        try:
            prober = Prober(subject, task.instance)
            faults = examine(prober, task, rng)
            coverage.sizes[graph.size] += 1
            self.draw_seeds.add(task.instance.draw_seed)
            if len(self._first_probers) < _REMEMBERED and graph.size <= ATLAS_SIZE:
                self._first_probers.append(prober)
        except OutOfTimeError as stop:
            coverage.skipped += 1
            if graph.size > ATLAS_SIZE and not whole and clock.now() < limit:
                self.too_slow.append(
                    (graph.size, crowding(graph) if crowding(graph) > _SPARSE else 0)
                )
            elif isinstance(stop, StuckError) and not whole:
                if subject.last_bids.max() > _SAFE_BID:
                    subject.highest_bid = _SAFE_BID
                elif self.stuck_on is None:
                    self.stuck_on = describe(task.instance, subject.last_bids)
            faults = outcome_faults(prober) if prober and prober.bids else []
        if faults and prober:
            clock.deadline = clock.patience = math.inf
            faults = confirmed(prober, faults)
        coverage.probes += subject.probes - probes
        coverage.seconds += clock.now() - began
        return faults

    def _drift(self) -> Fault | None:
        """Clear the earliest instances again, for state that builds up over many calls."""
        clock = self.subject.clock
        clock.deadline = clock.now() + self.time_limit * _INSTANCE_SHARE
        clock.patience = self.time_limit * CLEARING_SHARE
        probes = self.subject.probes
        try:
            return next(filter(None, (repeat_fault(one, 0) for one in self._first_probers)), None)
        except OutOfTimeError:
            return None
        finally:
            self.coverages[0].probes += self.subject.probes - probes


def examine(prober: Prober, task: Task, rng: Rng) -> list[Fault]:
    """Search one instance. Returns at most one fault for each property, the most basic first."""
    prober.clear(task.instance.values)
    lie = next(filter(None, _lies(prober, task, rng)), None)
    # Ties are where stray randomness shows, and the grid is full of them.
    count = len(prober.bids)
    repeats = range(0, count, 3) if task.grid else (int(rng.integers(count)), 0)
    unstable = next(filter(None, (repeat_fault(prober, row) for row in repeats)), None)
    faults = [fault for fault in (unstable, *outcome_faults(prober), lie) if fault]

    def precedence(fault: Fault) -> int:
        # A price above the threshold loses money only for values between the two. Then the lie
        # is the plainer evidence.
        if fault.property == INDIVIDUAL_RATIONALITY:
            bids, wins, prices = prober.table()
            if 2 * (wins & (prices > bids)).sum() <= wins.sum():
                return len(PROPERTIES)
        return list(PROPERTIES).index(fault.property)

    return sorted(faults, key=precedence)


def first_fault(prober: Prober, task: Task, rng: Rng) -> Fault | None:
    faults = examine(prober, task, rng)
    return confirmed(prober, faults)[0] if faults else None


def lie_behind(subject: Subject, loss: Fault, rng: Rng) -> Fault | None:
    """A lone station that loses money by the truth: its lie, where that is the plainer evidence."""
    if loss.property != INDIVIDUAL_RATIONALITY or len(loss.stations) > 1:
        return None
    prober = Prober(subject, loss.instance)
    first = first_fault(prober, Task(loss.instance, loss.stations), rng)
    return first if first and first.property == STRATEGY_PROOFNESS else None


def _lies(prober: Prober, task: Task, rng: Rng) -> Iterator[Fault | None]:
    if task.grid:
        yield search_grid(prober, task.groups, task.grid)
        return
    for station in task.stations:
        yield search_station(prober, station, rng, task.extra, task.sweep)
    for station in doubtful_winners(prober, rng, task.screened) if task.screened else ():
        yield search_station(prober, station, rng, task.extra)
    for group in task.groups:
        yield search_group(prober, group, rng, task.joint_lies)


def confirmed(prober: Prober, faults: list[Fault]) -> list[Fault]:
    """Make the clearings behind `faults` again. If any comes out otherwise, that is the fault."""
    evidence = [bids for fault in faults for bids in (fault.instance.values, fault.other_bids)]
    rows = [row for row, bids in enumerate(prober.bids) if any(bids is one for one in evidence)]
    for _ in range(_CONFIRMATIONS if prober.instance.graph.size <= ATLAS_SIZE else 1):
        for row in rows:
            if unstable := repeat_fault(prober, row):
                return [unstable]
    return faults[:1] if faults[0].property == DETERMINISM else faults
