"""The one frame loop. It passes each frame from the dealer to the players and the auctioneer."""

from collections.abc import Callable, Sequence

from ...mechanisms.support import RunError
from ..registry import strategy_of_each
from ..values import Dealer
from .auctioneer import Auctioneer
from .copies import Copy, Terms
from .lineup import Lineup
from .ownership import Ownership
from .players import StrategyError
from .streams import Stream


def _nothing() -> None:
    pass


class Exchange:
    """Plays one market, or a stack of copies."""

    def __init__(self, copies: Sequence[Copy], terms: Terms) -> None:
        ownership = Ownership.side_by_side([copy.ownership for copy in copies])
        streams = [copy.streams for copy in copies]
        self.auctioneer = auctioneer = Auctioneer(ownership, terms, streams)
        rngs = [own(Stream.VALUES) for own in streams]
        self.dealer = Dealer(terms.values, ownership.stations, ownership.owners, *rngs)
        self.links_frames = auctioneer.remembers or self.dealer.remembers
        self.plan_for(self.dealer.frames)
        self.lineup = lineup = Lineup(auctioneer, streams)
        count = len(auctioneer.names) // len(copies)
        for at, copy in enumerate(copies):
            names = auctioneer.names[at * count : (at + 1) * count]
            for number, strategy in enumerate(strategy_of_each(copy.strategies, names), at * count):
                lineup.add(number, lineup.load(strategy))

    def plan_for(self, frames: float) -> None:
        """Say how many frames will be played, since budgets must last that long."""
        self.auctioneer.budgets.run_frames = frames

    @property
    def has_values(self) -> bool:
        """Recorded values run out."""
        return self.auctioneer.frame < self.dealer.frames

    def deal(self) -> None:
        """Open the next frame, unless it is open."""
        if not self.auctioneer.is_open:
            self.auctioneer.open(self.dealer.deal(self.auctioneer.frame))
            # Until its turn, a late mover stands at its last bids. Its values must stay hidden.
            self.lineup.sheet.start_from(self.auctioneer.last.bids)

    def play_frame(
        self, before_bids: Callable[[], None] = _nothing, at_end: Callable[[], None] = _nothing
    ) -> None:
        """Deal, bid, clear and measure, record, learn."""
        auctioneer, lineup = self.auctioneer, self.lineup
        try:
            self.deal()
            before_bids()
            played = auctioneer.settle(lineup.collect_bids())
            auctioneer.record(played)
            self.dealer.record(auctioneer.frame, played.wins)
            lineup.learn()
            at_end()
        except StrategyError:
            raise
        except RunError as error:
            raise type(error)(f"In frame {auctioneer.frame}: {error}") from error
        finally:
            auctioneer.close()

    def discard(self) -> None:
        """Free its memory now. Its parts refer to each other, so Python would do that late."""
        self.lineup.seats.clear()
