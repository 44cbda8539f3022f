"""Say in words what the tables show, and where they are weak.

Older folders lack some columns. What a table does not record counts as not searched.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from ...support.text import assignments, counted, listed, number
from .statistics import estimate_columns

FEW_REPLICATES = 5
MOSTLY_FREE = 0.9
HEAVY_TAIL = 0.15  # of `tail_share`
SMALL_REGRET = 0.02  # of the utility
FEW_PROBES = 40  # frames for each probed operator, over all replicates


def with_interval(row: Any, column: str, signed: bool = False) -> str:
    mean, low, high = (row[name] for name in estimate_columns(column))
    if math.isnan(low) or low == high:
        return number(mean, signed)
    return f"{number(mean, signed)} [{number(low, signed)}, {number(high, signed)}]"


def standing(rows: pd.DataFrame) -> str:
    """Of one mechanism's summary rows, one of these.

    pays, pays-late, sometimes: some lies of the strategies gained within a frame.
    pays-over-run: a strategy gained over the whole run, though not clearly within frames.
    missed, missed-over-run: none gained, but a search found a lie that does.
    never: no lie gained in a frame or over the run. Each was cleared again, and searches agree.
    not-in-frames: the same within frames, but the whole run was not measured or is unclear.
    unseen: none gained in a frame, but some were only predicted, or the probe is missing.
    untested: nobody lied, and no search found a lie that gains.
    unsold: no lie was found to gain, but no station ever won.
    """
    if rows["profitable_frames"].any() and (rows["gain_low"] > 0).any():
        return "pays"
    if (_over_run(rows, "run_gain_low") > 0).any():
        return "pays-over-run"
    if rows["profitable_frames"].any():
        return "pays-late" if (rows["final_gain_low"] > 0).any() else "sometimes"
    if (_column(rows, "exploitability") > 0).any():
        return "missed"
    if (_column(rows, "run_exploitability_low") > 0).any():
        return "missed-over-run"
    if (_column(rows, "wins") == 0).all():
        return "unsold"
    if not rows["lying_frames"].any():
        return "untested"
    if not (
        _column(rows, "cleared_lies") == rows["lying_frames"]
    ).all() or not _is_probed_throughout(rows):
        return "unseen"
    return "never" if _is_loss_over_run(rows).all() else "not-in-frames"


def has_own_run_gain(rows: pd.DataFrame) -> pd.Series:
    """Which rows have a gain over the run that is not just the sum of their frames' gains."""
    run_gain = _column(rows, "run_gain")
    return run_gain.notna() & ((run_gain - rows["gain"]).abs() > 1e-9 * rows["utility"].abs())


def _over_run(rows: pd.DataFrame, column: str) -> pd.Series:
    return _column(rows, column).where(has_own_run_gain(rows))


def _is_loss_over_run(rows: pd.DataFrame) -> pd.Series:
    """Which rows are known not to gain over the run, given that they gained in no frame."""
    is_linked = _column(rows, "carried_over") == "state"
    is_searched = ~is_linked | (_column(rows, "run_exploitability") <= 0)
    is_measured = _column(rows, "run_gain").notna() | (rows["lying_frames"] == 0)
    # A mean loss would not do, since it can hide one operator that gains.
    return is_searched & is_measured & ~(_column(rows, "gaining_reruns") > 0)


def verdict(rows: pd.DataFrame, swept: Sequence[str]) -> str:
    """What lying did within frames and over the run, and whether play has settled."""
    if (kind := standing(rows)) == "unsold":
        return "Nothing was ever sold, so this run says nothing about lying."
    parts = [_on_strategies(rows, swept), _on_probe(rows, swept), *_on_whole_run(rows, swept)]
    if kind.endswith("over-run"):  # the news comes first
        parts = [*parts[2:], *parts[:2]]
    # They move in a random order, and the earlier ones cannot know the later ones' bids.
    seers = rows[rows["sees"] == "current-bids"]
    if (seers.groupby(["mechanism", *swept], dropna=False)["players"].sum() > 1).any():
        parts.append("Of several clairvoyants, only a frame's last mover is sure of a best reply.")
    return " ".join(filter(None, [*parts, _on_settling(rows, swept)]))


def _on_strategies(rows: pd.DataFrame, swept: Sequence[str]) -> str:
    liars, kind = rows[rows["lying_frames"] > 0], standing(rows)
    if liars.empty:
        return "Nobody lied."
    counts = _counts(rows)
    if kind == "pays":
        clear = liars[liars["gain_low"] > 0]
        which = "mean gain" if clear["gain"].max() == liars["gain"].max() else "gain clear of zero"
        where = " within frames" if has_own_run_gain(rows).any() else ""
        best = _highest(clear, "gain", swept)
        return f"Lying pays{where}: {counts}. The largest {which} is {best}."
    if kind == "pays-late":
        best = _highest(liars[liars["final_gain_low"] > 0], "final_gain", swept)
        return (
            f"Lying pays in the last tenth of the frames, with a gain of {best}. In all, {counts}."
        )
    if kind == "sometimes":
        is_single = liars["gain_low"].isna().all()
        doubt = "one replicate gives no interval" if is_single else "no interval lies above zero"
        return (
            f"Lying paid in some frames, by up to {number(rows['max_frame_gain'].max())}: "
            f"{counts}. The best mean gain is {_highest(liars, 'gain', swept)}, and {doubt}."
        )
    opening = {
        "never": "Lying never paid:",
        "not-in-frames": "No lie gained within a frame:",
        "missed": "These strategies found nothing, but a better lie pays:",
        "unseen": "No lie was seen to gain within a frame:",
    }.get(kind, "Within frames,")
    return f"{opening} {counts}."


