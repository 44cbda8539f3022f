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
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from ..results.statistics import estimate_columns
from ..support.text import printable
from .notebook import ReportFigure
from .style import Styles

WIDTH = 8.6  # inches
_MOST_MARKED = 25  # points on a line
_LINEAR_UP_TO = 4  # a ratio beyond this gets a logarithmic axis


@dataclass(frozen=True)
class Panel:
    """One measure of some rows, which have a `mechanism` and the measure's `_low` and `_high`."""

    rows: pd.DataFrame
    column: str
    label: str
    title: str = ""
    level: float | None = None  # a line to compare with
    paired: tuple[str, str] | None = None  # columns: one to compare with, and the difference
    limits: tuple[float, float] | None = None  # of the measure's axis, in a figure of lines
    ratio: bool = False  # it may span orders of magnitude


def span(panels: Sequence[Panel]) -> tuple[float, float] | None:
    """Limits that hold the panels' intervals and levels, so that they can share a scale."""
    ends = np.concatenate([end for panel in panels for end in _ends(panel.rows, panel.column)])
    ends = np.append(
        ends[np.isfinite(ends)], [one.level for one in panels if one.level is not None]
    )
    if not ends.size or not np.ptp(ends) or any(map(_is_logarithmic, panels)):
        return None
    return ends.min() - 0.05 * np.ptp(ends), ends.max() + 0.05 * np.ptp(ends)


