"""The results of a run, a tournament and a scorecard, as users hold them."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..report import scorecard
from ..report.page.blocks import Table
from ..report.page.shown import ShownResults
from ..report.run.briefing import briefing as run_briefing
from ..report.tournament.briefing import briefing as tournament_briefing
from ..report.tournament.briefing import finding
from ..results.judging.question import Question
from ..results.storage.tables import RunTables, ScorecardTables, TournamentTables
from ..scenarios.writing import as_toml
from ..support.manifests import read_manifest

if TYPE_CHECKING:
    from ..report.page.page import Page


class Results(RunTables, ShownResults):
    """What a run measured. It displays in brief, at a prompt and in a notebook.

    The pandas tables are `summary` (a row for each mechanism and strategy), `markets` (a row for
    each mechanism), `curves` (over the frames), and `replicate_summary` and `replicate_markets`
    (before averaging). `verdict_table` has the answers, and `verdicts` the same in words.
    `operators`, `stations`, `conflicts`, `bids`, `comparison` and `trace` are
    None where the run wrote none. `folder` is None if the run was not saved.
    """

    def briefing(self, verbose: bool = False) -> list[str | Table]:
        return list(filter(None, run_briefing(Question(self), verbose)))

    def page(self) -> "Page":
        from ..report.run.page import run_page  # Matplotlib is slow to import

        return run_page(self)


class TournamentResults(TournamentTables, ShownResults):
    """The pandas tables `payoffs`, `profiles` and `ranking`. `folder` is None if not saved."""

    @property
    def finding(self) -> str:
        return finding(self)

    def briefing(self, verbose: bool = False) -> list[str | Table]:
        return tournament_briefing(self, verbose)

    def page(self) -> "Page":
        from ..report.tournament.page import tournament_page

        return tournament_page(self)


class ScorecardResults(ScorecardTables, ShownResults):
    """The pandas tables `scorecard` and `markets`. `folder` is None if not saved."""

    def briefing(self, verbose: bool = False) -> list[str | Table]:
        details = scorecard.details(self) if verbose else []
        return [scorecard.card(self), scorecard.finding(self), *details]

    def page(self) -> "Page":
        from ..report.page.page import Page

        return Page(
            title="How the rules compare",
            finding=scorecard.finding(self),
            opening=[scorecard.card(self)],
            sections={"The evidence": scorecard.details(self)},
            command=self.manifest["command"],
            settings=as_toml(self.scenario),
            warnings=self.warnings,
        )


def load_results(folder: str | os.PathLike[str]) -> Any:
    """Open a folder that a run, a tournament, a scorecard or their `save` filled."""
    classes: dict[Any, Any] = {"tournament": TournamentResults, "scorecard": ScorecardResults}
    return classes.get(str(read_manifest(Path(folder)).get("kind")), Results).read(Path(folder))
