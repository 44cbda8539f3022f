"""Say in words what the tables show, and where they are weak."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from ..support.text import assignments, counted, listed, number
from .statistics import estimate_columns

FEW_REPLICATES = 5
MOSTLY_FREE = 0.9


def with_interval(row: Any, column: str, signed: bool = False) -> str:
    mean, low, high = (row[name] for name in estimate_columns(column))
    if math.isnan(low) or low == high:
        return number(mean, signed)
    return f"{number(mean, signed)} [{number(low, signed)}, {number(high, signed)}]"


def standing(rows: pd.DataFrame) -> str:
    """Of one mechanism's summary rows: pays, pays-late, sometimes, never or untested."""
    if not rows["lying_frames"].any():
        return "untested"
    if not rows["profitable_frames"].any():
        return "never"
    if (rows["gain_low"] > 0).any():
        return "pays"
    return "pays-late" if (rows["final_gain_low"] > 0).any() else "sometimes"


def verdict(rows: pd.DataFrame, swept: Sequence[str]) -> str:
    def gain_of(row: Any, column: str) -> str:
        where = assignments({key: row[key] for key in swept})
        return f"{with_interval(row, column, True)} a frame for {row['strategy']}" + (
            f" at {where}" if where else ""
        )

    liars = rows[rows["lying_frames"] > 0]
    lies = f"{rows['profitable_frames'].sum():,} of {counted(rows['lying_frames'].sum(), 'lie')}"
    match standing(rows):
        case "untested":
            return "Nobody lied, so this run says nothing about lying."
        case "never" if not liars["gain"].any():
            return f"Lying never paid: {lies} gained, and none lost either."
        case "never":
            worst = gain_of(_top(liars, -liars["gain"]), "gain")
            return f"Lying never paid: {lies} gained. The worst mean gain is {worst}."
        case "pays":
            sure = liars[liars["gain_low"] > 0]
            best = gain_of(_top(sure, sure["gain"]), "gain")
            return f"Lying pays: {lies} gained. The largest mean gain is {best}."
        case "pays-late":
            sure = liars[liars["final_gain_low"] > 0]
            best = gain_of(_top(sure, sure["final_gain"]), "final_gain")
            return f"Lying pays in the last tenth of the frames, with a gain of {best}."
    best = _top(liars, liars["gain"])
    doubt = "one replicate gives no interval" if math.isnan(best["gain_low"]) else None
    return (
        f"Lying paid in some frames: {lies} gained, by up to "
        f"{number(rows['max_frame_gain'].max())}. The best mean gain is {gain_of(best, 'gain')}, "
        f"and {doubt or 'no interval lies above zero'}."
    )


def finding(summary: pd.DataFrame) -> str:
    """The whole experiment, in a sentence or two."""
    by_standing: dict[str, list[str]] = {}
    for mechanism, rows in summary.groupby("mechanism", sort=False):
        by_standing.setdefault(standing(rows), []).append(mechanism)
    sentences = []
    for kind, mechanisms in sorted(by_standing.items()):
        rows, names = summary[summary["mechanism"].isin(mechanisms)], listed(mechanisms)
        loss, gain = -rows["gain"].min(), rows["gain"][rows["gain_low"] > 0].max()
        cost = f", and lying cost up to {number(loss)} a frame on average" if loss > 0 else ""
        sentences.append(
            {
                "never": f"Under {names}, no operator gained by lying in any frame{cost}.",
                "pays": f"Under {names}, lying pays: up to {number(gain)} a frame on average.",
                "pays-late": f"Under {names}, lying pays in the last tenth of the frames.",
                "sometimes": f"Under {names}, some lies paid, though not clearly on average.",
                "untested": f"Under {names}, nobody lied.",
            }[kind]
        )
    return " ".join(sentences)


def weaknesses(scenario: dict[str, Any], summary: pd.DataFrame, markets: pd.DataFrame) -> list[str]:
    found = []
    replicates = min(scenario.get("sweep", {}).get("replicates", [scenario["replicates"]]))
    if replicates == 1:
        found.append("One replicate gives no intervals. Use 10 or more.")
    elif replicates < FEW_REPLICATES:
        found.append(f"Intervals from {replicates} replicates are rough. Use 10 or more.")
    if sampled := _mechanisms(markets, markets["sampled_frames"] > 0):
        found.append(
            f"Under {sampled}, some frames had too many groups to try every ordering, so a sample "
            "was tried. That keeps the incentives, but may lower welfare: see max_orderings."
        )
    free = markets["free_winners"] >= MOSTLY_FREE
    if free.any() and summary["lying_frames"].any():
        found.append(
            f"Under {_mechanisms(markets, free)}, up to {markets['free_winners'].max():.1%} of "
            "winners paid nothing. A single bid seldom changes anything there, so learners get "
            "almost no signal, and their bid ratios say little."
        )
    return found


def _mechanisms(markets: pd.DataFrame, chosen: Any) -> str:
    return listed(list(dict.fromkeys(markets["mechanism"][chosen])))


def _top(rows: pd.DataFrame, score: Any) -> Any:
    return rows.loc[score.idxmax()]