def dots(panels: Sequence[Panel], styles: Styles, group: str | None = None) -> Figure:
    """Panels side by side, with a row for each mechanism, in blocks of one `group`."""
    keys = [*([group] if group else []), "mechanism"]
    everything = pd.concat([panel.rows[keys] for panel in panels]).drop_duplicates()
    places, ticks, top = dict[tuple[str, ...], float](), dict[float, str](), 0.0
    blocks = everything.groupby(group, sort=False) if group else [(None, everything)]
    for name, rows in blocks:
        own = {tuple(row): top + at for at, row in enumerate(rows.itertuples(index=False))}
        places |= own
        if group:
            ticks[top + (len(own) - 1) / 2] = str(name)
        else:
            ticks |= {place: key[-1] for key, place in own.items()}
        top += len(own) + 1
    height = 1.3 + (0.17 if group else 0.3) * top
    figure = ReportFigure(figsize=(WIDTH, min(max(height, 2.2), 40)))
    row_of_axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for axes, panel in zip(row_of_axes, panels, strict=True):
        for mechanism, rows in panel.rows.groupby("mechanism", sort=False):
            heights = [places[tuple(row)] for row in rows[keys].itertuples(index=False)]
            mean, low, high = _ends(rows, panel.column)
            axes.hlines(heights, low, high, color=styles[mechanism]["color"])
            axes.plot(mean, heights, linestyle="", markersize=5, **styles[mechanism])
        if panel.level is not None:
            axes.axvline(panel.level, **_LEVEL)
        for gap in sorted({*np.arange(top - 1)} - {*places.values()}):
            axes.axhline(gap, color="#cccccc", linewidth=0.6)
        axes.set(xlabel=_wrapped(panel.label, 84 // len(panels)), ylim=(top - 1.2, -0.8))
        axes.set_title(_wrapped(panel.title, 80 // len(panels)))
        axes.set_yticks(list(ticks), [_wrapped(name, 22) for name in ticks.values()])
        axes.xaxis.set_major_locator(MaxNLocator(10 // len(panels) + 1, steps=[1, 2, 5, 10]))
        axes.grid(axis="y", visible=False)
    if group:
        _legend(figure, panels, styles, "mechanism")
    return figure


def lines(
    panels: Sequence[Panel],
    styles: Styles,
    x: str,
    x_label: str,
    columns: int = 2,
    log_x: bool = False,
    note: str = "",
    series: str = "mechanism",
    by_rows: bool = False,
) -> Figure:
    """A grid of panels, each with a line and a band for each value of the column `series`.

    With `by_rows`, a row of panels shares a title, and a column a label.
    """
    columns = min(columns, len(panels))
    rows = math.ceil(len(panels) / columns)
    height = max(1.35, 4.2 / (rows + 0.6)) if by_rows else (2.8, 2.5, 1.9)[min(columns, 3) - 1]
    figure = ReportFigure(figsize=(WIDTH, 0.9 + rows * height))
    grid = figure.subplots(rows, columns, squeeze=False).ravel()
    for at, (axes, panel) in enumerate(zip(grid, panels, strict=False)):
        _draw_lines(axes, panel, styles, x, log_x, series)
        is_lowest = at >= len(panels) - columns
        if is_lowest:
            axes.set_xlabel(_wrapped(x_label, 90 // columns))
        if by_rows:
            axes.set_title(panel.label if at < columns else "")
            axes.tick_params(labelbottom=is_lowest)
            axes.yaxis.get_major_locator().set_params(**({} if _is_logarithmic(panel) else _FEW))
            if at % columns == 0:
                axes.set_ylabel(_wrapped(panel.title, 15), size=11)
            continue
        axes.set_title(_wrapped(panel.title, 84 // columns))
        if at % columns == 0 or panel.label != panels[at - 1].label:
            axes.set_ylabel(_wrapped(panel.label, 28))
    if note:
        figure.supxlabel(_wrapped(note, 110), fontsize=9)
    for axes in grid[len(panels) :]:
        axes.remove()
    if by_rows:
        figure.align_ylabels()
    if any(set(panel.rows[series]) != {panel.title} for panel in panels):
        _legend(figure, panels, styles, series)
    return figure


_FEW: dict[str, Any] = {"nbins": 4, "min_n_ticks": 3, "steps": [1, 2, 5, 10]}
_LEVEL: dict[str, Any] = {"color": "#777777", "linewidth": 0.8, "zorder": 1}


def _draw_lines(axes: Axes, panel: Panel, styles: Styles, x: str, log_x: bool, series: str) -> None:
    numeric = panel.rows[x].dtype.kind in "if"
    steps, count = list(dict.fromkeys(panel.rows[x])), panel.rows[series].nunique()
    for at, (name, rows) in enumerate(panel.rows.groupby(series, sort=False)):
        rows = rows.sort_values(x) if numeric else rows
        along = rows[x].to_numpy() if numeric else [steps.index(step) for step in rows[x]]
        mean, low, high = _ends(rows, panel.column)
        color = styles[name]["color"]
        if numeric and len(steps) > 1:
            axes.fill_between(
                along, low, high, color=color, alpha=0.1 if panel.paired else 0.18, linewidth=0
            )
        else:
            along = np.add(along, 0.04 * at * (not numeric))  # so that intervals do not coincide
            axes.vlines(along, low, high, color=color)
        marked = 1 if len(rows) <= _MOST_MARKED else ((4 + at * 7) % 25, 25)
        # Later markers are smaller, so that a line which coincides with another still shows.
        size = 4 if count == 1 or marked != 1 else 7.5 - 4.5 * at / (count - 1)
        line: dict[str, Any] = {"linewidth": 1.3 * numeric, "markersize": size, "markevery": marked}
        axes.plot(along, mean, **line, **styles[name])
        if panel.paired:
            other, (_, *ends) = rows[panel.paired[0]].to_numpy(), _ends(rows, panel.paired[1])
            axes.plot(along, other, color=color, linestyle="--", linewidth=0.9)
            axes.fill_between(along, *(other + ends), color=color, alpha=0.35, linewidth=0)
    if panel.level is not None:
        axes.axhline(panel.level, **_LEVEL)
    if _is_logarithmic(panel):
        # By the means, since an interval may reach below zero.
        means = panel.rows[panel.column][panel.rows[panel.column] > 0]
        axes.set(yscale="log", ylim=(min(means.min(), 1) / 1.5, means.max() * 1.5))
        narrow = means.max() / min(means.min(), 1) < 30
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 3) if narrow else (1,), numticks=6))
        axes.yaxis.set_major_formatter("{x:,.12g}")
        axes.yaxis.set_minor_locator(NullLocator())
    elif panel.limits:
        axes.set_ylim(panel.limits)
    if not numeric:
        axes.set_xticks(range(len(steps)), [_wrapped(step, 14) for step in steps], fontsize=8)
    elif log_x:
        axes.set_xscale("log")
        axes.set_xticks(steps, [f"{step:,g}" for step in steps], fontsize=8)
        axes.xaxis.set_minor_locator(NullLocator())
    elif panel.rows[x].dtype.kind == "i":
        axes.xaxis.set_major_locator(
            MaxNLocator(4 if max(steps) > 9999 else 6, steps=[1, 2, 5, 10], integer=True)
        )
        axes.xaxis.set_major_formatter(lambda tick, _: _short(tick))


def _short(count: float) -> str:
    for size, letter in ((1e6, "M"), (1e3, "k")):
        if abs(count) >= max(size, 1e4):
            return f"{count / size:,.12g}{letter}"
    return f"{count:,.0f}"


def _is_logarithmic(panel: Panel) -> bool:
    return panel.ratio and panel.rows[panel.column].max() > _LINEAR_UP_TO


def _ends(rows: pd.DataFrame, column: str) -> list[Any]:
    return [rows[name].to_numpy(float) for name in estimate_columns(column)]


def _legend(figure: Figure, panels: Sequence[Panel], styles: Styles, series: str) -> None:
    shown = {name for panel in panels for name in panel.rows[series]}
    names = [name for name in styles if name in shown]
    handles = [Line2D([], [], markersize=5, **styles[name]) for name in names]
    labels = [_wrapped(name, 24) for name in names]
    wide = 5 if max(map(len, labels), default=0) <= 16 else 3
    figure.legend(handles, labels, loc="outside upper center", ncols=wide)


def _wrapped(text: object, width: int) -> str:
    return textwrap.fill(printable(text), width, max_lines=3, placeholder="…")
