"""A reserve price around any rule: take it off each bid, clear, and add it to winners' prices."""

from typing import Any

import numpy as np

from .base import Clearing, CriticalBids, Layer, Mechanism
from .support import Bools, Floats, Ints, PluginError, compiled


class Reserve(Layer):
    def __init__(self, inner: Mechanism, reserve: float) -> None:
        super().__init__(inner)
        self.reserve = float(reserve)
        self.is_plugin = inner.is_plugin  # type: ignore[misc]

    def net(self, bids: Floats) -> Floats:
        """The bids as the inner rule gets them."""
        return np.maximum(bids - self.reserve, 0.0)

    def clear(self, draw: Any, bids: Floats) -> Clearing:
        wins, prices = _gross(*self.inner.clear(draw, self.net(bids)), bids, self.reserve)
        if self.is_plugin and (paying := ~wins & (prices != 0)).any():
            prices[paying] = self._losers_prices(draw, bids, paying)
        return Clearing(wins, prices)

    def _losers_prices(self, draw: Any, bids: Floats, paying: Bools) -> Floats:
        """What the rule asks for their whole bids, since it may charge a bid as well as a fee."""
        wins, prices = self.inner.clear(draw, np.where(bids > self.reserve, bids, 0.0))
        if wins[paying].any():
            raise PluginError(
                f"Mechanism {self.name} charges losers, and the reserve changes who loses, so "
                "gospal cannot tell what they owe. Give the rule a parameter `reserve`, and apply "
                "it there."
            )
        return prices[paying]

    def assign(self, draw: Any, bids: Floats) -> Ints:
        return np.where(bids > self.reserve, self.inner.assign(draw, self.net(bids)), 0)

    def clear_deviations(
        self, draw: Any, bids: Floats, stations: Ints, bounds: Ints, table: Floats, wanted: Bools
    ) -> Clearing:
        wins, prices = self.inner.clear_deviations(
            draw, self.net(bids), stations, bounds, self.net(table), wanted
        )
        if self.is_plugin and prices[~wins].any():
            return super().clear_deviations(draw, bids, stations, bounds, table, wanted)
        wins, prices = _gross(wins.ravel(), prices.ravel(), table.ravel(), self.reserve)
        return Clearing(wins.reshape(table.shape), prices.reshape(table.shape))

    def critical_bids(self, draw: Any, bids: Floats, stations: Ints) -> CriticalBids | None:
        if (found := self.inner.critical_bids(draw, self.net(bids), stations)) is None:
            return None
        prices = None if found.prices is None else found.prices + self.reserve
        return CriticalBids(found.thresholds + self.reserve, prices)


@compiled
def _gross(wins: Bools, prices: Floats, bids: Floats, reserve: float) -> tuple[Bools, Floats]:
    """The inner rule's outcome, with the reserve added. All arrays have an entry a station."""
    wins, prices = wins.copy(), prices.copy()
    for station in range(len(bids)):
        if not wins[station]:
            continue
        if bids[station] <= reserve:  # a plugin may name a winner that it saw bid 0
            wins[station], prices[station] = False, 0.0
        elif prices[station] == bids[station] - reserve:
            prices[station] = bids[station]  # adding the reserve could round to more than the bid
        else:
            prices[station] += reserve
    return wins, prices
