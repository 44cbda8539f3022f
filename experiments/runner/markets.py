"""Build the market that one mechanism meets in one replicate."""

from dataclasses import replace
from typing import TYPE_CHECKING

from ...agents.registry import load_strategy
from ...mechanisms.registry import load_mechanism
from ...mechanisms.support.arrays import Ints
from .sweep_point import SweepPoint

if TYPE_CHECKING:
    from ...agents.market import ArrayMarket


def build_market(point: SweepPoint, mechanism: str, replicate: int) -> "tuple[ArrayMarket, Ints]":
    """The market, and for each of its operators a place in `point.strategies`."""
    from ...agents.market import ArrayMarket  # Mesa is slow to import, and only workers need it

    owners = point.owners_in(replicate)
    numbers = point.strategies_in(replicate, list(dict.fromkeys(owners)))
    # Plugins are loaded anew, so that no state of theirs passes from one job to the next.
    loaded = [
        replace(load_strategy(one.source.spec(), **one.parameters), label=one.label)
        for one in point.strategies
    ]
    market = ArrayMarket(
        point.graph_in(replicate),
        point.stations,
        owners,
        [loaded[number] for number in numbers.tolist()],
        replace(load_mechanism(point.mechanisms[mechanism].spec()), name=mechanism),
        point.values,
        point.limits,
        point.fixed_groups,
        point.seed,
        replicate,
    )
    return market, numbers
