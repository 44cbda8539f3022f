"""A run's results as users hold them: the tables, with their figures and their display."""

import os
import shlex
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ....mechanisms.support import InputError
from ...results.judging.question import Question
from ...results.storage.folder import OtherResultsError, ResultFolder
from ...results.storage.tables import RunTables
from ...support.files import write_file
from ...support.manifests import read_manifest
from ..page.blocks import Table, as_html, as_text
from ..tournament.results import TournamentResults
from .briefing import briefing

if TYPE_CHECKING:
    from ..page.notebook import Figures
    from ..page.page import Page

_OF_THE_FOLDER = ("format_version", "kind", "identity", "tables", "figures")


class Results(RunTables):
    """What a run measured. It displays in brief, at a prompt and in a notebook.

    The pandas tables are `summary` (a row for each mechanism and strategy), `markets` (a row for
    each mechanism), `curves` (over the frames), and `replicate_summary` and `replicate_markets`
    (before averaging). `operators`, `stations`, `conflicts`, `bids`, `comparison` and `trace` are
    None where the run wrote none. `folder` is None if the run was not saved.
    """

    def plot(self) -> "Figures":
        """The report's Matplotlib figures, in a dict by name. It shows them all in a notebook."""
        from ..page.notebook import Figures  # Matplotlib is slow to import

        return Figures(self.page().pictures)

    def save(self, folder: str | os.PathLike[str], overwrite: bool = False) -> "Results":
        """Write the tables, the report and the figures, as `run` does when it is given `out`.

        The tables are written as the run made them, whatever was done to the DataFrames since. A
        folder that holds other results is an InputError, unless `overwrite` is set. Returns the
        same results with their `folder`, which `load_results` and `gospal report` open.
        """
        path = Path(folder)
        details = {key: one for key, one in self.manifest.items() if key not in _OF_THE_FOLDER}
        details["inputs_in"] = os.path.relpath(details.get("inputs_in", "."), path.resolve())
        details["command"] = (
            f"{details['command'].rpartition(' --out ')[0]} --out {shlex.quote(str(path))}"
        )
        place = ResultFolder(path, "run", self.manifest["identity"])
        place.manifest |= details
        try:
            with place.claimed(self.files, overwrite):
                # A plugin that draws its own random numbers gives one scenario several results.
                if place.is_finished and not overwrite and RunTables.read(path).files != self.files:
                    raise OtherResultsError
                for name, content in self.files.items():
                    write_file(path / name, content)
                place.manifest |= details
                place.finish(self.files)
                saved = Results.read(path)
                place.note_figures(saved.page().write(path))
        except OtherResultsError as error:
            raise InputError(
                f"{path} holds other results. Choose another folder, or pass overwrite=True to "
                "replace them."
            ) from error
        return replace(saved, manifest=place.manifest)

    def page(self) -> "Page":
        """The report."""
        from .page import run_page

        return run_page(self)

    def briefing(self) -> list[str | Table]:
        return list(briefing(Question(self)))

    def __repr__(self) -> str:
        return as_text(self._display())

    def _repr_html_(self) -> str:
        return as_html(self._display())

    def _display(self) -> list[str | Table]:
        question = Question(self)
        kept = f"Saved in {self.folder}." if self.folder else "Not saved: .save(folder) keeps it."
        return [
            question.title,
            *briefing(question),
            *(question.named(f"Warning: {warning}") for warning in self.warnings),
            f"{kept} The tables are .summary, .markets and .curves, and .plot() draws them.",
        ]


def load_results(folder: str | os.PathLike[str]) -> Any:
    """Open a folder that a run, `Results.save` or a tournament filled."""
    is_tournament = read_manifest(Path(folder)).get("kind") == "tournament"
    return (TournamentResults if is_tournament else Results).read(Path(folder))
