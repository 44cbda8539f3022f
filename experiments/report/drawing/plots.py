"""The two kinds of figure for result tables: estimates as dots, and estimates along an axis."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, LogLocator, MaxNLocator

from ...results.judging.statistics import estimate_columns
from ...support.text import printable
from ..page.notebook import ReportFigure
from .style import Styles, room, shrinkage

_MOST_MARKED = 25  # points on a line
_BIDS = ("bid", "bid_ratio")
_LINEAR_UP_TO = 4  # a ratio beyond this gets a logarithmic axis
_ROUND_STEPS = [1, 2, 5, 10]  # between ticks
_LEVEL: dict[str, Any] = {"color": "#777777", "linewidth": 0.8, "zorder": 1}


@dataclass(frozen=True)
class Panel:
    """One measure of some rows, which have a `mechanism` and the measure's `_low` and `_high`."""

    rows: pd.DataFrame
    column: str
    label: str
    title: str = ""
    level: float | None = None  # a line to compare with


def panel_figure(count: int, columns: int, least_width: float, height: float) -> tuple[Figure, int]:
    """Returns a figure of panels, and its columns, which are fewer where they would not fit.

    The least width and the height are a panel's, in inches.
    """
    columns = max(min(columns, count, int(room() / least_width)), 1)
    rows = math.ceil(count / columns)
    columns = math.ceil(count / rows)  # four panels make a square, not three and one
    figure = ReportFigure(figsize=(room(), min(0.6 + rows * height, 40)))
    for at in range(count):
        figure.add_subplot(rows, columns, at + 1)
    return figure, columns


def line_length(columns: int = 1) -> int:
    """The characters that fit across one of so many columns of panels."""
    return int(10 * room() - 6) // columns


