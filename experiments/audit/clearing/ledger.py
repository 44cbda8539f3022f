"""The audit's only contact with a mechanism: build, draw, clear and record."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from ....mechanisms.base import Clearing, Limits, Mechanism, record_outcome, remembers
from ....mechanisms.plugin import tolerate_clashes
from ....mechanisms.registry import Rule
from ....mechanisms.support import (
    Floats,
    InputError,
    PluginError,
    RunError,
    TimeLimitError,
    failure,
)
from ...support.text import counted
from ..instances.cases import Instance, Outcome, Threat
from .clock import Clock, StuckError, T

HIGHEST_BID = 1e15
DEFAULT_TOLERANCE = 1e-7
# Tolerance shrinks with the bids only down to this size: code that works to 1e-9 is not at fault.
SMALLEST_SCALE = 0.1
# For a mechanism that rounds coarsely: a few steps of a float32 total, or of the sixth decimal.
COARSE_TOLERANCE, COARSE_SCALE = 5e-7, 5
_ITEMS_IN_MESSAGE = 60


def coarse_slack(largest_bid: Any, stations: int) -> Any:
    return COARSE_TOLERANCE * stations * (largest_bid + COARSE_SCALE)


@dataclass
class Subject:
    """The mechanism under audit, and the tally of what has been asked of it."""

    rule: Rule
    tolerance: float
    threat: Threat = "station"
    complete_only: bool = False  # whether it is defined only where all stations conflict
    clock: Clock = field(default_factory=Clock)
    highest_bid: float = HIGHEST_BID
    clearings: int = 0
    draws: int = 0  # under which lies were tried
    largest_gain: float = 0.0
    tolerance_at_largest_gain: float = 0.0
    last_bids: Floats = field(default_factory=lambda: np.zeros(0))
    coarse: bool | None = None  # whether it rounds coarsely; None until that matters
    has_sold: bool = False
    remembers: bool = False  # known once it has been built

    @cached_property
    def amounts(self) -> dict[str, float]:
        """The parameters that may be sums of money, at which the outcome may turn."""
        return {
            name: float(value)
            for name, value in self.rule.parameters.items()
            if isinstance(value, Real) and not isinstance(value, bool)
            if 0 < float(value) < HIGHEST_BID
        }

    @property
    def reserve(self) -> float:
        return self.amounts.get("reserve", 0.0)

    def note_gain(self, gain: Any, tolerance: Any) -> None:
        if gain > self.largest_gain:
            self.largest_gain, self.tolerance_at_largest_gain = float(gain), float(tolerance)


class Ledger:
    """Clears bids against one instance's fixed draws, and keeps a row for each clearing.

    Row 0 is the clearing of the true values.
    """

    def __init__(self, subject: Subject, instance: Instance, built: Mechanism | None = None):
        self.subject = subject
        self.instance = instance
        self.bids: list[Floats] = []
        self.outcomes: list[Outcome] = []
        subject.last_bids = instance.values
        self.mechanism = self.build() if built is None or subject.remembers else built
        subject.remembers = remembers(self.mechanism)
        if instance.history:
            self._play_history()
        self.draw(instance.draw_seed)
        self.clear(instance.values)

    def build(self) -> Mechanism:
        instance, patience = self.instance, self.subject.clock.patience
        # The clock cannot interrupt HiGHS, which runs in another process, so that gets a limit.
        limits = Limits(time_limit=min(patience, Limits.time_limit), channels=instance.channels)
        built = self._call(self.subject.rule.build, instance.graph, instance.operators, limits)
        tolerate_clashes(built)  # they are faults to find
        return built

    def draw(self, rng: Any) -> None:
        """Make the draws of the clearings to come, from a seed, a generator or a stand-in."""
        rng = np.random.default_rng(rng) if isinstance(rng, int) else rng
        self._draw = self._call(self.mechanism.draw, rng)

    def _play_history(self) -> None:
        # With a stream of their own, frames can be dropped and the last one keeps its draws.
        rng = np.random.default_rng([self.instance.draw_seed, 1])
        for bids in self.instance.history:
            self.draw(rng)
            wins, prices, _ = self.clear(bids)
            self._call(record_outcome, self.mechanism, bids, (wins, prices))
        self.instance = replace(self.instance, history_outcomes=tuple(self.outcomes))
        self.bids, self.outcomes = [], []

    def slack(self, largest_bid: Any) -> Any:
        """How far rounding may move one price, in a clearing with this largest bid."""
        usual = self.subject.tolerance * (largest_bid + SMALLEST_SCALE)
        if not self.subject.coarse:
            return usual
        return np.maximum(usual, coarse_slack(largest_bid, self.instance.graph.size))

    def clear(self, bids: Floats) -> Outcome:
        self.subject.last_bids = bids
        wins, prices = self._call(self.mechanism.clear, self._draw, bids.copy())
        wins, prices = wins.copy(), prices.copy()  # a rule may use its arrays again
        assignment: np.ndarray = wins
        if self.instance.channels > 1:
            assignment = self._call(self.mechanism.assign, self._draw, bids.copy())
        self.subject.clearings += 1
        self.subject.has_sold = self.subject.has_sold or bool(wins.any())
        self.bids.append(bids)
        self.outcomes.append(Outcome(wins, prices, assignment))
        return self.outcomes[-1]

    def clear_at_once(self, rng: Any, profiles: Floats) -> Clearing:
        """A built-in rule's outcomes under another draw, all of shape (profiles, stations)."""
        count, size = profiles.shape
        one_bidder = np.arange(size), np.array([0, size]), profiles, np.ones((count, 1), bool)
        self.subject.clearings += count
        draw = self.mechanism.draw(rng)
        return self._call(self.mechanism.clear_deviations, draw, profiles[0], *one_bidder)

    def table(self, rows: Sequence[int] | None = None) -> list[np.ndarray]:
        """Bids, wins and prices, each of shape (rows, stations). By default, of all rows."""
        rows = rows or range(len(self.bids))
        wins, prices, _ = zip(*(self.outcomes[row] for row in rows), strict=True)
        return [np.array(part) for part in ([self.bids[row] for row in rows], wins, prices)]

    def instance_at(self, row: int) -> Instance:
        """The instance in which the bids of that row are the true values."""
        return replace(self.instance, values=self.bids[row])

    def _call(self, function: Callable[..., T], *arguments: Any) -> T:
        try:
            return self.subject.clock.call(function, *arguments)
        except TimeLimitError as error:
            raise StuckError from error
        except InputError:
            raise  # such as a rule for one channel, asked for several
        except RunError as error:
            raise type(error)(
                f"{error}\n{describe(self.instance, self.subject.last_bids)}"
            ) from error
        except Exception as error:
            raise PluginError(
                f"Mechanism {self.subject.rule.name} {failure(error)}\n"
                f"{describe(self.instance, self.subject.last_bids)}"
            ) from error


def describe(instance: Instance, bids: Floats) -> str:
    def shown(items: list[Any]) -> str:
        more = len(items) - _ITEMS_IN_MESSAGE
        return f"{items[:_ITEMS_IN_MESSAGE]}{f' and {more:,} more' if more > 0 else ''}"

    origin = "" if instance.names is None else " of your network"
    history = "".join(f"\n  earlier bids: {shown(one.tolist())}" for one in instance.history)
    return (
        f"The instance has {counted(instance.graph.size, 'station')}{origin}.\n"
        f"  conflicts: {shown([tuple(edge) for edge in instance.graph.edges.tolist()])}\n"
        f"  bids: {shown(bids.tolist())}{history}\n"
        f"  operators: {shown(list(instance.operators))}\n"
        f"  channels: {instance.channels}\n"
        f"  draw seed: {instance.draw_seed}"
    )
