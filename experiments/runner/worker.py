"""Play one job: a mechanism in one replicate. This is what workers run."""

import json
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np

from ...agents.registry import load_strategy
from ...agents.repeated_auction import Frame
from ...agents.streams import Stream
from ...mechanisms.base import number_labels
from ...mechanisms.registry import load_mechanism
from ...mechanisms.rules.vcg import Vcg
from ...mechanisms.support.errors import InputError, RunError
from ..support.global_generators import globals_seeded
from .sweep_point import SweepPoint
from .tally import Tally


def play(setting: SweepPoint, mechanism: str | None, replicate: int) -> str:
    """The job's measures, as JSON."""
    try:
        if mechanism is None:
            return json.dumps(_optimum(setting, replicate))
        # So that a plugin that draws from a global generator still repeats its tables.
        seed = int(setting.rng(replicate, Stream.MESA).integers(2**32, size=2)[1])
        with globals_seeded(seed) if setting.plugins else nullcontext():
            return json.dumps(_market(setting, mechanism, replicate))
    except (InputError, RunError) as error:
        message = f"Under {mechanism or 'the optimum'}, replicate {replicate}: {error}"
        for code in setting.plugins:
            message = code.restore_paths(message)
        raise type(error)(message) from error


def _market(setting: SweepPoint, mechanism: str, replicate: int) -> dict[str, Any]:
    from ...agents.market import ArrayMarket  # Mesa is slow to import, and only players need it

    owners = setting.owners_in(replicate)
    numbers, operators = number_labels(owners)
    roles = setting.roles_in(replicate, operators)
    # Plugins are loaded anew, so that no state of theirs passes from one job to the next.
    contestants = [
        replace(load_strategy(role.code.spec(), **role.parameters), label=role.label)
        for role in setting.roles
    ]
    market = ArrayMarket(
        setting.graph_in(replicate),
        setting.stations,
        owners,
        [contestants[role] for role in roles.tolist()],
        replace(load_mechanism(setting.mechanisms[mechanism].spec()), name=mechanism),
        setting.values,
        setting.limits,
        setting.fixed_groups,
        setting.seed,
        replicate,
    )
    tally, trace = Tally(setting.frames, setting.optimum_frames, numbers, roles), []
    try:
        for stretch, frames in enumerate(tally.stretches()):
            for _ in range(frames):
                market.step()
                tally.add(stretch, market.last)
                if setting.trace:
                    trace.append(_traced(market.last, numbers))
        auction = market.auction
    finally:
        market.release()
    measures: dict[str, Any] = {
        "strategies": [tally.strategy(role) for role in range(len(setting.roles))],
        "curves": [tally.curve(role) for role in range(len(setting.roles))],
        "market": tally.market()
        | {
            "sampled_frames": auction.mechanism.sampled_draws,
            "shortcut_checks": auction.checks.count,
        },
        "first_frames": tally.first_frames(),
    }
    if setting.trace:
        measures["trace"] = {"owners": owners, "roles": roles[numbers].tolist(), "frames": trace}
    return measures


def _traced(frame: Frame, owners: np.ndarray) -> list[list[Any]]:
    gains = (frame.utilities - frame.truthful_utilities)[owners]
    return [part.tolist() for part in (frame.values, frame.bids, frame.wins, frame.prices, gains)]


def _optimum(setting: SweepPoint, replicate: int) -> dict[str, float]:
    """The best allocations for the true values of the first frames, which all mechanisms meet."""
    solver = Vcg(setting.graph_in(replicate), limits=setting.limits)
    solver.expected_solves = setting.optimum_frames
    sample = setting.values.sampler(solver.graph.size, setting.rng(replicate, Stream.VALUES))
    ties, welfare, winners = setting.rng(replicate, Stream.MECHANISM), 0.0, 0
    for frame in range(setting.optimum_frames):
        values = sample(frame)
        wins = solver.optimum(solver.draw(ties), values)
        welfare, winners = welfare + float(values[wins].sum()), winners + int(wins.sum())
    return {"welfare": welfare, "winners": winners}
