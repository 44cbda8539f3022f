"""An experiment's tables, in pandas."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from ...mechanisms.support.errors import InputError
from ..scenarios.sweep import is_numeric
from ..support.files import MANIFEST
from . import verdicts
from .csv_tables import read_table
from .folder import edits_in, read_manifest

# What each table must hold for a report. The first are text, and the rest numbers.
TABLES = {
    "summary": (["mechanism", "strategy", "sees"], ["gain", "gain_low", "lying_frames", "players"]),
    "markets": (["mechanism"], ["welfare", "revenue", "free_winners", "sampled_frames"]),
    "curves": (["mechanism", "strategy"], ["frame", "gain", "bid_ratio"]),
    "replicate_summary": (["mechanism", "strategy"], ["replicate", "gain"]),
    "replicate_markets": (["mechanism"], ["replicate", "welfare"]),
}

# A run writes these only where they apply, and its manifest then lists them.
OPTIONAL_TABLES = {
    "operators": (["mechanism", "operator", "strategy"], ["utility", "gain", "win_share"]),
    "stations": (["mechanism", "station", "operator", "strategy"], ["final_bid_ratio", "x", "y"]),
    "conflicts": (["station", "other"], []),
    "trace": (["mechanism", "station", "operator", "strategy"], ["frame"]),
}


@dataclass(frozen=True, eq=False)
class Results:
    summary: pd.DataFrame = field(repr=False)
    markets: pd.DataFrame = field(repr=False)
    curves: pd.DataFrame = field(repr=False)
    replicate_summary: pd.DataFrame = field(repr=False)
    replicate_markets: pd.DataFrame = field(repr=False)
    manifest: dict[str, Any] = field(repr=False)
    folder: Path | None
    trace: pd.DataFrame | None = field(default=None, repr=False)
    operators: pd.DataFrame | None = field(default=None, repr=False)
    stations: pd.DataFrame | None = field(default=None, repr=False)
    conflicts: pd.DataFrame | None = field(default=None, repr=False)

    @property
    def scenario(self) -> dict[str, Any]:
        """Its keys, with the defaults filled in."""
        return self.manifest["scenario"]

    @property
    def verdicts(self) -> dict[str, str]:
        """For each mechanism, whether lying paid."""
        swept = list(self.scenario.get("sweep", ()))
        return {
            mechanism: verdicts.verdict(rows, swept)
            for mechanism, rows in self.summary.groupby("mechanism", sort=False)
        }

    @property
    def warnings(self) -> list[str]:
        """What to check in the inputs, and where the result is weak."""
        weak = verdicts.weaknesses(self.scenario, self.summary, self.markets)
        return [*self.manifest["warnings"], *weak]


def load_results(folder: str | os.PathLike[str]) -> Results:
    """Open what `gospal run` saved."""
    folder = Path(folder)
    manifest = read_manifest(folder)
    if manifest.get("kind") != "run":
        raise InputError(
            f"{folder} is not from `gospal run`."
            + " Name one of its studies/ folders." * (manifest.get("kind") == "paper")
        )
    if "tables" not in manifest:
        raise InputError(f"{folder}: this run is not finished. The same command carries it on.")
    for key, kind in (
        ("scenario", dict),
        ("strategies", list),
        ("warnings", list),
        ("command", str),
    ):
        if not isinstance(manifest.get(key), kind):
            raise InputError(f"{folder / MANIFEST} is damaged: it lacks {key!r}.")
    sweep = manifest["scenario"].get("sweep", {})
    swept_text = [key for key, values in sweep.items() if not is_numeric(values)]
    tables = {}
    for name, (text, numbers) in (TABLES | OPTIONAL_TABLES).items():
        path = folder / f"{name}.csv"
        if name not in TABLES and not (
            path.name in manifest["tables"] and path.exists() and path.stat().st_size
        ):
            continue
        table = tables[name] = read_table(path, [*text, *swept_text])
        for column in (*text, *sweep, *numbers):
            if column not in table or (column in numbers and table[column].dtype.kind not in "if"):
                raise InputError(
                    f"{path} is damaged: the column {column!r} is missing or is not as gospal "
                    "wrote it. Restore the file, or delete it and run again."
                )
    manifest["warnings"] += edits_in(folder, manifest)
    return Results(**tables, manifest=manifest, folder=folder)
