"""A counterexample in words and tables, shared by the terminal, the report and pytest."""

import json
import math
from decimal import Decimal
from string import ascii_uppercase
from typing import Any

from ...report.page.blocks import Table
from ...support.text import Named, counted, listed, number
from ..instances.cases import (
    DETERMINISM,
    FAKE_STATIONS,
    FALSE_CONFLICTS,
    FEASIBILITY,
    INDIVIDUAL_RATIONALITY,
    LOSERS_PAY_NOTHING,
    STRATEGY_PROOFNESS,
    around,
)
from .display import Block
from .records import ClearedBids, Evidence, graph_of, misreported, reported

MOST_SHOWN = 30


def exact(value: float) -> str:
    """A bid in full, since its last digit may be what matters."""
    if value == 0 or not 1e-6 <= abs(value) < 1e15:
        return "0" if value == 0 else repr(value)
    return format(Decimal(repr(value)).normalize(), "f")


def amount(value: float) -> str:
    """A price or a gain, without the noise in a float's last digits."""
    return exact(float(f"{value:.10g}")) if math.isfinite(value) else str(value)


def mean(value: float) -> str:
    return exact(float(f"{value:.6g}"))


def letter(station: int) -> str:
    """A, B, ..., Z, AA: beside bids and prices, a station's number is one number too many."""
    rest, last = divmod(station, 26)
    return (letter(rest - 1) if rest else "") + ascii_uppercase[last]


def label(found: Evidence, station: int) -> str:
    if station >= found.stations:
        return f"{letter(station)} (fake)"
    return letter(station) + ("" if found.names is None else f" ({found.names[station]})")


def with_parameters(mechanism: str, parameters: dict[str, Any], channels: int = 1) -> str:
    shown = [f"{key} = {_setting(value)}" for key, value in parameters.items()]
    name = f"{mechanism} ({', '.join(shown)})" if shown else mechanism
    return name if channels == 1 else f"{name} on {channels} channels"


