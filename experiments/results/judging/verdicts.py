"""Put verdicts.csv into words. Whatever gospal says about lying comes from that table."""

from collections.abc import Sequence

import pandas as pd

from ...support.text import assignments, listed, with_interval
from .answers import NO, NOBODY_LIED, OPEN, UNMEASURED, YES, Verdict, leading, upper_ends

Standing = dict[str, Verdict]  # a mechanism's verdicts over a whole sweep, by question

_OPENINGS = {
    "frame": "Gain within a frame",
    "run": "Gain over the whole run",
    "better-lie": "A better lie found",
    "settled": "Play has settled",
}
_CLAUSES = {
    YES: "lying pays",
    NO: "no lie gained",
    OPEN: "it is open whether lying pays",
}


def standings(table: pd.DataFrame, swept: Sequence[str]) -> dict[str, Standing]:
    """By mechanism. Each verdict is that of the point which decides it, and says `where`."""
    by_mechanism: dict[str, dict[str, list[Verdict]]] = {}
    for row in table.to_dict("records"):
        where = f" at {assignments({key: row[key] for key in swept})}" if swept else ""
        points = by_mechanism.setdefault(row["mechanism"], {}).setdefault(row["question"], [])
        points.append({str(column): one for column, one in row.items()} | {"where": where})
    return {
        mechanism: {question: _overall(question, points) for question, points in own.items()}
        for mechanism, own in by_mechanism.items()
    }


def _overall(question: str, points: list[Verdict]) -> Verdict:
    """One point is enough to show a gain, but it takes all of them to show none."""
    points = [point for point in points if point["evidence"] != NOBODY_LIED] or points
    by_weight = [YES, UNMEASURED, OPEN, NO]
    if question == "settled":
        by_weight = [NO, UNMEASURED, OPEN, YES]
    answer = min((point["answer"] for point in points), key=by_weight.index)
    deciding = [point for point in points if point["answer"] == answer]
    verdict = deciding[0] | leading(deciding)
    return verdict | upper_ends(points) if question == "run" and answer == OPEN else verdict


def verdict(standing: Standing) -> str:
    """Each question in turn: its answer, the largest amount, and the evidence."""
    sentences = []
    for question, found in standing.items():
        sentences.append(f"{_OPENINGS[question]}: {found['answer']}.")
        if pd.notna(found["gain"]):
            what = "Regret is" if question == "settled" else "The best lie gains"
            sentences.append(f"{what} {amount(found)}.")
        sentences.append(found["evidence"])
    return " ".join(sentences)


def amount(found: Verdict) -> str:
    """How much, for whom, and where in a sweep."""
    who = f"{found['operator']} ({found['strategy']})" if found["operator"] else found["strategy"]
    who = f"operator {who}" if found["operator"].isdigit() else who
    return f"{with_interval(found, 'gain', signed=True)} a frame for {who}{found['where']}"


def finding(by_mechanism: dict[str, Standing]) -> str:
    """The whole experiment, with a sentence for the mechanisms that fared alike."""
    alike: dict[str, list[str]] = {}
    for mechanism, standing in by_mechanism.items():
        alike.setdefault(_in_brief(standing), []).append(mechanism)
    return " ".join(f"Under {listed(names)}, {words}." for words, names in alike.items())


def _in_brief(standing: Standing) -> str:
    frame, run, better = (standing[question] for question in ("frame", "run", "better-lie"))
    within = f"{_CLAUSES.get(frame['answer'])} within a frame"
    over = f"{_CLAUSES.get(run['answer'])} over the run"
    if frame["answer"] == UNMEASURED:
        words = "nobody lied" if run["answer"] == UNMEASURED else f"nobody lied, but {over}"
    elif run["answer"] == UNMEASURED:
        words = within
    elif frame["answer"] == run["answer"]:
        words = f"{within} {'and' if run['answer'] == YES else 'or'} over the run"
    else:
        words = f"{within}, {'but' if run['answer'] == YES else 'and'} {over}"
    if run["answer"] == YES:
        words += f": {amount(run)}"
    if is_missed(standing):
        words += f"; a search found a lie that gains {amount(better)}"
    return words


def is_missed(standing: Standing) -> bool:
    """Whether the search found a lie that pays, and more than the answers so far let on."""
    better, run = standing["better-lie"], standing["run"]
    if run["answer"] == YES and not (better["operator"] and better["gain_low"] > run["gain_high"]):
        return False
    return better["answer"] == YES
