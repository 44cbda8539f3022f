"""What an audit and a replay return, and the account that each gives of itself."""

from typing import Any, Literal

from pydantic import Field

from ..report.page.blocks import Badge, Table
from ..support.text import Named, counted, listed, number
from .clearing.ledger import COARSE_SCALE, COARSE_TOLERANCE, SMALLEST_SCALE
from .evidence import wording
from .evidence.counterexample import Counterexample
from .evidence.display import Block, Displayed
from .evidence.records import Record
from .instances.cases import LEFT_TO_BID_THREATS, NETWORK_THREATS, PROPERTIES
from .settings import AuditSettings

LIARS = {
    "station": "one station lying alone",
    "operator": "one operator lying with any of its stations",
    "coalition": "operators lying together and sharing their gains",
    "false-conflicts": "one station claiming conflicts that it does not have",
    "hidden-conflicts": "one station hiding conflicts that it has",
    "fake-stations": "one station adding fakes under other names",
}
Verdict = Literal["violation", "no-violation-found", "verified"]


class Searched(Record):
    """One family of instances."""

    name: str
    description: str
    planned: int
    instances: int  # searched to the end
    probes: int  # clearings
    sizes: dict[int, int]  # stations: instances


class AuditResult(Displayed, Record):
    """What `audit` found, and how far it looked. Print it for the whole account.

    `verdict` is "violation", with a `counterexample`, or "no-violation-found", which is no proof.
    An exhaustive audit that tried every draw too says "verified", for just what `covered` states.
    `instances` and `probes` count the auctions searched and the clearings made. `complete` is False
    if the time limit cut the search short, and `warnings` says what else weakens it.
    """

    verdict: Verdict
    mechanism: str
    parameters: dict[str, Any] = Field(default_factory=dict)  # with their defaults
    instances: int
    probes: int
    draws: int  # how many different random draws the instances had
    complete: bool
    covered: str = ""  # by an exhaustive audit that ran to its end
    largest_gain: float  # seen in the search, before any shrinking
    tolerance_at_largest_gain: float
    rounds_coarsely: bool = False  # if so, the tolerance was widened to allow for that
    remembers: bool = False  # if so, instances had histories, and still single frames were judged
    counterexample: Counterexample | None
    also_broken: tuple[str, ...]  # other properties, in the instance that led to the counterexample
    searched: tuple[Searched, ...]
    settings: AuditSettings
    command: str
    warnings: tuple[str, ...]
    # A lone liar's (bid, wins, price) at each bid tried in the counterexample, for the report.
    curve: tuple[tuple[float, bool, float], ...] = ()

    def blocks(self) -> list[Block]:
        if not self.counterexample:
            tables = property_table(self), searched_table(self)
            return [finding(self), *tables, *tolerance_lines(self), caveat(self)]
        blocks = self.counterexample.blocks()
        if self.also_broken:
            blocks.append(f"Also violated, before shrinking: {listed(self.also_broken)}.")
        return [*blocks, f"Found after {counted(self.probes, 'clearing')}."]


class ReplayResult(Displayed, Record):
    """Whether a stored counterexample's instance still shows a fault, as its `verdict` says."""

    verdict: Verdict
    mechanism: str
    parameters: dict[str, Any] = Field(default_factory=dict)  # those that were set
    counterexample: Counterexample | None  # as it shows now
    as_stored: bool  # whether the stored bids and draw themselves still show the fault
    probes: int
    draws: int
    warnings: tuple[str, ...]

    def blocks(self) -> list[Block]:
        if self.counterexample:
            changed = "The stored clearing has changed, but this instance still shows a violation."
            still = "The fault is still there." if self.as_stored else changed
            return [still, *self.counterexample.blocks()]
        return [
            f"{wording.with_parameters(self.mechanism, self.parameters)}: the fault is gone from "
            f"this instance. No violation found in {counted(self.probes, 'clearing')} under "
            f"{counted(self.draws, 'random draw')}.",
            "Run `gospal audit` again to search other instances.",
        ]


def caveat(result: AuditResult) -> str:
    limit = "This is a search: a fault may lie outside what it covered."
    if result.verdict == "verified":
        limit = "Nothing is claimed beyond that."
    return f"{result.covered} {limit}".lstrip()


def title(result: AuditResult) -> str:
    settings = result.settings
    return wording.with_parameters(result.mechanism, settings.parameters, settings.channels)


def finding(result: AuditResult) -> str:
    if found := result.counterexample:
        return wording.violation(found)
    sizes = [size for family in result.searched for size in family.sizes]
    scope = " in single frames" if result.remembers else ""
    if result.settings.complete:
        scope += " on complete networks"
    return Named(
        f"{title(result)}: {_clean(result)}{scope} for {LIARS[result.settings.threat]}, in "
        f"{counted(result.instances, 'instance')} of {wording.span(sizes)} stations and "
        f"{counted(result.probes, 'clearing')}{'' if result.complete else ' (cut short)'}.",
        [result.mechanism],
    )


def _clean(result: AuditResult) -> str:
    return result.verdict.replace("-", " ")


def searched_table(result: AuditResult) -> Table:
    rows = [
        [
            family.name,
            wording.span(list(family.sizes)),
            f"{family.instances:,}"
            + (f" of {family.planned:,}" if family.instances < family.planned else ""),
            f"{family.probes:,}",
        ]
        for family in result.searched
    ]
    return Table("", ["searched", "stations", "instances", "clearings"], rows)


def property_table(result: AuditResult) -> Table:
    found = result.counterexample
    broken = (found.property, *result.also_broken) if found else ()
    unbroken = Badge("none found before the search stopped", "open")
    if not found:
        unbroken = Badge(_clean(result), "good")
    rows = [
        [name, Badge("VIOLATED", "bad") if name in broken else unbroken, f"Violated if {breach}"]
        for name, breach in reversed(PROPERTIES.items())
        if not (result.settings.threat in NETWORK_THREATS and name in LEFT_TO_BID_THREATS)
    ]
    return Table("", ["property", "result", "definition"], rows, text_columns=3)


def tolerance_lines(result: AuditResult) -> list[str]:
    gain = number(result.largest_gain)
    if result.largest_gain:
        tolerance = result.tolerance_at_largest_gain
        where = "at bids so large that" if tolerance >= 1 else "where"
        gain += f", {where} the tolerance was {number(tolerance)}"
    formula = f"{result.settings.tolerance:g} × (largest bid + {SMALLEST_SCALE})"
    if result.rounds_coarsely:
        wide = f"{COARSE_TOLERANCE:g} × stations × (largest bid + {COARSE_SCALE})"
        formula = f"the larger of {formula} and {wide},"
    return [
        f"Different random draws: {result.draws:,}.",
        f"Tolerance: {formula} for each lying station.",
        f"Largest gain seen: {gain}.",
    ]
