"""The auction, apart from its bidders: it deals frames, settles bids, and answers "what if"."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ...mechanisms.base import Clearing, Limits, number_labels, record_outcome, remembers, snapshot
from ...mechanisms.purity import require_no_memory
from ...mechanisms.registry import Rule
from ...mechanisms.rules.gospal_removal import GospalRemoval
from ...mechanisms.rules.grouping import draw_groups
from ...mechanisms.support import Floats, InputError, Ints
from ..measurement.counterfactuals import Counterfactuals
from ..measurement.gains import Frame, Meter
from ..measurement.shortcut import Shortcut
from ..values import Dealer, ValuesSpec
from .budgets import Budgets, BudgetSpec, within_budgets
from .holdings import Holdings
from .ownership import Ownership, Rings
from .streams import Stream, Streams


class Auctioneer:
    """It knows the values, the draws, the owners, the budgets and the mechanism.

    A bidder is an operator or a ring. Bidders are numbered in the order in which they entered, and
    one that has left keeps its number. `values`, `bids` and `bidder_of` have an entry a station.
    """

    def __init__(
        self,
        ownership: Ownership,
        rings: Rings,
        rule: Rule,
        limits: Limits,
        values: ValuesSpec,
        streams: Streams,
        counterfactuals: str,
        fixed_groups: bool,
        budget: BudgetSpec,
        budget_frames: int | None,
    ) -> None:
        self.ownership, self.rule, self._limits = replace(ownership), rule, limits
        self.bidder_of, self.names = number_labels(ownership.bidders(rings))
        self._prepare_mechanism()
        if self.mechanism.is_plugin:
            require_no_memory(lambda: rule.build(ownership.conflicts, ownership.owners, limits))
        self.dealer = Dealer(values, ownership.stations, ownership.owners, streams(Stream.VALUES))
        self.budgets = Budgets(budget, budget_frames, self.names)
        self.budgets.run_frames = self.dealer.frames
        if self.budgets.exist and rule.code is GospalRemoval:
            raise InputError(f"{rule.name} can charge more than was bid, so it takes no budgets.")
        self._remembers = remembers(self.mechanism)
        self.links_frames = self.budgets.exist or self.dealer.remembers or self._remembers
        self.measures_gains = True  # a rerun needs only the outcomes
        self.shortcut = Shortcut(streams(Stream.CHECKS))
        self._meter = Meter(counterfactuals, ownership.stations)
        self._draws, self._groups = streams(Stream.MECHANISM), None
        if fixed_groups:
            self._groups = draw_groups(ownership.conflicts, streams(Stream.GROUPING))

        self.frame = 0  # how many have been played
        self.is_open = False  # for bids: the frame is dealt and not yet settled
        self.last = Frame.empty(len(ownership.stations), len(self.names))
        self.values, self.bids = self.last.values, self.last.bids
        self.bids_by_hand: dict[int, Floats] = {}  # by bidder. They take the place of `bids`
        self.standing: Counterfactuals | None = None  # the bids so far, during a late mover's turn
        self.cleared: Counterfactuals | None = None  # the frame last settled
        self.cleared_in = -1
        self.vacant: list[int] = []  # the stations whose operators have left
        # Whether anyone may ask of an earlier frame, as `assignment` does with several channels.
        self.frames_are_kept = limits.channels > 1
        self._shown: list[Counterfactuals] = []

    def deal(self) -> None:
        """Open the next frame, unless it is open: deal the values, and make the random draws."""
        if self.is_open:
            return
        self.values = self._without_vacant(self.dealer.deal(self.frame))
        self.draw = self.mechanism.draw(self._draws, self._groups)
        # Until its turn, a late mover stands at its last bids. Its values must stay hidden.
        self.bids, self.bids_by_hand = self.last.bids.copy(), {}
        self.is_open = True
        if self.budgets.exist:
            self.budgets.open_frame(self.frame)

    def gather_bids(self) -> Floats:
        """Every station's bid, as things stand."""
        for bidder, bids in self.bids_by_hand.items():
            self.bids[self.everyone.by_bidder[bidder]] = bids
        return self._without_vacant(self.bids)

    def show_bids_to(self, bidder: int) -> None:
        """Let a late mover try its bids against those that stand."""
        own = self.everyone.part(np.array([bidder]))
        self.standing = self._what_if(self.gather_bids().copy(), own.lone_stations)

    def settle(self, bids: Floats) -> None:
        """Clear the bids, measure what each bidder's truth would have earned it, and record."""
        self.values = self._without_vacant(self.values)  # of any who left during the bidding
        self.is_open, self.standing, self.bids_by_hand = False, None, {}
        cleared = self._what_if(bids, self.everyone.lone_stations)
        scaled = np.zeros(len(self.everyone), bool)
        if self.budgets.exist:
            scaled[self.bidder_of[cleared.bids != bids]] = True
        if self.measures_gains:
            truths = self._affordable(self.values)
            self.last = self._meter.measure(self.values, truths, cleared, self.everyone, scaled)
        else:
            self.last = self._meter.outcome_only(self.values, cleared, self.everyone, scaled)
        self.cleared, self.cleared_in = cleared, self.frame
        if self.frames_are_kept and self.mechanism.is_plugin:
            kept = snapshot(self.mechanism, self.draw)
            for shown in self._shown:
                shown.mechanism, shown.draw = kept
        self._shown.clear()
        if self.links_frames:
            self._record(self.last)

    def _record(self, frame: Frame) -> None:
        """The one place that changes what carries over to later frames."""
        if self.budgets.exist:
            bills = self.everyone.total(frame.prices[self.everyone.stations])
            self.budgets.charge(bills, self.rule.name)
        self.dealer.record(self.frame, frame.wins)
        if self._remembers:
            record_outcome(self.mechanism, frame.bids, Clearing(frame.wins, frame.prices))

    def assignment(self) -> Ints:
        """Each station's channel in the last frame, or 0. It is worked out only when asked for."""
        if not self.cleared or self._limits.channels == 1:
            return self.last.wins.astype(np.int64)
        return self.cleared.mechanism.assign(self.cleared.draw, self.cleared.bids)

    def vacate(self, bidder: int) -> None:
        """Its stations are worth nothing and bid nothing, until a newcomer takes them."""
        self.vacant += self.everyone.by_bidder[bidder].tolist()

    def admit(self, name: Hashable, stations: Iterable[Any]) -> int:
        """Give a newcomer vacant stations. Returns its number."""
        if self.is_open:
            raise InputError("A frame is open. Add an operator between frames, or in advance().")
        if self._remembers:
            raise InputError(f"{self.rule.name} would lose its memory, so it takes no newcomers.")
        places = self.ownership.vacancies_for(name, stations, self.vacant)
        self.ownership.hand_over(places, name)
        self.dealer.scale_for(self.ownership.owners)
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
        conflicts = self.ownership.conflicts
        self.mechanism = self.rule.build(conflicts, self.ownership.owners, self._limits)
        self.everyone = Holdings.of_all(conflicts, self.bidder_of)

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

    def _without_vacant(self, amounts: Floats) -> Floats:
        if self.vacant:
            amounts = amounts.copy()
            amounts[self.vacant] = 0
        return amounts
