"""The audit's figures."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from ...networks.network import Network
from ...report.drawing.station_map import StationMap, add_key
from ...report.drawing.style import PALETTE, mechanism_styles
from ...support.text import printable
from ..evidence import wording
from ..evidence.counterexample import Counterexample
from ..evidence.records import ClearedBids, graph_of
from ..instances.cases import FEW, STRATEGY_PROOFNESS
from ..result import AuditResult, title

_OTHERS, _AT_FAULT = PALETTE[:2]


def draw_counterexample(found: Counterexample) -> Figure:
    shown = wording.shown_stations(found)
    graph = graph_of(found).subgraph(np.array(shown))
    stations = StationMap(Network(tuple(map(wording.letter, shown)), graph))
    colours = [_AT_FAULT if station in found.at_fault else _OTHERS for station in shown]
    is_lie = found.property == STRATEGY_PROOFNESS
    outcomes = [outcome for outcome in (found.truthful, found.second) if outcome]
    figure = Figure(figsize=(8, 2.5 if len(shown) <= 2 else 4.4))
    panels = figure.subfigures(1, len(outcomes), squeeze=False)[0]
    for panel, outcome, heading in zip(
        panels, outcomes, wording.outcome_titles(found), strict=True
    ):
        if is_lie:
            utility = outcome.utility(found.at_fault, found.truthful.bids)
            heading += f": utility {wording.amount(utility)}"
        panel.suptitle(heading.capitalize(), weight="bold")
        notes = {one: _note(found, outcome, one) for one in shown} if len(shown) <= FEW else None
        channels = np.array(outcome.assignment)[shown] if outcome.assignment else None
        wins = np.array(outcome.wins)[shown]
        stations.draw(panel.subplots(), colours, wins, notes, channels=channels)
    keys = {_AT_FAULT: "liar" if is_lie else "at fault", _OTHERS: "other station"}
    add_key(figure, keys, title="Losers are hollow, and a line is a conflict")
    return figure


def _note(found: Counterexample, outcome: ClearedBids, station: int) -> str:
    value, bid = found.truthful.bids[station], outcome.bids[station]
    lie = f" (value {wording.exact(value)})" if bid != value else ""
    result = wording.result_text(outcome, station, with_channel=False)
    return f"bids {wording.exact(bid)}{lie}\n{result}"


def draw_curve(found: Counterexample, curve: Sequence[tuple[float, bool, float]]) -> Figure:
    """The lone liar's gain from each bid that was cleared."""
    (station,), second = found.at_fault, found.second or found.truthful
    value, lie = found.truthful.bids[station], second.bids[station]
    honest = found.truthful.utility(found.at_fault, found.truthful.bids)
    bids, wins, prices = (np.array(column, dtype=float) for column in zip(*curve, strict=True))
    colour = mechanism_styles([found.mechanism])[found.mechanism]["color"]
    figure = Figure(figsize=(8, 3.2))
    axes = figure.subplots()
    axes.axhline(0, color="grey", lw=0.8)
    gains = value * wins - prices - honest
    axes.plot(bids, gains, ".", color=colour, ms=3, label="a bid that was cleared")
    axes.plot(value, 0, "o", color="black", mfc="white", ms=8, label="the true value")
    axes.plot(lie, found.gain, "*", color=_AT_FAULT, mec="black", mew=0.5, ms=14, label="the lie")
    axes.set_xlabel(f"Bid of station {wording.letter(station)}")
    axes.set_ylabel("Gain over the truthful bid")
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def draw_coverage(result: AuditResult) -> Figure:
    sizes = sum((Counter(family.sizes) for family in result.searched), Counter[int]())
    figure = Figure(figsize=(8, 3.2))
    axes = figure.subplots()
    colour = mechanism_styles([result.mechanism])[result.mechanism]["color"]
    axes.vlines(list(sizes), 0.7, list(sizes.values()), color=colour, lw=3)
    axes.set(xscale="log", yscale="log", ylim=(0.7, None))
    axes.set(xlabel="Stations in the instance", ylabel="Instances searched")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:,g}")
    axes.minorticks_off()
    axes.set_title(printable(title(result))[-80:])
    return figure
