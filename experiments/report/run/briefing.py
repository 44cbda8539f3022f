"""A run's answer, which opens its report and is all that a terminal or a notebook shows."""

from collections.abc import Iterator

import pandas as pd

from ...results.judging import verdicts
from ...results.judging.answers import NO, NOBODY_LIED, OPEN, UNMEASURED, YES
from ...results.judging.question import Question
from ...support.text import Named, listed, number, shared_decimals
from ..page.blocks import Badge, Table, Tone
from . import tables

_TONES: dict[str, Tone] = {YES: "bad", NO: "good"}
_WHERE_IT_PAYS = "For lies that do pay over the run under gospal, run bully, budget or backlog."


def briefing(question: Question, verbose: bool) -> Iterator[str | Table]:
    yield question.run.scenario.get("description", "")
    if question.is_about_lies:
        yield answer_table(question)
    yield question.finding
    yield from notes(question)
    yield from tables.prices(question)
    is_market_swept = any(not key.startswith("strategies.") for key in question.sweep)
    if verbose or question.is_about_market or is_market_swept:
        yield tables.market_card(question)
    if verbose:
        yield from tables.who_gains(question)
        yield from tables.strategies(question)
        for mechanism, verdict in question.run.verdicts.items():
            yield question.named(f"{mechanism}: {verdict}")


def answer_table(question: Question) -> Table:
    """A row for each mechanism. Older folders have no percentages, and show the amounts."""
    standings, summary = question.run.standings, question.run.summary
    gain, unit = ("gain_percent", "%") if "run_gain_percent" in summary else ("gain", "")
    liars = summary[summary["lying_frames"] > 0]
    gains = liars.get(f"run_{gain}", liars[gain]).fillna(liars[gain]).groupby(liars["mechanism"])
    worst = gains.min().reindex(standings)
    best = [_best_lie(standing, gain) for standing in standings.values()]
    decimals = 2 if unit else shared_decimals([*worst, *(amount for _, amount in best)])

    def shown(words: str, amount: float) -> str:
        return "" if pd.isna(amount) else f"{words}{number(amount, True, decimals)}{unit}"

    def badges(asked: str) -> list[str]:
        answers = [standing[asked]["answer"] for standing in standings.values()]
        return [Badge(answer, _TONES.get(answer, "open")) for answer in answers]

    columns: dict[str, list] = {
        "mechanism": list(map(Named, standings)),
        "lying pays within a frame": badges("frame"),
        "over the run": badges("run"),
        "best lie gains": [shown(*one) for one in best],
    }
    if (gains.size() > 1).any():
        columns["worst lie gains"] = [shown("", amount) for amount in worst]
    if any(map(verdicts.is_missed, standings.values())):
        found = [standing["better-lie"] for standing in standings.values()]
        columns["a search finds"] = [
            shown("", one[gain]) if one["answer"] == YES else "" for one in found
        ]
    base = "in percent of the liar's value" if unit else "per frame"
    caption = f"A frame is one auction. Gains are over the truth, {base}."
    if OPEN in columns["over the run"]:
        caption += " Where the answer is open, “at most” is the end of a 95% interval."
    columns = {heading: cells for heading, cells in columns.items() if any(cells)}
    return Table(caption, list(columns), list(zip(*columns.values(), strict=True)), text_columns=3)


def _best_lie(standing: verdicts.Standing, gain: str) -> tuple[str, float]:
    """Over the run if that was measured. Where the answer is open, the most that it can be."""
    found = standing["run" if pd.notna(standing["run"]["gain"]) else "frame"]
    if found["answer"] == OPEN and pd.notna(most := found[f"{gain}_high"]):
        return "at most ", most
    return "", found[gain]


def notes(question: Question) -> Iterator[Named]:
    """Why an answer is missing, once for all mechanisms that share the reason."""
    sharing, standings = dict[str, list[str]](), question.run.standings
    for mechanism, standing in standings.items():
        for found, doubt in (standing["frame"], OPEN), (standing["run"], UNMEASURED):
            if found["answer"] == doubt and found["evidence"] != NOBODY_LIED:
                sharing.setdefault(found["evidence"], []).append(f"{mechanism}{found['where']}")
    for evidence, names in sharing.items():
        yield question.named(f"{listed(names)}: {evidence}")
    if any(
        (one["frame"]["answer"], one["run"]["answer"]) == (NO, OPEN) for one in standings.values()
    ):
        yield Named(_WHERE_IT_PAYS, ["gospal", "bully", "budget", "backlog"])