def _on_whole_run(rows: pd.DataFrame, swept: Sequence[str]) -> Iterator[str]:
    kind, own = standing(rows), rows[has_own_run_gain(rows)]
    if kind == "pays-over-run":
        best = _highest(own[own["run_gain_low"] > 0], "run_gain", swept)
        yield f"Lying pays over the whole run, by {best}."
    elif len(own):
        gained, reruns = own[["gaining_reruns", "reruns"]].sum()
        yield (
            f"Over the whole run, lying gained in {gained:,} of {counted(reruns, 'rerun')}, and "
            f"the best mean gain is {_highest(own, 'run_gain', swept)}."
        )
    unmeasured = rows["strategy"][_column(rows, "run_gain").isna() & (rows["lying_frames"] > 0)]
    if len(unmeasured) and not kind.startswith("pays"):
        which = f" for {listed(list(unmeasured.unique()))}" if len(own) else ""
        yield f"The whole run was not measured{which}: set reruns = 1."
    links, searched = _column(rows, "carried_over"), _column(rows, "run_exploitability")
    # A fixed factor is news only if it does better than the strategy in that seat.
    better = rows[(searched > 0) & ~(_column(rows, "run_gain_high") >= searched)]
    if len(better):
        best = better.loc[better["run_exploitability"].idxmax()]
        gains = "gains" if best["run_exploitability_low"] > 0 else "may gain"
        amount = _amount(best, "run_exploitability", swept).replace(" for ", " in place of ", 1)
        yield f"Over the run, always bidding {best['run_factor']:g} × value {gains} {amount}."
    elif kind in ("never", "untested", "not-in-frames"):
        if ((links == "state") & searched.isna()).any():
            yield "No lie was sought over the whole run: that needs reruns and two replicates."
        elif (links == "state").any():
            yield "No fixed factor that was tried gained over the run."
        elif (links == "rivals").any() and kind != "not-in-frames":
            yield "Rivals react, so an untried lie may still pay over a run."


def _counts(rows: pd.DataFrame) -> str:
    lies = rows["lying_frames"].sum()
    words = f"{rows['profitable_frames'].sum():,} of {counted(lies, 'lie')} gained"
    if "losing_frames" in rows:
        words += f" and {rows['losing_frames'].sum():,} lost money"
    if "cleared_lies" not in rows:
        return f"{words} (the tables do not say how many were only predicted)"
    cleared = rows["cleared_lies"].sum()
    if cleared == lies:
        return f"{words} (all cleared again)"
    return f"{words} ({cleared:,} cleared again, {lies - cleared:,} only predicted)"


def _on_probe(rows: pd.DataFrame, swept: Sequence[str]) -> str:
    kind, exploitability = standing(rows), _column(rows, "exploitability")
    if kind == "missed":
        return (
            f"A search found lies that gain {_highest(rows, 'exploitability', swept)}, "
            "knowing the rivals' bids and the draws."
        )
    if kind.endswith("over-run") and not (exploitability > 0).any():
        return ""
    if rows["profitable_frames"].any() or kind.endswith("over-run"):
        # The probe's frames are few, so only a clear lead says that the strategies fell short.
        ahead = rows[_column(rows, "exploitability_low") > rows["final_gain_high"].clip(lower=0)]
        if ahead.empty:
            return ""
        best = _highest(ahead, "exploitability", swept)
        return f"Knowing the rivals' bids and the draws, a better lie gains {best}."
    if exploitability.isna().all():
        if kind == "untested":
            return "No search was made either, so this run says nothing about lying."
        return "No search was made for better lies, so one may still pay."
    probes = counted(int(rows["probes"].sum()), "operator-frame")
    gap = "" if _is_probed_throughout(rows) else ", but it did not cover every strategy"
    return f"A search for a gaining lie in {probes} ({_coverage(rows, swept)}) found none{gap}."


def _coverage(rows: pd.DataFrame, swept: Sequence[str]) -> str:
    """At the point of the sweep where the probe covered the smallest share."""
    counts = rows.groupby(["mechanism", *swept], dropna=False)[["probed_players", "players"]].sum()
    probed, players = counts.iloc[(counts["probed_players"] / counts["players"]).argmin()]
    return f"{probed:,} of {counted(players, 'operator')}"


