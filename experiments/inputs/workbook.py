"""The sheets of an .xlsx workbook, as rows of text."""

import io
import warnings
from typing import Any

from ...mechanisms.support.errors import InputError, suggest
from .delimited import Row
from .source import Source


def read_sheets(source: Source, data: bytes) -> dict[str, list[Row]]:
    """The sheet that the options name, or else every visible one that holds something."""
    from openpyxl import load_workbook

    source.line_word = "row"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {sheet.title: _rows(source, sheet) for sheet in _chosen(source, book)}
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error class of its own for a damaged file
        raise source.error(f"the workbook is damaged ({error}). Save it again.") from None
    sheets = {title: rows for title, rows in sheets.items() if rows}
    if not sheets:
        raise source.error("the sheet is empty. Fill it in and save it again.")
    return sheets


def _chosen(source: Source, book: Any) -> list[Any]:
    wanted = source.options.sheet
    if wanted is None:
        return [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    by_name = {str(number): sheet for number, sheet in enumerate(book.worksheets, 1)}
    by_name |= {sheet.title: sheet for sheet in book.worksheets}
    if str(wanted) not in by_name:
        raise source.error(f"there is no sheet {wanted!r}. {suggest(wanted, book.sheetnames)}")
    return [by_name[str(wanted)]]


def _rows(source: Source, sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # some programs record a wrong size, which would cut rows off
    rows = []
    for number, row in enumerate(sheet.iter_rows(), 1):
        source.check_limit(number, "rows")
        cells = [_text(cell) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append((number, cells))
    return _without_margin(rows)


def _without_margin(rows: list[Row]) -> list[Row]:
    """A table may start in any column, and its title further left."""
    wide = (cells for _, cells in rows if any(cells[:-1]))
    margin = min((next(i for i, cell in enumerate(cells) if cell) for cells in wide), default=0)
    return [(number, cells[margin:] or cells[-1:]) for number, cells in rows] if margin else rows


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    if type(value) is int and set(cell.number_format) == {"0"}:
        return str(value).zfill(len(cell.number_format))  # 7 shown as 007 is the name 007
    return str(value).strip()
