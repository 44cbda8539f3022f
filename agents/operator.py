"""An operator, as a Mesa agent."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

from mesa import Agent

from ..mechanisms.support.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    from .market import Market


class Operator(Agent):
    """The owner of one or more stations. Its attributes tell of the last frame.

    They are read from the market's arrays on demand, so a frame costs nothing for each agent.
    """

    def __init__(self, model: Market, index: int, name: Hashable, strategy: str) -> None:
        super().__init__(model)
        self._index = index
        self.name = name
        self.strategy = strategy

    @property
    def stations(self) -> tuple[Hashable, ...]:
        return tuple(self.model.stations[station] for station in self._owned)

    @property
    def values(self) -> Floats:
        return self.model._last.values[self._owned]

    @property
    def bids(self) -> Floats:
        return self.model._last.bids[self._owned]

    @property
    def wins(self) -> Bools:
        return self.model._last.wins[self._owned]

    @property
    def prices(self) -> Floats:
        return self.model._last.prices[self._owned]

    @property
    def utility(self) -> float:
        return float(self.model._last.utilities[self._index])

    @property
    def truthful_utility(self) -> float:
        """What it would have had if it alone had bid its values."""
        return float(self.model._last.truthful_utilities[self._index])

    @property
    def gain(self) -> float:
        return self.utility - self.truthful_utility

    @property
    def _owned(self) -> Ints:
        everyone = self.model._everyone
        return everyone.stations[everyone.span(self._index)]
