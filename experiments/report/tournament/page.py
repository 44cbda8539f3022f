"""The report of `gospal tournament`: heat maps of the gain over the truth, then the ranking."""

import math
from functools import partial
from itertools import islice

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...results.storage.tables import TournamentTables
from ...scenarios.writing import as_toml
from ...support.text import assignments, number
from ..drawing.plots import line_length, panel_figure, wrapped
from ..page.blocks import Picture
from ..page.page import Page, numbered
from .briefing import briefing, finding

_MOST_FIGURES = 8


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
            "value in brackets is left white, since its 95% interval includes 0."
        )
        pictures.append(Picture(numbered("gains", count), caption, partial(_heat_maps, rows, who)))
    ranking, equilibria, _, scope = briefing(results)
    warnings = results.warnings
    if groups.ngroups > _MOST_FIGURES:
        warnings.append(
            f"Only the first {_MOST_FIGURES} heat maps are drawn. payoffs.csv holds all."
        )
    return Page(
        title=results.scenario.get("title", "A tournament"),
        finding=finding(results),
        sections={
            "The gain over the truth": pictures,
            "Who does best": [ranking, equilibria, scope],
        },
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
    cell = (across - 8 / columns) / len(rivals)  # its width, in characters
    rotation = 0 if cell >= 6 else 45
    for at, (axes, (mechanism, own)) in enumerate(zip(figure.axes, by_mechanism, strict=True)):
        gains = own["run_gain"].to_numpy().reshape(len(strategies), len(rivals))
        # Gains and losses have a scale each, or one huge loss would hide every gain.
        shades = gains / np.where(gains > 0, gains.max() or 1, -gains.min() or 1)
        is_unsure = (own["run_gain_low"] < 0) & (own["run_gain_high"] > 0)
        shades.flat[is_unsure.to_numpy()] = 0
        axes.imshow(
            np.sign(shades) * np.sqrt(np.abs(shades)), "RdBu_r", vmin=-2, vmax=2, aspect="auto"
        )
        if cell >= 3.5:
            for ((row, column), gain), unsure in zip(np.ndenumerate(gains), is_unsure, strict=True):
                text = number(gain, signed=True) if abs(gain) >= 0.1 or not gain else f"{gain:+.1g}"
                axes.text(
                    column,
                    row,
                    f"({text})" if unsure else text,
                    ha="center",
                    va="center",
                    size=8,
                    rotation=rotation,
                )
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
