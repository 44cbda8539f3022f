"""The audit's figures."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from itertools import groupby

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..report.style import mechanism_styles
from ..support.text import printable
from . import wording
from .cases import STRATEGY_PROOFNESS
from .counterexample import Counterexample
from .evidence import ClearedBids
from .result import AuditResult, title

_WINNER, _LOSER, _AT_FAULT, _PLAIN = "#9fd0ee", "#ffffff", "#D55E00", "#535d66"
_ANNOTATED_UP_TO = 8
_BAR_ENDS = (1, 2, 3, 4, 5, 6, 7, 10, 15, 20, 30, 50, 100)  # the largest size in each bar


def draw_counterexample(found: Counterexample) -> Figure:
    shown = wording.shown_stations(found)
    graph = nx.Graph()
    graph.add_nodes_from(shown)
    graph.add_edges_from(edge for edge in found.conflicts if set(edge) <= set(shown))
    # Round a circle no edge passes through a station, and there is room outside for its numbers.
    order = list(nx.dfs_preorder_nodes(graph))
    angles = np.pi - 2 * np.pi * np.arange(len(order)) / len(order)
    if len(order) > 2:
        angles -= np.pi / 2 - np.pi / len(order)
    radius = float(len(order) > 1)
    places = dict(
        zip(order, radius * np.column_stack([np.cos(angles), np.sin(angles)]), strict=True)
    )

    outcomes = [outcome for outcome in (found.truthful, found.second) if outcome]
    figure = Figure(figsize=(8, 2.5 if len(order) <= 2 else 4.4))
    panels = figure.subplots(1, len(outcomes), squeeze=False)[0]
    for axes, outcome, heading in zip(panels, outcomes, wording.outcome_titles(found), strict=True):
        if found.property == STRATEGY_PROOFNESS:
            heading += (
                f": utility {wording.amount(outcome.utility(found.at_fault, found.truthful.bids))}"
            )
        axes.set_title(heading[0].upper() + heading[1:], fontweight="bold")
        _draw_outcome(axes, found, outcome, graph, places)
    marked = "liar" if found.property == STRATEGY_PROOFNESS else "at fault"
    keys = (
        ("wins", _WINNER, _PLAIN, 1),
        ("loses", _LOSER, _PLAIN, 1),
        (marked, _LOSER, _AT_FAULT, 3),
    )
    handles = [
        Line2D([], [], ls="", marker="o", ms=11, mfc=fill, mec=rim, mew=width, label=text)
        for text, fill, rim, width in keys
    ]
    handles.append(Line2D([], [], color=_PLAIN, label="conflict"))
    figure.legend(handles=handles, loc="outside lower center", ncols=4)
    return figure


def _draw_outcome(
    axes: Axes,
    found: Counterexample,
    outcome: ClearedBids,
    graph: nx.Graph,
    places: dict[int, np.ndarray],
) -> None:
    few = len(places) <= _ANNOTATED_UP_TO
    for ends in graph.edges:
        axes.plot(*np.array([places[end] for end in ends]).T, color=_PLAIN, lw=1.2, zorder=1)
    for station, (x, y) in places.items():
        at_fault = station in found.at_fault
        axes.scatter(
            x,
            y,
            s=620 if few else 230,
            c=_WINNER if outcome.wins[station] else _LOSER,
            edgecolors=_AT_FAULT if at_fault else _PLAIN,
            linewidths=3 if at_fault else 1,
            zorder=2,
        )
        name = wording.letter(station)
        axes.text(x, y, name, ha="center", va="center_baseline", size=11 if few else 7)
        if not few:
            continue
        value, bid = found.truthful.bids[station], outcome.bids[station]
        lines = [f"bids {wording.exact(bid)}", wording.result_text(outcome, station)]
        if bid != value:
            lines.insert(1, f"(value {wording.exact(value)})")
        above = y > 0.01
        axes.annotate(
            "\n".join(lines),
            (x, y),
            xytext=(0, 17 if above else -17),
            textcoords="offset points",
            ha="center",
            va="bottom" if above else "top",
            size=9,
            color="#a84800" if bid != value else "black",
            bbox={"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1},
        )
    reach = 1.9 if few else 1.15
    axes.set(xlim=(-reach, reach), ylim=(-1, 0.45) if len(places) <= 2 else (-reach, reach))
    axes.set_axis_off()


def draw_curve(found: Counterexample, curve: Sequence[tuple[float, bool, float]]) -> Figure:
    """The lone liar's gain from each bid that was cleared."""
    (station,), second = found.at_fault, found.second or found.truthful
    value, lie = found.truthful.bids[station], second.bids[station]
    honest = found.truthful.utility(found.at_fault, found.truthful.bids)
    bids, wins, prices = (np.array(column, dtype=float) for column in zip(*curve, strict=True))
    colour = mechanism_styles([found.mechanism])[found.mechanism]["color"]
    figure = Figure(figsize=(8, 3.2))
    axes = figure.subplots()
    axes.axhline(0, color=_PLAIN, lw=0.8)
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
    bins = [list(part) for _, part in groupby(sorted(sizes), lambda n: bisect_left(_BAR_ENDS, n))]
    counts = [sum(sizes[size] for size in part) for part in bins]
    labels = [wording.span(part).replace(" to ", "–") for part in bins]
    bars = axes.bar(labels, counts, color=colour)
    axes.bar_label(bars, fmt="{:,.0f}", size=8)
    axes.set(yscale="log", ylim=(0.7, 3 * max(counts)))
    axes.set(xlabel="Stations in the instance", ylabel="Instances searched (log scale)")
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.minorticks_off()
    axes.tick_params(axis="x", labelsize=8)
    axes.grid(axis="x", visible=False)
    axes.set_title(printable(title(result))[-80:])
    return figure
