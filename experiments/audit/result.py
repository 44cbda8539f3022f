"""What an audit and a replay return."""

from typing import Literal

from .counterexample import Counterexample, Record, Threat

Verdict = Literal["violation", "no-violation-found"]


class Searched(Record):
    """One family of instances."""

    name: str
    description: str
    planned: int
    instances: int  # searched to the end
    probes: int  # clearings
    sizes: dict[int, int]  # stations: instances


class AuditSettings(Record):
    threat: Threat
    seed: int
    budget: float
    max_stations: int
    tolerance: float
    time_limit: float
    network: str | None


class AuditResult(Record):
    verdict: Verdict
    mechanism: str
    instances: int
    probes: int
    draws: int  # how many different random draws the instances had
    complete: bool  # False if the time limit left out some of the budget
    largest_gain: float  # seen in the search, before any shrinking
    tolerance_at_largest_gain: float
    rounds_coarsely: bool = False  # if so, the tolerance was widened to allow for that
    counterexample: Counterexample | None
    also_broken: tuple[str, ...]  # other properties, in the instance that led to the counterexample
    searched: tuple[Searched, ...]
    settings: AuditSettings
    command: str
    warnings: tuple[str, ...]
    # A lone liar's (bid, wins, price) at each bid tried in the counterexample, for the report.
    curve: tuple[tuple[float, bool, float], ...] = ()


class ReplayResult(Record):
    verdict: Verdict
    mechanism: str
    counterexample: Counterexample | None  # as it shows now
    as_stored: bool  # whether the stored bids and draw themselves still show the fault
    probes: int
    draws: int
    warnings: tuple[str, ...]
