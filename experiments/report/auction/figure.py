"""One auction on its network: the bids and groups, the allocations weighed, and the outcome."""

import math
import re
import textwrap
from typing import Any

import numpy as np
from matplotlib.figure import Figure, SubFigure
from matplotlib.text import Annotation

from ....mechanisms.explanations import Explanation
from ....mechanisms.explanations.case import group_name
from ....mechanisms.explanations.explanation import Candidate
from ....mechanisms.support import Floats
from ...networks.network import Network
from ..drawing.station_map import StationMap, add_key, short_label
from ..drawing.style import PALETTE

_CANDIDATES_DRAWN = 6
_HEADING: dict[str, Any] = {"weight": "bold", "size": 14}
_FEW = 7  # stations, among which there is room for the allocations and the subtractions


def draw_auction(network: Network, bids: Floats, explanation: Explanation) -> Figure:
    steps = explanation.steps
    stations = StationMap(network)
    groups = next((step.groups for step in steps if step.groups is not None), None)
    weighed = next((step for step in steps if step.candidates and len(bids) <= _FEW), None)
    # Groups beyond the palette share its last colour.
    colours = (
        [PALETTE[0]] * len(bids)
        if groups is None
        else np.take(PALETTE, groups, mode="clip").tolist()
    )
    figure = Figure(figsize=(11.5, 5.1))
    widths = [1, 1.55, 1.2] if weighed else [1, 1]
    if explanation.outcome.channels > 1 and not stations.is_labelled:
        widths = [1, 2]  # prices and channels have a map each
    first, *middle, last = figure.subfigures(1, len(widths), width_ratios=widths)  # type: ignore[misc]
    notes = {station: f"bids {bid:.4g}" for station, bid in enumerate(bids.tolist())}
    if changed := [step.bids for step in steps if step.bids is not None]:
        for station in np.flatnonzero(changed[-1] != bids).tolist():
            notes[station] += f" → {changed[-1][station]:.4g}"
    if groups is None:
        _title(first, "Bids", "A line is a conflict")
    else:
        _title(first, "Groups", "A line is a conflict, and no group holds one")
        count = groups.max() + 1
        keys = dict(zip(PALETTE, map(group_name, range(count)), strict=False))
        if count > len(PALETTE):
            keys[PALETTE[-1]] += f" to {group_name(count - 1)}"
        add_key(first, keys, ncols=4 if len(bids) <= _FEW else 6)
    if stations.is_labelled or groups is not None:
        stations.draw(first.subplots(), colours, notes=notes)
    else:
        stations.draw_amounts(first.subplots(), np.where(bids > 0, bids, np.nan), "Bid")
    if weighed:
        _title(middle[0], weighed.name.capitalize(), weighed.gist)
        _draw_candidates(middle[0], stations, weighed.candidates, colours)
    _draw_outcome(last, stations, explanation, colours)
    if len(steps) == len(figure.subfigs):  # a panel a step
        for number, panel in enumerate(figure.subfigs, 1):
            panel.suptitle(f"{number}. {panel.get_suptitle()}", **_HEADING)
    return figure


def _title(panel: SubFigure, heading: str, gloss: str) -> None:
    title = panel.suptitle(f"{heading}\n\n", **_HEADING)
    lines = textwrap.fill(gloss, 8 * int(panel.bbox.width / panel.dpi + 1.5))
    panel.add_artist(Annotation(lines, (0.5, 0.64), xycoords=title, ha="center", va="top", size=11))


def _draw_candidates(
    panel: SubFigure, stations: StationMap, candidates: tuple[Candidate, ...], colours: list[str]
) -> None:
    if len(candidates) > _CANDIDATES_DRAWN:
        distinct = {one.admitted.tobytes(): one for one in reversed(candidates)}
        ranked = sorted(distinct.values(), key=lambda one: (not one.wins, -one.total))
        candidates = tuple(ranked[:_CANDIDATES_DRAWN])
    columns = min(len(candidates), 3)
    for place, candidate in enumerate(candidates, 1):
        axes = panel.add_subplot(math.ceil(len(candidates) / columns), columns, place)
        stations.draw(axes, colours, candidate.admitted, scale=0.52)
        axes.set_title(
            f"{short_label(candidate.label, 20)}\ntotal {candidate.total:.6g}",
            weight="bold" if candidate.wins else "normal",
        )
        if candidate.wins:
            axes.add_artist(axes.patch).set(facecolor="#fdf3d7", zorder=0)


def _draw_outcome(
    panel: SubFigure,
    stations: StationMap,
    explanation: Explanation,
    colours: list[str],
) -> None:
    names, winners = stations.network.stations, explanation.outcome.winners
    prices = np.array([winners.get(name, np.nan) for name in names])
    heading, channels = "Winners and prices", None
    if explanation.outcome.channels > 1:
        channels = np.array([explanation.outcome.assignment.get(name, 0) for name in names])
    if not stations.is_labelled:
        _title(panel, heading, "Losers are hollow")
        if channels is not None:
            panel, beside = panel.subfigures(1, 2)  # type: ignore[misc]
            stations.draw(beside.subplots(), colours, channels=channels)
        stations.draw_amounts(panel.subplots(), prices, "Price")
        return
    last = explanation.steps[-1]
    workings = {row["winner"]: row["working"] for row in last.rows if row.get("working")}
    if len(names) > _FEW:
        workings = {}
    notes = {}
    for station, name in enumerate(names):
        if name in winners:
            working = f"\n{_brief(workings[name])} = " if name in workings else " "
            notes[station] = f"pays{working}{winners[name]:.4g}"
        elif name in explanation.outcome.paying_losers:
            notes[station] = f"pays {explanation.outcome.paying_losers[name]:.4g}"
    _title(panel, heading, last.gist if workings and last.gist else "Losers are hollow")
    stations.draw(panel.subplots(), colours, ~np.isnan(prices), notes, channels=channels)


def _brief(working: str) -> str:
    short = re.sub(r"\d+\.\d+(e[-+]\d+)?", lambda found: f"{float(found[0]):.4g}", working)
    return short.replace(" - ", " − ")
