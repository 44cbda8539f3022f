"""The contract that every strategy keeps, tested by playing it."""

import inspect
import pickle
import random
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from ..agents import BatchStrategy, Market, Uniform, load_strategy, load_values
from ..agents.core.copies import Copy, Terms
from ..agents.core.ownership import Ownership
from ..agents.core.players import StrategyError
from ..agents.core.streams import Streams
from ..agents.registry import LoadedStrategy, StrategySpec
from ..agents.replies import Replies
from ..mechanisms.auction import require_seed
from ..mechanisms.base import Limits
from ..mechanisms.registry import load_mechanism
from ..mechanisms.support import InputError, warn
from .support.global_generators import globals_seeded

VALID = "valid bids"
SEVERAL = "several stations handled"
REPEATABLE = "same play for the same seed"
STATELESS = "no state carried between runs"
CLAUSES = (VALID, SEVERAL, REPEATABLE, STATELESS)


class Trial(NamedTuple):
    clause: str  # the one that is breached if the run stops
    mechanism: str
    values: Uniform
    holdings: dict[str, str]  # the operators that play the strategy, and their stations


_EDGES = ["AB", "BC", "CD", "CE", "EF", "FG", "DG"]
_TRIALS = (
    Trial(VALID, "gospal", Uniform(5, 15), {"North": "B", "South": "C"}),
    Trial(VALID, "pay-as-bid", Uniform(0, 1), {"East": "E"}),
    Trial(SEVERAL, "gospal", Uniform(5, 15), {"North": "BD", "South": "AEF"}),
)
FirstRun = tuple[Callable[[], Iterator[bytes]], list[bytes]]  # what plays it again, and its bids


@dataclass(frozen=True)
class CheckResult:
    """A clause that is neither passed nor breached could not be tested for another's breach."""

    strategy: str
    sees: str
    passed: tuple[str, ...]
    breaches: dict[str, str]  # clause: what went wrong


def check_strategy(
    strategy: StrategySpec,
    parameters: Mapping[str, Any] | None = None,
    *,
    frames: int | None = None,
    seed: int = 0,
) -> CheckResult:
    """Play the strategy in three small markets, twice over, and say which clauses it keeps.

    Each trial has 200 `frames` by default, or 10 for a bidder that waits or records its replies.
    """
    require_seed(seed)
    loaded = load_strategy(strategy, **(parameters or {}))
    is_outside = loaded.waits or loaded.records
    if frames is None:
        frames = 10 if is_outside else 200
    if not isinstance(frames, int) or frames < 1:
        raise InputError(f"frames is {frames!r}. Give a whole number, 1 or more.")
    if is_outside:
        paid_runs = 1 if loaded.records else 2
        calls = paid_runs * frames * sum(len(trial.holdings) for trial in _TRIALS)
        message = f"At one call for each bid, this check will make about {calls:,} calls."
        warn(message)
    # Fresh states, so that a strategy that seeds them is sure to change them.
    with globals_seeded(None):
        findings = _examine(loaded, frames, seed)
    return CheckResult(
        loaded.label,
        loaded.strategy.sees,
        tuple(clause for clause in CLAUSES if findings.get(clause) == ""),
        {clause: findings[clause] for clause in CLAUSES if findings.get(clause)},
    )


def assert_valid_strategy(strategy: StrategySpec, /, **parameters: Any) -> None:
    """For pytest: fail unless the strategy, with these parameters, keeps the contract."""
    __tracebackhide__ = True
    result = check_strategy(strategy, parameters)
    if result.breaches:
        lines = [f"{clause}: {fault}" for clause, fault in result.breaches.items()]
        raise AssertionError("\n".join([f"{result.strategy} breaks the contract.", *lines]))


