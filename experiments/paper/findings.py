"""What `gospal paper` saved, in pandas."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from ...mechanisms.support.errors import InputError
from ..results.csv_tables import read_table
from ..results.folder import edits_in, read_manifest
from ..results.tables import Results, load_results
from .designs import STUDIES

TEXT_COLUMNS = {
    "claims": ["claim", "setting", "verdict", "measurement", "rule", "scope"],
    "orderings": ["ordering", "admitted"],
    "example": ["mechanism", "winner"],
}


@dataclass(frozen=True, eq=False)
class Findings:
    claims: pd.DataFrame = field(repr=False)
    orderings: pd.DataFrame = field(repr=False)
    example: pd.DataFrame = field(repr=False)
    studies: dict[str, Results] = field(repr=False)
    manifest: dict[str, Any] = field(repr=False)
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


def load_findings(folder: Path) -> Findings:
    manifest = read_manifest(folder)
    if "tables" not in manifest:
        raise InputError(f"{folder}: this study is not finished. The same command carries it on.")
    tables = {name: read_table(folder / f"{name}.csv", text) for name, text in TEXT_COLUMNS.items()}
    studies = {name: load_results(folder / "studies" / name) for name in STUDIES}
    return Findings(**tables, studies=studies, manifest=manifest, folder=folder)
