"""Adjacency matrices in a table, with labels above, at the left, on both sides or on neither."""

from array import array
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from ..network import Network
from ..text import counted
from .delimited import Row
from .names import clean_name
from .numbered import numbered_stations
from .numerals import is_number
from .reading import NetworkReading, finished, simple_graph
from .source import quoted
from .table import Table, is_comment

_ENTRIES = {"": 0.0, "0": 0.0, "1": 1.0, "-": 0.0, "false": 0.0, "true": 1.0}


class MatrixLayout(NamedTuple):
    first_line: int  # of the entries
    size: int
    top_labels: list[str] | None
    left_labels: bool


def find_matrix(table: Table) -> MatrixLayout | None:
    """The layout under which the table is square. A small one must also look like a graph."""
    forced = table.source.options.format == "adjacency"
    head = [row for row in table.head if not is_comment(row[1])]
    widest = max((len(cells) for _, cells in head), default=0)
    rows = list(islice(((line, cells[0]) for line, cells in _rows(table, 0)), widest + 62))
    if len(rows) == widest + 62:
        return None
    for start, (line, cells) in enumerate(head[:60]):
        below = rows[start + 1 :]
        left = [clean_name(label) for _, label in below]
        top = [clean_name(cell) for cell in cells]
        layouts = []
        if below and len(top) - len(left) in (0, 1) and set(top[-len(left) :]) == set(left):
            layouts.append(MatrixLayout(below[0][0], len(left), top[-len(left) :], True))
        if len(top) == len(set(top)) == len(below) and all(top):
            layouts.append(MatrixLayout(below[0][0], len(top), top, False))
        if len(top) == len(below) + 1:
            layouts.append(MatrixLayout(line, len(top), None, False))
        if len(top) == len(below) + 2 and len({top[0], *left}) == len(below) + 1:
            layouts.append(MatrixLayout(line, len(top) - 1, None, True))
        for layout in layouts:
            if _is_plausible(head, layout, forced):
                return layout
        if sum(map(is_number, cells)) > 1:  # no title, so the matrix would start here
            break
    return None


def read_adjacency(table: Table, layout: MatrixLayout) -> NetworkReading:
    source, size = table.source, layout.size
    rows = _rows(table, layout.first_line)
    labels = layout.top_labels
    if labels is None and layout.left_labels:
        labels = [clean_name(cells[0]) for _, cells in _rows(table, layout.first_line)]
    stations = numbered_stations(size) if labels is None else tuple(labels)
    number = {station: index for index, station in enumerate(stations)}
    if len(number) < size or "" in number:
        raise source.error("a label of the matrix is empty or used twice. Give each station one.")
    ends, weighted = array("q"), False
    for index, (line, cells) in enumerate(rows):
        if layout.left_labels:
            index, cells = number[clean_name(cells[0])], cells[1:]
        if len(cells) > size or (len(cells) < size and table.delimiter == " "):
            raise source.error(f"the row has {len(cells)} entries. Give it {size}.", line)
        for column, cell in enumerate(cells):
            if cell == "0":
                continue
            if (entry := _entry(cell)) is None or entry < 0:
                raise source.error(
                    f"the entry {quoted(cell)} is no number from 0 up. "
                    "Write 1 for a conflict and 0 for none.",
                    line,
                )
            if entry:
                ends.extend((index, column))
                weighted |= entry != 1
    if weighted:
        source.warn(
            "the matrix holds numbers other than 0 and 1, and each was read as a conflict. "
            "If they are distances, replace them with 1 for a conflict and 0 for none."
        )
    if labels is None:
        source.notes.append("stations are named by their row, from 1")
    if titles := sum(line < layout.first_line for line, _ in table.head) - bool(layout.top_labels):
        source.notes.append(f"{counted(titles, 'title row')} skipped")
    graph = simple_graph(source, size, ends, directed=True)
    return finished(source, "adjacency", Network(stations, graph))


def _rows(table: Table, first_line: int) -> Iterator[Row]:
    return (row for row in table.rows() if row[0] >= first_line and not is_comment(row[1]))


def _entry(cell: str) -> float | None:
    if cell.lower() in _ENTRIES:
        return _ENTRIES[cell.lower()]
    try:
        return float(cell.replace(",", ".")) if is_number(cell) else None
    except ValueError:
        return None


def _is_plausible(head: list[Row], layout: MatrixLayout, forced: bool) -> bool:
    size, labels = layout.size, layout.top_labels
    if labels and layout.left_labels and (size > 3 or forced):
        return True
    rows = [cells[layout.left_labels :] for line, cells in head if line >= layout.first_line][:20]
    corner = [[_entry(cell) for cell in [*row, *[""] * 20][: len(rows)]] for row in rows]
    entries = {entry for row in corner for entry in row}
    if None in entries or any(len(row) > size for row in rows):
        return False
    if forced:
        return True
    # Three weighted edges fill a square too, and two edges under a header nearly do.
    symmetric = corner == [list(column) for column in zip(*corner, strict=True)]
    hollow = not any(row[index] for index, row in enumerate(corner))
    if size < 3 and not (labels and layout.left_labels):
        return size == 2 and symmetric and hollow and entries <= {0, 1}
    return entries <= {0, 1} or (hollow and (symmetric or size > 4))