def _examine(loaded: LoadedStrategy, frames: int, seed: int) -> dict[str, str]:
    """Each tested clause's fault, which is empty if it has none."""
    findings = dict.fromkeys(CLAUSES, "")
    generators, shared = _global_generators(), _shared_state(loaded)
    first: list[FirstRun] = []
    for trial in _TRIALS:
        try:
            play = partial(_play, loaded, trial, frames, seed, Replies())
            first.append((play, list(play())))
        except StrategyError as error:
            values = f"U[{trial.values.low:g},{trial.values.high:g}]"
            findings[trial.clause] = f"{error} (Under {trial.mechanism}, with values {values}.)"
            if trial.clause == VALID:
                return {VALID: findings[VALID]}
    if used := [name for name, now in _global_generators().items() if now != generators[name]]:
        del findings[STATELESS]
        findings[REPEATABLE] = (
            f"It uses the global generator of {' and '.join(used)}. "
            f"Take all chance from {_own_rng(loaded)}."
        )
        return findings
    after = _shared_state(loaded)
    changed = [name for name, state in after.items() if state != shared.get(name)]
    if difference := _second_runs_differ(first, frames):
        # Only play decides, since a changed cache is harmless. The change tells which clause it is.
        if changed:
            del findings[REPEATABLE]
            findings[STATELESS] = (
                f"{difference} It changes {', '.join(changed)}, which all operators and runs "
                "share. Keep state on self, and set it up in start()."
            )
        else:
            del findings[STATELESS]
            findings[REPEATABLE] = (
                f"{difference} Take all chance from {_own_rng(loaded)}, and keep all state on "
                "self: none in a class, a module or a file."
            )
    return findings


def _own_rng(loaded: LoadedStrategy) -> str:
    if loaded.is_operator:
        return "self.rng"
    return "self.batch.rng" if isinstance(loaded.strategy, BatchStrategy) else "view.rng"


def _second_runs_differ(first: list[FirstRun], frames: int) -> str:
    """The markets now take turns frame by frame, which shows shared state that start() resets."""
    runs = [play() for play, _ in first]
    for frame in range(frames):
        for run, (_, bids) in zip(runs, first, strict=True):
            try:
                if next(run) != bids[frame]:
                    return f"A second run with the same seed bid differently in frame {frame}."
            except StrategyError as error:
                return f"A second run with the same seed failed. {error}"
    return ""


def _play(
    loaded: LoadedStrategy, trial: Trial, frames: int, seed: int, replies: Replies
) -> Iterator[bytes]:
    owners = {station: name for name, owned in trial.holdings.items() for station in owned}
    ownership = Ownership.of(nx.Graph([tuple(edge) for edge in _EDGES]), owners)
    rule, values = load_mechanism(trial.mechanism), load_values(trial.values)
    market = Market.of(
        Copy(ownership, dict.fromkeys(trial.holdings, loaded), Streams(seed, 0)),
        Terms(rule, values, Limits(), replies=replies),
    )
    operators = [operator for operator in market.agents if operator.name in trial.holdings]
    for _ in range(frames):
        market.step()
        yield b"".join(operator.bids.tobytes() for operator in operators)


def _global_generators() -> dict[str, bytes]:
    states = {"random": random.getstate(), "numpy.random": np.random.get_state()}  # noqa: NPY002
    return {name: pickle.dumps(state) for name, state in states.items()}


def _shared_state(loaded: LoadedStrategy) -> dict[str, bytes]:
    """The class's attributes, and the globals that its methods name, as far as they pickle."""
    found: dict[str, Any] = {}
    strategy: Any = loaded.strategy
    for cls in (strategy if loaded.is_operator else type(strategy)).__mro__:
        for name, value in vars(cls).items():
            if inspect.isfunction(value):
                scope = value.__globals__
                found |= {used: scope[used] for used in value.__code__.co_names if used in scope}
            elif not name.startswith("__"):
                found[f"{cls.__name__}.{name}"] = value
    states = {}
    for name, value in found.items():
        with suppress(Exception):
            states[name] = pickle.dumps(value)
    return states
