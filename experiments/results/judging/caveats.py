"""Say where a run's result is weak. Older folders lack some columns, which count as blank."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from ...support.text import listed, number
from .answers import FEW_PROBES

FEW_REPLICATES = 5
MOSTLY_FREE = 0.9
HEAVY_TAIL = 0.15  # of `tail_share`


def has_own_run_gain(rows: pd.DataFrame) -> pd.Series:
    """Which rows have a gain over the run that is not just the sum of their frames' gains."""
    run_gain = _column(rows, "run_gain")
    return run_gain.notna() & ((run_gain - rows["gain"]).abs() > 1e-9 * rows["utility"].abs())


def on_replicates(scenario: dict[str, Any]) -> list[str]:
    replicates = min(scenario.get("sweep", {}).get("replicates", [scenario["replicates"]]))
    if replicates == 1:
        return ["One replicate gives no intervals. Use 10 or more."]
    if replicates < FEW_REPLICATES:
        return [f"Intervals from {replicates} replicates are rough. Use 10 or more."]
    return []


def weaknesses(scenario: dict[str, Any], summary: pd.DataFrame, markets: pd.DataFrame) -> list[str]:
    found = on_replicates(scenario)
    if sampled := _mechanisms(markets, markets["sampled_frames"] > 0):
        found.append(
            f"Under {sampled}, some frames had too many groups to try every ordering, so a sample "
            "was tried. That keeps the incentives, but may lower welfare: see max_orderings."
        )
    if (_column(markets, "tail_share") > HEAVY_TAIL).any():
        found.append(
            "The values are heavy-tailed: a single one makes up much of a replicate's variance. "
            "The 95% intervals are then too narrow, and may cover the true mean far less often."
        )
    free = markets["free_winners"] >= MOSTLY_FREE
    if free.any() and summary["lying_frames"].any():
        found.append(
            f"Under {_mechanisms(markets, free)}, up to {markets['free_winners'].max():.1%} of "
            "winners paid nothing. A single bid seldom changes anything there, so learners get "
            "almost no signal, and their bid ratios say little."
        )
    # They move in a random order, and the earlier ones cannot know the later ones' bids.
    markets_of = [summary[key] for key in ("mechanism", *scenario.get("sweep", ()))]
    seers = summary["players"] * (summary["sees"] == "current-bids")
    if (seers.groupby(markets_of).sum() > 1).any():
        found.append("Of several clairvoyants, only a frame's last mover is sure of a best reply.")
    if noisy := _mechanisms(summary, _column(summary, "unrepeatable_reruns") > 0):
        found.append(
            f"Under {noisy}, a rerun came out differently when it was repeated unchanged, so the "
            "reruns' gains and losses may be only noise. A plugin has a generator that is not "
            "seeded, or some other outside source. Draw from the rng that it is given."
        )
    return [*found, *_on_budgets(scenario, summary, markets_of), *_limits_of_search(summary)]


def _on_budgets(
    scenario: dict[str, Any], summary: pd.DataFrame, markets_of: list[pd.Series]
) -> Iterator[str]:
    scaled, swept = _column(summary, "scaled_frames"), scenario.get("sweep", ())
    if (scaled > 0).any():
        frames, replicates = (
            summary.get(key, scenario.get(key)) for key in ("frames", "replicates")
        )
        shares = scaled / (summary["players"] * frames * replicates)
        yield (
            f"Under {_mechanisms(summary, scaled > 0)}, budgets scaled bids down in up to "
            f"{number(100 * shares.max())}% of a strategy's frames (scaled_frames). They do so "
            "whenever the bids add up to more than is left, even if the prices would have fitted."
        )
    if "budget" in scenario.get("operators", ()) or any(".budget" in key for key in swept):
        # A lie that pays over the run may do so by keeping within a budget that the truth hits.
        pays = has_own_run_gain(summary) & (_column(summary, "run_gain") > 0)
        is_slack = ((scaled == 0) & ~pays).groupby(markets_of).transform("all")
        if slack := _mechanisms(summary, is_slack):
            yield (
                f"Under {slack}, the budgets never bound{' at some points' if swept else ''}: no "
                "bid had to be scaled down. To study budgets, lower them or play more frames."
            )


def _limits_of_search(summary: pd.DataFrame) -> Iterator[str]:
    capped = summary[(_column(summary, "gainers_at_edge") > 0) & (summary["final_gain"] > 0)]
    for strategy, rows in capped.groupby("strategy", sort=False):
        yield (
            f"Under {_mechanisms(rows, rows['final_gain'] > 0)}, {strategy} gained and ended at "
            "the edge of its choices, so lying may pay more. Widen its factors (or "
            "station_factors, or low and high), or try clairvoyant, which has no such edge."
        )
    at_edge = (_column(summary, "run_factor_at_edge") > 0) & (
        _column(summary, "run_exploitability") > 0
    )
    if edged := _mechanisms(summary, at_edge):
        yield (
            f"Under {edged}, the best fixed factor is at the edge of those tried, so lying may pay "
            "more over the run. Sweep the factor of shade to see."
        )
    if failed := _mechanisms(summary, _column(summary, "failed_probes") > 0):
        yield (
            f"Under {failed}, the search for better lies was given up in some replicates, since "
            "the mechanism could not clear its bids. `gospal audit` may find a small case."
        )
    quiet = summary[~summary.groupby("mechanism")["profitable_frames"].transform("any")]
    unexploited = quiet[
        ~(_column(quiet, "exploitability") > 0).groupby(quiet["mechanism"]).transform("any")
    ]
    is_thin = _column(unexploited, "probes") < FEW_PROBES * _column(unexploited, "probed_players")
    if thin := _mechanisms(unexploited, is_thin & (_column(unexploited, "probe_budget") > 0)):
        yield (
            f"Under {thin}, operators with several stations were searched in fewer than "
            f"{FEW_PROBES} frames each, so a lie that seldom pays may have been missed. Raise "
            "probe_frames, or run `gospal audit --threat operator`."
        )
    if predicted := _mechanisms(quiet, _column(quiet, "cleared_lies") < quiet["lying_frames"]):
        yield (
            f"Under {predicted}, some lies' gains were predicted from critical bids, which cannot "
            'show a flaw in the rule. Set counterfactuals = "exact" to clear each one again.'
        )


def _column(rows: pd.DataFrame, name: str) -> pd.Series:
    return rows[name] if name in rows else pd.Series(math.nan, rows.index)


def _mechanisms(table: pd.DataFrame, chosen: Any) -> str:
    return listed(list(dict.fromkeys(table["mechanism"][chosen])))
