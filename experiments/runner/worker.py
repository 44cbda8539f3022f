"""Play one job: a mechanism in one replicate. This is what workers run."""

import json
from contextlib import nullcontext
from typing import Any

import numpy as np

from ...agents.measurement.gains import Frame
from ...agents.streams import Stream
from ...agents.values import dealer
from ...mechanisms.rules.vcg import Vcg
from ...mechanisms.support.errors import InputError, RunError
from ..support.global_generators import globals_seeded
from .markets import build_market
from .sweep_point import SweepPoint
from .tally import Tally


def play(point: SweepPoint, mechanism: str | None, replicate: int) -> str:
    """The job's measures, as JSON."""
    try:
        if mechanism is None:
            return json.dumps(_optimum(point, replicate))
        # So that a plugin that draws from a global generator still repeats its tables.
        seed = int(point.rng(replicate, Stream.MESA).integers(2**32, size=2)[1])
        with globals_seeded(seed) if point.plugins else nullcontext():
            return json.dumps(_measures(point, mechanism, replicate))
    except (InputError, RunError) as error:
        message = f"Under {mechanism or 'the optimum'}, replicate {replicate}: {error}"
        for source in point.plugins:
            message = source.restore_paths(message)
        raise type(error)(message) from error


def _measures(point: SweepPoint, mechanism: str, replicate: int) -> dict[str, Any]:
    market, strategies = build_market(point, mechanism, replicate)
    owners = point.owners_in(replicate)
    numbers = market._bidder_of.copy()
    tally, trace = Tally(point.frames, point.optimum_frames, numbers, strategies), []
    try:
        for stretch, frames in enumerate(tally.stretches()):
            for _ in range(frames):
                market.step()
                tally.add(stretch, market.last)
                if point.trace:
                    trace.append(_traced(market.last, numbers))
        mechanism_used, checks = market._mechanism, market._shortcut
    finally:
        vars(market).clear()  # it and its agents refer to each other, which delays freeing them
    measures: dict[str, Any] = {
        "strategies": [tally.strategy(number) for number in range(len(point.strategies))],
        "curves": [tally.curve(number) for number in range(len(point.strategies))],
        "market": tally.market()
        | {
            "sampled_frames": mechanism_used.sampled_draws,
            "shortcut_checks": checks.checks,
        },
        "first_frames": tally.first_frames(),
    }
    if point.trace:
        played = strategies[numbers].tolist()
        measures["trace"] = {"owners": owners, "strategies": played, "frames": trace}
    return measures


def _traced(frame: Frame, owners: np.ndarray) -> list[list[Any]]:
    gains = (frame.utilities - frame.truthful_utilities)[owners]
    return [part.tolist() for part in (frame.values, frame.bids, frame.wins, frame.prices, gains)]


def _optimum(point: SweepPoint, replicate: int) -> dict[str, float]:
    """The best allocations for the true values of the first frames, which all mechanisms meet."""
    solver = Vcg(point.graph_in(replicate), limits=point.limits)
    solver.expected_solves = point.optimum_frames
    owners = point.owners_in(replicate)
    deal = dealer(point.values, point.stations, owners, point.rng(replicate, Stream.VALUES))
    ties, welfare, winners = point.rng(replicate, Stream.MECHANISM), 0.0, 0
    for frame in range(point.optimum_frames):
        values = deal(frame)
        wins = solver.optimum(solver.draw(ties), values)
        welfare, winners = welfare + float(values[wins].sum()), winners + int(wins.sum())
    return {"welfare": welfare, "winners": winners}
