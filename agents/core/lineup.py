"""Who plays which strategy, as operators come, go and change. A frame only reads its lists."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...mechanisms.base import MAX_BID
from ...mechanisms.support import Bools, Floats, InputError, Ints
from ..information import Window, may_see
from ..registry import LoadedStrategy, StrategyLoader, StrategySpec
from ..strategy import BatchStrategy
from .auctioneer import Auctioneer
from .bids import BidSheet, first_invalid
from .players import (
    BatchPlayer,
    Player,
    SoloPlayer,
    StrategyError,
    StrategyPlayer,
    SubclassPlayer,
)
from .streams import StationStreams, Stream, Streams
from .waiting import side_by_side


@dataclass(eq=False)
class Seat:
    """One bidder's place in the lineup."""

    lineup: "Lineup"
    number: int
    name: Hashable
    strategy: LoadedStrategy  # as it was given, so perhaps a subclass of Operator
    player: StrategyPlayer | None = None
    subclass: SubclassPlayer | None = None
    window: Window | None = None  # for the operator's own `view` and `feedback`


class Lineup:
    """Plain operators that are given one batch strategy together share a player."""

    def __init__(self, auctioneer: Auctioneer, streams: Sequence[Streams]) -> None:
        """`streams` has those of each copy."""
        self.auctioneer, self._streams, self.sheet = auctioneer, streams, BidSheet()
        self.seats: dict[int, Seat] = {}  # of the bidders that are present, by number
        self._first_movers: list[Player] = []
        self._late_movers: list[Player] = []  # they see current bids
        self.players: list[Player] = []  # both
        self._slow: list[StrategyPlayer] = []  # those that wait for something outside
        self.load = StrategyLoader()
        self._starting: dict[int, LoadedStrategy] = {}  # strategies to start in the next frame
        self._has_changed = False
        self._turns = streams[0](Stream.TURNS)

    def add(self, number: int, loaded: LoadedStrategy) -> Seat:
        seat = self.seats[number] = Seat(self, number, self.auctioneer.names[number], loaded)
        if loaded.is_operator:
            own = self.auctioneer.everyone.part(np.array([number]))
            seat.subclass = SubclassPlayer(self.auctioneer, own, loaded.label)
            loaded = self.load(loaded.strategy.first_strategy)
        self._starting[number], self._has_changed = loaded, True
        return seat

    def change(self, seat: Seat, strategy: StrategySpec) -> None:
        self.require_present(seat)
        loaded = self.load(strategy)
        if loaded.is_operator:
            raise InputError(
                f"{loaded.label} is an Operator, and no strategy. Remove {seat.name!r}, and "
                "give its stations to one with market.add_operator."
            )
        self._starting[seat.number], self._has_changed = loaded, True
        # Until a subclass has its agent, its own `__init__` is choosing, and the label stays.
        if not seat.subclass or seat.subclass.agent:
            seat.strategy = loaded
            if seat.subclass:
                seat.subclass.is_imposed, seat.subclass.label = True, loaded.label

    def remove(self, seat: Seat) -> None:
        for player in filter(None, (seat.player, seat.subclass)):
            player.dismiss(seat.number)
        del self.seats[seat.number]
        self._starting.pop(seat.number, None)
        self.auctioneer.vacate(seat.number)
        self._has_changed = True

    def update(self) -> None:
        """Start the strategies that are due, and list the players anew."""
        if not self._has_changed:
            return
        together = defaultdict[Any, list[int]](list)
        is_lone = (self.auctioneer.everyone.sizes == 1).tolist()
        for number, loaded in sorted(self._starting.items()):
            if self.seats[number].subclass or not isinstance(loaded.strategy, BatchStrategy):
                together[number].append(number)
            else:
                together[loaded, loaded.strategy.batched_by_size and is_lone[number]].append(number)
        size, frame = self.auctioneer.everyone.graph.copy_size, self.auctioneer.frame
        keys = np.concatenate(
            [own(Stream.STATIONS, frame).integers(2**63, size=size) for own in self._streams]
        )
        for numbers in together.values():
            player = self._started(self._starting[numbers[0]], numbers, keys)
            for seat in map(self.seats.__getitem__, numbers):
                if seat.player:
                    seat.player.dismiss(seat.number)
                seat.player = player
                if seat.subclass:
                    seat.subclass.inner = player
        # Subclasses come last, so that they can overrule a plain operator's bids.
        plain = [seat.player for seat in self.seats.values() if seat.player and not seat.subclass]
        subclasses = [seat.subclass for seat in self.seats.values() if seat.subclass]
        self.players = [*dict.fromkeys(plain), *subclasses]
        self._first_movers = [one for one in self.players if one.sees != "current-bids"]
        self._late_movers = [one for one in self.players if one.sees == "current-bids"]
        self._slow = [one for one in dict.fromkeys(plain) if one.waits]
        if any(may_see(one.sees, "counterfactual") for one in self._all_players()):
            self.auctioneer.keep_frames()
        self._starting, self.load, self._has_changed = {}, StrategyLoader(), False

    def collect_bids(self) -> Floats:
        """Every station's bid. Late movers take turns, in an order that is drawn anew."""
        self.update()
        if self._slow:
            waits = [one.bid_ahead for one in self._slow if one.sees != "current-bids"]
            side_by_side(waits, self.auctioneer.terms.concurrency)
        for player in self._first_movers:
            player.bid(self.sheet)
        if self._late_movers:
            # Each bidder draws for itself, whoever else moves late.
            turns = self._turns.random(len(self.auctioneer.names))
            for player in sorted(self._late_movers, key=lambda one: turns[one.bidders[0]]):
                self.auctioneer.show(self._checked_bids(), player.bidders[0])
                player.bid(self.sheet)
        bids = self._checked_bids()
        self.sheet.by_hand = {}
        return bids

    def learn(self) -> None:
        if self._slow:
            side_by_side([one.learn_ahead for one in self._slow], self.auctioneer.terms.concurrency)
        for player in self.players:
            player.learn()

    def _checked_bids(self) -> Floats:
        """Those so far. One that is out of range is its strategy's fault."""
        auctioneer = self.auctioneer
        bids = auctioneer.without_vacant(self.sheet.gathered(auctioneer.everyone))
        if (at := first_invalid(bids)) >= 0:
            seat, station = self.seats[auctioneer.bidder_of[at]], auctioneer.ownership.stations[at]
            what = f"it bid {bids[at]} for station {station!r}. A bid lies from 0 to {MAX_BID:g}."
            raise StrategyError.of(seat.strategy.label, [seat.name], auctioneer.frame, what)
        return bids

    def window_of(self, seat: Seat, sees: Any) -> Window:
        if not seat.window:
            own = self.auctioneer.everyone.part(np.array([seat.number]))
            rng = self._streams[0].sealed(Stream.MESA, seat.number)
            seat.window = Window(self.auctioneer, own, sees, rng)
        return seat.window

    def at_edge(self) -> Bools:
        """For each bidder, whether it is a learner that has ended at the edge of its factors."""
        found = np.zeros(len(self.auctioneer.names), bool)
        for player in self._all_players():
            if isinstance(player, BatchPlayer):
                found[player.bidders] |= player.strategy.at_edge()
        return found

    def require_present(self, seat: Seat) -> None:
        if seat.number not in self.seats:
            raise InputError(f"{seat.name!r} has left the market.")

    def _all_players(self) -> set[Player]:
        """With those that subclasses bid through."""
        return {*self.players, *(seat.player for seat in self.seats.values() if seat.player)}

    def _started(self, loaded: LoadedStrategy, numbers: list[int], keys: Ints) -> StrategyPlayer:
        """`keys` seed each station's own stream, which is all the chance that a stack uses."""
        auctioneer, frame = self.auctioneer, self.auctioneer.frame
        holdings = auctioneer.everyone.part(np.array(numbers))
        rng = self._streams[0].sealed(Stream.STRATEGIES, numbers[0], frame)
        if not isinstance(loaded.strategy, BatchStrategy):
            solo = SoloPlayer(auctioneer, holdings, loaded)
            solo.start(rng)
            return solo
        batch = BatchPlayer(auctioneer, holdings, loaded)
        batch.start(rng, StationStreams(keys[holdings.stations]))
        return batch
