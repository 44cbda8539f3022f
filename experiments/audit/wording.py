"""The audit's results in words and tables, shared by the terminal, the report and pytest."""

import math
from decimal import Decimal

from ..support.text import counted, listed, number
from .cases import (
    DETERMINISM,
    FEASIBILITY,
    INDIVIDUAL_RATIONALITY,
    LOSERS_PAY_NOTHING,
    PROPERTIES,
    STRATEGY_PROOFNESS,
    around,
)
from .counterexample import ClearedBids, Counterexample, to_fault
from .probing import COARSE_SCALE, COARSE_TOLERANCE, SMALLEST_SCALE
from .result import AuditResult

Rows = tuple[list[str], list[list[str]]]
MOST_SHOWN = 30
LIARS = {
    "station": "one station lying alone",
    "operator": "one operator lying with any of its stations",
    "coalition": "operators lying together and sharing their gains",
}
CAVEAT = "This is a search: a fault may lie outside what it covered."


def exact(value: float) -> str:
    """A bid in full, since its last digit may be what matters."""
    if value == 0 or not 1e-6 <= abs(value) < 1e15:
        return "0" if value == 0 else repr(value)
    return format(Decimal(repr(value)).normalize(), "f")


def amount(value: float) -> str:
    """A price or a gain, without the noise in a float's last digits."""
    return exact(float(f"{value:.10g}")) if math.isfinite(value) else str(value)


def label(found: Counterexample, station: int) -> str:
    return str(station) if found.names is None else f"{station} ({found.names[station]})"


def _stations(found: Counterexample, stations: tuple[int, ...]) -> str:
    if len(stations) > 6:
        return counted(len(stations), "station")
    labels = [label(found, station) for station in stations]
    return f"station{'s' if len(stations) > 1 else ''} {listed(labels)}"


def what_happens(found: Counterexample) -> str:
    """One sentence that says what is wrong."""
    truthful, stations = found.truthful, found.at_fault
    who, first = _stations(found, stations), stations[0]
    if found.property == STRATEGY_PROOFNESS and found.second:
        sentence = _lie(found, found.second)
    elif found.property == DETERMINISM:
        sentence = f"the same bids and draws, cleared twice, gave {who} different outcomes"
    elif found.property == FEASIBILITY:
        sentence = f"{who} are neighbours, and both win"
    elif found.property == INDIVIDUAL_RATIONALITY:
        ends = amount(truthful.utility(stations, truthful.bids))
        bidder = who if len(stations) == 1 else f"the operator of {who}"
        sentence = f"{bidder} bids truthfully and ends at {ends}"
    else:
        lost = " loses and" if found.property == LOSERS_PAY_NOTHING else ""
        sentence = f"{who}{lost} is charged {amount(truthful.prices[first])}"
    return f"{sentence[0].upper()}{sentence[1:]}."


def _lie(found: Counterexample, lie: ClearedBids) -> str:
    values, stations = found.truthful.bids, found.at_fault
    who, gain = _stations(found, stations), exact(float(f"{found.gain:.6g}"))
    if len(stations) == 1:
        value, bid = exact(values[stations[0]]), exact(lie.bids[stations[0]])
        return f"{who}, whose value is {value}, gains {gain} by bidding {bid}"
    owners = {found.operators[station] for station in stations}
    liar = "the operator" if len(owners) == 1 else f"a coalition of the {len(owners)} operators"
    moved = [station for station in stations if lie.bids[station] != values[station]]
    moves = [
        f"{exact(lie.bids[one])} instead of {exact(values[one])} at station {label(found, one)}"
        for one in moved[:4]
    ]
    how = f"bidding {listed(moves)}" if len(moved) <= 4 else f"changing {len(moved):,} bids"
    return f"{liar} of {who} gains {gain} by {how}"


def finding(result: AuditResult) -> str:
    if found := result.counterexample:
        return violation(found)
    sizes = [size for family in result.searched for size in family.sizes]
    return (
        f"{result.mechanism}: no violation found for {LIARS[result.settings.threat]}, in "
        f"{counted(result.instances, 'instance')} of {span(sizes)} stations and "
        f"{counted(result.probes, 'probe')}{'' if result.complete else ' (cut short)'}."
    )


