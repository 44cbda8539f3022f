"""Play one job: a mechanism in one replicate. This is what workers run."""

import json
from contextlib import nullcontext
from typing import TYPE_CHECKING, Any

import numpy as np

from ....agents.core.streams import Stream
from ....mechanisms.rules.vcg import Vcg
from ....mechanisms.support import Floats, InputError, Ints, RunError
from ...support.global_generators import globals_seeded
from ..planning.sweep_point import Job, SweepPoint
from ..plugins.transport import isolated
from ..tables import columns
from ..tables.bidder_tables import is_drawable, listed_bidders
from .markets import build_market
from .probing import ReplicateProbe
from .tally import Tally, require_no_newcomers

if TYPE_CHECKING:
    from ....agents.market import Market

_FEW = 4  # operators, whose bids are told apart


def play(point: SweepPoint, job: Job) -> str:
    """The job's measures, as JSON."""
    try:
        # So that a plugin that draws from a global generator still repeats its tables.
        seed = int(point.rng(job.replicate, Stream.MESA).integers(2**32, size=2)[1])
        with isolated(point.plugins), globals_seeded(seed) if point.plugins else nullcontext():
            if job.mechanism is None:
                return json.dumps(_optimum(point, job.replicate, np.inf))
            market, strategies = build_market(point, job)
            try:
                if job.swaps:
                    return json.dumps(_rerun(point, job, market))
                return json.dumps(_measures(point, job.replicate, market, strategies))
            finally:
                market.discard()
    except (InputError, RunError) as error:
        message = f"Under {job.mechanism or 'the optimum'}, replicate {job.replicate}"
        message += f", played again with other strategies: {error}" if job.swaps else f": {error}"
        raise type(error)(point.in_users_paths(message)) from error


def _rerun(point: SweepPoint, job: Job, market: "Market") -> dict[str, Any]:
    """Means per frame: the swapped bidders' utilities, the welfare and the revenue."""
    auctioneer = market.auctioneer
    utilities, prices = np.zeros(len(auctioneer.names)), np.zeros(len(point.stations))
    for _ in range(point.frames):
        market.step()
        require_no_newcomers(auctioneer.last, len(utilities))
        utilities += auctioneer.last.utilities
        prices += auctioneer.last.prices
    utilities, revenue = utilities / point.frames, prices.sum() / point.frames
    swapped = [utilities[bidder] for bidder, _ in job.swaps]
    return {"utilities": swapped, "welfare": utilities.sum() + revenue, "revenue": revenue}


def _measures(
    point: SweepPoint, replicate: int, market: "Market", strategies: Ints
) -> dict[str, Any]:
    auctioneer, settings, frames = market.auctioneer, point.settings, point.frames
    names, rng = auctioneer.names, point.rng(replicate, Stream.PROBES)
    is_named = np.array([name in point.named_bidders for name in names])
    probe = ReplicateProbe(auctioneer, strategies, is_named, frames, settings.probe_frames, rng)
    tally, trace = Tally(frames, point.optimum_frames, auctioneer.everyone, strategies), []
    left_in = np.full(len(point.stations), np.inf)  # the frame from which each station is vacant
    for frame in range(frames):
        if frame == probe.first_frame:
            auctioneer.frames_are_kept = True
        market.step()
        last = auctioneer.last
        tally.add(last)
        if frame >= probe.first_frame:
            probe.add_last_frame()
        if auctioneer.vacant:
            gone = [station for station in auctioneer.vacant if not last.values[station]]
            left_in[gone] = np.minimum(left_in[gone], frame)
        if settings.trace:
            gains = (last.utilities - last.truthful_utilities)[auctioneer.bidder_of]
            trace.append(
                [one.tolist() for one in (last.values, last.bids, last.wins, last.prices, gains)]
            )

    if auctioneer.links_frames:
        tally.forget_all_truthful()
    found, by_bidder = probe.findings(), tally.of_bidders()
    capped = strategies[market.at_edge() & (by_bidder.final.gain > 0)]
    measures: dict[str, Any] = {"strategies": [], "curves": [], "linked": auctioneer.links_frames}
    measures["utilities"] = (by_bidder.utility / frames).tolist()
    measures["bids"] = []
    for number, strategy in enumerate(point.strategies):
        sums = tally.of_strategy(number)
        sums.probe = probe.of_strategy(number, found)
        sums.gainers_at_edge = (capped == number).sum()
        measures["strategies"].append(columns.evaluated(columns.SUMMARY, sums))
        measures["curves"].append(columns.evaluated(columns.CURVES, tally.of_curve(number)))
        players = np.flatnonzero(strategies == number)
        groups: dict[str, Any] = {"": players}
        if len(strategy.named or names) <= _FEW:
            groups = {names[at]: at for at in players}
        for name, group in groups.items():
            levels = tally.of_levels(np.isin(auctioneer.bidder_of, group))
            measures["bids"].append([number, name, columns.evaluated(columns.BIDS, levels)])

    sums, first = tally.of_market(), tally.of_first_frames()
    sums.sampled_frames = auctioneer.mechanism.sampled_draws
    sums.shortcut_checks = auctioneer.shortcut.checks
    measures["market"] = columns.evaluated(columns.MARKETS, sums)
    measures["first_frames"] = {"welfare": first.welfare, "winners": first.wins}
    if left_in.min() < point.optimum_frames:  # then the optimum that others share is out of reach
        measures["optimum"] = _optimum(point, replicate, left_in)

    by_bidder.probe = sums.stations.probe = found
    listed, table = listed_bidders(point, names), columns.evaluated(columns.OPERATORS, by_bidder)
    measures["operators"] = {
        "names": [names[at] for at in listed],
        "strategies": strategies[listed].tolist(),
        "measures": [[column[at] for column in table.values()] for at in listed],
    }
    if replicate == 0 and is_drawable(auctioneer.everyone.graph):
        measures["stations"] = columns.evaluated(columns.STATIONS, sums.stations)
    if settings.trace:
        owners = [names[bidder] for bidder in auctioneer.bidder_of]
        played_at = strategies[auctioneer.bidder_of].tolist()
        measures["trace"] = {"owners": owners, "strategies": played_at, "frames": trace}
    return measures


def _optimum(point: SweepPoint, replicate: int, left_in: Floats | float) -> dict[str, float]:
    """The best allocations for the true values of the first frames, which all mechanisms meet."""
    solver = Vcg(point.graph_in(replicate), limits=point.settings.limits)
    solver.expected_solves = point.optimum_frames
    dealer = point.dealer_in(replicate)
    ties, welfare, winners = point.rng(replicate, Stream.MECHANISM), 0.0, 0
    for frame in range(point.optimum_frames):
        values = np.where(frame < left_in, dealer.deal(frame), 0.0)
        wins = solver.optimum(solver.draw(ties), values)
        welfare, winners = welfare + float(values[wins].sum()), winners + int(wins.sum())
    return {"welfare": welfare, "winners": winners}
