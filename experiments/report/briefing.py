"""A run in brief: how its report opens, and all that a terminal or a notebook shows."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from ..results import overview, verdicts
from ..results.question import Question
from ..support.text import Named, listed, number
from .blocks import Badge, Table

MOST_ROWS = 30
_MOST_OPERATORS = 12
_BADGES = {
    "pays": Badge("lying pays", "bad"),
    "pays-late": Badge("lying pays late", "bad"),
    "sometimes": Badge("some lies paid", "bad"),
    "never": Badge("no lie gained", "good"),
    "missed": Badge("a lie would pay", "bad"),
    "unseen": Badge("no gain seen", "open"),
    "unsold": Badge("nothing sold", "open"),
    "untested": Badge("nobody lied", "open"),
}


def briefing(question: Question) -> list[str | Table]:
    """The tables that answer the question, then the verdicts."""
    run, blocks = question.run, list[str | Table]()
    if question.is_about_market:
        blocks += [market_card(question, MOST_ROWS)]
    if question.is_about_learning and "final_price" in run.summary:
        blocks.append(prices(question))
    if question.liars or question.exploited:
        blocks += [*_gains(question), *who_gains(question, _MOST_OPERATORS)]
    if question.outcome:
        blocks.append(question.outcome)
    return blocks + [
        question.named(f"{names}: {verdict}") for names, verdict in merged_verdicts(question)
    ]


def merged_verdicts(question: Question) -> list[tuple[str, str]]:
    """Each verdict once, after the mechanisms that got it."""
    run, sharing = question.run, dict[str, list[str]]()
    # Where nothing was found, verdicts differ only in their counts.
    quiet = (
        [] if question.liars else [m for m in question.mechanisms if m not in question.exploited]
    )
    for mechanism, verdict in run.verdicts.items():
        if mechanism not in quiet:
            sharing.setdefault(verdict, []).append(mechanism)
    if quiet:
        rows = run.summary[run.summary["mechanism"].isin(quiet)]
        sharing[verdicts.verdict(rows, list(question.sweep))] = quiet
    return [(listed(names), verdict) for verdict, names in sharing.items()]


def lying_card(question: Question) -> Table:
    """A row for each mechanism."""
    summary, rows = question.run.summary, []
    probed = question.is_probed
    for mechanism, own in summary.groupby("mechanism", sort=False):
        standing, liars = verdicts.standing(own), own[own["lying_frames"] > 0]
        row = [Named(mechanism), _BADGES[standing]]
        if question.liars:
            row.append(f"{own['profitable_frames'].sum():,} of {own['lying_frames'].sum():,}")
            row.append(number(liars["gain"].max(), signed=True))
        rows.append(row + ([number(own["exploitability"].max())] if probed else []))
    columns = ["mechanism", "verdict", *["lies that paid", "best mean gain"] * bool(question.liars)]
    caption = (
        "A lie is one operator's untruthful bids in one frame, which is one auction. Its gain is "
        "over the truth in that same frame."
    )
    if probed:
        columns.append("exploitability")
        caption += (
            " Exploitability is what the best lie found by a search would gain in a frame, given "
            "the rivals' bids and the draws. It is a lower bound, and the largest mean is shown."
        )
    return Table(caption, columns, rows)


def market_card(question: Question, most_rows: int) -> Table:
    """Every point, or where they are too many, each mechanism's best for revenue and welfare."""
    markets, caption = question.run.markets, "Means per frame, with 95% intervals."
    if question.sweep and len(markets) > most_rows:
        by_mechanism = markets.groupby("mechanism")
        best = {*by_mechanism["revenue"].idxmax(), *by_mechanism["welfare"].idxmax()}
        markets = markets.loc[sorted(best)]
        caption += " Each mechanism's points of highest welfare and of highest revenue."
    keys = ["mechanism", *question.sweep]
    return table(question, caption, markets, keys, overview.BRIEF_MARKETS)


def prices(question: Question) -> Table:
    caption = "What a winner pays, and the bids, in the last tenth of the frames."
    keys = ["mechanism", "strategy"]
    return table(question, caption, question.run.summary, keys, overview.PRICES)


def who_gains(question: Question, most_rows: int) -> Iterator[Table]:
    """By name, where a lie gained and the operators have names."""
    operators = question.run.operators
    if operators is None or not question.exploited:
        return
    rows = operators[operators["mechanism"].isin(question.exploited)]
    could_gain = (rows["gain"] > 0) | (rows.get("exploitability", rows["gain"]) > 0)
    if not could_gain.any():
        return
    rows = rows[could_gain | (rows["gain"] < 0)]
    caption = "Who gains, per frame."
    if len(rows) > most_rows:
        caption += f" The {most_rows} largest gains of {len(rows):,}; operators.csv holds all."
        order = [column for column in ("gain", "exploitability") if column in rows]
        rows = rows.nlargest(most_rows, order).sort_index()
    keys = ["mechanism", "operator", "strategy", *question.sweep]
    yield table(question, caption, rows, keys, overview.OPERATORS)


def table(
    question: Question,
    caption: str,
    rows: pd.DataFrame,
    keys: Sequence[str],
    columns: Mapping[str, overview.Column],
) -> Table:
    headings, cells = overview.tabulated(rows, keys, columns)
    headings = [question.name_of(one) if one in question.sweep else one for one in headings]
    return Table(caption, headings, cells, text_columns=len({*keys} - {*question.sweep}))


def _gains(question: Question) -> Iterator[Table]:
    summary = question.run.summary
    # Truthful operators are of interest only where nobody else shows what a lie can gain.
    missed = summary["mechanism"].isin(question.missed)
    rows = summary[summary["strategy"].isin(question.liars) | missed]
    caption = "Per operator and frame. The gain is over bidding truthfully in that same frame."
    columns = overview.BRIEF_GAINS
    if not question.liars:
        rows, columns = summary, {"utility": columns["utility"], **overview.PROBE}
        caption = "Per operator and frame."
    if question.is_probed:
        caption += (
            " Exploitability is what the best lie found by a search would gain, and regret what "
            "the best fixed factors would add."
        )
    if question.sweep and len(rows) > MOST_ROWS:
        rows = overview.best_points(rows, "gain" if question.liars else "exploitability")
        caption += " Each row is the point of the sweep where lying did best."
    yield table(question, caption, rows, ["mechanism", "strategy", *question.sweep], columns)
