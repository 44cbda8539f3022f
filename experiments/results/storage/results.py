"""What the results of every study share: tables in pandas, read from a folder and saved to one."""

import os
import shlex
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar, Self

import pandas as pd

from ....mechanisms.support import InputError
from ...scenarios.sweep import is_numeric
from ...support.files import MANIFEST, write_file
from ...support.manifests import read_manifest
from .csv_tables import read_file, read_table
from .folder import OtherResultsError, ResultFolder, edits_in, lies_in
from .replies import REPLIES

# For each table, the columns that a report needs: those of text, and those of numbers.
Layout = dict[str, tuple[list[str], list[str]]]
_OF_THE_FOLDER = ("format_version", "kind", "identity", "tables", "figures")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StoredResults:
    """A subclass names its `kind`, lays out its tables, and has a field for each of them."""

    manifest: dict[str, Any]
    folder: Path | None  # None if the results were not saved
    files: dict[str, bytes]  # all that the manifest lists, as they were read

    kind: ClassVar[str]  # the command that makes such results
    required_tables: ClassVar[Layout]
    optional_tables: ClassVar[Layout] = {}  # read where the manifest lists them
    fields: ClassVar[dict[str, str]] = {}  # of the tables whose field has another name
    manifest_keys: ClassVar[dict[str, type]] = {"scenario": dict, "warnings": list, "command": str}

    @property
    def scenario(self) -> dict[str, Any]:
        """Its keys, with the defaults filled in."""
        return self.manifest["scenario"]

    @property
    def swept(self) -> list[str]:
        """The keys of the sweep. Each is a column of every table."""
        return list(self.scenario.get("sweep", ()))

    @property
    def warnings(self) -> list[str]:
        """What to check in the inputs, and where the result is weak."""
        return list(self.manifest["warnings"])

    def write_report(self, folder: Path) -> list[str]:
        """Returns the names of its figures."""
        raise NotImplementedError

    @classmethod
    def read(cls, folder: Path) -> Self:
        manifest = cls._finished_manifest(folder)
        names = [f"{name}.csv" for name in cls.required_tables]
        names += [name for name in manifest["tables"] if lies_in(folder, name)]
        files = {name: read_file(folder / name) for name in dict.fromkeys(names)}
        sweep, tables = manifest["scenario"].get("sweep", {}), {}
        swept_text = [key for key, values in sweep.items() if not is_numeric(values)]
        for name, (text, numbers) in (cls.required_tables | cls.optional_tables).items():
            path = folder / f"{name}.csv"
            if files.get(path.name) or name in cls.required_tables:
                table = read_table(path, [*text, *swept_text], files[path.name])
                _require(table, [*text, *sweep], numbers, path)
                tables[cls.fields.get(name, name)] = table
        if "inputs_in" in manifest:
            manifest["inputs_in"] = os.path.normpath(folder.resolve() / manifest["inputs_in"])
        manifest["warnings"] += edits_in(folder, manifest)
        return cls(**tables, manifest=manifest, folder=folder, files=files)

    def save(self, folder: str | os.PathLike[str], overwrite: bool = False) -> Self:
        """Write the tables, the report and the figures, as the study does when it is given `out`.

        The tables are written as the study made them, whatever was done to the DataFrames since. A
        folder that holds other results is an InputError, unless `overwrite` is set. Returns the
        same results with their `folder`, which `load_results` and `gospal report` open.
        """
        path = Path(folder)
        details = {key: one for key, one in self.manifest.items() if key not in _OF_THE_FOLDER}
        details["inputs_in"] = os.path.relpath(details.get("inputs_in", "."), path.resolve())
        details["command"] = (
            f"{details['command'].rpartition(' --out ')[0]} --out {shlex.quote(str(path))}"
        )
        place = ResultFolder(path, self.kind, self.manifest["identity"])
        place.manifest |= details
        place.replies = self.files.get(REPLIES, b"")
        try:
            with place.claimed(self.files, overwrite):
                # A plugin that draws its own random numbers gives one scenario several results.
                is_taken = place.is_finished or (path / REPLIES).exists()
                if is_taken and not overwrite and self.read(path).files != self.files:
                    raise OtherResultsError
                for name, content in self.files.items():
                    write_file(path / name, content)
                place.manifest |= details
                place.finish(self.files)
                saved = self.read(path)
                place.note_figures(saved.write_report(path))
        except OtherResultsError as error:
            raise InputError(
                f"{path} holds other results. Choose another folder, or pass overwrite=True to "
                "replace them."
            ) from error
        return replace(saved, manifest=place.manifest)

    @classmethod
    def _finished_manifest(cls, folder: Path) -> dict[str, Any]:
        manifest = read_manifest(folder)
        if manifest.get("kind") != cls.kind:
            hint = " Name one of its studies/ folders." if manifest.get("kind") == "paper" else ""
            raise InputError(f"{folder} is not from `gospal {cls.kind}`.{hint}")
        if "tables" not in manifest:
            raise InputError(f"{folder}: this run is not finished. The same command carries it on.")
        for key, expected in cls.manifest_keys.items():
            if not isinstance(manifest.get(key), expected):
                raise InputError(f"{folder / MANIFEST} is damaged: it lacks {key!r}.")
        return manifest


def _require(table: pd.DataFrame, keys: list[str], numbers: list[str], path: Path) -> None:
    for column in (*keys, *numbers):
        if column not in table or (column in numbers and table[column].dtype.kind not in "if"):
            raise InputError(
                f"{path} is damaged: the column {column!r} is missing or is not as gospal "
                "wrote it. Restore the file, or delete it and run again."
            )
