"""The audit's figures."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from ....mechanisms.graph import ConflictGraph
from ...networks.network import Network
from ...report.drawing.station_map import StationMap, add_key
from ...report.drawing.style import PALETTE, mechanism_styles
from ...support.text import printable
from ..evidence import wording
from ..evidence.counterexample import Counterexample
from ..evidence.records import ClearedBids, Evidence, Reported, graph_of, misreported, reported
from ..instances.cases import FEW, STRATEGY_PROOFNESS
from ..result import AuditResult, title

_OTHERS, _AT_FAULT = PALETTE[:2]


def draw_counterexample(found: Counterexample) -> Figure:
    shown = wording.shown_stations(found)
    network = Network(tuple(map(wording.letter, shown)), graph_of(found).subgraph(np.array(shown)))
    stations = StationMap(network)
    colours = [
        _AT_FAULT if one in found.at_fault or one >= found.stations else _OTHERS for one in shown
    ]
    is_lie = found.property == STRATEGY_PROOFNESS
    outcomes = [outcome for outcome in (found.truthful, found.second) if outcome]
    figure = Figure(figsize=(8, 2.5 if len(shown) <= 2 else 4.4))
    panels = figure.subfigures(1, len(outcomes), squeeze=False)[0]
    for side, (panel, outcome) in enumerate(zip(panels, outcomes, strict=True)):
        heading, axes = wording.outcome_titles(found)[side], panel.subplots()
        present = [one for one in shown if one < len(outcome.bids)]  # fakes come last
        drawn = stations
        if found.means:
            utility = (found.means.truthful, found.means.lying)[side]
            heading += f": mean utility {wording.mean(utility)}"
            drawn = _one_network(stations, (found, reported(found))[side], present)
            axes.update_datalim(stations.points)
            for edge in misreported(found) if side else ():
                if {*edge} <= {*shown}:
                    ends = stations.points[np.searchsorted(shown, edge)]
                    axes.plot(*ends.T, ":", color=_AT_FAULT, lw=3, zorder=1.5)
        elif is_lie:
            utility = outcome.utility(found.at_fault, found.truthful.bids)
            heading += f": utility {wording.amount(utility)}"
        panel.suptitle(heading.capitalize(), weight="bold")
        notes = {one: _note(found, outcome, one) for one in present} if len(shown) <= FEW else None
        channels = np.array(outcome.assignment)[present] if outcome.assignment else None
        wins = np.array(outcome.wins)[present]
        drawn.draw(axes, colours[: len(present)], wins, notes, channels=channels)
    keys = {_AT_FAULT: "liar" if is_lie else "at fault", _OTHERS: "other station"}
    add_key(figure, keys, title="Losers are hollow, and a line is a conflict")
    return figure


def _one_network(both: StationMap, market: Evidence | Reported, present: list[int]) -> StationMap:
    """The true network or the reported one, with each station where it is in the other."""
    graph = ConflictGraph.from_edges(len(market.operators), market.conflicts)
    drawn = StationMap(
        Network(both.network.stations[: len(present)], graph.subgraph(np.array(present)))
    )
    drawn.points, drawn.free_directions = both.points[: len(present)], both.free_directions
    return drawn


def _note(found: Counterexample, outcome: ClearedBids, station: int) -> str:
    bid, lie = outcome.bids[station], ""
    if station >= found.stations:
        lie = " (fake)"
    elif bid != (value := found.truthful.bids[station]):
        lie = f" (value {wording.exact(value)})"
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