def violation(found: Counterexample) -> str:
    return f"{found.mechanism} violates {found.property}. {what_happens(found)}"


def span(sizes: list[int]) -> str:
    if not sizes:
        return "-"
    return f"{min(sizes):,}" if min(sizes) == max(sizes) else f"{min(sizes):,} to {max(sizes):,}"


def shown_stations(found: Counterexample) -> list[int]:
    """All of them, or in a large instance those nearest to the fault."""
    if found.stations <= MOST_SHOWN:
        return list(range(found.stations))
    second = found.second or found.truthful
    starts = sorted(found.at_fault, key=lambda one: second.bids[one] == found.truthful.bids[one])
    return sorted(around(to_fault(found).instance.graph, starts, MOST_SHOWN).tolist())


def instance_line(found: Counterexample) -> str:
    shown = set(shown_stations(found))
    edges = [f"{a}-{b}" for a, b in found.conflicts if a in shown and b in shown]
    if len(shown) < found.stations or len(edges) > 2 * MOST_SHOWN:
        conflicts = f"{counted(len(found.conflicts), 'conflict')}, listed in counterexample.json"
    else:
        conflicts = f"conflicts {', '.join(edges)}" if edges else "no conflicts"
    part = f" The table shows {len(shown)} near the fault." if len(shown) < found.stations else ""
    return f"{counted(found.stations, 'station')}; {conflicts}; draw seed {found.draw_seed}.{part}"


def outcome_titles(found: Counterexample) -> list[str]:
    titles = {STRATEGY_PROOFNESS: ["truthful", "lying"], DETERMINISM: ["first call", "later call"]}
    return titles.get(found.property, ["outcome"])


def result_text(outcome: ClearedBids, station: int) -> str:
    price = amount(outcome.prices[station])
    if outcome.wins[station]:
        return f"wins, pays {price}"
    return "loses" if price == "0" else f"loses, pays {price}"


def outcome_table(found: Counterexample) -> Rows:
    """The outcomes side by side. A star marks the stations at fault."""
    truthful, second, titles = found.truthful, found.second, outcome_titles(found)
    lying = found.property == STRATEGY_PROOFNESS
    columns = ["station", "operator", "value", titles[0], *["lying bid"] * lying, *titles[1:]]
    rows = []
    for station in shown_stations(found):
        row = [
            label(found, station) + (" *" if station in found.at_fault else ""),
            str(found.operators[station]),
            exact(truthful.bids[station]),
            result_text(truthful, station),
        ]
        if second:
            row += [exact(second.bids[station])] * lying + [result_text(second, station)]
        rows.append(row)
    return columns, rows


def star_line(found: Counterexample) -> str:
    if not found.second or found.property != STRATEGY_PROOFNESS:
        return "* at fault. Every station bids its value."
    before, after = (
        amount(outcome.utility(found.at_fault, found.truthful.bids))
        for outcome in (found.truthful, found.second)
    )
    whose = "The liar's utility" if len(found.at_fault) == 1 else "The liars' total utility"
    return (
        f"* {whose} is {before} when truthful and {after} when lying. "
        f"The tolerance here is {found.tolerance:.2g}."
    )


def searched_table(result: AuditResult) -> Rows:
    rows = [
        [
            family.name,
            span(list(family.sizes)),
            f"{family.instances:,}"
            + (f" of {family.planned:,}" if family.instances < family.planned else ""),
            f"{family.probes:,}",
        ]
        for family in result.searched
    ]
    return ["searched", "stations", "instances", "probes"], rows


def property_table(result: AuditResult) -> Rows:
    found = result.counterexample
    broken = (found.property, *result.also_broken) if found else ()
    unbroken = "none found before the search stopped" if found else "no violation found"
    rows = [
        [name, "VIOLATED" if name in broken else unbroken, meaning]
        for name, meaning in reversed(PROPERTIES.items())
    ]
    return ["property", "result", "meaning"], rows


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


def plain_text(found: Counterexample) -> str:
    """The counterexample as an exception's message."""
    columns, rows = outcome_table(found)
    widths = [max(map(len, column)) for column in zip(columns, *rows, strict=True)]
    table = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in (columns, *rows)]
    return "\n".join([violation(found), instance_line(found), *table, star_line(found)])
