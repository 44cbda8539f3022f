"""The sheets of an .xlsx, .xls or .ods workbook, as rows of text."""

import pickle
import re
import struct
import subprocess
import sys
from pathlib import Path

from ....mechanisms.support import suggest
from ...networks.limits import MAX_BYTES, MAX_ROWS
from ..source import Source
from ..text.numerals import as_cell
from .delimited import Row, trimmed

_PROGRAM = Path(__file__).with_name("workbook_process.py")
# Calamine gives an empty cell for these records of an .xls file: BOOLERR that holds an error, and
# FORMULA whose result is an error or nothing. Each starts with its row and column.
_XLS_LOST = re.compile(rb"(?s)\x05\x02\x08\0(....)...\x01|\x06\0..(...\0)..[\x02\x03].{5}\xff\xff")


def read_sheets(source: Source, data: bytes) -> dict[str, list[Row]]:
    """The sheet that the options name, or else every visible one that holds something."""
    source.line_word, wanted = "row", source.options.sheet
    arguments = [_PROGRAM, MAX_ROWS, 3 * MAX_BYTES, *([] if wanted is None else [wanted])]
    command = [sys.executable, "-P", *map(str, arguments)]
    done = subprocess.run(command, input=data, capture_output=True)
    if done.returncode < 0 or re.search(b"MemoryError|memory alloc|Cell limit", done.stderr):
        fault = f"a sheet spans more than the limit of {MAX_ROWS:,} cells, or is damaged"
        raise source.error(f"{fault}. Copy the table into a workbook of its own.")
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise source.error(f"this is no readable workbook ({cause}). Save it as .xlsx or CSV.")
    names, sheets, has_unread_merges = pickle.loads(done.stdout)
    if wanted is not None and not sheets:
        raise source.error(f"there is no sheet {wanted!r}. {suggest(wanted, names)}")
    sheets = {title: rows for title in sheets if (rows := _as_text(sheets[title]))}
    if not sheets:
        raise source.error("the sheet is empty. Fill it in and save it again.")
    if has_unread_merges:
        source.warn("merged cells of .ods files hold only for their first row. Save it as .xlsx.")
    if not data.startswith(b"PK") and (lost := _XLS_LOST.search(data)):
        row, column = struct.unpack("<HH", lost[1] or lost[2])
        fault = f"in some sheet, column {column + 1} holds an error or a formula without a value"
        source.warn(f"{fault}. It was read as empty: check it, or save as .xlsx.", row + 1)
    return sheets


def _as_text(values: dict[int, list[object]]) -> list[Row]:
    rows = [(number, list(trimmed(list(map(as_cell, row))))) for number, row in values.items()]
    # A table may start in any column, and its title further left.
    wide = (cells for _, cells in rows if any(cells[:-1]))
    margin = min((next(i for i, cell in enumerate(cells) if cell) for cells in wide), default=0)
    return [(number, cells[margin:] or cells[-1:]) for number, cells in rows if cells]
