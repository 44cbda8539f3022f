"""The page's two pictures: this frame on the network, and the running plots."""

import io
from collections.abc import Callable
from threading import Lock

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..report.network_drawing import short_label
from ..report.station_map import StationMap
from ..report.style import PALETTE, house_style
from ..support.text import number
from .history import History
from .live_market import LiveMarket

COLOURINGS = ("strategy", "bid", "price")
WATCHED = PALETTE[1]
WINDOW = 25  # frames in a moving mean
_OTHERS = [colour for colour in PALETTE if colour not in (WATCHED, PALETTE[4])]  # nor orange
_SIZE = (6.0, 4.6)
_drawing = Lock()  # Matplotlib's settings are shared by the threads of all tabs


def png(draw: Callable[[], Figure]) -> bytes:
    buffer = io.BytesIO()
    with _drawing, house_style():
        draw().savefig(buffer, format="png", dpi=140, pil_kwargs={"compress_level": 1})
    return buffer.getvalue()


def _blank() -> Figure:
    figure = Figure(figsize=_SIZE)
    figure.set_layout_engine("none")  # which would take most of a frame's time
    return figure


def strategy_colour(strategy: int) -> str:
    return _OTHERS[strategy % len(_OTHERS)]


def strategies_of_others(history: History, watched: int) -> list[int]:
    return np.unique(np.delete(history.playing, watched)).tolist()


def draw_frame(live: LiveMarket, stations: StationMap, colouring: str) -> Figure:
    frame, history = live.market.last, live.history
    figure = _blank()
    axes = figure.add_axes((0.01, 0.01, 0.98 if colouring == "strategy" else 0.88, 0.98))
    if colouring == "strategy":
        palette = to_rgba_array([strategy_colour(at) for at in range(len(history.labels))])
        colours = palette[history.playing[history.bidder_of]]
        colours[history.bidder_of == live.watched] = to_rgba_array(WATCHED)
    else:
        amounts = frame.bids if colouring == "bid" else frame.prices
        scale = ScalarMappable(Normalize(min(amounts.min(), 0), max(amounts.max(), 0) or 1))
        colours = scale.to_rgba(amounts)
        if colouring == "price":
            colours[~frame.wins & (amounts == 0)] = to_rgba_array("grey")
        figure.colorbar(scale, figure.add_axes((0.9, 0.15, 0.02, 0.7)))
    notes = {}
    for station in range(len(frame.bids) * stations.is_labelled):
        notes[station] = number(frame.bids[station])
        if frame.wins[station] or frame.prices[station]:
            notes[station] += f"\n{number(frame.prices[station])}"
    stations.draw(axes, colours, frame.wins, notes, scale=0.9)
    return figure


def draw_curves(live: LiveMarket) -> Figure:
    history, watched = live.history, live.watched
    figure = _blank()
    margins = {"left": 0.1, "right": 0.98, "bottom": 0.1, "top": 0.94, "hspace": 0.25}
    gains, ratios = figure.subplots(2, sharex=True, gridspec_kw=margins)
    curves = [
        (history.strategy_curve(strategy, WINDOW), strategy_colour(strategy), 1.2)
        for strategy in strategies_of_others(history, watched)
    ]
    for curve, colour, width in [*curves, (history.bidder_curve(watched, WINDOW), WATCHED, 2.4)]:
        frames = np.arange(history.frames - len(curve.gain), history.frames) + 1
        for axes, means in ((gains, curve.gain), (ratios, curve.bid_ratio)):
            last = slice(-1, None)
            axes.plot(frames, means, color=colour, lw=width, marker="o", ms=4, markevery=last)
    first = history.frames - len(curve.gain) + 1
    name = short_label(live.choices.watched, 24)
    for axes, truth, title in ((gains, 0, "Gain over the truth"), (ratios, 1, "Bid ÷ value")):
        axes.set_title(title, loc="left")
        axes.axhline(truth, color="grey", lw=0.8, zorder=1)
        axes.yaxis.set_major_locator(MaxNLocator(5))
        for after, bidder in history.changes:
            if bidder == watched:
                axes.axvline(after + 0.5, color=WATCHED, ls=":", lw=1)
    gains.set_title(f"operator {name}", loc="right", color=WATCHED, size=10)
    ratios.set_xlim(first - 0.5, max(history.frames, 10) + 0.5 + 0.01 * len(curve.gain))
    ratios.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    ratios.set_xlabel("Frame")
    return figure
