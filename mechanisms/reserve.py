"""A reserve price around any rule: take it off each bid, clear, and add it to each price."""

from typing import Any

import numpy as np

from .base import Clearing, CriticalBids, Layer, Mechanism
from .support.arrays import Bools, Floats, Ints
from .support.compiling import compiled


class Reserve(Layer):
    def __init__(self, inner: Mechanism, reserve: float) -> None:
        super().__init__(inner)
        self.reserve = float(reserve)
        self.is_plugin = inner.is_plugin  # type: ignore[misc]

    def net(self, bids: Floats) -> Floats:
        """The bids as the inner rule gets them."""
        return _net(bids, self.reserve)

    def clear(self, draw: Any, bids: Floats) -> Clearing:
        wins, prices = self.inner.clear(draw, self.net(bids))
        return Clearing(wins, _gross(wins, prices, bids, self.reserve))

    def clear_deviations(
        self, draw: Any, bids: Floats, stations: Ints, bounds: Ints, table: Floats, wanted: Bools
    ) -> Clearing:
        net = self.net(table.ravel()).reshape(table.shape)
        wins, prices = self.inner.clear_deviations(
            draw, self.net(bids), stations, bounds, net, wanted
        )
        gross = _gross(wins.ravel(), prices.ravel(), table.ravel(), self.reserve)
        return Clearing(wins, gross.reshape(table.shape))

    def critical_bids(self, draw: Any, bids: Floats, stations: Ints) -> CriticalBids | None:
        if (found := self.inner.critical_bids(draw, self.net(bids), stations)) is None:
            return None
        prices = None if found.prices is None else found.prices + self.reserve
        return CriticalBids(found.thresholds + self.reserve, prices)


@compiled
def _net(bids: Floats, reserve: float) -> Floats:
    net = np.empty(len(bids))
    for station in range(len(bids)):
        net[station] = max(bids[station] - reserve, 0.0)
    return net


@compiled
def _gross(wins: Bools, prices: Floats, bids: Floats, reserve: float) -> Floats:
    gross = np.empty(len(bids))
    for station in range(len(bids)):
        price, bid = prices[station], bids[station]
        if not wins[station]:
            gross[station] = price
        elif price == bid - reserve:
            gross[station] = bid  # adding the reserve back could round to more than the bid
        else:
            gross[station] = price + reserve
    return gross
