"""A control that no coalition can beat."""

from typing import Annotated

import numpy as np
from pydantic import Field

from ..base import MAX_BID, Clearing, CriticalBids, Mechanism
from ..support import Bools, Floats, Ints
from .grouping import draw_groups


class PostedPrice(Mechanism):
    """Offers at a fixed price, made before any bid. A control that no coalition can beat."""

    name = "posted-price"
    explained_by = "posted_price:posted_price"
    price: Annotated[float, Field(ge=0, le=MAX_BID)] = 8.0

    def draw(self, rng: np.random.Generator, groups: Ints | None = None) -> Ints:
        """The channel, counted from 0, that each station takes in a random order.

        It is offered to the station if the market has that many.
        """
        return draw_groups(self.graph, rng)

    def clear(self, draw: Ints, bids: Floats) -> Clearing:
        wins = (draw < self.limits.channels) & (bids > self.price)
        return Clearing(wins, self.price * wins)

    _own_clear = clear

    def assign(self, draw: Ints, bids: Floats) -> Ints:
        return np.where(self.clear(draw, bids).wins, draw + 1, 0)

    def clear_deviations(
        self, draw: Ints, bids: Floats, stations: Ints, bounds: Ints, table: Floats, wanted: Bools
    ) -> Clearing:
        if self._is_overridden():
            return super().clear_deviations(draw, bids, stations, bounds, table, wanted)
        # No station's outcome depends on another's bid.
        return self.clear(draw[stations], table * np.repeat(wanted, np.diff(bounds), axis=1))

    def critical_bids(self, draw: Ints, bids: Floats, stations: Ints) -> CriticalBids | None:
        if self._is_overridden():
            return None
        prices = np.full(len(stations), self.price)
        return CriticalBids(np.where(draw[stations] < self.limits.channels, prices, np.inf), prices)
