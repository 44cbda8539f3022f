"""The one table reader: text or workbook in, columns of text out."""

import re
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice, pairwise
from statistics import multimode
from typing import NamedTuple

import numpy as np

from ....mechanisms.support import suggest
from ..names import clean_name, is_error, key, words
from ..options import DELIMITERS, Column
from ..source import Source, quoted
from ..text.decoding import decode
from ..text.numerals import is_number
from ..text.unpacking import Content
from .delimited import Row, Trimmed, find_delimiter, split_rows
from .headings import TOTAL
from .workbook import read_sheets

_UNIT = re.compile(r"|[-–°%€$£]|[(\[]\D*[)\]]|k?m|deg(rees)?|[kMG]Hz|dB[mWi]?|EUR|USD")
_FIGURE = re.compile(r"\W*[NSEW]? ?\d|POINT ?\(")


class Header(NamedTuple):
    """A row near the top of a table, whose cells may be headings."""

    line: int
    cells: list[str]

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
            raise source.error(f"there is no column {wanted!r}. {hint}", self.line)
        return self._only(source, found)[0]

    def _only(self, source: Source, found: list[int]) -> list[int]:
        """Raise if there are several."""
        if len(found) > 1:
            fault = f"columns {found[0] + 1} and {found[1] + 1} are both headed"
            raise source.error(f"{fault} {quoted(self.cells[found[0]])}. Rename one.", self.line)
        return found


class MadeUpHeader(Header):
    """Headings for a table that has none. Its data start below `line`."""


class Body(NamedTuple):
    """Some columns of a table's data."""

    lines: Sequence[int]
    columns: dict[int, list[str]]
    repeats: int  # rows that equal an earlier one in every cell

    def joined(self, indices: list[int], separator: str) -> list[str]:
        columns = [self.columns[index] for index in indices]
        parts = map(separator.join, zip(*columns, strict=True))
        return columns[0] if len(columns) == 1 else [cell.strip() for cell in parts]


