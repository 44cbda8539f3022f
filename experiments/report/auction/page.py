"""The report of one explained auction, and its folder."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ....mechanisms.explanations import Explanation
from ....mechanisms.explanations.explanation import amount
from ....mechanisms.support import Floats
from ...networks.network import Network
from ...results.storage.folder import ResultFolder
from ...support.text import Named, counted
from ..drawing.layout import MAX_LAID_OUT
from ..page.blocks import Block, Picture, Table
from ..page.command_line import command_line
from ..page.page import Page
from .figure import draw_auction

_FIGURES = ("figures/auction.png", "figures/auction.pdf")


def check_folder(path: Path) -> None:
    """Refuse a folder with any results but an earlier auction's."""
    ResultFolder(path, "auction", {}).check(_FIGURES)


def write_report(
    path: Path,
    network: Network,
    bids: Floats,
    explanation: Explanation,
    settings: dict[str, Any],
    warnings: Sequence[str],
) -> None:
    """`settings` are the arguments that cleared the auction, by the names of their flags."""
    outcome = explanation.outcome
    sections: dict[str, list[Block]] = {}
    if network.positions is not None or network.graph.size <= MAX_LAID_OUT:
        placed = "at their sites" if network.positions is not None else "not to scale"
        caption = f"Circles are stations, {placed}. Two joined by a line cannot share a channel."
        if any(step.bids is not None for step in explanation.steps):
            caption += " An arrow leads from a bid to what it counts as."
        picture = Picture("auction", caption, lambda: draw_auction(network, bids, explanation))
        sections["On the network"] = [picture]
    else:
        warnings = [*warnings, f"Without positions, at most {MAX_LAID_OUT:,} stations are drawn."]
    for number, step in enumerate(explanation.steps, 1):
        table = [Table("", *step.table())] if step.rows else []
        footnote = [step.footnote] if step.footnote else []
        sections[f"{number}. {step.name.capitalize()}"] = [step.text, *table, *footnote]
    page = Page(
        Named(f"One auction under {outcome.mechanism}", [outcome.mechanism]),
        f"Winners: {len(outcome.winners):,} of {counted(len(bids), 'station')}. Their bids total "
        f"{amount(outcome.welfare)}, and the revenue is {amount(outcome.revenue)}.",
        sections,
        _command(settings, path),
        "\n".join(f"{key} = {value}" for key, value in settings.items() if value not in (None, {})),
        warnings,
    )
    folder = ResultFolder(path, "auction", {}, command=page.command)
    with folder.claimed(_FIGURES, overwrite=False):
        folder.note_figures(page.write(path))
        folder.finish(())


def _command(settings: dict[str, Any], out: Path) -> str:
    if not all(isinstance(settings[key], str | os.PathLike) for key in ("network", "mechanism")):
        return "Made from Python objects, by gospal.experiments.run_auction."
    options = settings | {"explain": True, "out": out}
    return command_line("auction", options.pop("network"), options)
