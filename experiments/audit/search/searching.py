"""Work through the families until a fault is confirmed, all are done or time runs out."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ....mechanisms.base import Limits
from ....mechanisms.graph import ConflictGraph
from ....mechanisms.purity import require_no_memory
from ...networks.generated import complete
from ..clearing.checks import outcome_faults, repeat_fault
from ..clearing.clock import OutOfTimeError, StuckError
from ..clearing.ledger import Ledger, Subject, describe
from ..clearing.means import Comparison
from ..instances.cases import DETERMINISM, INDIVIDUAL_RATIONALITY, PROPERTIES, Fault
from ..instances.families import WHOLE_NETWORK, Family, Task, near_prices
from ..instances.markets import ATLAS_SIZE, Rng, crowding, some_history
from .joint import lie_on_grid, search_group
from .precision import widen_tolerance
from .station import doubtful_winners, search_station

_ROUNDS = 10
_REMEMBERED, _MOST_ROWS = 60, 10_000  # ledgers kept to the end, and the rows of each
_CONFIRMATIONS = 10
_SPARSE = 4
# Past this, floats are more than 1e-9 apart, and a bisection to that width never ends.
_SAFE_BID = 1e6
# Shares of the time limit.
_FAMILY_SHARE, _PRECISION_SHARE, _INSTANCE_SHARE, CLEARING_SHARE = 0.5, 1 / 6, 1 / 12, 1 / 50


@dataclass
class Search:
    subject: Subject
    families: list[Family]
    seed: int
    time_limit: float
    channels: int = 1

    def __post_init__(self) -> None:
        self.amounts = self.subject.amounts  # the values are moved to near these
        self.too_slow: list[tuple[int, int]] = []  # stations and crowding of instances given up
        self.stuck_on: str | None = None  # the first small instance with a call that never returned
        self._first_ledgers: list[Ledger] = []

    def run(self, progress: Callable[[int, int], None] | None = None) -> list[Fault]:
        """The confirmed faults of the first instance that has any, the most basic first."""
        self._refuse_memory()
        faults = []
        for done, (number, index) in enumerate(self._schedule()):
            if progress and done % 20 == 0:
                progress(done, sum(family.planned for family in self.families))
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
            if self.subject.complete_only:
                graph = complete(4)
            limits = Limits(channels=self.channels)
            clock.allow(self.time_limit * _PRECISION_SHARE)
            with suppress(OutOfTimeError):
                clock.call(require_no_memory, lambda: rule.build(graph, None, limits))

    def _schedule(self) -> Iterator[tuple[int, int]]:
        """A tenth of each family in turn, so that a search cut short has looked everywhere."""
        for turn in range(_ROUNDS):
            for number, family in enumerate(self.families):
                start, end = (
                    math.ceil(family.planned * part / _ROUNDS) for part in (turn, turn + 1)
                )
                yield from ((number, index) for index in range(start, end))

    def _judge(self, number: int, index: int) -> list[Fault]:
        """Search one instance, and once more if what showed there may be coarse rounding."""
        subject, family = self.subject, self.families[number]
        largest = subject.largest_gain, subject.tolerance_at_largest_gain
        sizes, skipped = family.sizes.copy(), family.skipped
        if not (faults := self._attempt(number, index)):
            return []
        clearings = subject.clearings
        subject.clock.allow(self.time_limit * _PRECISION_SHARE, self.time_limit * CLEARING_SHARE)
        widened = widen_tolerance(subject)
        family.clearings += subject.clearings - clearings
        if not widened:
            return faults
        subject.largest_gain, subject.tolerance_at_largest_gain = largest
        family.sizes, family.skipped = sizes, skipped
        return self._attempt(number, index, again=True)

    def _attempt(self, number: int, index: int, again: bool = False) -> list[Fault]:
        family, subject = self.families[number], self.subject
        clock, limit = subject.clock, self.time_limit
        began, clearings = clock.now(), subject.clearings
        if not again and (began > limit or family.seconds > _FAMILY_SHARE * limit):
            family.skipped += 1
            return []
        rng = np.random.default_rng([self.seed, number, index])
        task = near_prices(family.make(index, rng), self.amounts, rng)
        history = some_history(task.instance.values, rng) if subject.remembers else ()
        instance = replace(task.instance, history=history, channels=self.channels)
        task = replace(task, instance=instance)
        graph, whole = task.instance.graph, family.name == WHOLE_NETWORK
        if task.instance.values.max() > subject.highest_bid or (
            not whole and any(graph.size >= n and crowding(graph) >= k for n, k in self.too_slow)
        ):
            family.skipped += 1
            return []

        allowance = limit * (_FAMILY_SHARE if whole else _INSTANCE_SHARE)
        clock.patience = allowance if whole else limit * CLEARING_SHARE
        clock.deadline = min(began + allowance, math.inf if again else limit)
        ledger, faults = None, []
        try:
            ledger = self._ledger(task)
            faults = examine(ledger, task, rng)
            family.sizes[graph.size] += 1
            subject.draws += 1
            is_small = graph.size <= ATLAS_SIZE and len(ledger.bids) < _MOST_ROWS
            if is_small and len(self._first_ledgers) < _REMEMBERED:
                self._first_ledgers.append(ledger)
        except OutOfTimeError as stop:
            family.skipped += 1
            if graph.size > ATLAS_SIZE and not whole and clock.now() < limit:
                # If even a sparse graph was too slow, so is any graph of that size.
                least_crowding = crowding(graph) if crowding(graph) > _SPARSE else 0
                self.too_slow.append((graph.size, least_crowding))
            elif isinstance(stop, StuckError) and not whole:
                if subject.last_bids.max() > _SAFE_BID:
                    subject.highest_bid = _SAFE_BID
                elif self.stuck_on is None:
                    self.stuck_on = describe(task.instance, subject.last_bids)
            faults = outcome_faults(ledger) if ledger else []
        if faults and ledger:
            clock.allow(math.inf)
            with suppress(StuckError):  # HiGHS keeps the limit that it was built with
                faults = confirmed(ledger, faults)
        family.clearings += subject.clearings - clearings
        family.seconds += clock.now() - began
        return faults

    def _ledger(self, task: Task) -> Ledger:
        return Ledger(self.subject, task.instance)

    def _drift(self) -> Fault | None:
        """Clear the earliest instances again, for state that builds up over many calls."""
        self.subject.clock.allow(
            self.time_limit * _INSTANCE_SHARE, self.time_limit * CLEARING_SHARE
        )
        clearings = self.subject.clearings
        try:
            return next(filter(None, (repeat_fault(one, 0) for one in self._first_ledgers)), None)
        except OutOfTimeError:
            return None
        finally:
            self.families[0].clearings += self.subject.clearings - clearings


def examine(ledger: Ledger, task: Task, rng: Rng) -> list[Fault]:
    """Search one instance. Returns at most one fault for each property, the most basic first."""
    lie = next(filter(None, _lies(ledger, task, rng)), None)
    # Ties are where stray randomness shows, and the grid is full of them.
    count = len(ledger.bids)
    repeats = range(0, count, task.repeat_every) if task.grid else (int(rng.integers(count)), 0)
    unstable = next(filter(None, (repeat_fault(ledger, row) for row in repeats)), None)
    faults = [fault for fault in (unstable, *outcome_faults(ledger), lie) if fault]

    def precedence(fault: Fault) -> int:
        # If at most half of the wins cost more than the bid, the price is merely above the
        # threshold. A lie shows that more plainly than a loss does, so the loss comes last.
        if fault.property == INDIVIDUAL_RATIONALITY:
            bids, wins, prices = ledger.table()
            if 2 * (wins & (prices > bids)).sum() <= wins.sum():
                return len(PROPERTIES)
        return list(PROPERTIES).index(fault.property)

    return sorted(faults, key=precedence)


def first_fault(ledger: Ledger, task: Task, rng: Rng) -> Fault | None:
    faults = examine(ledger, task, rng)
    return confirmed(ledger, faults)[0] if faults else None


def lie_behind(subject: Subject, loss: Fault, rng: Rng) -> Fault | None:
    """If a lone station loses money by the truth, its lie, where that is the plainer evidence."""
    if loss.property != INDIVIDUAL_RATIONALITY or len(loss.stations) > 1:
        return None
    ledger = Ledger(subject, loss.instance)
    first = first_fault(ledger, Task(loss.instance, loss.stations, extra=0), rng)
    return first if first and first.is_lie else None


def _lies(ledger: Ledger, task: Task, rng: Rng) -> Iterator[Fault | None]:
    if task.instance.disputed:
        yield Comparison(ledger, task.stations[0]).search()
        return
    if task.grid:
        for bids in product(task.grid, repeat=task.instance.graph.size):
            ledger.clear(np.array(bids))
        yield lie_on_grid(ledger, task)
        return
    for station in task.stations:
        yield search_station(ledger, station, rng, task.extra, task.sweep)
    if task.screened:
        for station in doubtful_winners(ledger, rng, task.screened):
            yield search_station(ledger, station, rng, task.extra)
    for group in task.groups:
        yield search_group(ledger, group, rng, task.joint_lies)


def confirmed(ledger: Ledger, faults: list[Fault]) -> list[Fault]:
    """Make the clearings behind `faults` again. If any comes out otherwise, that is the fault."""
    evidence = [bids for fault in faults for bids in (fault.instance.values, fault.other_bids)]
    rows = [row for row, bids in enumerate(ledger.bids) if any(bids is one for one in evidence)]
    for _ in range(_CONFIRMATIONS if ledger.instance.graph.size <= ATLAS_SIZE else 1):
        for row in rows:
            if unstable := repeat_fault(ledger, row):
                return [unstable]
    return faults[:1] if faults[0].property == DETERMINISM else faults
