"""The one table reader: text or workbook in, columns of text out."""

import re
from array import array
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from functools import cached_property, partial
from itertools import islice, pairwise
from statistics import multimode
from typing import NamedTuple

import numpy as np

from ...mechanisms.support.errors import suggest
from .decoding import decode
from .delimited import Row, Trimmed, find_delimiter, split_rows
from .headings import TOTAL
from .names import clean_name, is_error, key, words
from .numerals import is_number
from .options import DELIMITERS, Column
from .source import Source, quoted
from .unpacking import Content
from .workbook import read_sheets

_UNIT = re.compile(r"|[-–°%€$£]|[(\[]\D*[)\]]|k?m|deg(rees)?|[kMG]Hz|dB[mWi]?|EUR|USD")
_FIGURE = re.compile(r"\W*[NSEW]? ?\d|POINT ?\(")


class Header(NamedTuple):
    line: int
    cells: list[str]
    present: bool = True  # False where the headings were made up, for the rows below `line`

    def find(self, source: Source, known: Sequence[str], wanted: Column = None) -> list[int]:
        """The column that the user wants, or else that whose heading comes first in `known`."""
        if wanted is not None:
            return [self.named(source, wanted)]
        found = [key(cell) for cell in self.cells]
        name = next((name for name in known if name in found), None)
        return self._only(source, [index for index, other in enumerate(found) if other == name])

    def has(self, known: Sequence[str], wanted: Column = None) -> bool:
        return bool(self.matches(wanted) if wanted else {*map(key, self.cells[:999])} & {*known})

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
        return self._only(source, found)[0]

    def _only(self, source: Source, found: list[int]) -> list[int]:
        if len(found) > 1:
            fault = f"columns {found[0] + 1} and {found[1] + 1} are both headed"
            raise source.error(f"{fault} {quoted(self.cells[found[0]])}. Rename one.", self.line)
        return found


class Body(NamedTuple):
    """Some columns of a table's data."""

    lines: Sequence[int]
    columns: dict[int, list[str]]
    repeats: int  # rows that equal an earlier one in every cell

    def joined(self, indices: list[int], separator: str) -> list[str]:
        columns = [self.columns[index] for index in indices]
        parts = map(separator.join, zip(*columns, strict=True))
        return columns[0] if len(columns) == 1 else [cell.strip() for cell in parts]


