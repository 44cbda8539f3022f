"""Answer four questions of one mechanism at one point of a sweep: the rows of verdicts.csv.

Older folders lack some columns. What a table does not record counts as not searched.
"""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ...support.text import counted, listed, with_interval
from .statistics import estimate_columns

YES, NO, OPEN, UNMEASURED = "yes", "no", "open", "not measured"
NOBODY_LIED = "Nobody lied."
FEW_LIES = 30  # with fewer, a lie that gains one time in ten could well go unseen
SMALL_REGRET = 0.02  # of the utility
FEW_LEVELS = 4  # of the value. With fewer, amounts cannot follow a bid that depends on it
FEW_PROBES = 40  # frames for each probed operator, over all replicates
_AMOUNTS = [*estimate_columns("gain"), *estimate_columns("gain_percent")]
_NO_LIE = dict.fromkeys(_AMOUNTS, math.nan) | {"strategy": "", "operator": ""}
Verdict = dict[str, Any]  # a row of verdicts.csv, or a lie: the part of one that `_NO_LIE` has


class Row(dict[str, Any]):
    """Of summary.csv or operators.csv. A column that it lacks is blank."""

    def __missing__(self, column: str) -> float:
        return math.nan


def answers(summary: Iterable[Mapping], operators: Iterable[Mapping]) -> list[Verdict]:
    """From that mechanism's and point's rows of the two tables."""
    rows, named = [Row(row) for row in summary], [Row(row) for row in operators]
    for row in rows:
        own = [one["operator"] for one in named if one["strategy"] == row["strategy"]]
        row["operator"] = own[0] if len(own) == row["players"] == 1 else ""
    searched = [row for row in rows if not math.isnan(row["run_factor"])]
    factors = [_factor(row, named) for row in searched if row["run_factor"] != 1]
    frame, better = _within_a_frame(rows), _better_lie(rows, named, factors)
    run = _over_the_run(rows, factors, frame["answer"] == better["answer"] == NO)
    found = {"frame": frame, "run": run, "better-lie": better, "settled": _settled(rows, run)}
    return [{"question": question} | verdict for question, verdict in found.items()]


def leading(lies: list[Verdict]) -> Verdict:
    """The one that gains most, among those whose interval lies above 0 if there are any."""
    known = [lie for lie in lies if not math.isnan(lie["gain"])]
    return max(known, key=lambda lie: (lie["gain_low"] > 0, lie["gain"]), default=_NO_LIE)


def upper_ends(lies: list[Verdict]) -> Verdict:
    """The most that any of them can gain, which is blank if that is not known of each."""
    return {end: np.max([lie[end] for lie in lies]) for end in ("gain_high", "gain_percent_high")}


def _within_a_frame(rows: list[Row]) -> Verdict:
    liars = [row for row in rows if row["lying_frames"]]
    if all(row["wins"] == row["profitable_frames"] == 0 for row in rows):
        return _verdict(OPEN, "Nothing was ever sold, so this says nothing about lying.")
    if not liars:
        return _verdict(UNMEASURED, NOBODY_LIED)
    lies, gained, lost, cleared = (
        _total(liars, column)
        for column in ("lying_frames", "profitable_frames", "losing_frames", "cleared_lies")
    )
    counts = f"{gained:,} of {counted(lies, 'lie')} gained"
    if not math.isnan(lost):
        counts += f" and {lost:,} lost money"
    tried = [_lie(row, "gain") for row in liars]
    best = leading(tried)
    if gained:
        late = leading([_lie(row, "final_gain") for row in liars])
        if late["gain_low"] > 0 and not best["gain_low"] > 0:
            amount = with_interval(late, "gain", signed=True)
            counts += f", and in the last tenth of the frames {late['strategy']} gains {amount}"
        return _verdict(YES, f"{counts}.", best)
    if lies < FEW_LIES:
        doubt = f"Almost no lie was tried: {counts}."
    elif lost == 0:
        doubt = f"None of {lies:,} lies changed what the liar earned, so they show nothing."
    elif cleared != lies:
        doubt = f"{counts}, but not all were cleared again: a prediction cannot show a flaw."
    else:
        return _verdict(NO, f"{counts}, and all were cleared again.", best)
    return _verdict(OPEN, doubt, best | upper_ends(tried))


def _over_the_run(rows: list[Row], factors: list[Verdict], is_clean: bool) -> Verdict:
    """`is_clean` says that no lie gained within a frame, and that the search found none."""
    liars = [row for row in rows if row["lying_frames"]]
    tried = [*(_lie(row, "run_gain") for row in liars), *factors]
    best = leading(tried)
    if not tried:
        return _verdict(UNMEASURED, NOBODY_LIED)
    unmeasured = listed(row["strategy"] for row in liars if math.isnan(row["run_gain"]))
    if unmeasured and not best["gain_low"] > 0:
        return _verdict(UNMEASURED, f"The run was not measured for {unmeasured}: set reruns = 1.")
    reruns, gaining = _total(liars, "reruns"), _total(liars, "gaining_reruns")
    facts = [f"lying did better in {gaining:,} of {counted(reruns, 'rerun')}"] if reruns > 0 else []
    if any(row["carried_over"] == "nothing" for row in liars) and not reruns > 0:
        facts.append("nothing carries over, so the frames' gains add up")
    if factors:
        facts.append("fixed factors were tried as well")
    if is_noisy := _total(rows, "unrepeatable_reruns") > 0:
        facts.append("a plugin's own random numbers make reruns differ without any lie")
    answer = OPEN
    if best["gain_low"] > 0:
        answer = YES
    elif is_clean and not (gaining > 0 or is_noisy):
        answer = NO  # a mean loss would not do, since it can hide one operator that gains
        if any(row["carried_over"] == "rivals" for row in liars):
            facts.append("rivals react, so an untried lie may still pay")
    if answer == OPEN:
        best = best | upper_ends(tried)
    return _verdict(answer, _sentence(facts), best)


