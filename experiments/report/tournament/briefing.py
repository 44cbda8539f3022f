"""What a tournament's tables say in brief."""

from collections.abc import Iterator

import pandas as pd

from ...results.judging import overview
from ...results.storage.tables import TournamentTables
from ...support.text import Named, listed
from ..page.blocks import Badge, Table, Tone

_MOST_PROFILES = 8  # shown for each mechanism
_TONES: dict[str, Tone] = {"yes": "good", "no": "bad", "open": "open"}
SCOPE = (
    "These claims hold among the entrants only, and a strategy that was not entered may do better. "
    "They allow for the number of comparisons, and are open where the replicates cannot tell."
)


def answer_table(results: TournamentTables) -> Table:
    rows = [
        [Named(mechanism), Badge(answer, _TONES[answer]), listed(best)]
        for mechanism, answer, best, _ in _answers(results)
    ]
    return Table(
        "", ["mechanism", "the truth is dominant", "best on average"], rows, text_columns=3
    )


def finding(results: TournamentTables) -> Named:
    sentences = []
    for mechanism, answer, best, rows in _answers(results):
        is_dominant = (rows["dominant"] == "yes").groupby(rows["strategy"]).all()
        said = f"the truth is {'' if answer == 'yes' else 'not '}dominant"
        if answer == "open":
            said = f"it is open whether the truth is dominant{_what_would_settle(rows)}"
        does = f"{listed(best)} {'does' if len(best) == 1 else 'do'} best on average"
        is_ahead = (rows["run_gain_low"][rows["strategy"].isin(best)] > 0).any()
        if answer != "yes" and is_dominant[best].all():
            does += ", and against every rival"
        elif "truthful" not in best and not is_ahead:
            does += ", though not clearly better than the truth"
        sentences.append(f"Under {mechanism}, {said}, and {does}.")
    if not (players := results.manifest["players"]):
        sentences.append("This is on average over the seats drawn: --players tests one seat.")
    elif len(players) == 1:
        sentences.append("With one player, the rivals were always truthful.")
    return Named(" ".join(sentences), list(results.ranking["mechanism"]))


def _answers(results: TournamentTables) -> Iterator[tuple[str, str, list[str], pd.DataFrame]]:
    """Each mechanism, whether the truth is dominant at all points, who does best, and its rows."""
    for mechanism, rows in results.ranking.groupby("mechanism", sort=False):
        truth = rows["dominant"][rows["strategy"] == "truthful"]
        means = rows.groupby("strategy", sort=False)["run_gain"].mean()
        answer = min(truth, key=["no", "open", "yes"].index)
        yield str(mechanism), answer, list(means.index[means == means.max()]), rows


def _what_would_settle(rows: pd.DataFrame) -> str:
    if "replicates_needed" not in rows:  # as in older folders
        return ""
    unsettled = rows.query("strategy == 'truthful' and dominant == 'open'")
    if pd.isna(needed := unsettled["replicates_needed"].max(skipna=False)):
        return " (more replicates alone are unlikely to settle it)"
    return f" (about {needed:,.0f} replicates would likely settle it)"


def briefing(results: TournamentTables, verbose: bool) -> list[str | Table]:
    ranking, equilibria = standings(results)
    rest = [ranking, equilibria] if verbose else [ranking]
    return [answer_table(results), finding(results), *rest, SCOPE]


def standings(results: TournamentTables) -> list[Table]:
    keys, profiles = results.keys, results.profiles
    caption = "Gains are per frame over the whole run, beside the truth in the same seat."
    ranking = overview.tabulated(results.ranking, [*keys, "strategy"], overview.RANKING)
    places = profiles.groupby(keys)["regret"].rank(method="first")
    shown = profiles[
        (places <= _MOST_PROFILES) | profiles["profile"].str.fullmatch(r"(truthful( \| )?)+")
    ]
    about = "Regret is the most that one bidder gains on average by changing to another entrant."
    if len(shown) < len(profiles):
        about += " These are the profiles of least regret and the truth; profiles.csv holds all."
    if players := results.manifest["players"]:
        about += f" The players are {listed(players)}, in that order."
    played = overview.tabulated(shown, [*keys, "profile"], overview.PROFILES)
    return [
        Table(caption, *ranking, "Ranking", len(keys) + 1),
        Table(about, *played, "Equilibria", len(keys) + 1),
    ]