def dots(panels: Sequence[Panel], styles: Styles, group: str = "mechanism") -> Figure:
    """Panels side by side, with a row for each mechanism, in blocks of one `group`."""
    has_blocks = group != "mechanism"
    places = pd.concat(panel.rows for panel in panels).filter({group, "mechanism"})
    places["block"] = pd.factorize(places[group])[0] if has_blocks else 0
    places = places.drop_duplicates().sort_values("block", kind="stable", ignore_index=True)
    places["place"] = places.index + places["block"]  # a row stays empty between two blocks
    ticks, last = places.groupby(group, sort=False)["place"].mean(), places["place"].max()
    height = max(0.8 + (0.17 if has_blocks else 0.3) * (last + 2), 1.6)
    figure, columns = panel_figure(len(panels), 4, 2.1, height)
    across = line_length(columns)
    for at, (axes, panel) in enumerate(zip(figure.axes, panels, strict=True)):
        for mechanism, rows in panel.rows.merge(places).groupby("mechanism", sort=False):
            mean, low, high = _estimates(rows, panel.column)
            axes.hlines(rows["place"], low, high, color=styles[mechanism]["color"])
            axes.plot(mean, rows["place"], linestyle="", markersize=5, **styles[mechanism])
        if panel.level is not None:
            axes.axvline(panel.level, **_LEVEL)
        for gap in np.setdiff1d(range(last), places["place"]):
            axes.axhline(gap, color="#cccccc", linewidth=0.6)
        axes.set(xlabel=wrapped(panel.label, across), ylim=(last + 0.8, -0.8))
        axes.set_title(wrapped(panel.title, across))
        axes.set_yticks(ticks, [wrapped(name, 22) for name in ticks.index])
        axes.tick_params(left=at % columns == 0, labelleft=at % columns == 0)
        axes.locator_params("x", nbins=across // 10 + 1, steps=_ROUND_STEPS)
        axes.grid(axis="y", visible=False)
    if has_blocks:
        _legend(figure, panels, styles, "mechanism")
    return figure


def gains_by_mechanism(
    rows: pd.DataFrame, spans: dict[str, str], label: str, styles: Styles
) -> Figure:
    """A panel for each mechanism and a row for each strategy. `spans` names the columns drawn.

    Panels of losses share a scale, which a mechanism under which lying pays would flatten.
    """
    places = {name: at for at, name in enumerate(rows["strategy"].unique())}
    by_mechanism = rows.groupby("mechanism", sort=False)
    figure, columns = panel_figure(len(by_mechanism), 4, 2.1, 0.6 + 0.22 * len(places))
    across, losing = line_length(columns), list[Axes]()
    fills: list[Any] = ["full", "none"][: len(spans)]
    for at, (axes, (mechanism, own)) in enumerate(zip(figure.axes, by_mechanism, strict=True)):
        color = styles[str(mechanism)]["color"]
        for step, (column, fill) in enumerate(zip(spans, fills, strict=True)):
            mean, low, high = _estimates(own, column)
            heights = own["strategy"].map(places) + 0.36 * (step - (len(spans) - 1) / 2)
            axes.hlines(heights, low, high, color=color, linewidth=1.2)
            axes.plot(mean, heights, "o", color=color, fillstyle=fill, markersize=5 * shrinkage())
        if not (own[[f"{column}_low" for column in spans]] > 0).any(axis=None):
            losing.append(axes)
            axes.sharex(losing[0])
        axes.axvline(0, color="black", linewidth=0.8)
        axes.set(title=wrapped(mechanism, across), ylim=(len(places) - 0.4, -0.6))
        axes.set_yticks(range(len(places)), [wrapped(name, 22) for name in places])
        axes.tick_params(left=False, labelleft=at % columns == 0)
        axes.locator_params("x", nbins=across // 10 + 2, steps=_ROUND_STEPS)
        axes.grid(axis="y", visible=False)
    figure.supxlabel(label, size="medium")
    handles = [Line2D([], [], color="#444444", marker="o", fillstyle=fill) for fill in fills]
    figure.legend(handles, spans.values(), loc="outside upper center", ncols=2)
    return figure


def lines(
    panels: Sequence[Panel],
    styles: Styles,
    x: str,
    x_label: str,
    columns: int = 2,
    log_x: bool = False,
    note: str = "",
    shared: Sequence[str] = (),
    series: str = "mechanism",
) -> Figure:
    """A grid of panels, each with a line and a band for each value of the column `series`.

    Panels whose measure is among the `shared` have one scale. Where the lines are strategies, a
    row of panels shares a title, and a column a label.
    """
    by_rows = series == "strategy" and room() >= 2.1 * columns
    height = max(1.35, 4.2 / (len(panels) / columns + 0.6)) if by_rows else 2.3
    figure, columns = panel_figure(len(panels), columns, 2.1 if by_rows else 2.8, height)
    across, scales = line_length(columns), dict[str, Axes]()
    for at, (axes, panel) in enumerate(zip(figure.axes, panels, strict=True)):
        is_first, is_lowest = at % columns == 0, at >= len(panels) - columns
        if panel.column in _BIDS and panel.rows["bid_ratio"].max() > _LINEAR_UP_TO:
            _make_logarithmic(axes, panel.rows[panel.column])
        else:
            if panel.column in shared:
                axes.sharey(scales.setdefault(panel.column, axes))
            if by_rows:
                axes.locator_params("y", nbins=4, min_n_ticks=3, steps=_ROUND_STEPS)
        _draw_lines(axes, panel, styles, x, log_x, series, across)
        if is_lowest:
            axes.set_xlabel(wrapped(x_label, across))
        if by_rows:
            axes.set_title(panel.label if at < columns else "")
            axes.tick_params(labelbottom=is_lowest)
            if is_first:
                axes.set_ylabel(wrapped(panel.title, 15))
        else:
            axes.set_title(wrapped(panel.title, across))
            if is_first or panel.label != panels[at - 1].label:
                axes.set_ylabel(wrapped(panel.label, 28))
    if note:
        figure.supxlabel(wrapped(note, line_length()), size="medium")
    if by_rows:
        figure.align_ylabels()
    if any(set(panel.rows[series]) != {panel.title} for panel in panels):
        _legend(figure, panels, styles, series)
    return figure


def _draw_lines(
    axes: Axes, panel: Panel, styles: Styles, x: str, log_x: bool, series: str, across: int
) -> None:
    """A utility is drawn with the truthful utility, and the interval of the gain between them."""
    numeric, is_utility = panel.rows[x].dtype.kind in "if", panel.column == "utility"
    steps, count = list(panel.rows[x].unique()), panel.rows[series].nunique()
    for at, (name, rows) in enumerate(panel.rows.groupby(series, sort=False)):
        color, line = styles[name]["color"], {"linewidth": 1.3, "markersize": 4, **styles[name]}
        if numeric:
            rows = rows.sort_values(x)
            along = rows[x]
        else:
            along = rows[x].map(steps.index) + 0.04 * at  # so that intervals do not coincide
            line["linewidth"] = 0
        if len(rows) > _MOST_MARKED:
            line["markevery"] = (4 + at * 7) % 25, 25  # each line starts its markers elsewhere
        elif count > 1:
            # Later markers are smaller, so that a line which coincides with another still shows.
            line["markersize"] = 7.5 - 4.5 * at / (count - 1)
        mean, low, high = _estimates(rows, panel.column)
        if panel.column in _BIDS:
            low = np.maximum(low, 0)  # an interval is symmetric, but no bid is negative
        if numeric and len(steps) > 1:
            axes.fill_between(
                along, low, high, color=color, alpha=0.1 if is_utility else 0.18, lw=0
            )
        else:
            axes.vlines(along, low, high, color=color)
        axes.plot(along, mean, **line)
        if is_utility:
            truthful = rows["truthful_utility"]
            low, high = truthful + rows["gain_low"], truthful + rows["gain_high"]
            axes.plot(along, truthful, color=color, linestyle="--", linewidth=0.9)
            axes.fill_between(along, low, high, color=color, alpha=0.35, lw=0)
    if panel.level is not None:
        axes.axhline(panel.level, **_LEVEL)
    if x == "value":
        axes.plot(sorted(steps), sorted(steps), **_LEVEL)  # the truth
    if not numeric:
        axes.set_xticks(
            range(len(steps)),
            [wrapped(step, max(across // len(steps), 10)) for step in steps],
            fontsize=8,
        )
    elif log_x:
        axes.set_xscale("log")
        axes.set_xticks(steps, [f"{step:,g}" for step in steps], fontsize=8)
        axes.minorticks_off()
    elif panel.rows[x].dtype.kind == "i":
        locator = MaxNLocator(across // 7, steps=_ROUND_STEPS, integer=True)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(EngFormatter(sep="") if max(steps) > 9999 else "{x:,.0f}")


def _make_logarithmic(axes: Axes, means: pd.Series) -> None:
    """The limits go by the means, since an interval may reach below zero."""
    low, high = min(means[means > 0].min(), 1), means.max()
    axes.set(yscale="log", ylim=(low / 1.5, high * 1.5))
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 3) if high < 30 * low else (1,), numticks=6))
    axes.yaxis.set_major_formatter("{x:,.12g}")
    axes.minorticks_off()
    axes.text(0.02, 0.98, "log scale", transform=axes.transAxes, va="top", size=8)


def _estimates(rows: pd.DataFrame, column: str) -> Any:
    """Shape (3, rows): the means, and the low and high ends of their intervals."""
    return rows[estimate_columns(column)].to_numpy(float).T


def _legend(figure: Figure, panels: Sequence[Panel], styles: Styles, series: str) -> None:
    shown = {name for panel in panels for name in panel.rows[series]}
    names = [name for name in styles if name in shown]
    handles = [Line2D([], [], markersize=5, **styles[name]) for name in names]
    labels = [wrapped(name, 24) for name in names]
    columns = round(13 * room()) // (max(map(len, labels)) + 6)
    figure.legend(handles, labels, loc="outside upper center", ncols=columns)


def wrapped(text: object, width: int) -> str:
    return textwrap.fill(printable(text), width, max_lines=3, placeholder="…")