class Table:
    def __init__(self, source: Source, rows: Callable[[], Iterator[Row]], delimiter: str = ""):
        """`rows` starts again at each call. A sheet has no delimiter."""
        self.source, self.rows, self.delimiter = source, rows, delimiter

    @cached_property
    def head(self) -> list[Row]:
        return list(islice(self.rows(), 200))

    @cached_property
    def top(self) -> list[Row]:
        """The first rows, without comments."""
        return [row for row in self.head if not is_comment(row[1])]

    @cached_property
    def widest(self) -> Header:
        return Header(*max(self.head[:60], key=lambda row: len(row[1]), default=(1, [])))

    def sample(self, header: Header, index: int) -> list[str]:
        """A few cells of a column that hold something, from below the header if any are near."""
        rows = [cells for line, cells in self.top if line > header.line]
        rows = rows or [cells for line, cells in self.top if line < header.line]
        return [cells[index] for cells in rows if index < len(cells) and cells[index]][:10]

    def find_header(self, fits: Callable[[Header], bool], anywhere: bool = False) -> Header | None:
        """The row near the top that `fits`, or if need be one further down that has no numbers."""
        if self.source.options.header is False:
            return None
        narrow = None
        for index, (line, cells) in enumerate(self.head[:60]):
            header = Header(line, cells[1:] if self.delimiter == " " and cells[0] == "#" else cells)
            if fits(header):
                below = next((row for _, row in self.head[index + 1 :] if not is_comment(row)), [])
                if len(header.cells) >= len(below) and not fits(Header(line, below)):
                    return header
                narrow = narrow or header
        wordy = (Header(*row) for row in self.rows() if not any(map(_FIGURE.match, row[1])))
        return narrow or next(filter(fits, islice(wordy, 100 if anywhere else 0)), None)

    def check_named(self, wanted: Iterable[Column]) -> None:
        """Where no header was found: raise if the likeliest one lacks a column that is wanted."""
        for column in filter(None, wanted):
            self.widest.named(self.source, column)

    def header_by_place(self, numbers: Sequence[Column], is_data: Callable[[str], bool]) -> Header:
        """The first full row, unless the columns with these `numbers` hold data from the start."""
        widths, present = [len(cells) for _, cells in self.top], self.source.options.header
        usual = max(multimode(widths), default=0)
        for row in (Header(*row) for row in self.top):
            cells = [row.cells[index] for number in numbers for index in row.matches(str(number))]
            holds_data = len(cells) == len(numbers) and all(map(is_data, cells))
            if not present and (holds_data or (present is False and len(row.cells) >= usual)):
                return Header(row.line - 1, [f"column {n + 1}" for n in range(max(widths))], False)
            if len(row.cells) >= usual:
                return row
        raise self.source.error("it holds nothing but comments. Add the data.")

    def body(self, header: Header, wanted: Sequence[int], names: Container[str] = ()) -> Body:
        """Leaves out titles, comments, further headers, and a last row of totals not in `names`."""
        source, width, start = self.source, len(header.cells), self._start(header, wanted, names)
        columns: dict[int, list[str]] = {index: [] for index in wanted}
        fillers = [(index, column.append) for index, column in columns.items()]
        headings = {cell.lower() for cell in header.cells if not is_number(cell)}
        lines, hashes, last = array("q"), array("q"), [""]
        short_line = long_line = None
        skipped = {"title row": 0, "comment": 0, "repeated header": 0, "units row": 0}
        for row in self.rows():
            line, cells = row
            if line < start or (line == header.line and header.present):
                skipped["title row"] += line != header.line or not header.present
            elif cells[0][:1] in "#%" and _is_remark(cells, width) and cells[0] not in names:
                skipped["comment"] += 1
            elif not lines and _is_units(cells, header) and cells[0] not in names:
                skipped["units row"] += 1
            elif cells[0].lower() in headings and (moved := self._moved(header, row, columns)):
                skipped["repeated header"] += 1
                width = len(cells)
                fillers = [(moved[index], column.append) for index, column in columns.items()]
            else:
                if len(cells) > width and self.delimiter:
                    if _may_have_shifted(cells, width, max(wanted)):
                        fault = f"the row has {len(cells)} cells, and the table {width} columns"
                        remedy = "Quote a cell that holds the delimiter, such as a decimal comma."
                        raise source.error(f"{fault}. {remedy}", line)
                    long_line = long_line or line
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
            columns = {index: column[:-1] for index, column in columns.items()}
        if not lines:
            raise source.error("there are no rows below the header. Add the data.", header.line)
        if short_line and self.delimiter:
            source.warn("the row is short. If a cell is lost, later ones are misread.", short_line)
        if long_line:
            source.warn("the row is long. If a cell is split, later ones are misread.", long_line)
        for what, count in skipped.items():
            source.note(count, what, "skipped")
        return Body(lines, columns, int((np.diff(np.sort(hashes)) == 0).sum()))

    def _start(self, header: Header, wanted: Sequence[int], names: Container[str]) -> int:
        """The line where the data start. Where exports were joined, that is above the header."""
        kinds = ((i, map(bool, map(_FIGURE.match, self.sample(header, i)))) for i in wanted[:100])
        figures = [index for index, are_figures in kinds if True in multimode(are_figures)]
        above = [row for row in self.top if row[0] < header.line and header.present]
        full = [row for row in above if max(wanted) < len(row[1]) <= len(header.cells)]
        alike = [row for row in full if figures and all(_FIGURE.match(row[1][i]) for i in figures)]
        alike = [row for row in alike if not names or any(cell in names for cell in row[1])]
        if (alike and alike == above[-len(alike) :]) or len(alike) > 1:
            self.source.warn("the rows from here to the header were read as data.", alike[0][0])
            return alike[0][0]
        for line, _ in [row for row in full if sum(map(is_number, row[1])) > 1][:1]:
            self.source.warn("this row was skipped as a title. If it is data, move it down.", line)
        return header.line + 1

    def _moved(self, header: Header, row: Row, wanted: Container[int]) -> dict[int, int]:
        """If the row is the header of a further export, where that has the wanted columns."""
        old, new = ([cell.lower() for cell in cells] for cells in (header.cells, row[1]))
        needed = [(index, name) for index, name in enumerate(old) if index in wanted]
        if all(name in new for _, name in needed):
            return {i: i if new[i : i + 1] == [name] else new.index(name) for i, name in needed}
        if len(set(old) & set(new) - {""}) > 1 and not any(map(is_number, new)):
            lacking = quoted(next(name for _, name in needed if name not in new))
            raise self.source.error(f"this further header lacks {lacking}. Add it.", row[0])
        return {}


def _may_have_shifted(cells: list[str], width: int, last_used: int) -> bool:
    """Whether the surplus cells of a row may stem from a used column, or one before it."""
    pairs = pairwise(cells[: last_used + 2])
    splits_number = any(
        whole.lstrip("+-").isdecimal() and part.isdecimal() for whole, part in pairs
    )
    return last_used == width - 1 or splits_number


def _is_units(cells: list[str], header: Header) -> bool:
    """Such as ",deg,deg" or "(id),(°),(°)". A row that starts with a name is data."""
    # A merged heading reaches down into this row. Stations' names may be numbers, as values are.
    cells = ["" if cell in header.cells and not is_number(cell) else cell for cell in cells]
    return cells[0][:1] in ("", "-", "(", "[") and all(map(_UNIT.fullmatch, cells))


def is_comment(cells: list[str]) -> bool:
    return cells[0].startswith(("#", "%")) and not is_error(cells[0])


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
    flag = source.setting(sheet=titles[0] if len(titles) > 1 else "NAME")
    if len(titles) != 1:
        listed = ", ".join(map(quoted, titles or tables))
        raise source.error(f"any of the sheets {listed} may be meant. Choose one, as in {flag}.")
    source.details["Sheet"] = titles[0]
    if len(tables) > 1:
        source.warn(f"only the sheet {quoted(titles[0])} was read. For another, set {flag}.")
    return tables[titles[0]]
