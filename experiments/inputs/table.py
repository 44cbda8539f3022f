"""The one table reader: text or workbook in, columns of text out."""

import re
from array import array
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice

import numpy as np

from ...mechanisms.support.errors import suggest
from ..support.text import counted
from .decoding import decode
from .delimited import Row, Trimmed, find_delimiter, split_rows
from .headings import TOTAL
from .names import clean_name, key, words
from .numerals import is_number
from .options import DELIMITERS
from .source import Source, quoted
from .unpacking import Content
from .workbook import read_sheets

SPREADSHEET_ERRORS = frozenset(("#N/A", "#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!"))
_UNIT = re.compile(r"|[-–°%€$£]|[(\[]\D*[)\]]|k?m|deg(rees)?|[kMG]Hz|dB[mWi]?|EUR|USD")


@dataclass(frozen=True)
class Header:
    line: int  # the data lie below it
    cells: list[str]
    present: bool = True  # False where the headings were made up for a file without any

    def find(self, source: Source, known: Sequence[str]) -> int | None:
        """The column whose heading comes first in `known`."""
        found = [key(cell) for cell in self.cells]
        for name in known:
            if name in found:
                return self.only(source, [i for i, other in enumerate(found) if other == name])
        return None

    def matches(self, wanted: str | int) -> list[int]:
        """The columns that a user may mean by a heading, or by a number from 1."""
        if isinstance(wanted, str):
            for form in (clean_name, lambda text: "".join(words(text)) or text):
                if same := [i for i, cell in enumerate(self.cells) if form(cell) == form(wanted)]:
                    return same
        return [i for i in range(len(self.cells)) if str(i + 1) == str(wanted)]

    def named(self, source: Source, wanted: str | int) -> int:
        if not (found := self.matches(wanted)):
            hint = suggest(wanted, [cell[:60] for cell in self.cells])
            raise source.error(f"there is no column {wanted!r}. {hint}", self.line or None)
        return self.only(source, found)

    def only(self, source: Source, found: list[int]) -> int:
        if len(found) > 1:
            raise source.error(
                f"columns {found[0] + 1} and {found[1] + 1} are both headed "
                f"{quoted(self.cells[found[0]])}. Rename one, or give the column by its number.",
                self.line,
            )
        return found[0]


@dataclass(frozen=True)
class Body:
    """Some columns of the rows below a header."""

    lines: Sequence[int]
    columns: dict[int, list[str]]
    repeats: int  # rows that equal an earlier one in every cell


