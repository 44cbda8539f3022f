"""What a tournament's tables say in brief."""

from ...results.judging import overview
from ...results.storage.tables import TournamentTables
from ...support.text import Named, listed
from ..page.blocks import Table

_MOST_PROFILES = 8  # shown for each mechanism
SCOPE = (
    "These claims hold among the entrants only, and a strategy that was not entered may do better. "
    "They allow for the number of comparisons, and are open where the replicates cannot tell."
)


def finding(results: TournamentTables) -> Named:
    sentences = []
    for mechanism, rows in results.ranking.groupby("mechanism", sort=False):
        answers = rows.groupby("strategy", sort=False)["dominant"].agg(set)
        if dominant := [name for name, found in answers.items() if found == {"yes"}]:
            said = f"{listed(dominant)} {'is' if len(dominant) == 1 else 'are'} dominant"
        elif all("no" in found for found in answers):
            said = "no strategy is dominant"
        else:
            said = "it is open whether a strategy is dominant"
        sentences.append(f"Under {mechanism}, {said} among the entrants.")
    if not (players := results.manifest["players"]):
        sentences.append("This is on average over the seats drawn: --players tests one seat.")
    elif len(players) == 1:
        sentences.append("With one player, the rivals were always truthful.")
    return Named(" ".join(sentences), list(results.ranking["mechanism"]))


def briefing(results: TournamentTables) -> list[str | Table]:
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
        finding(results),
        SCOPE,
    ]
