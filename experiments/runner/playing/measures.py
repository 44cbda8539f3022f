"""Play the runs of some replicates, and measure all that their tables need."""

from collections.abc import Callable, Sequence
from typing import Any, TypedDict

import numpy as np

from ....agents.core.exchange import Exchange
from ....agents.core.streams import Stream
from ....agents.measurement.probe import Findings
from ....mechanisms.rules.vcg import Vcg
from ....mechanisms.support import Bools, Floats, Ints
from ..planning.sweep_point import Job, SweepPoint
from ..tables import columns
from ..tables.bidder_tables import is_drawable, listed_bidders
from .probing import Probes, Sample
from .tally import Tally, Totals

_FEW = 4  # operators, whose bids are told apart
Row = dict[str, Any]  # a table's columns, by name


class Measures(TypedDict, total=False):
    """What is saved of a job."""

    utilities: list[float]  # a frame: of each bidder in a run, or of those that a rerun swapped
    welfare: float  # of a rerun a frame, or of the optimum over its frames
    revenue: float  # of a rerun
    winners: int  # of the optimum
    # Of a run:
    linked: bool  # whether a budget, the values or the mechanism linked its frames
    strategies: list[Row]
    curves: list[Row]
    bids: list[tuple[int, Any, Row]]  # with a strategy's number and an operator's name
    market: Row
    operators: dict[str, list[Any]]
    stations: Row
    first_frames: Row
    optimum: "Measures"
    trace: dict[str, list[Any]]


def measure_runs(
    point: SweepPoint,
    jobs: Sequence[Job],
    exchange: Exchange,
    step: Callable[[], None],
    strategies: list[Ints],
) -> list[Measures]:
    """`strategies` numbers each bidder's, by copy."""
    auctioneer, frames, trace = exchange.auctioneer, point.frames, []
    everyone, count = auctioneer.everyone, len(strategies[0])
    names = [auctioneer.names[at * count : (at + 1) * count] for at in range(len(jobs))]
    samples = [
        Sample(point, job.replicate, own, sizes, played)
        for job, own, sizes, played in zip(
            jobs, names, everyone.sizes.reshape(-1, count), strategies, strict=True
        )
    ]
    probes, tally = Probes(auctioneer, samples, frames), Tally(point, everyone, strategies)
    left_in = np.full(len(point.stations), np.inf)  # the frame from which each station is vacant
    for frame in range(frames):
        if frame == probes.first_frame:
            auctioneer.keep_frames()
        step()
        last = auctioneer.last
        tally.add(last)
        if frame >= probes.first_frame:
            probes.add_last_frame()
        if auctioneer.vacant:
            gone = [station for station in auctioneer.vacant if not last.values[station]]
            left_in[gone] = np.minimum(left_in[gone], frame)
        if point.settings.trace:
            gains = (last.utilities - last.truthful_utilities)[auctioneer.bidder_of]
            trace.append(
                [one.tolist() for one in (last.values, last.bids, last.wins, last.prices, gains)]
            )

    if exchange.links_frames:
        tally.forget_all_truthful()
    at_edge, measured = exchange.lineup.at_edge().reshape(-1, count), []
    for copy, job in enumerate(jobs):
        totals, found = tally.of_copy(copy), probes.findings(copy)
        measures = _by_bidder(point, totals, names[copy], samples[copy], found, at_edge[copy])
        sums, first = totals.of_market(), totals.of_first_frames()
        sums.sampled_frames = auctioneer.mechanism.sampled_draws
        sums.shortcut_checks = auctioneer.shortcut.checks[copy]
        measures["market"] = columns.evaluated(columns.MARKETS, sums)
        measures["first_frames"] = {"welfare": first.welfare, "winners": first.wins}
        measures["linked"] = exchange.links_frames
        if job.replicate == 0 and is_drawable(point.graph_in(0)):
            sums.stations.probe = found
            measures["stations"] = columns.evaluated(columns.STATIONS, sums.stations)
        measured.append(measures)

    # Neither of these is ever stacked.
    if left_in.min() < point.optimum_frames:  # then the optimum that others share is out of reach
        measures["optimum"] = optimum(point, job.replicate, left_in)
    if trace:
        owners = [auctioneer.names[bidder] for bidder in auctioneer.bidder_of]
        played_at = strategies[0][auctioneer.bidder_of].tolist()
        measures["trace"] = {"owners": owners, "strategies": played_at, "frames": trace}
    return measured


def _by_bidder(
    point: SweepPoint,
    totals: Totals,
    names: list[Any],
    sample: Sample,
    found: Findings,
    at_edge: Bools,
) -> Measures:
    """One copy's rows for its strategies and operators."""
    by_bidder, strategies = totals.of_bidders(), totals.strategies
    capped = strategies[at_edge & (by_bidder.final.gain > 0)]
    measures: Measures = {"strategies": [], "curves": [], "bids": []}
    measures["utilities"] = (by_bidder.utility / point.frames).tolist()
    for number, strategy in enumerate(point.strategies):
        sums = totals.of_strategy(number)
        sums.probe = sample.of_strategy(number, found)
        sums.gainers_at_edge = (capped == number).sum()
        measures["strategies"].append(columns.evaluated(columns.SUMMARY, sums))
        measures["curves"].append(columns.evaluated(columns.CURVES, totals.of_curve(number)))
        groups: dict[Any, Bools] = {"": strategies == number}
        if len(strategy.named or names) <= _FEW:
            groups = {names[at]: np.arange(len(names)) == at for at in np.flatnonzero(groups[""])}
        for name, group in groups.items():
            levels = columns.evaluated(columns.BIDS, totals.of_levels(group))
            measures["bids"].append((number, name, levels))
    by_bidder.probe = found
    listed, table = listed_bidders(point, names), columns.evaluated(columns.OPERATORS, by_bidder)
    measures["operators"] = {
        "names": [names[at] for at in listed],
        "strategies": strategies[listed].tolist(),
        "measures": [[column[at] for column in table.values()] for at in listed],
    }
    return measures


def optimum(point: SweepPoint, replicate: int, left_in: Floats | float) -> Measures:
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
