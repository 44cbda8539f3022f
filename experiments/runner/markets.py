"""Build the market that one mechanism meets in one replicate."""

from dataclasses import replace
from typing import TYPE_CHECKING

from ...agents.ownership import Ownership
from ...agents.registry import load_strategy
from ...mechanisms.registry import load_mechanism
from ...mechanisms.support.arrays import Ints
from .sweep_point import SweepPoint

if TYPE_CHECKING:
    from ...agents.market import Market


def build_market(point: SweepPoint, mechanism: str, replicate: int) -> "tuple[Market, Ints]":
    """The market, and for each of its bidders a place in `point.strategies`."""
    from ...agents.market import Market  # Mesa is slow to import, and only workers need it

    owners = point.owners_in(replicate)
    bidders = point.bidders_in(replicate)
    numbers = point.strategies_in(replicate, bidders)
    # Plugins are loaded anew, so that no state of theirs passes from one job to the next.
    loaded = [
        replace(load_strategy(one.source.spec(), **one.parameters), label=one.label)
        for one in point.strategies
    ]
    market = Market(
        Ownership(point.stations, point.graph_in(replicate), owners),
        replace(load_mechanism(point.mechanisms[mechanism].spec()), name=mechanism),
        {name: loaded[number] for name, number in zip(bidders, numbers.tolist(), strict=True)},
        rings=point.rings,
        counterfactuals=point.counterfactuals,
        values=point.values,
        seed=point.seed,
        replicate=replicate,
        fixed_groups=point.fixed_groups,
        collect=False,
        **vars(point.limits),
    )
    return market, numbers
