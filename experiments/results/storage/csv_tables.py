"""Write and read result tables. Text stays text in a spreadsheet, and comes back unchanged."""

import csv
import io
import math
from collections.abc import Collection, Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO

import pandas as pd

from ....mechanisms.support import InputError
from ...support.files import replacing

# A spreadsheet reads a cell that starts with one of these as a formula, or drops the mark.
_GUARDED = ("=", "+", "-", "@", "\t", "\r", "\n", " ", "'")


class TableWriter(ExitStack):
    """Writes tables into a folder, row by row. They take their places when it is closed."""

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.folder = folder
        self.files: dict[str, tuple[BinaryIO, list[str]]] = {}  # by name, each with its columns

    def add(self, table: str, row: Mapping[str, Any]) -> None:
        """A table is opened by its first row, whose keys are its columns."""
        if (name := f"{table}.csv") not in self.files:
            file = self.enter_context(replacing(self.folder / name))
            file.write(_line(row))
            self.files[name] = file, list(row)
        file, columns = self.files[name]
        file.write(_line(row[column] for column in columns))


def _line(cells: Iterable[Any]) -> bytes:
    line = io.StringIO()
    csv.writer(line).writerow(map(_cell, cells))  # it quotes the characters of its own line end
    return line.getvalue().removesuffix("\r\n").encode(errors="backslashreplace") + b"\n"


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        if value.is_integer() and abs(value) < 2**53:  # counts are summed as floats
            return int(value)
        return "" if math.isnan(value) else f"{value:.12g}"
    if isinstance(value, str):
        return f"'{value}" if value.startswith(_GUARDED) else value
    return int(value)


def read_file(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}.") from error


def read_table(
    path: Path, text_columns: Collection[str], content: bytes | None = None
) -> pd.DataFrame:
    """`content` is the file's, if that has been read already."""
    file = io.BytesIO(read_file(path) if content is None else content)
    try:
        return pd.read_csv(
            file,
            converters=dict.fromkeys(text_columns, lambda cell: cell.removeprefix("'")),
            keep_default_na=False,
            na_values=[""],
        )
    except ValueError as error:
        raise InputError(f"{path} is damaged: {str(error).strip()}.") from error
