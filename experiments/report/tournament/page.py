"""The report of `gospal tournament`: heat maps of the gain over the truth, then the ranking."""

import math
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import LinearSegmentedColormap, TwoSlopeNorm
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ...results.storage.tables import TournamentTables
from ...scenarios.writing import as_toml
from ...support.text import assignments, number, shared_decimals
from ..drawing.plots import line_length, panel_figure, wrapped
from ..page.blocks import Picture
from ..page.page import Page, numbered
from .briefing import SCOPE, answer_table, finding, standings

_MOST_FIGURES = 8
# Pale enough at both ends for black text.
_COLOURS = LinearSegmentedColormap.from_list("gains", ["#5ba3cf", "white", "#e8755a"])
_HATCHED: dict[str, Any] = {
    "hatch": "///",
    "facecolor": "white",
    "edgecolor": "#d0d0d0",
    "linewidth": 0,
}


def tournament_page(results: TournamentTables) -> Page:
    """A figure holds all mechanisms, for one player and sweep point."""
    swept, pictures = results.keys[1:], []
    groups = results.payoffs.groupby([*swept, "player"], sort=False)
    for count, ((*point, player), rows) in enumerate(islice(groups, _MOST_FIGURES), 1):
        who = player if results.manifest["players"] else "one bidder"
        where = f"At {assignments(dict(zip(swept, point, strict=True)))}. " if swept else ""
        caption = (
            f"{where}What {who} gains in a frame over the whole run, beside bidding truthfully "
            "against the same rivals. Red cells are lies that pay, and blue ones lies that lose. A "
            "hatched cell's interval holds 0. These are the intervals that the verdicts use, which "
            "allow for the number of comparisons."
        )
        pictures.append(Picture(numbered("gains", count), caption, partial(_heat_maps, rows, who)))
    warnings = results.warnings
    if groups.ngroups > _MOST_FIGURES:
        warnings.append(
            f"Only the first {_MOST_FIGURES} heat maps are drawn. payoffs.csv holds all."
        )
    return Page(
        title=results.scenario.get("title", "A tournament"),
        finding=finding(results),
        description=results.scenario.get("description", ""),
        opening=[answer_table(results), *pictures],
        sections={"Who does best": [*standings(results), SCOPE]},
        command=results.manifest["command"],
        settings=as_toml(results.scenario),
        warnings=warnings,
    )


def _heat_maps(payoffs: pd.DataFrame, who: str) -> Figure:
    by_mechanism = payoffs.groupby("mechanism", sort=False)
    strategies, rivals = payoffs["strategy"].unique(), payoffs["rivals"].unique()
    columns = 2 if len(rivals) <= 6 else 1
    figure, columns = panel_figure(len(by_mechanism), columns, 4, 1.6 + 0.45 * len(strategies))
    across = line_length(columns)
    cell = (across - 8 / columns - 5) / len(rivals)  # its width, in characters
    rotation = 0 if cell >= 6 else 45
    for at, (axes, (mechanism, own)) in enumerate(zip(figure.axes, by_mechanism, strict=True)):
        gains = own["run_gain"].to_numpy().reshape(len(strategies), len(rivals))
        # Gains and losses have a scale each, or one huge loss would hide every gain.
        reach = np.abs(gains).max() or 1
        low, high = min(gains.min(), 0) or -reach, max(gains.max(), 0) or reach
        image = axes.imshow(gains, _COLOURS, TwoSlopeNorm(0, low, high), aspect="auto")
        bar = figure.colorbar(image, ticks=[low, 0, high], format="{x:.2g}", pad=0.02)
        bar.ax.tick_params(labelsize=8)
        bounds = "bound" if "bound_low" in own else "run_gain"  # older folders have plain intervals
        is_clear = (own[f"{bounds}_low"] > 0) | (own[f"{bounds}_high"] < 0)
        is_unsure = ~is_clear & (own["strategy"] != "truthful")
        decimals = shared_decimals([reach])
        for ((row, column), gain), unsure in zip(np.ndenumerate(gains), is_unsure, strict=True):
            if unsure:
                axes.add_patch(Rectangle((column - 0.5, row - 0.5), 1, 1, **_HATCHED))
            if cell >= 3.5:
                text = number(gain, True, decimals)
                axes.text(column, row, text, ha="center", va="center", size=8, rotation=rotation)
        step = math.ceil(2.7 / cell)
        labels = [wrapped(name, 40) for name in rivals[::step]]
        axes.set_xticks(range(0, len(rivals), step), labels, rotation=35, ha="right", size=8)
        axes.set_yticks(range(len(strategies)), [wrapped(name, 22) for name in strategies], size=8)
        axes.set(title=wrapped(mechanism, across), xlabel="The rivals play")
        axes.grid(visible=False)
        if at % columns:
            axes.tick_params(labelleft=False)
        else:
            axes.set_ylabel(wrapped(f"{who[0].upper()}{who[1:]} plays", 24))
    return figure
