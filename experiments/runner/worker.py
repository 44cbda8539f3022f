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
from .bidder_tables import is_drawable, listed_bidders
from .markets import build_market
from .probe_plan import plan_probe
from .probing import Probing
from .sweep_point import SweepPoint
from .tally import Tally


def play(point: SweepPoint, mechanism: str | None, replicate: int) -> str:
    """The job's measures, as JSON."""
    try:
        # So that a plugin that draws from a global generator still repeats its tables.
        seed = int(point.rng(replicate, Stream.MESA).integers(2**32, size=2)[1])
        with globals_seeded(seed) if point.plugins else nullcontext():
            if mechanism is None:
                return json.dumps(_optimum(point, replicate))
            return json.dumps(_measures(point, mechanism, replicate))
    except (InputError, RunError) as error:
        message = f"Under {mechanism or 'the optimum'}, replicate {replicate}: {error}"
        for source in point.plugins:
            message = source.restore_paths(message)
        raise type(error)(message) from error


def _measures(point: SweepPoint, mechanism: str, replicate: int) -> dict[str, Any]:
    market, strategies = build_market(point, mechanism, replicate)
    try:
        everyone, rng = market._everyone, point.rng(replicate, Stream.PROBES)
        plan = plan_probe(point, everyone, strategies, market._mechanism.is_plugin, rng)
        probing = Probing(plan, everyone, strategies, rng)
        tally, trace = Tally(point.frames, point.optimum_frames, everyone, strategies), []
        for frame in range(point.frames):
            market.step()
            tally.add(market.last)
            if frame >= point.frames - plan.frames:
                probing.add(market.last, market._cleared)  # type: ignore[arg-type]
            if point.trace:
                trace.append(_traced(market.last, market._bidder_of))
        counts = {
            "sampled_frames": market._mechanism.sampled_draws,
            "shortcut_checks": market._shortcut.checks,
        }
        at_edge, played_at = market.at_edge(), strategies[market._bidder_of].tolist()
    finally:
        market.__dict__.clear()  # it and its agents refer to each other, which delays freeing

    found, by_bidder = probing.findings(), tally.bidders()
    by_bidder |= {"exploitability": found.exploitability, "regret": found.regret}
    capped = strategies[at_edge & (by_bidder["final_gain"] > 0)]
    numbers, names = range(len(point.strategies)), point.bidders_in(replicate)
    listed = listed_bidders(point, names)
    measures: dict[str, Any] = {
        "strategies": [
            tally.strategy(number)
            | probing.strategy(number, found)
            | {"gainers_at_edge": int((capped == number).sum())}
            for number in numbers
        ],
        "curves": [tally.curve(number) for number in numbers],
        "market": tally.market() | counts,
        "first_frames": tally.first_frames(),
        "operators": {
            "names": [names[at] for at in listed],
            "strategies": strategies[listed].tolist(),
            "measures": {name: column[listed].tolist() for name, column in by_bidder.items()},
        },
    }
    if replicate == 0 and is_drawable(everyone.graph):
        best = {"best_reply_ratio": found.best_lie_ratio, "best_reply_gain": found.best_lie_gain}
        measures["stations"] = {
            name: one.tolist() for name, one in (tally.stations() | best).items()
        }
    if point.trace:
        owners = point.owners_in(replicate)
        measures["trace"] = {"owners": owners, "strategies": played_at, "frames": trace}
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
