"""What `gospal paper` saved, in pandas."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ...mechanisms.support import InputError
from ..report.page.blocks import as_html, as_text
from ..results.storage.csv_tables import read_table
from ..results.storage.folder import edits_in
from ..studies.results import Results, load_results
from ..support.files import MANIFEST
from ..support.manifests import read_manifest
from . import assessment
from .claims import EXTENSION, PAPER

TEXT_COLUMNS = {
    "claims": ["claim", "setting", "verdict", "measurement", "rule"],
    "orderings": ["ordering", "admitted"],
    "example": ["mechanism", "winner"],
}
# A manifest that lists no studies is from a release that ran these.
_FIRST_STUDIES = [
    "small", "large", "high-degrees", "high-degrees-largest", "fairness", "attack", "revenue",
    "geometric", "exploit",
]  # fmt: skip


@dataclass(frozen=True, eq=False, repr=False)
class Findings:
    """The paper's study. It displays its verdicts, at a prompt and in a notebook.

    `claims` has a row for each claim and setting, whose `origin` is "paper" where the paper makes
    that claim there, and "extension" where we went further. `orderings` and `example` hold the
    worked example, and `studies` each experiment's `Results`, by name.
    """

    claims: pd.DataFrame
    orderings: pd.DataFrame
    example: pd.DataFrame
    studies: dict[str, Results]
    manifest: dict[str, Any]
    folder: Path

    @property
    def warnings(self) -> list[str]:
        found = edits_in(self.folder, self.manifest)
        if self.manifest["scenario"]["quick"]:
            networks = self.studies["large"].scenario["replicates"]
            found.append(
                f"This is the quick study, with {networks} networks for a point where the paper "
                "has 100, so its intervals are wide. Quote the full study."
            )
        for name, study in self.studies.items():
            found += [f"In the {name} study: {warning}" for warning in study.warnings]
        return found

    def __repr__(self) -> str:
        return f"{assessment.as_lines(self.claims)}\n{as_text(self._notes())}"

    def _repr_html_(self) -> str:
        cards = assessment.cards(self.claims)
        return as_html([assessment.headline(self.claims), *cards, *self._notes()])

    def _notes(self) -> list[str]:
        return [*(f"Warning: {warning}" for warning in self.warnings), f"Saved in {self.folder}."]


def load_findings(folder: Path) -> Findings:
    manifest = read_manifest(folder)
    if "tables" not in manifest:
        raise InputError(f"{folder}: this study is not finished. The same command carries it on.")
    tables = {name: read_table(folder / f"{name}.csv", text) for name, text in TEXT_COLUMNS.items()}
    if "origin" not in tables["claims"]:
        tables["claims"]["origin"] = _origins(tables["claims"])
    names = manifest.get("studies", _FIRST_STUDIES)
    if not isinstance(names, list):
        raise InputError(f"{folder / MANIFEST} is damaged: 'studies' is not a list.")
    studies = {name: load_results(folder / "studies" / name) for name in map(str, names)}
    return Findings(**tables, studies=studies, manifest=manifest, folder=folder)


def _origins(claims: pd.DataFrame) -> pd.Series:
    """Of a table from the first release, by that release's own words."""
    beyond = claims["setting"].str.contains("1,000 stations|one fixed grouping|the owner of")
    beyond |= (claims["claim"] == "Welfare close to optimal") & (claims["setting"] != "21 stations")
    return beyond.map({True: EXTENSION, False: PAPER})