class Table:
    def __init__(self, source: Source, rows: Callable[[], Iterator[Row]], delimiter: str = ""):
        """`rows` starts again at each call. A sheet has no delimiter."""
        self.source, self.rows, self.delimiter = source, rows, delimiter

    @cached_property
    def head(self) -> list[Row]:
        return list(islice(self.rows(), 200))

    def below(self, header: Header, index: int) -> list[str]:
        """The first few cells of a column that hold something."""
        rows = (cells for line, cells in self.head if line > header.line and not is_comment(cells))
        return [cells[index] for cells in rows if index < len(cells) and cells[index]][:10]

    def find_header(self, fits: Callable[[Header], bool]) -> Header | None:
        """The row near the top that `fits`. Rows above it are titles."""
        narrow = None
        for index, (line, cells) in enumerate(self.head[:60]):
            header = Header(line, cells[1:] if self.delimiter == " " and cells[0] == "#" else cells)
            if fits(header):
                below = next((row for _, row in self.head[index + 1 :] if not is_comment(row)), [])
                if len(header.cells) >= len(below) and not fits(Header(line, below)):
                    return header
                narrow = narrow or header
        return narrow

    def body(self, header: Header, wanted: Sequence[int], names: Container[str] = ()) -> Body:
        """Leaves out comments, a repeated header, and a last row of totals not among `names`."""
        source, width = self.source, len(header.cells)
        columns: dict[int, list[str]] = {index: [] for index in wanted}
        fillers = [(index, column.append) for index, column in columns.items()]
        lines, hashes, last = array("q"), array("q"), [""]
        skipped = {"title row": 0, "comment": 0, "repeated header": 0, "units row": 0}
        short_line = None
        for line, cells in self.rows():
            if line <= header.line:
                if line < header.line or (cells != header.cells and not header.present):
                    skipped["title row"] += 1
                    self._check_title(line, cells, width)
            elif cells[0][:1] in "#%" and _is_remark(cells, width) and cells[0] not in names:
                skipped["comment"] += 1
            elif header.present and cells == header.cells:
                skipped["repeated header"] += 1
            elif not lines and _is_units(cells) and cells[0] not in names:
                skipped["units row"] += 1
            else:
                if len(cells) > width and self.delimiter:
                    raise source.error(
                        f"the row has {len(cells)} cells, and the table {width} columns. Put "
                        "quotes around a cell that holds the delimiter, such as a number with a "
                        f"decimal comma, or set {source.setting(delimiter='NAME')}.",
                        line,
                    )
                if len(cells) < width:
                    if len(cells) > 1 and not isinstance(cells, Trimmed):
                        short_line = short_line or line
                    cells = cells + [""] * (width - len(cells))
                for index, append in fillers:
                    append(cells[index])
                lines.append(line)
                hashes.append(hash(tuple(cells)))
                last = cells
        label = next((cell for cell in last if cell), "")
        is_total = key(label) in TOTAL and clean_name(label) not in names
        if is_total and sum(column.count(label) for column in columns.values()) < 2:
            source.warn(f"the row {quoted(label)} was left out as a row of totals.", lines[-1])
            short_line = None if short_line == lines[-1] else short_line
            del lines[-1], hashes[-1]
            for column in columns.values():
                column.pop()
        if not lines:
            raise source.error("there are no rows below the header. Add the data.", header.line)
        if short_line and self.delimiter:
            source.warn(
                "the row has too few cells, and its last ones were taken to be empty. "
                "If another is missing, put it in, or its neighbours are misread.",
                short_line,
            )
        source.notes += [f"{counted(n, what)} skipped" for what, n in skipped.items() if n]
        return Body(lines, columns, int((np.diff(np.sort(hashes)) == 0).sum()))

    def _check_title(self, line: int, cells: list[str], width: int) -> None:
        if len(cells) == width and sum(map(is_number, cells)) > 1 and not is_comment(cells):
            self.source.warn(
                "this row looks like data, but was skipped as a title. "
                "If it is data, move it below the header.",
                line,
            )


def _is_units(cells: list[str]) -> bool:
    """Such as ",deg,deg" or "(id),(°),(°)". A row that starts with a name is data."""
    return cells[0][:1] in ("", "-", "(", "[") and all(map(_UNIT.fullmatch, cells))


def is_comment(cells: list[str]) -> bool:
    return cells[0].startswith(("#", "%")) and cells[0] not in SPREADSHEET_ERRORS


def _is_remark(cells: list[str], width: int) -> bool:
    """In a table with headings, "#12" at the start of a full row is a name."""
    return is_comment(cells) and (cells[0][1:2] in ("", " ", "#") or len(cells) < min(width, 2))


def text_table(source: Source, text: str) -> Table:
    delimiter = find_delimiter(source, text)
    spelled = {mark: name for name, mark in DELIMITERS.items()} | {" ": "white space"}
    source.details["Delimiter"] = spelled.get(delimiter, delimiter)
    return Table(source, partial(split_rows, source, text, delimiter), delimiter)


def open_table(source: Source, content: Content, fits: Callable[[Table], object]) -> Table:
    """Of a workbook with several sheets, the only one that `fits`."""
    if not content.is_workbook:
        return text_table(source, decode(source, content.data))
    sheets = read_sheets(source, content.data)
    tables = {title: Table(source, rows.__iter__) for title, rows in sheets.items()}
    titles = [title for title in tables if len(tables) == 1 or fits(tables[title])]
    if len(titles) != 1:
        titles = titles or list(tables)
        raise source.error(
            f"any of the sheets {', '.join(map(quoted, titles))} may be meant. "
            f"Choose one, as in {source.setting(sheet=titles[0])}."
        )
    source.details["Sheet"] = titles[0]
    if len(tables) > 1:
        source.warn(
            f"of {len(tables)} sheets, only {quoted(titles[0])} was read. "
            f"For another, set {source.setting(sheet='NAME')}."
        )
    return tables[titles[0]]
