"""Edge lists, with headings or without."""

import re
from array import array
from itertools import chain

import numpy as np

from ..networks.network import Network
from ..support.text import counted
from .edge_checks import (
    Edges,
    check_names,
    check_plausible,
    check_running_numbers,
    check_spellings,
    not_edges,
)
from .names import clean_name, key
from .numbered import is_whole, numbered_stations
from .numerals import is_number
from .reading import NetworkReading, finished, simple_graph
from .source import Source, quoted
from .table import Header, Table, is_comment

_SUFFIXES = (".edges", ".edgelist", ".el")
_WHOLE_FLOAT = re.compile(r"\d{1,15}\.0+|\d\.\d+e\+(?:0\d|1[0-4])")


def read_headed_edges(table: Table, header: Header, first: int, second: int) -> NetworkReading:
    source = table.source
    source.columns |= {"source": header.cells[first], "target": header.cells[second]}
    others = [i for i, cell in enumerate(header.cells) if cell and i not in (first, second)]
    weights = [i for i in others if key(header.cells[i]) in ("weight", "conflict", "value")][:1]
    body = table.body(header, [first, second, *weights])
    if others:
        source.notes.append(f"columns ignored: {', '.join(header.cells[i] for i in others[:10])}")
    for index in weights:
        _warn_of_zeros(source, sum(map(_is_zero, body.columns[index])))
    return _network(source, Edges(body.lines, body.columns[first], body.columns[second]))


def read_bare_edges(table: Table, suffix: str) -> NetworkReading:
    source, options = table.source, table.source.options
    by_number = options.source_column is not None
    trusted = options.format == "edges" or by_number
    rows = [row for row in table.head if not is_comment(row[1])]
    start = _skip_titles(source, rows)
    if start == len(rows):
        raise not_edges(source, "it holds no pairs of stations")
    top_line, top = rows[start]
    if (counts := _two_count_lines(table, rows[start:])) is not None:
        start += 1
        top_line = rows[start][0]
    else:
        counts = _counts_line(table, top_line, top)
    skip_top = counts is not None or bool(options.header)
    ends = [0, 1]
    if by_number:
        ends = [Header(0, top).named(source, str(options.source_column))]
        ends.append(Header(0, top).named(source, str(options.target_column)))

    lines, first, second = array("q"), [], []
    width = zeros = comments = 0
    for line, cells in table.rows():
        if is_comment(cells):
            comments += 1
            continue
        if line < top_line + skip_top:
            continue
        if len(cells) > 1:
            width = width or len(cells)
            if len(cells) != width and not by_number:
                cause = f"this row has {len(cells)} cells, and those above it {width}"
                raise not_edges(source, cause, line, can_force=False)
            if width > 2 and not by_number:
                if not trusted and (width > 4 or not all(map(is_number, cells[2:]))):
                    raise not_edges(source, "the row is not two names and a weight", line)
                zeros += _is_zero(cells[2])
        lines.append(line)
        first.append(cells[ends[0]] if ends[0] < len(cells) else "")
        second.append(cells[ends[1]] if ends[1] < len(cells) else "")
    edges = _without_points(source, Edges(lines, first, second))
    if not trusted:
        check_plausible(source, edges, has_top=not skip_top)
        if counts is None and suffix not in _SUFFIXES:
            check_running_numbers(source, edges, [cells for _, cells in rows[start + skip_top :]])
    if comments:
        source.notes.append(f"{counted(comments, 'comment')} skipped")
    if width > 2:
        source.notes.append("edge weights and further columns ignored")
    _warn_of_zeros(source, zeros)
    reading = _network(source, edges, counts)
    return _checked_against_comments(table, reading)


def _skip_titles(source: Source, rows: list[tuple[int, list[str]]]) -> int:
    """How many of the first rows are words that stand apart from the edges."""
    for index, (line, cells) in enumerate(rows[:10]):
        if any(map(is_number, cells[:1])):
            break
        rest = rows[index + 1 :]
        if not rest or source.options.header is False:
            break
        width = len(rest[0][1])
        numeric = all(is_whole(cell) for _, row in rest for cell in row[:2])
        gap = rest[0][0] > line + 1
        unlike = len(cells) != width and (len(cells) > 1 or " " in cells[0])
        if width > 1 and ((numeric and (gap or len(cells) == 1)) or (gap and unlike)):
            source.warn(f"{quoted(' '.join(cells))} was skipped as a title.", line)
            return index + 1
    return 0


def _without_points(source: Source, edges: Edges) -> Edges:
    """NumPy and MATLAB write every whole number as 1.0 or 1.000e+00."""
    if not all(map(_WHOLE_FLOAT.fullmatch, chain(edges.first, edges.second))):
        return edges
    numbers = {cell: float(cell) for cell in {*edges.first, *edges.second}}
    if not all(number.is_integer() for number in numbers.values()):
        return edges
    source.notes.append("stations written as 1.0 are named 1")
    names = {cell: str(int(number)) for cell, number in numbers.items()}
    return Edges(edges.lines, [names[c] for c in edges.first], [names[c] for c in edges.second])


