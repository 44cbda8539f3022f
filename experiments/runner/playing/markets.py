"""Set up the markets that jobs are played in."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

from ....agents.core.copies import Copy, Terms
from ....agents.core.exchange import Exchange
from ....agents.core.ownership import Ownership
from ....agents.core.streams import Streams
from ....agents.registry import LoadedStrategy, load_strategy
from ....agents.replies import Replies
from ....mechanisms.registry import load_mechanism
from ....mechanisms.support import Ints
from ..planning.sweep_point import Job, SweepPoint

if TYPE_CHECKING:
    from ....agents.market import Market


class Setup(NamedTuple):
    copies: list[Copy]
    terms: Terms
    strategies: list[Ints]  # by copy: for each bidder, a number for `point.strategy`
    needs_mesa: bool  # for a subclass of Operator


def set_up(point: SweepPoint, jobs: Sequence[Job], replies: Replies) -> Setup:
    """A copy for each of the jobs, which are of one mechanism and kind."""

    @cache  # so that all copies' bidders of one strategy form one batch
    def loaded(number: int) -> LoadedStrategy:
        one = point.strategy(number)
        return replace(one.source.load(load_strategy), label=one.label)

    settings, copies, strategies = point.settings, [], []
    graph_in = cache(point.graph_in)
    for job in jobs:
        bidders, numbers = point.lineup_of(job)
        owners = point.owners_in(job.replicate)
        ownership = Ownership(point.stations, graph_in(job.replicate), owners)
        played = dict(zip(bidders, map(loaded, numbers.tolist()), strict=True))
        copies.append(Copy(ownership, played, Streams(settings.seed, job.replicate)))
        strategies.append(numbers)
    needs_mesa, label = any(one.is_operator for one in played.values()), str(job.mechanism)
    terms = Terms(
        replace(point.mechanisms[label].load(load_mechanism), name=label),
        point.values,
        settings.limits,
        point.rings,
        point.budget,
        point.budget_frames,
        settings.counterfactuals,
        settings.fixed_groups,
        settings.concurrency,
        replies,
        measures_gains=job.kind == "run" or needs_mesa,  # an Operator may read its own `gain`
    )
    return Setup(copies, terms, strategies, needs_mesa)


@contextmanager
def opened(point: SweepPoint, setup: Setup) -> Iterator[tuple[Exchange, Callable[[], None]]]:
    """The exchange, and what plays its next frame."""
    market = _market(point, setup) if setup.needs_mesa else None
    exchange = market.exchange if market else Exchange(setup.copies, setup.terms)
    exchange.plan_for(point.frames)
    try:
        yield exchange, market.step if market else exchange.play_frame
    finally:
        (market or exchange).discard()


def build_market(point: SweepPoint, job: Job, replies: Replies | None = None) -> "Market":
    """A job's market as a Mesa model."""
    return _market(point, set_up(point, [job], replies or Replies()))


def _market(point: SweepPoint, setup: Setup) -> "Market":
    from ....agents.market import Market  # Mesa is slow to import

    market = Market.of(setup.copies[0], setup.terms)
    market.exchange.plan_for(point.frames)
    return market
