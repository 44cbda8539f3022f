"""Build the market that one mechanism meets in one replicate."""

from dataclasses import replace
from typing import TYPE_CHECKING

from ....agents.core.ownership import Ownership
from ....agents.registry import load_strategy
from ....mechanisms.registry import load_mechanism
from ....mechanisms.support import Ints
from ...scenarios.model import MarketKeys
from ..planning.sweep_point import Job, SweepPoint

if TYPE_CHECKING:
    from ....agents.market import Market


def build_market(point: SweepPoint, job: Job) -> "tuple[Market, Ints]":
    """The market, and for each of its bidders a place in `point.strategies`."""
    from ....agents.market import Market  # Mesa is slow to import, and only workers need it

    assert job.mechanism
    mechanism, replicate, owners = job.mechanism, job.replicate, point.owners_in(job.replicate)
    bidders = point.bidders_in(replicate)
    numbers = point.strategies_in(replicate, bidders)
    if job.field is not None:
        numbers[:] = job.field
    for bidder, strategy in job.swaps:
        numbers[bidder] = strategy
    played = {number: point.strategy(number) for number in sorted(set(numbers.tolist()))}
    loaded = {
        number: replace(one.source.load(load_strategy), label=one.label)
        for number, one in played.items()
    }
    market = Market(
        Ownership(point.stations, point.graph_in(replicate), owners),
        replace(point.mechanisms[mechanism].load(load_mechanism), name=mechanism),
        {name: loaded[number] for name, number in zip(bidders, numbers.tolist(), strict=True)},
        rings=point.rings,
        values=point.values,
        budget=point.budget,
        budget_frames=point.budget_frames,
        replicate=replicate,
        collect=False,
        **dict(MarketKeys.within(point.settings)),
    )
    market.auctioneer.budgets.run_frames = point.frames
    if job.swaps:  # but a subclass of Operator may read its own `gain`
        market.auctioneer.measures_gains = any(one.is_operator for one in loaded.values())
    return market, numbers