def _two_count_lines(table: Table, rows: list[tuple[int, list[str]]]) -> int | None:
    """The number of stations, if it stands alone above that of the edges."""
    source, tops = table.source, [cells for _, cells in rows[:3]]
    if source.options.header is False or [min(len(cells), 2) for cells in tops] != [1, 1, 2]:
        return None
    (size,), (declared,) = tops[:2]
    listed = sum(line > rows[1][0] and not is_comment(cells) for line, cells in table.rows())
    if not is_whole(size) or declared != str(listed):
        return None
    source.check_limit(int(size), "stations", rows[0][0])
    source.notes.append(f"{source.line_word}s {rows[0][0]} and {rows[1][0]} read as the counts")
    return int(size)


def _counts_line(table: Table, line: int, cells: list[str]) -> int | None:
    """The number of stations, if the first row is 'STATIONS [[STATIONS] EDGES]' and not an edge."""
    source, header = table.source, table.source.options.header
    if header is False or not all(map(is_whole, cells)) or len(cells) > 3:
        return None
    size, declared = int(cells[0]), int(cells[-1])
    if len(cells) == 3 and cells[0] != cells[1]:
        return None
    listed, widths = 0, set()
    for number, row in table.rows():
        if number > line and not is_comment(row):
            if not all(is_whole(cell) and int(cell) <= size for cell in row[:2]):
                return None
            listed += 1
            widths.add(len(row))
    if not listed or (len(cells) > 1 and listed not in (declared, 2 * declared)):
        if listed and len(cells) == 2 and declared > size and declared > listed and not header:
            source.warn(
                f"{quoted(' '.join(cells))} was read as an edge. If it counts the stations and "
                "edges, then some edges are missing from the file.",
                line,
            )
        return None
    source.check_limit(size, "stations", line)
    if not header and (len(cells) == 1 or (widths == {len(cells)} == {2} and declared <= size)):
        raise source.error(
            f"{quoted(' '.join(cells))} may count what follows, or name stations. For counts set "
            f"{source.setting(header=True)}, and otherwise {source.setting(header=False)}.",
            line,
        )
    source.notes.append(f"{source.line_word} {line} read as the counts")
    return size


def _network(source: Source, edges: Edges, declared: int | None = None) -> NetworkReading:
    cells = dict.fromkeys(
        cell for pair in zip(edges.first, edges.second, strict=True) for cell in pair
    )
    names = {cell: clean_name(cell) for cell in cells}
    check_names(source, edges, cells)
    stations = [name for name in dict.fromkeys(names.values()) if name]
    check_spellings(source, stations)
    numeric = all(is_whole(name) and name == str(int(name)) for name in stations)
    if numeric and declared is not None:
        start = 0 if "0" in cells else 1
        stations = list(dict.fromkeys([*numbered_stations(declared, start), *stations]))
    elif numeric and stations:
        stations.sort(key=int)
        if unused := int(stations[-1]) - int(stations[0]) + 1 - len(stations):
            source.notes.append(f"numbers that no row names, and so are no stations: {unused:,}")
    number = {name: index for index, name in enumerate(stations)}
    index_of = {cell: number.get(name, -1) for cell, name in names.items()}
    ends = np.column_stack(
        [np.fromiter(map(index_of.get, cells), np.int64) for cells in (edges.first, edges.second)]
    )
    lone = np.flatnonzero((ends < 0).any(axis=1))
    for row in lone.tolist():
        name = edges.first[row] or edges.second[row]
        if re.fullmatch(r"\d+[\s,;|]+\d+.*", name):
            raise source.error(
                f"{quoted(name)} has another delimiter than the other rows. Use one throughout.",
                edges.lines[row],
            )
    if lone.size:
        name = edges.first[lone[0]] or edges.second[lone[0]]
        source.warn(
            f"{quoted(name)} stands alone, so it is a station and no conflict "
            f"({counted(lone.size, 'such row')}).",
            edges.lines[lone[0]],
        )
    graph = simple_graph(source, len(stations), np.delete(ends, lone, axis=0))
    return finished(source, "edges", Network(tuple(stations), graph))


def _checked_against_comments(table: Table, reading: NetworkReading) -> NetworkReading:
    """Comments may state the size, as SNAP's do, or be rows of a station whose name starts so."""
    source, stations = table.source, reading.network.stations
    marked = {name for name in stations if name.startswith(("#", "%"))}
    for line, cells in table.rows() if marked else table.head:
        if cells[0] in marked:
            raise source.error(
                f"this row may be a comment or an edge of {quoted(cells[0])}. "
                "Add the header 'source,target' to have it read as an edge.",
                line,
            )
        if re.match(r"% ?bip\b", " ".join(cells)) and not source.options.format:
            raise not_edges(source, "it is bipartite, and numbers each side from 1", line)
        stated = is_comment(cells) and re.search(r"Nodes: (\d{1,18})\b", " ".join(cells))
        if stated and int(stated[1]) != len(stations):
            source.warn(f"it states {stated[1]} nodes, but its edges name {len(stations):,}.", line)
    return finished(source, reading.format, reading.network)


def _is_zero(cell: str) -> bool:
    return bool(cell) and (not cell.strip("0.,") or cell.lower() in ("false", "no"))


def _warn_of_zeros(source: Source, count: int) -> None:
    if count:
        source.warn(
            f"the weight is 0 in {counted(count, 'row')}, each still read as a conflict. "
            "Remove the rows that mean none."
        )
