"""The auction, apart from its bidders: it is handed values and bids, and answers "what if"."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from ...mechanisms.base import (
    Clearing,
    Mechanism,
    number_labels,
    record_outcome,
    remembers,
    snapshot,
)
from ...mechanisms.purity import require_no_memory
from ...mechanisms.rules.gospal_removal import GospalRemoval
from ...mechanisms.rules.grouping import draw_groups
from ...mechanisms.stacking import as_one
from ...mechanisms.support import Floats, InputError, Ints
from ..measurement.counterfactuals import Counterfactuals
from ..measurement.gains import Frame, Meter
from ..measurement.shortcut import Shortcut
from .budgets import Budgets, within_budgets
from .copies import Terms
from .holdings import Holdings
from .ownership import Ownership
from .streams import Stream, Streams


class Auctioneer:
    """It knows the draws, the owners, the budgets and the mechanism. Others only read it.

    A bidder is an operator or a ring. Bidders are numbered in the order in which they entered, and
    one that has left keeps its number. `values` and `bidder_of` have an entry a station.
    """

    def __init__(self, ownership: Ownership, terms: Terms, streams: Sequence[Streams]) -> None:
        self.ownership, self.terms = ownership, terms
        self.bidder_of, bidders = number_labels(ownership.in_copies(ownership.bidders(terms.rings)))
        self.names: list[Hashable] = [name for _, name in bidders]
        self._prepare_mechanism()
        if self.mechanism.is_plugin:
            require_no_memory(self._built)
        self.budgets = Budgets(terms.budget, terms.budget_frames, self.names)
        if self.budgets.exist and terms.rule.code is GospalRemoval:
            raise InputError(
                f"{terms.rule.name} can charge more than was bid, so it takes no budgets."
            )
        self._mechanism_remembers = remembers(self.mechanism)
        self.remembers = self.budgets.exist or self._mechanism_remembers
        self.shortcut = Shortcut(streams[0](Stream.CHECKS), len(streams))
        self._meter = Meter(terms.counterfactuals, ownership)
        self._draws, self._groups = as_one([own(Stream.MECHANISM) for own in streams]), None
        if terms.fixed_groups:
            rng = as_one([own(Stream.GROUPING) for own in streams])
            self._groups = draw_groups(ownership.conflicts, rng)

        self.frame = 0  # how many have been played
        self.is_open = False  # for bids: the frame is dealt and not yet settled
        self.last = Frame.empty(len(ownership.stations), len(self.names))
        self.values = self.last.values
        self.standing: Counterfactuals | None = None  # the bids so far, during a late mover's turn
        self.cleared: Counterfactuals | None = None  # the frame last settled
        self.cleared_in = -1
        self.vacant: list[int] = []  # the stations whose operators have left
        # Whether anyone may ask of an earlier frame, as `assignment` does with several channels.
        self._keeps_frames = terms.limits.channels > 1
        self._shown: list[Counterfactuals] = []

    def open(self, values: Floats) -> None:
        """Begin a frame, and make its random draws."""
        self.values = self.without_vacant(values)
        self.draw = self.mechanism.draw(self._draws, self._groups)
        self.is_open = True
        if self.budgets.exist:
            self.budgets.open_frame(self.frame)

    def show(self, bids: Floats, bidder: int) -> None:
        """Let a late mover try its bids against those that stand."""
        own = self.everyone.part(np.array([bidder]))
        self.standing = self._what_if(bids.copy(), own.lone_stations)

    def settle(self, bids: Floats) -> Frame:
        """Clear the bids, and measure what each bidder's truth would have earned it."""
        self.values = self.without_vacant(self.values)  # of any who left during the bidding
        self.is_open, self.standing = False, None
        cleared = self._what_if(bids, self.everyone.lone_stations)
        scaled = np.zeros(len(self.names), bool)
        if self.budgets.exist:
            scaled[self.bidder_of[cleared.bids != bids]] = True
        if self.terms.measures_gains:
            truths = self._affordable(self.values)
            self.last = self._meter.measure(self.values, truths, cleared, self.everyone, scaled)
        else:
            self.last = self._meter.outcome_only(self.values, cleared, self.everyone, scaled)
        self.cleared, self.cleared_in = cleared, self.frame
        if self._keeps_frames and self.mechanism.is_plugin:
            kept = snapshot(self.mechanism, self.draw)
            for shown in self._shown:
                shown.mechanism, shown.draw = kept
        self._shown.clear()
        return self.last

    def record(self, frame: Frame) -> None:
        """Change what carries over to later frames."""
        if self.budgets.exist:
            bills = self.everyone.total(frame.prices[self.everyone.stations])
            self.budgets.charge(bills, self.terms.rule.name)
        if self._mechanism_remembers:
            record_outcome(self.mechanism, frame.bids, Clearing(frame.wins, frame.prices))

    def close(self) -> None:
        """A frame counts once it is cleared."""
        self.frame = self.cleared_in + 1

    def keep_frames(self) -> None:
        """From now on, a frame can be cleared again after later ones, whatever a plugin does."""
        self._keeps_frames = True

    def assignment(self) -> Ints:
        """Each station's channel in the last frame, or 0. It is worked out only when asked for."""
        if not self.cleared or self.terms.limits.channels == 1:
            return self.last.wins.astype(np.int64)
        return self.cleared.mechanism.assign(self.cleared.draw, self.cleared.bids)

    def vacate(self, bidder: int) -> None:
        """Its stations are worth nothing and bid nothing, until a newcomer takes them."""
        self.vacant += self.everyone.by_bidder[bidder].tolist()

    def without_vacant(self, amounts: Floats) -> Floats:
        if self.vacant:
            amounts = amounts.copy()
            amounts[self.vacant] = 0
        return amounts

    def admit(self, name: Hashable, stations: Iterable[Any]) -> int:
        """Give a newcomer vacant stations. Returns its number."""
        if self.is_open:
            raise InputError("A frame is open. Add an operator between frames, or in advance().")
        if self._mechanism_remembers:
            raise InputError(
                f"{self.terms.rule.name} would lose its memory, so it takes no newcomers."
            )
        places = self.ownership.vacancies_for(name, stations, self.vacant)
        self.ownership.hand_over(places, name)
        self.vacant = sorted({*self.vacant} - {*places})
        self.bidder_of[places] = len(self.names)
        self.names.append(name)
        self.budgets.admit(name)
        sampled = self.mechanism.sampled_draws
        self._prepare_mechanism()
        self.mechanism.sampled_draws = sampled
        return len(self.names) - 1

    def _prepare_mechanism(self) -> None:
        """The mechanism is told the owners. Bids and utilities go by bidder."""
        self.mechanism = self._built()
        self.everyone = Holdings.of_all(self.ownership.conflicts, self.bidder_of)

    def _built(self) -> Mechanism:
        conflicts, owners = self.ownership.conflicts, self.ownership.owners
        if conflicts.copies > 1:
            owners = self.ownership.in_copies(owners)
        return self.terms.rule.build(conflicts, owners, self.terms.limits)

    def _what_if(self, bids: Floats, lone: Ints) -> Counterfactuals:
        left = self.budgets.left if self.budgets.exist else None
        bids = self._affordable(bids)
        shown = Counterfactuals(self.mechanism, self.draw, bids, lone, self.shortcut, left)
        self._shown.append(shown)
        return shown

    def _affordable(self, bids: Floats) -> Floats:
        if not self.budgets.exist:
            return bids
        stations, scaled = self.everyone.stations, np.empty(len(bids))
        scaled[stations] = within_budgets(bids[stations], self.everyone, self.budgets.left)
        return scaled