def _on_settling(rows: pd.DataFrame, swept: Sequence[str]) -> str:
    regret = _column(rows, "regret")
    if regret.isna().all() or (_column(rows, "carried_over") == "state").any():
        return ""  # regret holds each frame's state fixed, so it says nothing of linked frames
    if standing(rows) == "pays-over-run":
        return ""  # nor of a lie that pays by how the rivals react
    small = SMALL_REGRET * rows[["utility", "truthful_utility"]].abs().max(axis=1)
    # With several stations the factors come from a short search, which can miss what is there.
    is_open = (rows["probe_budget"] > 0) & (rows["exploitability"] > rows["final_gain"].clip(0))
    clear = rows[(rows["regret_low"] > 0) & ((regret > small) | is_open)]
    if not clear.empty:
        return (
            f"Play has not settled near an equilibrium{' at every point' if swept else ''}: "
            f"regret is {_highest(clear, 'regret', swept, signed=False)}."
        )
    upper = rows["regret_high"].where(regret != 0, rows["regret_high"].fillna(0))
    is_settled = (
        (upper <= small) & ~is_open & ~_is_thin(rows) & (_column(rows, "regret_levels") > 1)
    )
    if is_settled.all() and _is_probed_throughout(rows):
        most = f"at most {number(upper.max())} a frame" if upper.max() > 0 else "0"
        return f"Play has settled near an equilibrium: the regret found is {most}."
    return ""


def finding(summary: pd.DataFrame) -> str:
    """The whole experiment, in a sentence or two."""
    by_standing: dict[str, list[str]] = {}
    for mechanism, rows in summary.groupby("mechanism", sort=False):
        by_standing.setdefault(standing(rows), []).append(mechanism)
    sentences = []
    for kind, mechanisms in by_standing.items():
        rows = summary[summary["mechanism"].isin(mechanisms)]
        loss, gain = -rows["gain"].min(), rows["gain"][rows["gain_low"] > 0].max()
        cost = f", and within frames lying cost up to {number(loss)} on average" if loss > 0 else ""
        tried = "these strategies found nothing" if rows["lying_frames"].any() else "nobody lied"
        better = number(_column(rows, "exploitability").max())
        over_run = number(_column(rows, "run_gain")[_over_run(rows, "run_gain_low") > 0].max())
        factor = number(_column(rows, "run_exploitability").max())
        words = {
            "never": f"no operator gained by lying, in a frame or over the run{cost}",
            "not-in-frames": f"no lie gained within a frame{cost}",
            "pays-over-run": f"lying pays over the whole run: up to {over_run} a frame",
            "missed-over-run": f"{tried}, but over the run a factor gains up to {factor} a frame",
            "unseen": "no lie was seen to gain, though not every check was made",
            "missed": f"{tried}, but a search found lies that gain up to {better} a frame",
            "pays": f"lying pays: up to {number(gain)} a frame on average",
            "pays-late": "lying pays in the last tenth of the frames",
            "sometimes": "some lies paid, though not clearly on average",
            "untested": "nobody lied",
            "unsold": "nothing was ever sold",
        }
        sentences.append(f"Under {listed(mechanisms)}, {words[kind]}.")
    return " ".join(sentences)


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
    return [*found, *_limits_of_search(summary)]


def _limits_of_search(summary: pd.DataFrame) -> Iterator[str]:
    capped = summary[(_column(summary, "gainers_at_edge") > 0) & (summary["final_gain"] > 0)]
    for strategy, rows in capped.groupby("strategy", sort=False):
        yield (
            f"Under {_mechanisms(rows, rows['final_gain'] > 0)}, {strategy} gained and ended at "
            "the edge of its choices, so lying may pay more. Widen its factors (or "
            "station_factors, or low and high), or try clairvoyant, which has no such edge."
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
    if thin := _mechanisms(
        unexploited, _is_thin(unexploited) & (_column(unexploited, "probe_budget") > 0)
    ):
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


def _is_probed_throughout(rows: pd.DataFrame) -> bool:
    is_probed = (_column(rows, "probes") > 0) & (_column(rows, "failed_probes") == 0)
    return bool(is_probed.all())


def _is_thin(rows: pd.DataFrame) -> pd.Series:
    return _column(rows, "probes") < FEW_PROBES * _column(rows, "probed_players")


def _column(rows: pd.DataFrame, name: str) -> pd.Series:
    return rows[name] if name in rows else pd.Series(math.nan, rows.index)


def _mechanisms(table: pd.DataFrame, chosen: Any) -> str:
    return listed(list(dict.fromkeys(table["mechanism"][chosen])))


def _highest(rows: pd.DataFrame, column: str, swept: Sequence[str], signed: bool = True) -> str:
    return _amount(rows.loc[rows[column].idxmax()], column, swept, signed)


def _amount(row: Any, column: str, swept: Sequence[str], signed: bool = True) -> str:
    where = assignments({key: row[key] for key in swept})
    words = f"{with_interval(row, column, signed)} a frame for {row['strategy']}"
    return f"{words} at {where}" if where else words