def _better_lie(rows: list[Row], operators: list[Row], factors: list[Verdict]) -> Verdict:
    facts, probes = [], _total(rows, "probes")
    if probes > 0:
        probed, players = _total(rows, "probed_players"), _total(rows, "players")
        facts.append(
            f"knowing the rivals' bids and the draws, the search covered {probes:,} frames of "
            f"{probed:,} of {counted(players, 'operator')}"
        )
    linked = [row for row in rows if row["carried_over"] == "state"]
    unsearched = [row for row in linked if math.isnan(row["run_exploitability"])]
    if len(unsearched) < len(linked):
        facts.append("fixed factors were tried over the whole run")
    if not facts:
        return _verdict(UNMEASURED, "No search was made for better lies, so one may still pay.")
    # A strategy's exploitability is a mean, which hides the operator that can gain most. A gain
    # in one frame is exact, while a factor's gain over the run needs its interval.
    found = [
        _lie(row, "exploitability") for row in [*operators, *rows] if row["exploitability"] > 0
    ]
    found += [lie for lie in factors if lie["gain_low"] > 0]
    if found:
        return _verdict(YES, _sentence(facts), max(found, key=lambda lie: lie["gain"]))
    if not _is_probed_throughout(rows):
        doubt = "the search within frames did not cover every strategy"
    elif unsearched:
        doubt = "no lie was sought over the whole run, which needs reruns and two replicates"
    elif any(row["gaining_factors"] > 0 or row["run_exploitability"] > 0 for row in linked):
        doubt = "some did better than the truth, but not clearly"
    else:
        return _verdict(NO, _sentence(facts))
    return _verdict(OPEN, _sentence([*facts, doubt]), leading(factors))


def _settled(rows: list[Row], run: Verdict) -> Verdict:
    """Its `gain` is the regret: what a change of strategy would add."""
    largest = leading([_lie(row, "regret") for row in rows])
    if largest is _NO_LIE or any(row["carried_over"] == "state" for row in rows):
        return _verdict(
            UNMEASURED, "Regret needs 20 probed frames, and frames that are not linked."
        )
    if run["answer"] == YES and not any(row["gain_low"] > 0 for row in rows):
        return _verdict(OPEN, "Regret cannot see a lie that pays by how rivals react.", largest)
    unsettled, is_known = [], _is_probed_throughout(rows)
    for row in rows:
        small = SMALL_REGRET * max(abs(row["utility"]), abs(row["truthful_utility"]))
        # With several stations the factors come from a short search, which can miss what is there.
        is_missed = row["probe_budget"] > 0 and row["exploitability"] > max(row["final_gain"], 0)
        if row["regret_low"] > 0 and (row["regret"] > small or is_missed):
            unsettled.append(_lie(row, "regret"))
        upper = 0 if row["regret"] == 0 and math.isnan(row["regret_high"]) else row["regret_high"]
        # Folders without `mean_value` are older than the search among amounts.
        is_rich = row["regret_levels"] >= FEW_LEVELS and not math.isnan(row["mean_value"])
        # Where no bid beat the truth in any frame, no richer rule could.
        is_bounded = row["exploitability"] == 0 and -row["final_gain"] <= small
        is_long = row["probes"] >= FEW_PROBES * row["probed_players"]
        is_known &= upper <= small and not is_missed and is_long and (is_rich or is_bounded)
    if unsettled:
        return _verdict(NO, "Other bids would clearly have earned more.", leading(unsettled))
    if is_known:
        return _verdict(
            YES, f"No bids were found that add {SMALL_REGRET:.0%} to a utility.", largest
        )
    return _verdict(OPEN, "The search was too small to tell whether regret is small.", largest)


def _is_probed_throughout(rows: list[Row]) -> bool:
    return all(row["probes"] > 0 and row["failed_probes"] == 0 for row in rows)


def _lie(row: Row, column: str) -> Verdict:
    amounts = [row[name] for name in estimate_columns(column)]
    base = row["mean_value"] or math.nan
    percents = [100 * amount / base for amount in amounts]
    if f"{column}_percent" in row:
        percents = [row[name] for name in estimate_columns(f"{column}_percent")]
    who = {"strategy": row["strategy"], "operator": row["operator"]}
    return dict(zip(_AMOUNTS, amounts + percents, strict=True)) | who


def _factor(row: Row, operators: list[Row]) -> Verdict:
    """The best fixed factor in place of that strategy, in the seat where it was scored."""
    seat = Row(row, strategy=f"always {row['run_factor']:g} × value")
    if name := row.get("run_operator"):
        values = (one["mean_value"] for one in operators if one["operator"] == name)
        seat |= {"operator": name, "mean_value": next(values, row["mean_value"])}
    return _lie(seat, "run_exploitability")


def _verdict(answer: str, evidence: str, lie: Verdict = _NO_LIE) -> Verdict:
    return {"answer": answer} | lie | {"evidence": evidence}


def _total(rows: list[Row], column: str) -> Any:
    """Of a count, or NaN if a row lacks it."""
    total = sum(row[column] for row in rows)
    return total if math.isnan(total) else int(total)


def _sentence(facts: list[str]) -> str:
    text = "; ".join(facts)
    return f"{text[:1].upper()}{text[1:]}."
