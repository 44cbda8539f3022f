"""Write and read result tables. Text stays text in a spreadsheet, and comes back unchanged."""

import csv
import io
import math
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from ...mechanisms.support.errors import InputError
from ..support.files import replacing

# A spreadsheet reads a cell that starts with one of these as a formula, or drops the mark.
_GUARDED = ("=", "+", "-", "@", "\t", "\r", "\n", " ", "'")
AddRow = Callable[[Mapping[str, Any]], None]


@contextmanager
def table_writer(path: Path) -> Iterator[AddRow]:
    """Yields a function that adds a row. The first row's keys are the columns."""
    with replacing(path) as file:
        line = io.StringIO()
        writer, columns = csv.writer(line, lineterminator="\r\n"), list[str]()

        def put(cells: Iterator[Any]) -> None:
            line.seek(0)
            line.truncate()
            writer.writerow(map(_cell, cells))  # it quotes the characters of its own line end
            file.write(line.getvalue()[:-2].encode(errors="backslashreplace") + b"\n")

        def add(row: Mapping[str, Any]) -> None:
            if not columns:
                columns.extend(row)
                put(iter(columns))
            put(map(row.__getitem__, columns))

        yield add


@contextmanager
def table_writers(folder: Path) -> Iterator[dict[str, AddRow]]:
    """Yields such functions by the tables' names. A table is opened by its first row."""

    class Writers(dict[str, AddRow]):
        def __missing__(self, name: str) -> AddRow:
            self[name] = stack.enter_context(table_writer(folder / f"{name}.csv"))
            return self[name]

    with ExitStack() as stack:
        yield Writers()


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