def _setting(value: Any) -> str:
    text = exact(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 40 else f"{text[:37]}..."


def _stations(found: Evidence, stations: tuple[int, ...]) -> str:
    if len(stations) > 6:
        return counted(len(stations), "station")
    labels = [label(found, station) for station in stations]
    return f"station{'s' if len(stations) > 1 else ''} {listed(labels)}"


def what_happens(found: Evidence) -> str:
    """What is wrong, in a sentence or two."""
    truthful, stations = found.truthful, found.at_fault
    who, first = _stations(found, stations), stations[0]
    if found.property == STRATEGY_PROOFNESS and found.second:
        sentence = _lie(found, found.second)
    elif found.property == DETERMINISM:
        sentence = f"the same bids and draws, cleared twice, gave {who} different outcomes"
    elif found.property == FEASIBILITY:
        sentence = f"{who} are neighbours, and both win"
        if found.channels > 1:
            sentence += " the same channel"
    elif found.property == INDIVIDUAL_RATIONALITY:
        ends = amount(truthful.utility(stations, truthful.bids))
        bidder = who if len(stations) == 1 else f"the operator of {who}"
        sentence = f"{bidder} bids truthfully and ends at {ends}"
    else:
        lost = " loses and" if found.property == LOSERS_PAY_NOTHING else ""
        sentence = f"{who}{lost} is charged {amount(truthful.prices[first])}"
    if found.history:
        sentence = f"after {counted(len(found.history), 'earlier frame')}, {sentence}"
    return f"{sentence[0].upper()}{sentence[1:]}."


def _lie(found: Evidence, lie: ClearedBids) -> str:
    values, stations = found.truthful.bids, found.at_fault
    who, gain = _stations(found, stations), mean(found.gain)
    if len(stations) == 1:
        value, how = exact(values[stations[0]]), f"by bidding {exact(lie.bids[stations[0]])}"
        if found.means:
            how = f"on average by {_misreport(found, lie)}"
        if found.means and found.means.draws:
            gain = f"{number(found.gain)} ± {number(found.means.margin)}"
        return f"{who}, whose value is {value}, gains {gain} {how}"
    owners = {found.operators[station] for station in stations}
    moved = [station for station in stations if lie.bids[station] != values[station]]
    moves = [
        f"{exact(lie.bids[one])} for {label(found, one)} (value {exact(values[one])})"
        for one in moved[:4]
    ]
    how = f"bidding {listed(moves)}" if len(moved) <= 4 else f"changing {len(moved):,} bids"
    if len(owners) == 1:
        return f"one operator owns {who}. By {how}, it gains {gain}"
    return f"the {len(owners)} operators of {who} collude. By {how}, they gain {gain} in total"


def _misreport(found: Evidence, lie: ClearedBids) -> str:
    if found.threat == FAKE_STATIONS:
        graph = graph_of(found)
        return "adding " + listed(
            f"a fake station {letter(fake)} that bids {exact(lie.bids[fake])} and conflicts with "
            + (listed(map(letter, graph.around(fake))) or "nobody")
            for fake in range(found.stations, graph.size)
        )
    ends = [one for pair in misreported(found) for one in pair]
    others = [label(found, one) for one in ends if one not in found.at_fault]
    verb = "falsely claiming" if found.threat == FALSE_CONFLICTS else "hiding"
    return f"{verb} that it conflicts with {listed(others)}"


def violation(found: Evidence) -> str:
    name = with_parameters(found.mechanism, found.parameters, found.channels)
    return Named(f"{name} violates {found.property}. {what_happens(found)}", [found.mechanism])


def span(sizes: list[int]) -> str:
    if not sizes:
        return "-"
    return f"{min(sizes):,}" if min(sizes) == max(sizes) else f"{min(sizes):,} to {max(sizes):,}"


def shown_stations(found: Evidence) -> list[int]:
    """All of them, or in a large instance those nearest to the fault."""
    second = found.second or found.truthful
    if len(second.bids) <= MOST_SHOWN:
        return list(range(len(second.bids)))
    # The stations that changed their bids come first, since False sorts before True.
    starts = sorted(found.at_fault, key=lambda one: second.bids[one] == found.truthful.bids[one])
    return sorted(around(graph_of(found), starts, MOST_SHOWN).tolist())


def instance_line(found: Evidence) -> str:
    shown = set(shown_stations(found))
    edges = [f"{letter(a)}-{letter(b)}" for a, b in found.conflicts if a in shown and b in shown]
    if len(shown) < found.stations or len(edges) > 2 * MOST_SHOWN:
        conflicts = f"{counted(len(found.conflicts), 'conflict')}, listed in counterexample.json"
    else:
        conflicts = f"conflicts {', '.join(edges)}" if edges else "no conflicts"
    part = f" The table shows {len(shown)} near the fault." if len(shown) < found.stations else ""
    draw = "for example, with draw" if found.means else "draw"
    return (
        f"{counted(found.stations, 'station')}; {conflicts}; {draw} seed {found.draw_seed}. "
        f"In code and files, A is station 0.{part}"
    )


def outcome_titles(found: Evidence) -> list[str]:
    if found.reported:
        return ["true network", "reported network"]
    titles = {STRATEGY_PROOFNESS: ["truthful", "lying"], DETERMINISM: ["first call", "later call"]}
    return titles.get(found.property, ["outcome"])


def result_text(outcome: ClearedBids, station: int, with_channel: bool = True) -> str:
    price = amount(outcome.prices[station])
    if outcome.wins[station]:
        if with_channel and outcome.assignment:
            return f"wins channel {outcome.assignment[station]}, pays {price}"
        return f"wins, pays {price}"
    return "loses" if price == "0" else f"loses, pays {price}"


def outcome_table(found: Evidence) -> Table:
    """The outcomes side by side. A star marks the stations at fault."""
    truthful, second, titles = found.truthful, found.second, outcome_titles(found)
    lying = found.property == STRATEGY_PROOFNESS
    columns = ["station", "operator", "value", *titles]
    if lying:
        columns.insert(-1, "bid" if found.reported else "lying bid")
    rows = []
    for station in shown_stations(found):
        row = [
            label(found, station) + (" *" if station in found.at_fault else ""),
            str(reported(found).operators[station]),
        ]
        if station < found.stations:
            row += [exact(truthful.bids[station]), result_text(truthful, station)]
        else:
            row += ["-", "-"]
        if second and lying:
            row.append(exact(second.bids[station]))
        if second:
            row.append(result_text(second, station))
        rows.append(row)
    return Table(instance_line(found), columns, rows, text_columns=len(columns))


def history_table(found: Evidence) -> Table:
    shown = shown_stations(found)
    rows = [
        [
            str(number),
            *(f"bids {exact(frame.bids[one])}, {result_text(frame, one)}" for one in shown),
        ]
        for number, frame in enumerate(found.history, 1)
    ]
    columns = ["frame", *map(letter, shown)]
    return Table(
        "The earlier frames, which the mechanism remembers.",
        columns,
        rows,
        text_columns=len(columns),
    )


def star_line(found: Evidence) -> str:
    if means := found.means:
        basis = "Both are exact."
        if means.draws:
            basis = f"Both are from {means.draws:,} fresh draws, and ± gives the 95% interval."
        return (
            f"* The liar's mean utility over the draws is {mean(means.truthful)} when truthful and "
            f"{mean(means.lying)} when lying. {basis} It pays for all that it and any fakes win, "
            "and gets its value only from a channel that no true neighbour holds."
        )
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


def details(found: Evidence) -> list[Block]:
    blocks: list[Block] = [outcome_table(found), star_line(found)]
    if found.history:
        blocks.append(history_table(found))
    if found.property == STRATEGY_PROOFNESS and (len(found.at_fault) > 1 or found.reported):
        blocks.append(
            "This threat lies outside the theorem of the GOSPAL paper, which covers only one "
            "station lying alone, about its value."
        )
    return blocks
