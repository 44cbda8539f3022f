"""The report of `gospal run`, built from its saved tables alone."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import pandas as pd

from ..results import overview
from ..results.question import Question
from ..results.tables import RunTables
from ..scenarios.writing import as_toml
from ..support.text import counted
from . import briefing, glossary
from .blocks import Block, Table
from .exploit_figure import exploit_pictures
from .page import Page, Section, write_page
from .run_figures import RunFigures

MOST_ROWS = 60


def write_run_report(run: RunTables, folder: Path) -> list[str]:
    """Returns the names of the figures."""
    page = run_page(run)
    write_page(page, folder)
    return [picture.name for picture in page.pictures]


def run_page(run: RunTables) -> Page:
    question = Question(run)
    figures = RunFigures(question)
    sections: dict[str, list[Block]] = {
        "Does lying pay?": list(_lying(question, figures)),
        "Who gains": [*exploit_pictures(question), *briefing.who_gains(question, MOST_ROWS)],
        "Learning": list(_learning(question, figures)),
        "The market": list(_market(question, figures)),
        "Mechanisms and strategies": [glossary.mechanisms([run]), glossary.strategies(run)],
        "Tables": list(_tables(question)),
    }
    first = "The market" if question.is_about_market else "Does lying pay?"
    first = "Learning" if question.is_about_learning else first
    sections = {first: sections[first]} | sections
    return Page(
        title=question.title,
        description=run.scenario.get("description", ""),
        finding=question.finding,
        sections=[Section(heading, blocks) for heading, blocks in sections.items() if blocks],
        command=run.manifest["command"],
        settings=as_toml(run.scenario),
        warnings=[*map(question.named, run.warnings), *figures.left_out()],
    )


def _lying(question: Question, figures: RunFigures) -> Iterator[Block]:
    verdicts = [[question.named(names), one] for names, one in briefing.merged_verdicts(question)]
    if not (question.liars or question.exploited):
        yield from (verdict for _, verdict in verdicts)
        return
    yield briefing.lying_card(question)
    yield from figures.gains()
    yield from figures.exploitability()
    yield Table("", ["mechanism", "the verdict in full"], verdicts)


def _learning(question: Question, figures: RunFigures) -> Iterator[Block]:
    yield from figures.learning()
    if question.is_about_learning and "final_price" in question.run.summary:
        yield briefing.prices(question)


def _market(question: Question, figures: RunFigures) -> Iterator[Block]:
    yield from figures.market()
    if question.is_about_market and question.sweep:
        yield briefing.market_card(question, 0)


def _tables(question: Question) -> Iterator[Block]:
    summary, markets = question.run.summary, question.run.markets
    keys = ["mechanism", "strategy", *question.sweep]
    if question.liars:
        lying = summary[summary["strategy"].isin(question.liars)]
        caption = "Per operator and frame. Final means in the last tenth of the frames."
        yield _by_strategy(question, caption, lying, keys, overview.GAINS, "gain")
        caption = "Lies that neither gained nor lost changed nothing."
        if "cleared_lies" in summary:
            caption += (
                " Those cleared again were compared with a real second auction, and the rest with "
                "a prediction of it."
            )
        yield _by_strategy(question, caption, lying, keys, overview.LIES, "gain")
    if (question.liars or question.exploited) and question.is_probed:
        caption = (
            "Per operator and frame, in the last frames. Regret is how much more the best fixed "
            "factor for each station would have earned against the rivals' actual bids. Where it "
            "is near 0 for all, play is near an equilibrium among such strategies."
        )
        yield _by_strategy(question, caption, summary, keys, overview.PROBE, "exploitability")
    caption = "Means per frame. Fairness is Jain's index of wins, where 1 means equal shares."
    columns = dict(overview.MARKETS)
    if not question.liars:
        del columns["if all were truthful"]
    yield _cut(question, caption, "markets", markets, ["mechanism", *question.sweep], columns)
    yield _checks(markets)


def _by_strategy(
    question: Question,
    caption: str,
    rows: pd.DataFrame,
    keys: list[str],
    columns: Mapping[str, overview.Column],
    best_in: str,
) -> Table:
    if len(rows) > MOST_ROWS and question.sweep:
        rows = overview.best_points(rows, best_in)
        caption += f" Each row is the point of highest {best_in}; summary.csv holds all."
    return _cut(question, caption, "summary", rows, keys, columns)


def _cut(
    question: Question,
    caption: str,
    file: str,
    rows: pd.DataFrame,
    keys: list[str],
    columns: Mapping[str, overview.Column],
) -> Table:
    if len(rows) > MOST_ROWS:
        caption += f" These are the first {MOST_ROWS} rows of {len(rows):,}; {file}.csv holds all."
    return briefing.table(question, caption, rows.head(MOST_ROWS), keys, columns)


def _checks(markets: pd.DataFrame) -> str:
    checks = int(markets["shortcut_checks"].sum())
    told = "Every utility comes from the mechanism's actual winners and prices."
    if not checks:
        return told
    return (
        f"{told} Where a shortcut gave what another bid would have earned, it was checked by "
        f"clearing the auction again {counted(checks, 'time')}. A mismatch stops the run."
    )
