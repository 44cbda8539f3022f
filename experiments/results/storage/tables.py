"""An experiment's tables, in pandas."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import pandas as pd

from ....mechanisms.support import InputError
from ...scenarios.sweep import is_numeric
from ...support.files import MANIFEST
from ...support.manifests import read_manifest
from ..judging import verdicts
from .csv_tables import read_file, read_table
from .folder import PLUGINS, edits_in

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
    "bids": (["mechanism", "strategy", "operator"], ["value", "bid", "bid_low", "bid_high"]),
    "conflicts": (["station", "other"], []),
    "comparison": (["mechanism", "measure"], ["difference"]),
    "trace": (["mechanism", "station", "operator", "strategy"], ["frame"]),
}


@dataclass(frozen=True, eq=False, repr=False)
class RunTables:
    summary: pd.DataFrame
    markets: pd.DataFrame
    curves: pd.DataFrame
    replicate_summary: pd.DataFrame
    replicate_markets: pd.DataFrame
    manifest: dict[str, Any]
    folder: Path | None
    trace: pd.DataFrame | None = None
    operators: pd.DataFrame | None = None
    stations: pd.DataFrame | None = None
    conflicts: pd.DataFrame | None = None
    files: dict[str, bytes] = field(default_factory=dict)  # the CSV files, as they were read
    comparison: pd.DataFrame | None = None
    bids: pd.DataFrame | None = None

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

    @classmethod
    def read(cls, folder: Path) -> Self:
        manifest, tables, files = read_tables(folder, "run", TABLES, OPTIONAL_TABLES)
        return cls(**tables, manifest=manifest, folder=folder, files=files)


def read_tables(
    folder: Path, kind: str, required: dict[str, Any], optional: dict[str, Any]
) -> tuple[dict[str, Any], dict[str, Any], dict[str, bytes]]:
    """A finished folder's manifest, its tables, and the bytes of those and of its plugins."""
    manifest = _finished_manifest(folder, kind)
    sweep = manifest["scenario"].get("sweep", {})
    swept_text = [key for key, values in sweep.items() if not is_numeric(values)]
    tables, files = {}, {}
    for name, (text, numbers) in (required | optional).items():
        path = folder / f"{name}.csv"
        if name in required or (path.name in manifest["tables"] and path.exists()):
            content = files[path.name] = read_file(path)
            if content or name in required:
                tables[name] = read_table(path, [*text, *swept_text], content)
                _require(tables[name], [*text, *sweep], numbers, path)
    for path in (folder / PLUGINS).rglob("*.py"):
        if (name := path.relative_to(folder).as_posix()) in manifest["tables"]:
            files[name] = read_file(path)
    if "inputs_in" in manifest:
        manifest["inputs_in"] = os.path.normpath(folder.resolve() / manifest["inputs_in"])
    manifest["warnings"] += edits_in(folder, manifest)
    return manifest, tables, files


def _require(table: pd.DataFrame, keys: list[str], numbers: list[str], path: Path) -> None:
    for column in (*keys, *numbers):
        if column not in table or (column in numbers and table[column].dtype.kind not in "if"):
            raise InputError(
                f"{path} is damaged: the column {column!r} is missing or is not as gospal "
                "wrote it. Restore the file, or delete it and run again."
            )


def _finished_manifest(folder: Path, kind: str) -> dict[str, Any]:
    manifest = read_manifest(folder)
    if manifest.get("kind") != kind:
        hint = " Name one of its studies/ folders." if manifest.get("kind") == "paper" else ""
        raise InputError(f"{folder} is not from `gospal {kind}`.{hint}")
    if "tables" not in manifest:
        raise InputError(f"{folder}: this run is not finished. The same command carries it on.")
    for key, cls in (
        ("scenario", dict),
        ("strategies", list),
        ("warnings", list),
        ("command", str),
    ):
        if not isinstance(manifest.get(key), cls):
            raise InputError(f"{folder / MANIFEST} is damaged: it lacks {key!r}.")
    return manifest
