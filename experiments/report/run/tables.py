"""The tables behind a run's answer, for its report and for --verbose."""

from collections.abc import Iterator, Mapping

import pandas as pd

from ...results.judging import overview
from ...results.judging.question import Question
from ..page.blocks import Table

MOST_ROWS = 60
_MOST_POINTS = 30  # of a sweep, in the market's card
_EXPLOITABILITY = (
    " Exploitability is what the best lie found by a search would gain in a frame, given the "
    "rivals' bids and the draws."
)


def market_card(question: Question, most_rows: int = _MOST_POINTS) -> Table:
    """Every point, or where they are too many, each mechanism's best for revenue and welfare."""
    markets, caption = question.run.markets, "Means per frame, with 95% intervals."
    if question.is_probed:
        summary, keys = question.run.summary, ["mechanism", *question.sweep]
        weights = summary["players"] / summary.groupby(keys)["players"].transform("sum")
        weighted = summary.assign(exploitability=summary["exploitability"] * weights)
        markets = markets.join(weighted.groupby(keys)["exploitability"].sum(min_count=1), on=keys)
        caption += _EXPLOITABILITY
    if question.sweep and len(markets) > most_rows:
        by_mechanism = markets.groupby("mechanism")
        best = {*by_mechanism["revenue"].idxmax(), *by_mechanism["welfare"].idxmax()}
        markets = markets.loc[sorted(best)]
        caption += " Each mechanism's points of highest welfare and of highest revenue."
    return table(question, caption, markets, overview.BRIEF_MARKETS)


def prices(question: Question) -> Iterator[Table]:
    if question.is_about_learning and "final_price" in question.run.summary:
        caption = "What a winner pays, and the bids, in the last tenth of the frames."
        yield table(question, caption, question.run.summary, overview.PRICES)


def who_gains(question: Question) -> Iterator[Table]:
    """By name, where a lie gained and the operators have names."""
    operators = question.run.operators
    if operators is None:
        return
    rows = operators[operators["mechanism"].isin(question.exploited)]
    gains = rows.filter(["gain", "exploitability"])
    could_gain = gains.max(axis=1) > 0
    if not could_gain.any():
        return
    rows = rows[could_gain | (rows["gain"] < 0)]
    caption = "Who gains within frames, per frame."
    if len(rows) > MOST_ROWS:
        caption += f" The {MOST_ROWS} largest gains of {len(rows):,}; operators.csv holds all."
        rows = rows.nlargest(MOST_ROWS, list(gains)).sort_index()
    yield table(question, caption, rows, overview.OPERATORS)


def strategies(question: Question) -> Iterator[Table]:
    summary = question.run.summary
    if question.liars:
        lying = summary[summary["strategy"].isin(question.liars)]
        caption = (
            "Per operator and frame. The gain is over the truth in the same frame, and that over "
            "the run is over a rerun without lies. Final means in the last tenth of the frames."
        )
        yield cut(question, caption, lying, overview.GAINS, "gain")
        caption = "Lies that neither gained nor lost changed nothing."
        if "cleared_lies" in summary:
            caption += (
                " Those cleared again were compared with a real second auction, and the rest with "
                "a prediction of it."
            )
        yield cut(question, caption, lying, overview.LIES, "gain")
    if question.is_about_lies and question.is_probed:
        caption = (
            f"Per operator and frame, in the last frames.{_EXPLOITABILITY} Regret is how much more "
            "the best fixed way of bidding would have earned against the rivals' actual "
            "bids. Where it is near 0 for all, play is near an equilibrium among such strategies."
        )
        yield cut(question, caption, summary, overview.PROBE, "exploitability")


def cut(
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
    return table(question, caption, rows.head(MOST_ROWS), columns)


def table(
    question: Question, caption: str, rows: pd.DataFrame, columns: Mapping[str, overview.Column]
) -> Table:
    """Each row starts with its names and its point of the sweep."""
    names = [key for key in ("mechanism", "operator", "strategy") if key in rows]
    headings, cells = overview.tabulated(rows, [*names, *question.sweep], columns)
    headings = [question.name_of(one) if one in question.sweep else one for one in headings]
    gains = rows.filter(["gain", "run_gain"]).max(axis=1)
    if "exploitability" in headings and gains.gt(rows["exploitability"]).any():
        caption += (
            " A gain can exceed the exploitability, since the search covers only the last few "
            "frames, each on its own."
        )
    return Table(caption, headings, cells, text_columns=len(names))
