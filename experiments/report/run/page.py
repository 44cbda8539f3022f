"""The report of `gospal run`, built from its saved tables alone."""

from collections.abc import Iterator

from ...results.judging import overview
from ...results.judging.question import Question
from ...results.storage.tables import RunTables
from ...scenarios.writing import as_toml
from ...support.text import Named, counted
from ..page import glossary
from ..page.blocks import Block, Table
from ..page.page import Page
from . import briefing, tables
from .exploit_figure import exploit_pictures
from .figures import SPLIT_BILLS, RunFigures


def run_page(run: RunTables) -> Page:
    question = Question(run)
    figures = RunFigures(question)
    answer: list[Block] = []
    if question.is_about_lies:
        answer = [briefing.answer_table(question), *figures.gains()]
    # The table and the first picture open the page, unless the run is about something else.
    leading = 0 if question.is_about_market else 2
    in_full = [[Named(mechanism), verdict] for mechanism, verdict in run.verdicts.items()]
    sections: dict[str, list[Block]] = {
        "Does lying pay?": [
            *answer[leading:],
            *briefing.notes(question),
            *figures.exploitability(),
            Table("", ["mechanism", "the verdict in full"], in_full, text_columns=2),
        ],
        "Who gains": [*exploit_pictures(question), *tables.who_gains(question)],
        "Learning": [*figures.learning(), *tables.prices(question)],
        "The market": list(figures.market()),
        "Mechanisms and strategies": [glossary.mechanisms([run]), glossary.strategies(run)],
        "Tables": [*tables.strategies(question), *_markets(question)],
    }
    if question.is_about_market and question.sweep:
        sections["The market"].append(tables.market_card(question, 0))
    elif len(question.mechanisms) > 1:
        sections["The market"].insert(0, tables.market_card(question))
    if question.is_about_learning:
        sections = {"Learning": []} | sections
    elif question.is_about_market:
        sections = {"The market": []} | sections
    return Page(
        title=question.title,
        description=run.scenario.get("description", ""),
        opening=answer[:leading],
        finding=question.finding,
        sections=sections,
        command=run.manifest["command"],
        settings=as_toml(run.scenario),
        warnings=[*map(question.named, run.warnings), *figures.left_out()],
    )


def _markets(question: Question) -> Iterator[Block]:
    markets = question.run.markets
    caption = "Means per frame. Fairness is Jain's index of wins, where 1 means equal shares."
    columns = dict(overview.MARKETS)
    if not question.liars:
        del columns["if all were truthful"]
    yield tables.cut(question, caption + SPLIT_BILLS, markets, columns)
    told = "Every utility comes from the mechanism's actual winners and prices."
    if checks := markets["shortcut_checks"].sum():
        told += (
            " Where a shortcut gave what another bid would have earned, it was checked by "
            f"clearing the auction again {counted(checks, 'time')}. A mismatch stops the run."
        )
    yield told
