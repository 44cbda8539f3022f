"""Build the market that one mechanism meets in one replicate."""

from dataclasses import replace
from typing import TYPE_CHECKING

from ...agents.ownership import Ownership
from ...agents.registry import load_strategy
from ...mechanisms.registry import load_mechanism
from ...mechanisms.support.arrays import Ints
from ..scenarios.model import MarketKeys
from .sweep_point import SweepPoint

if TYPE_CHECKING:
    from ...agents.market import Market


def build_market(point: SweepPoint, mechanism: str, replicate: int) -> "tuple[Market, Ints]":
    """The market, and for each of its bidders a place in `point.strategies`."""
    from ...agents.market import Market  # Mesa is slow to import, and only workers need it

    owners = point.owners_in(replicate)
    bidders = point.bidders_in(replicate)
    numbers = point.strategies_in(replicate, bidders)
    loaded = [replace(one.source.load(load_strategy), label=one.label) for one in point.strategies]
    market = Market(
        Ownership(point.stations, point.graph_in(replicate), owners),
        replace(point.mechanisms[mechanism].load(load_mechanism), name=mechanism),
        {name: loaded[number] for name, number in zip(bidders, numbers.tolist(), strict=True)},
        rings=point.rings,
        values=point.values,
        replicate=replicate,
        collect=False,
        **dict(MarketKeys.within(point.settings)),
    )
    return market, numbers
