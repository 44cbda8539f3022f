"""Adjacency matrices in a table, with labels above, at the left, on both sides or on neither."""

import re
from array import array
from itertools import islice
from typing import NamedTuple

from ...networks.network import Network
from ..names import clean_name, is_error
from ..reading import simple_graph
from ..source import quoted
from ..tables.table import Header, Table
from ..text.numerals import is_number
from .numbered import numbered_stations

_ENTRIES = {"": 0.0, "0": 0.0, "1": 1.0, "-": 0.0, "false": 0.0, "true": 1.0, "x": 1.0}


class MatrixLayout(NamedTuple):
    first_line: int  # of the entries
    size: int
    top_labels: list[str] | None
    left_labels: bool
    by_place: bool = False  # the labels at the left only count the rows


def find_matrix(table: Table) -> MatrixLayout | None:
    """The layout under which the table is square. A small one must also look like a graph."""
    forced, head = table.source.options.format == "adjacency", table.top
    widest = max((len(cells) for _, cells in head), default=0)
    rows = [Header(line, cells[:1]) for line, cells in islice(table.data(), widest + 62)]
    if len(rows) == widest + 62:  # too tall to be square, even below 60 rows of titles
        return None
    for start, (line, cells) in enumerate(head[:60]):
        below = rows[start + 1 :]
        left = [clean_name(row.cells[0]) for row in below]
        top = [clean_name(cell) for cell in cells]
        layouts = []
        if below and (labelled := _labelled(below[0].line, top, left, head[start + 1 :])):
            layouts.append(labelled)
        is_series = _counts_up(top) or not any(map(is_number, top)) or table.source.options.header
        if len(top) == len(set(top)) == len(below) and all(top) and (is_series or len(top) > 3):
            layouts.append(MatrixLayout(below[0].line, len(top), top, False))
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


def _labelled(
    line: int, top: list[str], left: list[str], below: list[Header]
) -> MatrixLayout | None:
    """The layout with labels on both sides, if `top` and `left` can be such labels."""
    size, labels = len(left), top[-len(left) :]
    if len(top) == size:  # R leaves the corner out
        if size < 2 or max(len(cells) for _, cells in below) != size + 1:
            return None
    elif len(top) != size + 1 or (size < 2 and top[0]):
        return None
    elif _entry(top[0]) is not None and top[0] not in ("", "-", "x", "X"):
        # In a symmetric matrix without labels, the first row equals the first column too.
        is_binary = all(_entry(cell) in (0, 1) for _, cells in below[:20] for cell in cells[1:])
        if size < 3 or not (is_binary and _counts_up(labels)):
            return None
    if set(labels) == set(left):
        return MatrixLayout(line, size, labels, True)
    if len(top) == size or not top[0]:
        # pandas and R number the side that has no names.
        if _counts_up([re.sub("^[VX]", "", label) for label in labels]):
            return MatrixLayout(line, size, left, True, by_place=True)
        if _counts_up(left):
            return MatrixLayout(line, size, labels, True, by_place=True)
    return None


def _counts_up(labels: list[str]) -> bool:
    return any(tuple(labels) == numbered_stations(len(labels), first) for first in (0, 1))


def refuse_broken_matrix(table: Table) -> None:
    """A matrix that lacks a row or a label would otherwise pass for edges between 0 and 1."""
    rows = [row for row in table.top if len(row.cells) > 2]
    if len(rows) < 3:
        return
    (line, top), left = rows[0], [cells[0] for _, cells in rows[1:]]
    is_binary = all(_entry(cell) in (0, 1) for _, cells in rows[1:] for cell in cells[1:])
    is_bare = is_binary and all(_entry(cell) in (0, 1) for cell in [*top, *left])
    shared = set(top[1:]) & set(left)
    # Three names on both sides mark a matrix even where it has totals or remarks.
    if is_bare or (is_binary and len(shared) > 1) or sum(not is_number(n) for n in shared) > 2:
        odd = [label for label in [*left, *top[1:]] if label not in shared]
        whole = len(table.head) < 200 and odd and not is_bare
        cause = f"{quoted(odd[0])} labels only a row or a column" if whole else "it is not square"
        fault = f"this looks like an adjacency matrix, but {cause}"
        raise table.source.error(f"{fault}. Give each station a row and a column.", line)


def read_adjacency(table: Table, layout: MatrixLayout) -> Network:
    source, size = table.source, layout.size
    labels = layout.top_labels
    if labels is None and layout.left_labels:
        labels = [clean_name(cells[0]) for _, cells in table.data(layout.first_line)]
    stations = numbered_stations(size) if labels is None else tuple(labels)
    number = {station: index for index, station in enumerate(stations)}
    if len(number) < size or "" in number:
        raise source.error("a label of the matrix is empty or used twice. Give each station one.")
    ends, weighted = array("q"), False
    for index, (line, cells) in enumerate(table.data(layout.first_line)):
        if layout.left_labels:
            index = index if layout.by_place else number[clean_name(cells[0])]
            cells = cells[1:]
        if len(cells) > size or (len(cells) < size and table.delimiter == " "):
            raise source.error(f"the row has {len(cells)} entries. Give it {size}.", line)
        for column, cell in enumerate(cells):
            if cell == "0":
                continue
            if (entry := _entry(cell)) is None or entry < 0:
                fault = f"{quoted(cell)} under {quoted(stations[column])} is no number from 0 up"
                raise source.error(f"{fault}. Write 1 for a conflict and 0 for none.", line)
            if entry:
                ends.extend((index, column))
                weighted |= entry != 1
    if weighted:
        source.warn("each entry above 0 is a conflict. If they are distances, write 1 or 0.")
    if labels is None:
        source.notes.append("stations are named by their row, from 1")
    above = sum(line < layout.first_line for line, _ in table.head)
    source.note(above - 1 if layout.top_labels else above, "title row", "skipped")
    return Network(stations, simple_graph(source, size, ends, directed=True))


def _entry(cell: str) -> float | None:
    if cell.lower() in _ENTRIES:
        return _ENTRIES[cell.lower()]
    try:
        return float(cell.replace(",", ".")) if is_number(cell) else None
    except ValueError:
        return None


def _is_plausible(head: list[Header], layout: MatrixLayout, forced: bool) -> bool:
    size = layout.size
    labels_agree = layout.top_labels and layout.left_labels and not layout.by_place
    if labels_agree and (size > 3 or forced):
        return True
    start = 1 if layout.left_labels else 0
    rows = [cells[start:] for line, cells in head if line >= layout.first_line][:20]
    # A spreadsheet's error counts as empty here, so that reading the matrix gets to name it.
    padded = [[*row, *[""] * 20][: len(rows)] for row in rows]
    corner = [[0 if is_error(cell) else _entry(cell) for cell in row] for row in padded]
    entries = {entry for row in corner for entry in row}
    if None in entries or any(len(row) > size for row in rows):
        return False
    # Three weighted edges fill a square too, and two edges under a header nearly do.
    symmetric = corner == [list(column) for column in zip(*corner, strict=True)]
    hollow = not any(row[index] for index, row in enumerate(corner))
    if size < 3 and not forced and not labels_agree:
        return size == 2 and symmetric and hollow and entries <= {0, 1}
    return forced or entries <= {0, 1} or (hollow and (symmetric or size > 4))
