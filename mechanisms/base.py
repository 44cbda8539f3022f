"""What every mechanism does: draw without seeing bids, then clear any bids against the draws."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral, Real
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .graph import ConflictGraph
from .support import (
    Bools,
    Floats,
    InputError,
    Ints,
    PluginError,
    defined_at,
    guarded,
    has_hook,
    lend,
    read_only_graph,
)

# Far above any money, and low enough that sums and multiples of bids stay finite.
MAX_BID = 1e150
MAX_CHANNELS = 64


@dataclass(frozen=True)
class Limits:
    max_orderings: int = 5040  # past this many, the orderings of the groups are sampled
    time_limit: float = 60.0  # seconds that HiGHS may spend on one clearing
    channels: int = 1

    def __post_init__(self) -> None:
        is_whole = isinstance(self.channels, Integral) and not isinstance(self.channels, bool)
        if not is_whole or not 1 <= self.channels <= MAX_CHANNELS:
            raise InputError(
                f"channels is {self.channels!r}. Give a whole number from 1 to {MAX_CHANNELS}. "
                "It is how many are auctioned (--channels), not which one is read from the FCC's "
                "constraints (--channel)."
            )
        object.__setattr__(self, "channels", int(self.channels))  # NumPy's integers can overflow
        if not isinstance(self.max_orderings, Integral) or not 1 <= self.max_orderings <= 10**6:
            raise InputError(
                f"max_orderings is {self.max_orderings!r}. Give a whole number from 1 to 1,000,000."
            )
        if not isinstance(self.time_limit, Real) or not self.time_limit > 0:
            raise InputError(f"time_limit is {self.time_limit!r}. Give seconds above 0.")


class Clearing(NamedTuple):
    wins: Bools
    prices: Floats


class CriticalBids(NamedTuple):
    """With all other bids fixed, a station wins if it bids above its threshold, and then pays."""

    thresholds: Floats  # NaN where it is not known
    prices: Floats | None  # None where a winner pays its own bid


class Mechanism(ABC):
    """A rule, prepared for one network: it draws without seeing bids, then clears any bids.

    A subclass defines `draw` and `clear`. Its annotated attributes are its parameters, and the
    first line of its docstring describes it. It can read `graph` (`size`, `edges`, `degrees`),
    and `owners`, which numbers each station's operator. With only parameters, as in
    `Mine(count=4)`, the object stands for the rule wherever a mechanism is named.

    `clear` changes nothing. To remember earlier frames, define `record(self, bids, wins, prices)`,
    which is called once after each frame with its real outcome.
    """

    name: str = "unnamed"  # until `load_mechanism` builds it
    is_plugin: ClassVar[bool] = False  # whether it runs users' code, whose outcomes need checks
    sampled_draws = 0  # how many draws so far had to sample their orderings

    def __init__(
        self,
        graph: ConflictGraph | None = None,
        operators: Sequence[Hashable] | None = None,
        limits: Limits | None = None,
        **parameters: Any,
    ) -> None:
        """`operators` names each station's owner. By default each has its own."""
        self._given = parameters
        vars(self).update(parameters)
        if graph is not None:
            self.graph: ConflictGraph = graph
            self.operators = range(graph.size) if operators is None else operators
            self.limits = limits or Limits()

    @cached_property
    def owners(self) -> Ints:
        return number_labels(self.operators)[0]

    @cached_property
    def lent_graph(self) -> Any:
        """The conflicts as users' code gets them: a read-only NetworkX graph on 0..n-1."""
        return read_only_graph(self.graph, self.operators)

    @abstractmethod
    def draw(self, rng: np.random.Generator, groups: Ints | None = None) -> Any:
        """Make one frame's random draws. `groups` fixes each station's group, numbered from 0."""

    @abstractmethod
    def clear(self, draw: Any, bids: Floats) -> Clearing:
        """Winners and prices. The caller has checked that bids lie in 0..MAX_BID."""

    def assign(self, draw: Any, bids: Floats) -> Ints:
        """Each station's channel in the outcome of `clear`, counted from 1. A loser has 0.

        This default serves one channel only.
        """
        wins, _ = self.clear(draw, bids)
        return np.array(wins, np.int64)

    def clear_deviations(
        self, draw: Any, bids: Floats, stations: Ints, bounds: Ints, table: Floats, wanted: Bools
    ) -> Clearing:
        """Clear again for many bidders, each of whom alone replaces its bids with others.

        Bidder k bids for `stations[bounds[k]:bounds[k + 1]]`, and `table` has a column for each of
        `stations`. Where `wanted[row, k]`, the result holds what k's stations get for their bids
        in that row, and elsewhere zeros. An override is only faster: it gives what `clear` would.
        """
        wins, prices = np.zeros(table.shape, bool), np.zeros(table.shape)
        for row, bidder in np.argwhere(wanted).tolist():
            span, changed = slice(bounds[bidder], bounds[bidder + 1]), bids.copy()
            own = stations[span]
            changed[own] = table[row, span]
            won, paid = self.clear(draw, changed)
            wins[row, span], prices[row, span] = won[own], paid[own]
        return Clearing(wins, prices)

    def critical_bids(self, draw: Any, bids: Floats, stations: Ints) -> CriticalBids | None:
        """A shortcut to what each of `stations`, its owner's only one, gets for another bid.

        It assumes what experiments are meant to test, so callers check it against `clear`.
        None means that there is no shortcut.
        """
        return None

    def _is_overridden(self) -> bool:
        """If another `clear` has taken the rule's own place, a shortcut would hide what it does."""
        return self.clear != self._own_clear  # type: ignore[attr-defined]

    def _run_plugin(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return guarded(f"Mechanism {self.name}", function, *arguments)

    def _refusal(self, method: Callable[..., Any], what: str) -> PluginError:
        place = f"{method.__name__} ({defined_at(method)})"
        return PluginError(f"Mechanism {self.name}: {place} returned {what}.")


class Layer(Mechanism):
    """A mechanism around another, `inner`, whose draws it keeps."""

    def __init__(self, inner: Mechanism) -> None:
        super().__init__(inner.graph, inner.operators, inner.limits)
        self.inner, self.name = inner, inner.name

    @property
    def sampled_draws(self) -> int:
        return self.inner.sampled_draws

    @sampled_draws.setter
    def sampled_draws(self, count: int) -> None:
        self.inner.sampled_draws = count

    def draw(self, rng: np.random.Generator, groups: Ints | None = None) -> Any:
        return self.inner.draw(rng, groups)


def layers_of(mechanism: Mechanism) -> list[Mechanism]:
    """The mechanism and those that it wraps, the outermost first."""
    return [mechanism, *layers_of(mechanism.inner)] if isinstance(mechanism, Layer) else [mechanism]


def has_record(code: object) -> bool:
    return has_hook(code, "record", "bids", "wins", "prices")


def remembers(mechanism: Mechanism) -> bool:
    return any(map(has_record, layers_of(mechanism)))


def record_outcome(mechanism: Mechanism, bids: Floats, outcome: Clearing) -> None:
    """Tell each layer that remembers what was really bid and paid."""
    for layer in layers_of(mechanism):
        if has_record(layer):
            record = layer.record  # type: ignore[attr-defined]
            guarded(f"Mechanism {mechanism.name}", record, *map(lend, (bids, *outcome)))


def snapshot(mechanism: Mechanism, draw: Any) -> tuple[Mechanism, Any]:
    """A copy that clears this frame as it is now, whatever a plugin later does to its own state."""
    copies: dict[int, Any] = {}  # by id. deepcopy leaves alone what is listed as its own copy
    changing = [draw]
    for layer in reversed(layers_of(mechanism)):
        if type(layer).__module__.startswith(f"{__package__}.rules."):
            copies[id(layer)] = layer
            continue
        for name, part in vars(layer).items():
            if name in ("graph", "lent_graph", "operators"):
                copies[id(part)] = part
            else:
                changing.append(part)
    for part in changing:
        try:
            copy.deepcopy(part, copies)
        except Exception:  # a lock or a solver's handle
            copies[id(part)] = part
    return copy.deepcopy((mechanism, draw), copies)


def number_labels(labels: Sequence[Hashable]) -> tuple[Ints, list[Any]]:
    """Number labels by first appearance. Returns each entry's number, and the distinct labels."""
    numbers: dict[Hashable, int] = {}
    numbered = [numbers.setdefault(label, len(numbers)) for label in labels]
    return np.array(numbered, dtype=np.int64), list(numbers)
