"""The report of `gospal run`, built from its saved tables alone."""

from collections.abc import Iterator, Mapping

import pandas as pd

from ...results.judging import overview
from ...results.judging.question import Question
from ...results.judging.verdicts import has_own_run_gain
from ...results.storage.tables import RunTables
from ...scenarios.writing import as_toml
from ...support.text import counted
from ..page import glossary
from ..page.blocks import Block, Table
from ..page.page import Page
from . import briefing
from .exploit_figure import exploit_pictures
from .figures import SPLIT_BILLS, RunFigures

MOST_ROWS = 60


def run_page(run: RunTables) -> Page:
    question = Question(run)
    figures = RunFigures(question)
    sections: dict[str, list[Block]] = {
        "Does lying pay?": list(_lying(question, figures)),
        "Who gains": [*exploit_pictures(question), *briefing.who_gains(question, MOST_ROWS)],
        "Learning": [*figures.learning(), *briefing.prices(question)],
        "The market": list(figures.market()),
        "Mechanisms and strategies": [glossary.mechanisms([run]), glossary.strategies(run)],
        "Tables": list(_tables(question)),
    }
    if question.is_about_market and question.sweep:
        sections["The market"].append(briefing.market_card(question, 0))
    elif len(question.mechanisms) > 1:
        sections["The market"].insert(0, briefing.market_card(question, briefing.MOST_ROWS))
    # The section that answers the run's question comes first.
    if question.is_about_learning:
        sections = {"Learning": []} | sections
    elif question.is_about_market:
        sections = {"The market": []} | sections
    return Page(
        title=question.title,
        description=run.scenario.get("description", ""),
        finding=question.finding,
        sections=sections,
        command=run.manifest["command"],
        settings=as_toml(run.scenario),
        warnings=[*map(question.named, run.warnings), *figures.left_out()],
    )


def _lying(question: Question, figures: RunFigures) -> Iterator[Block]:
    verdicts = [[question.named(names), one] for names, one in briefing.merged_verdicts(question)]
    if not (question.liars or question.exploited):
        yield from (verdict for _, verdict in verdicts)
        return
    blocks: list[Block] = list(figures.gains())
    # Where the gains within frames and over the run differ, their figure makes the point first.
    place = len(blocks) if has_own_run_gain(question.run.summary).any() else 0
    blocks.insert(place, briefing.lying_card(question))
    yield from blocks
    yield from figures.exploitability()
    yield Table("", ["mechanism", "the verdict in full"], verdicts)


def _tables(question: Question) -> Iterator[Block]:
    summary, markets = question.run.summary, question.run.markets
    if question.liars:
        lying = summary[summary["strategy"].isin(question.liars)]
        caption = "Per operator, within frames unless stated. Final means in their last tenth."
        yield _cut(question, caption, lying, overview.GAINS, "gain")
        caption = "Lies that neither gained nor lost changed nothing."
        if "cleared_lies" in summary:
            caption += (
                " Those cleared again were compared with a real second auction, and the rest with "
                "a prediction of it."
            )
        yield _cut(question, caption, lying, overview.LIES, "gain")
    if (question.liars or question.exploited) and question.is_probed:
        caption = (
            "Per operator and frame, in the last frames. Regret is how much more the best fixed "
            "factor for each station would have earned against the rivals' actual bids. Where it "
            "is near 0 for all, play is near an equilibrium among such strategies."
        )
        yield _cut(question, caption, summary, overview.PROBE, "exploitability")
    caption = "Means per frame. Fairness is Jain's index of wins, where 1 means equal shares."
    caption += SPLIT_BILLS
    columns = dict(overview.MARKETS)
    if not question.liars:
        del columns["if all were truthful"]
    yield _cut(question, caption, markets, columns)
    told = "Every utility comes from the mechanism's actual winners and prices."
    if checks := markets["shortcut_checks"].sum():
        told += (
            " Where a shortcut gave what another bid would have earned, it was checked by "
            f"clearing the auction again {counted(checks, 'time')}. A mismatch stops the run."
        )
    yield told


def _cut(
    question: Question,
    caption: str,
    rows: pd.DataFrame,
    columns: Mapping[str, overview.Column],
    best_in: str = "",
) -> Table:
    """A long sweep of summary.csv is first cut to each strategy's point of highest `best_in`."""
    file = "summary.csv" if best_in else "markets.csv"
    if len(rows) > MOST_ROWS and question.sweep and best_in:
        rows = overview.best_points(rows, best_in)
        caption += f" Each row is the point of highest {best_in}; {file} holds all."
    if len(rows) > MOST_ROWS:
        caption += f" These are the first {MOST_ROWS} rows of {len(rows):,}; {file} holds all."
    return briefing.table(question, caption, rows.head(MOST_ROWS), columns)
