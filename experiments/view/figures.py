"""Places and colours for the page's two pictures, which `page.html` draws as SVG."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from ...mechanisms.support import Floats
from ..report.drawing.layout import MAX_LAID_OUT
from ..report.drawing.station_map import MAX_DRAWN_CONFLICTS, StationMap
from ..report.drawing.style import PALETTE
from ..support.text import number, printable
from .history import History
from .live_market import LiveMarket

WATCHED = PALETTE[1]
_OTHERS = [colour for colour in PALETTE if colour not in (WATCHED, PALETTE[4])]  # nor orange
_LOW_TO_HIGH = ("#a0da39", "#35b779", "#26828e", "#3e4989", "#440154")  # from viridis
_GREY = "#888888"
_MAP_SIZE, _PLOT_SIZE = np.array([600, 480]), np.array([520, 170])  # as in page.html


def colour_of(place: int) -> str:
    return _OTHERS[place % len(_OTHERS)]


def strategies_of_others(history: History, watched: int) -> list[int]:
    return np.unique(np.delete(history.playing, watched)).tolist()


def laid_out(live: LiveMarket) -> dict[str, Any] | None:
    """The stations' points on the map, and one path for all conflicts. None if it is too large."""
    graph = live.network.graph
    if graph.size > MAX_LAID_OUT:
        return None
    stations = StationMap(live.network)
    points = stations.points - (stations.points.min(axis=0) + stations.points.max(axis=0)) / 2
    margins = (140, 90) if stations.is_labelled else 30
    scales = np.ptp(points, axis=0) / (_MAP_SIZE - margins)
    if live.network.positions is not None or not scales.all():  # a map keeps its proportions
        scales = scales.max() or 1
    points = points * (1, -1) / scales + _MAP_SIZE / 2
    # Stations on one mast or roof would hide each other, so they stand in a ring around it.
    radius = min(70 / np.sqrt(graph.size), 15)
    masts = pd.DataFrame(points // radius).groupby([0, 1])[0]
    sharing = masts.transform("size").to_numpy()
    angles = 2 * np.pi * masts.cumcount().to_numpy() / sharing
    radii = np.where(sharing > 1, radius, 0)
    points = (points + (radii * [np.cos(angles), np.sin(angles)]).T).round(2)
    edges = graph.edges if len(graph.edges) <= MAX_DRAWN_CONFLICTS else graph.edges[:0]
    return {"points": points.tolist(), "conflicts": "".join(map(_path, points[edges]))}


def coloured(live: LiveMarket, colouring: str) -> tuple[list[str], list[tuple[str, str]]]:
    """Each station's colour, and a key of colours and their meanings."""
    frame, history = live.market.last, live.history
    if colouring == "channel":
        kinds = live.channels
        key = [(colour_of(at), f"channel {at + 1}") for at in range(kinds.max())]
        key.insert(0, (_GREY, "none"))
    elif colouring in ("bid", "price"):
        amounts = frame.bids if colouring == "bid" else frame.prices
        # A colour for each fifth of the amounts, so that no outlier can flatten the scale.
        tops = [0.0]
        if amounts.max() > 0:
            tops += np.quantile(
                amounts[amounts > 0], [0.2, 0.4, 0.6, 0.8, 1], method="lower"
            ).tolist()
        tops = sorted(set(tops))
        kinds = np.searchsorted(tops, amounts)
        names = ["0", *(f"up to {number(top)}" for top in tops[1:])]
        key = list(zip([_GREY, *_LOW_TO_HIGH], names, strict=False))
    else:
        names, kinds = live.bidders, history.bidder_of
        if colouring == "strategy":
            names, kinds = history.labels, history.playing[kinds]
        key = [(colour_of(at), printable(name)) for at, name in enumerate(names)]
        key.append((WATCHED, printable(f"Operator {live.choices.watched}")))
        kinds = np.where(history.bidder_of == live.watched, -1, kinds)
    in_use = [key[kind] for kind in np.unique(kinds)]
    if len(dict(in_use)) < len(in_use):
        in_use = [in_use[0], ("transparent", "The other colours repeat.")]
    return [key[kind][0] for kind in kinds], in_use


def plots(live: LiveMarket) -> list[dict[str, Any]]:
    """The moving means of the followed operator, and of each strategy that others play."""
    history = live.history
    own = history.bidder_curve(live.watched)
    others = strategies_of_others(history, live.watched)
    curves = [(colour_of(at), history.strategy_curve(at)) for at in others]
    curves.append((WATCHED, own))
    frames = np.arange(history.frames - len(own.gain), history.frames)
    first, last = history.frames - len(frames), max(history.frames - 1, 10)

    def across(frame: Any) -> Any:
        return np.interp(frame, (first, last), (0, _PLOT_SIZE[0]))

    def plot(title: str, measure: str, truth: float) -> dict[str, Any]:
        extent = np.append([getattr(means, measure) for _, means in curves], truth)
        low, high = np.nanmin(extent), np.nanmax(extent)
        span = (low, high) if low < high else (low - 1, high + 1)
        ticks: Any = MaxNLocator(5).tick_values(*span)
        scale: Any = np.asarray
        if measure == "bid_ratio" and high > 10:  # or one loud bidder would flatten the others
            powers = MaxNLocator(4, integer=True).tick_values(0, np.log10(high))
            ticks, scale = np.append(0, np.power(10.0, powers)), lambda ratio: np.log1p(5 * ratio)
            title += ", logarithmic"

        def down(mean: Any) -> Any:
            top, bottom = scale(ticks[[-1, 0]])
            return (top - scale(mean)) / (top - bottom) * _PLOT_SIZE[1]

        return {
            "title": title,
            "truth": down(truth),
            "levels": [(down(tick), f"{tick:g}") for tick in ticks],
            "frames": [
                (across(tick), f"{tick:,.0f}")
                for tick in MaxNLocator(6, integer=True).tick_values(first, last)
                if first <= tick <= last
            ],
            "changes": [
                across(frame - 0.5)
                for frame, name, _ in live.changes
                if name == live.choices.watched and frame > first
            ],
            "curves": [
                (colour, _path(np.column_stack([across(frames), down(getattr(means, measure))])))
                for colour, means in curves
            ],
        }

    return [plot("Gain within a frame", "gain", 0), plot("Bid ÷ value", "bid_ratio", 1)]


def _path(points: Floats) -> str:
    """An SVG path through the rows of (x, y) that have no NaN. A single row gives a dot."""
    pairs = [f"{x:.2f},{y:.2f}" for x, y in points[~np.isnan(points).any(axis=1)].tolist()]
    return f"M{' '.join(pairs)}h0" if pairs else ""
