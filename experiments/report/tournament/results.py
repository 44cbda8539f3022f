"""A tournament's tables as users hold them, and what they say in brief."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from ...results.judging import overview, verdicts
from ...results.storage.tables import read_tables
from ...support.text import Named, listed
from ..page.blocks import Table, as_html, as_text

if TYPE_CHECKING:
    from ..page.notebook import Figures
    from ..page.page import Page

_TABLES = {
    "payoffs": (["mechanism", "player", "strategy", "rivals"], ["utility", "run_gain"]),
    "profiles": (["mechanism", "profile", "equilibrium"], ["regret", "welfare", "revenue"]),
    "ranking": (["mechanism", "strategy", "dominant"], ["rank", "run_gain", "worst_run_gain"]),
}
_MOST_PROFILES = 8  # shown for each mechanism
SCOPE = (
    "These claims hold among the entrants only, and a strategy that was not entered may do better. "
    "They allow for the number of comparisons, and are open where the replicates cannot tell."
)


@dataclass(frozen=True, eq=False, repr=False)
class TournamentResults:
    """The pandas tables `payoffs`, `profiles` and `ranking`. `folder` is None if not saved."""

    payoffs: pd.DataFrame
    profiles: pd.DataFrame
    ranking: pd.DataFrame
    manifest: dict[str, Any]
    folder: Path | None

    @classmethod
    def read(cls, folder: Path) -> Self:
        manifest, tables, _ = read_tables(folder, "tournament", _TABLES, {})
        return cls(**tables, manifest=manifest, folder=folder)

    @property
    def scenario(self) -> dict[str, Any]:
        return self.manifest["scenario"]

    @property
    def keys(self) -> list[str]:
        """The columns that tell one game from another."""
        return ["mechanism", *self.scenario.get("sweep", ())]

    @property
    def warnings(self) -> list[str]:
        return [*self.manifest["warnings"], *verdicts.on_replicates(self.scenario)]

    @property
    def finding(self) -> Named:
        sentences = []
        for mechanism, rows in self.ranking.groupby("mechanism", sort=False):
            answers = rows.groupby("strategy", sort=False)["dominant"].agg(set)
            if dominant := [name for name, found in answers.items() if found == {"yes"}]:
                said = f"{listed(dominant)} {'is' if len(dominant) == 1 else 'are'} dominant"
            elif all("no" in found for found in answers):
                said = "no strategy is dominant"
            else:
                said = "it is open whether a strategy is dominant"
            sentences.append(f"Under {mechanism}, {said} among the entrants.")
        if not (players := self.manifest["players"]):
            sentences.append("This is on average over the seats drawn: --players tests one seat.")
        elif len(players) == 1:
            sentences.append("With one player, the rivals were always truthful.")
        return Named(" ".join(sentences), list(self.ranking["mechanism"]))

    def briefing(self) -> list[str | Table]:
        keys, profiles = self.keys, self.profiles
        caption = "Gains are per frame over the whole run, beside the truth in the same seat."
        ranking = overview.tabulated(self.ranking, [*keys, "strategy"], overview.RANKING)
        places = profiles.groupby(keys)["regret"].rank(method="first")
        shown = profiles[
            (places <= _MOST_PROFILES) | profiles["profile"].str.fullmatch(r"(truthful( \| )?)+")
        ]
        about = (
            "Regret is the most that one bidder gains on average by changing to another entrant."
        )
        if len(shown) < len(profiles):
            about += (
                " These are the profiles of least regret and the truth; profiles.csv holds all."
            )
        if players := self.manifest["players"]:
            about += f" The players are {listed(players)}, in that order."
        played = overview.tabulated(shown, [*keys, "profile"], overview.PROFILES)
        return [
            Table(caption, *ranking, "Ranking", len(keys) + 1),
            Table(about, *played, "Equilibria", len(keys) + 1),
            self.finding,
            SCOPE,
        ]

    def plot(self) -> "Figures":
        """The report's Matplotlib figures, in a dict by name."""
        from ..page.notebook import Figures  # Matplotlib is slow to import

        return Figures(self.page().pictures)

    def page(self) -> "Page":
        """The report."""
        from .page import tournament_page

        return tournament_page(self)

    def __repr__(self) -> str:
        return as_text(self.briefing())

    def _repr_html_(self) -> str:
        return as_html(self.briefing())