@dataclass(eq=False)
class Table:
    source: Source
    rows: Callable[[], Iterator[Row]]  # starts again at each call
    delimiter: str = ""  # a sheet has none

    def data(self, first_line: int = 0) -> Iterator[Row]:
        """The rows from that line on, without comments."""
        return ((n, cells) for n, cells in self.rows() if n >= first_line and not is_comment(cells))

    @cached_property
    def head(self) -> list[Header]:
        return [Header(*row) for row in islice(self.rows(), 200)]

    @cached_property
    def top(self) -> list[Header]:
        """The first rows, without comments."""
        return [row for row in self.head if not is_comment(row.cells)]

    @cached_property
    def widest(self) -> Header:
        return max(self.head[:60], key=lambda row: len(row.cells), default=Header(1, []))

    def sample(self, header: Header, index: int) -> list[str]:
        """A few cells of a column that hold something, from below the header if any are near."""
        rows = [cells for line, cells in self.top if line > header.line]
        rows = rows or [cells for line, cells in self.top if line < header.line]
        return [cells[index] for cells in rows if index < len(cells) and cells[index]][:10]

    def holds(self, header: Header, index: int, test: Callable[[str], object]) -> bool:
        """Whether a column's sample has cells, and all of them pass the test."""
        cells = self.sample(header, index)
        return bool(cells) and all(map(test, cells))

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
        wordy = (Header(n, cells) for n, cells in self.rows() if not any(map(_FIGURE.match, cells)))
        return narrow or next(filter(fits, islice(wordy, 100 if anywhere else 0)), None)

    def check_named(self, wanted: Iterable[Column]) -> None:
        """Where no header was found: raise if the likeliest one lacks a column that is wanted."""
        for column in filter(None, wanted):
            self.widest.named(self.source, column)

    def header_by_place(self, numbers: Sequence[Column], is_data: Callable[[str], bool]) -> Header:
        """The first full row, unless the columns with these `numbers` hold data from the start."""
        widths, present = [len(cells) for _, cells in self.top], self.source.options.header
        usual = max(multimode(widths), default=0)
        for row in self.top:
            cells = [row.cells[index] for number in numbers for index in row.matches(str(number))]
            holds_data = len(cells) == len(numbers) and all(map(is_data, cells))
            if not present and (holds_data or (present is False and len(row.cells) >= usual)):
                return MadeUpHeader(row.line - 1, [f"column {n + 1}" for n in range(max(widths))])
            if len(row.cells) >= usual:
                return row
        raise self.source.error("it holds nothing but comments. Add the data.")

    def body(self, header: Header, wanted: Sequence[int]) -> Body:
        """The `wanted` columns, without titles, comments, further headers and a row of totals."""
        source, width, start = self.source, len(header.cells), self._start(header, wanted)
        columns: dict[int, list[str]] = {index: [] for index in wanted}
        places = {index: index for index in wanted}  # which a further header may change
        headings = {cell.lower() for cell in header.cells if not is_number(cell)}
        lines, hashes, last, ragged_line = array("q"), array("q"), [""], None
        skipped = Counter[str]()
        for line, cells in self.rows():
            if line == header.line and not isinstance(header, MadeUpHeader):
                continue
            is_station = cells[0] in source.expected
            if line < start:
                skipped["title row"] += 1
            elif cells[0][:1] in "#%" and _is_remark(cells, width) and not is_station:
                skipped["comment"] += 1
            elif not lines and _is_units(cells, header) and not is_station:
                skipped["units row"] += 1
            elif cells[0].lower() in headings and (
                moved := self._moved(header, line, cells, columns)
            ):
                skipped["repeated header"] += 1
                width, places = len(cells), moved
            else:
                if len(cells) != width and self.delimiter:
                    if len(cells) > width and _may_have_shifted(cells, width, max(places.values())):
                        fault = f"the row has {len(cells)} cells, and the table {width} columns"
                        remedy = "Quote a cell that holds the delimiter, such as a decimal comma."
                        raise source.error(f"{fault}. {remedy}", line)
                    if len(cells) > width or (len(cells) > 1 and not isinstance(cells, Trimmed)):
                        ragged_line = ragged_line or line
                last = cells + [""] * (width - len(cells))
                for index, place in places.items():
                    columns[index].append(last[place])
                lines.append(line)
                hashes.append(hash(tuple(last)))
        label = next(filter(None, last), "")
        is_total = key(label) in TOTAL and clean_name(label) not in source.expected
        if is_total and sum(column.count(label) for column in columns.values()) < 2:
            source.warn(f"the row {quoted(label)} was left out as a row of totals.", lines.pop())
            hashes.pop()
            columns = {index: column[:-1] for index, column in columns.items()}
        if not lines:
            raise source.error("there are no rows below the header. Add the data.", header.line)
        if ragged_line and ragged_line <= lines[-1]:
            risk = "If a cell was lost or split, those after it are misread."
            source.warn(f"the row has more or fewer cells than the header. {risk}", ragged_line)
        for what, count in skipped.items():
            source.note(count, what, "skipped")
        return Body(lines, columns, int((np.diff(np.sort(hashes)) == 0).sum()))

    def _start(self, header: Header, wanted: Sequence[int]) -> int:
        """The line where the data start.

        That is above the header where an export without headings was joined to one with them.
        Such rows have figures in the same columns as the rows below. In a file of bids or values,
        they also name a station, unless the header does.
        """
        if isinstance(header, MadeUpHeader):
            return header.line + 1
        names = self.source.expected
        figures = [
            index
            for index in wanted[:100]
            if any(multimode(bool(_FIGURE.match(cell)) for cell in self.sample(header, index)))
        ]
        above = [row for row in self.top if row.line < header.line]
        full = [row for row in above if max(wanted) < len(row.cells) <= len(header.cells)]
        alike = [
            row
            for row in full
            if figures
            and all(_FIGURE.match(row.cells[index]) for index in figures)
            and not (names and names.isdisjoint(row.cells + header.cells))
        ]
        if (alike and alike == above[-len(alike) :]) or len(alike) > 1:
            self.source.warn("the rows from here to the header were read as data.", alike[0].line)
            return alike[0].line
        if line := next((line for line, cells in full if sum(map(is_number, cells)) > 1), None):
            self.source.warn("this row was skipped as a title. If it is data, move it down.", line)
        return header.line + 1

    def _moved(
        self, header: Header, line: int, cells: list[str], wanted: Iterable[int]
    ) -> dict[int, int]:
        """If the row is the header of a further export, where that has the wanted columns."""
        old, new = ([cell.lower() for cell in row] for row in (header.cells, cells))
        lacking = [old[index] for index in wanted if old[index] not in new]
        if not lacking:
            return {i: i if new[i : i + 1] == [old[i]] else new.index(old[i]) for i in wanted}
        if len(set(old) & set(new) - {""}) > 1 and not any(map(is_number, new)):
            raise self.source.error(f"this further header lacks {quoted(lacking[0])}.", line)
        return {}


def _may_have_shifted(cells: list[str], width: int, last_used: int) -> bool:
    """Whether the surplus cells of a row may stem from a used column, or one before it."""
    pairs = pairwise(cells[: last_used + 2])
    # Where the last two used cells have decimal points, a comma can only have split thousands.
    has_points = all(re.search(r"\d\.\d", cell) for cell in cells[: last_used + 1][-2:])
    split = r"[-+]?\d{1,3} \d{3}(\.\d+)?" if has_points else r"[-+]?\d+ \d+"
    splits_number = any(re.fullmatch(split, " ".join(pair)) for pair in pairs)
    return last_used == width - 1 or splits_number


def _is_units(cells: list[str], header: Header) -> bool:
    """Such as ",deg,deg" or "(id),(°),(°)". A row that starts with a name is data."""
    # A merged heading reaches down into this row. A number that equals a heading is still data.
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
