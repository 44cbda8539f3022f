"""The report of `gospal run`, built from its saved tables alone."""

from pathlib import Path

import pandas as pd

from ...agents.information import LEVELS, MEANINGS
from ..results import overview
from ..results.tables import Results
from ..results.verdicts import finding
from ..scenarios.writing import as_toml
from ..support.text import counted
from .page import Page, Section, Table, write_page
from .run_figures import RunFigures

MOST_ROWS = 60


def write_run_report(results: Results, folder: Path) -> list[str]:
    """Returns the names of the figures."""
    scenario, summary, markets = results.scenario, results.summary, results.markets
    swept, figures = list(scenario.get("sweep", ())), RunFigures(results)
    keys = ["mechanism", "strategy", *swept]
    verdicts = [[mechanism, verdict] for mechanism, verdict in results.verdicts.items()]
    lying = overview.of_liars(summary)
    gains = "Utility and gain per operator and frame. A lie is one operator in one frame."
    if len(lying) > MOST_ROWS and swept:
        lying = overview.best_points(lying)
        gains += " Each row is the point of the sweep where lying did best; summary.csv holds all."
    market_cells = overview.MARKETS | (overview.OPTIMUM if "efficiency" in markets else {})
    sections = [
        Section(
            "Did lying pay?",
            [
                *([scenario["description"]] if "description" in scenario else []),
                *figures.gains(),
                Table("The verdict for each mechanism.", ["mechanism", "verdict"], verdicts),
            ],
        ),
        Section("Learning", list(figures.learning())),
        Section("The market", list(figures.market())),
        Section(
            "Tables",
            [
                _table(gains, "summary", lying, keys, overview.GAINS),
                _table(
                    "Final means the last tenth of the frames.",
                    "summary",
                    lying,
                    keys,
                    overview.LEARNING,
                ),
                _table("Means per frame.", "markets", markets, ["mechanism", *swept], market_cells),
                _information(results),
                _checks(markets),
            ],
        ),
    ]
    page = Page(
        title=scenario.get("title", "Does lying pay?"),
        finding=finding(summary),
        sections=[section for section in sections if section.blocks],
        command=results.manifest["command"],
        settings=as_toml(scenario),
        warnings=[*results.warnings, *figures.left_out()],
    )
    write_page(page, folder)
    return [picture.name for picture in page.pictures]


def _table(
    caption: str, file: str, rows: pd.DataFrame, keys: list[str], cells: dict[str, overview.Cell]
) -> Table:
    if len(rows) > MOST_ROWS:
        caption += f" These are the first {MOST_ROWS} rows of {len(rows):,}; {file}.csv holds all."
    return Table(caption, *overview.tabulated(rows.head(MOST_ROWS), keys, cells))


def _information(results: Results) -> Table:
    rows, entries = [], results.manifest["strategies"]
    parameters = {entry["label"]: entry["parameters"] for entry in entries}
    for strategy, own in results.summary.groupby("strategy", sort=False):
        players = " to ".join(f"{n:,}" for n in sorted({*own["players"].agg(["min", "max"])}))
        level = max(own["sees"], key=LEVELS.index)
        seen = "; ".join(MEANINGS[one] for one in LEVELS[: LEVELS.index(level) + 1])
        settings = [f"{key} = {value}" for key, value in parameters.get(strategy, {}).items()]
        rows.append([strategy, players, f"{level}: {seen}", "; ".join(settings)])
    columns = ["strategy", "operators", "sees", "parameters"]
    return Table("Who played, and what they saw.", columns, rows)


def _checks(markets: pd.DataFrame) -> str:
    checks = int(markets["shortcut_checks"].sum())
    told = "Every utility comes from the mechanism's actual winners and prices."
    if not checks:
        return told
    return (
        f"{told} Where a shortcut gave what another bid would have earned, it was checked by "
        f"clearing the auction again {counted(checks, 'time')}. A mismatch stops the run."
    )
