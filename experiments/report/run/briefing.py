"""A run in brief: how its report opens, and all that a terminal or a notebook shows."""

from collections.abc import Iterator, Mapping

import pandas as pd

from ...results.judging import overview, verdicts
from ...results.judging.question import Question
from ...support.text import Named, listed, number
from ..page.blocks import Badge, Table

MOST_ROWS = 30
_MOST_OPERATORS = 12
_EXPLOITABILITY = (
    " Exploitability is what the best lie found by a search would gain in a frame, given the "
    "rivals' bids and the draws."
)
_BADGES = {
    "pays": Badge("lying pays", "bad"),
    "pays-late": Badge("lying pays late", "bad"),
    "sometimes": Badge("some lies paid", "bad"),
    "never": Badge("no lie gained", "good"),
    "not-in-frames": Badge("no gain in a frame", "open"),
    "pays-over-run": Badge("lying pays over the run", "bad"),
    "missed-over-run": Badge("a lie would pay over the run", "bad"),
    "missed": Badge("a lie would pay", "bad"),
    "unseen": Badge("no gain seen", "open"),
    "unsold": Badge("nothing sold", "open"),
    "untested": Badge("nobody lied", "open"),
}


def briefing(question: Question) -> Iterator[str | Table]:
    """The tables that answer the question, then the verdicts."""
    if question.is_about_market or len(question.mechanisms) > 1:
        yield market_card(question, MOST_ROWS)
    yield from prices(question)
    if question.liars or question.exploited:
        yield _gains(question)
        yield from who_gains(question, _MOST_OPERATORS)
    if question.outcome:
        yield question.outcome
    for names, verdict in merged_verdicts(question):
        yield question.named(f"{names}: {verdict}")


def merged_verdicts(question: Question) -> list[tuple[str, str]]:
    """Each verdict once, after the mechanisms that got it."""
    run, sharing, quiet = question.run, dict[str, list[str]](), []
    for mechanism, verdict in run.verdicts.items():
        if question.liars or mechanism in question.exploited:
            sharing.setdefault(verdict, []).append(mechanism)
        else:
            quiet.append(mechanism)
    # Where nobody lied and the probe found nothing, the verdicts differ only in their counts.
    if quiet:
        rows = run.summary[run.summary["mechanism"].isin(quiet)]
        sharing[verdicts.verdict(rows, list(question.sweep))] = quiet
    return [(listed(names), verdict) for verdict, names in sharing.items()]


def lying_card(question: Question) -> Table:
    """A row for each mechanism."""
    summary, rows = question.run.summary, []
    gains = {"best mean gain": "gain"}
    if verdicts.has_own_run_gain(summary).any():
        gains = {"best gain over the run": "run_gain", "best gain within frames": "gain"}
    for mechanism, own in summary.groupby("mechanism", sort=False):
        row = {"mechanism": Named(mechanism), "verdict": _BADGES[verdicts.standing(own)]}
        if question.liars:
            paid, lies = own["profitable_frames"].sum(), own["lying_frames"].sum()
            for heading, gain in gains.items():
                row[heading] = number(own.query("lying_frames > 0")[gain].max(), signed=True)
            row["lies that paid"] = f"{paid:,} of {lies:,}"
        if question.is_probed:
            row["exploitability"] = number(own["exploitability"].max())
        rows.append(list(row.values()))
    caption = (
        "A lie is one operator's untruthful bids in one frame, which is one auction. Its gain is "
        "over the truth in that same frame."
    )
    if question.is_probed:
        caption += f"{_EXPLOITABILITY} The largest mean is shown.{_below_gain(summary)}"
    return Table(caption, list(row), rows)


def market_card(question: Question, most_rows: int) -> Table:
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


def who_gains(question: Question, most_rows: int) -> Iterator[Table]:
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
    if len(rows) > most_rows:
        caption += f" The {most_rows} largest gains of {len(rows):,}; operators.csv holds all."
        rows = rows.nlargest(most_rows, list(gains)).sort_index()
    yield table(question, caption, rows, overview.OPERATORS)


def table(
    question: Question, caption: str, rows: pd.DataFrame, columns: Mapping[str, overview.Column]
) -> Table:
    """Each row starts with its names and its point of the sweep."""
    names = [key for key in ("mechanism", "operator", "strategy") if key in rows]
    headings, cells = overview.tabulated(rows, [*names, *question.sweep], columns)
    headings = [question.name_of(one) if one in question.sweep else one for one in headings]
    if "exploitability" in headings:
        caption += _below_gain(rows)
    return Table(caption, headings, cells, text_columns=len(names))


def _below_gain(rows: pd.DataFrame) -> str:
    if rows.filter(["gain", "run_gain"]).max(axis=1).gt(rows["exploitability"]).any():
        return (
            " A gain can exceed the exploitability, since the search covers only the last few "
            "frames, each on its own."
        )
    return ""


def _gains(question: Question) -> Table:
    summary = question.run.summary
    # Truthful operators are of interest only where nobody else shows what a lie can gain.
    missed = summary["mechanism"].isin(question.missed)
    rows = summary[summary["strategy"].isin(question.liars) | missed]
    caption = "Per operator and frame. The gain is over bidding truthfully in that same frame."
    if verdicts.has_own_run_gain(rows).any():
        caption += " The gain over the run is over a rerun in which that operator never lies."
    columns = overview.BRIEF_GAINS
    if not question.liars:
        rows, columns = summary, {"utility": columns["utility"], **overview.PROBE}
        caption = "Per operator and frame."
    if question.is_probed:
        caption += f" Regret is what the best fixed factors would add.{_EXPLOITABILITY}"
    if question.sweep and len(rows) > MOST_ROWS:
        rows = overview.best_points(rows, "gain" if question.liars else "exploitability")
        caption += " Each row is the point of the sweep where lying did best."
    return table(question, caption, rows, columns)
