"""Edge lists, with headings or without."""

import re
from array import array
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice
from statistics import mode
from typing import Any

import numpy as np

from ....mechanisms.support import InputError
from ...networks.network import Network
from ...support.text import counted
from ..names import clean_name, key
from ..reading import simple_graph
from ..source import Source, quoted
from ..tables.table import Header, Table, is_comment
from ..text.numerals import is_number
from . import edge_checks as checks
from .edge_checks import Edges, not_edges, without_headings
from .numbered import is_whole, numbered_stations

_SUFFIXES = (".edges", ".edgelist", ".el")
_ZERO = re.compile(r"[0.,]+|false|no", re.IGNORECASE)
_WHOLE_FLOAT = re.compile(r"\d{1,15}\.0+|\d\.\d+e\+(?:0\d|1[0-4])")


def read_headed_edges(table: Table, header: Header, first: int, second: int) -> Network:
    source = table.source
    source.columns |= {"source": header.cells[first], "target": header.cells[second]}
    others = {i: cell for i, cell in enumerate(header.cells) if cell and i not in (first, second)}
    weights = [i for i in others if key(others[i]) in ("weight", "conflict", "value")][:1]
    body = table.body(header, [first, second, *weights])
    if others:
        source.notes.append(f"columns ignored: {', '.join(islice(others.values(), 10))}")
    edges = Edges(body.lines, body.columns[first], body.columns[second])
    _warn_of_unused(source, edges, 2 * len(body.lines), body.joined(weights, ""))
    return _network(source, without_headings(source, edges))


def read_bare_edges(table: Table, suffix: str) -> Network:
    """An edge list without known headings. A flag is offered only after it has been tried."""

    def reads_soundly(**options: Any) -> bool:
        trial = Source("", replace(table.source.options, **options))
        with suppress(InputError):
            _read_bare(Table(trial, table.rows, table.delimiter), suffix)
            return not trial.is_doubtful
        return False

    table.source.reads_soundly = reads_soundly
    return _read_bare(table, suffix)


def _read_bare(table: Table, suffix: str) -> Network:
    source, options = table.source, table.source.options
    wanted = options.end_columns
    forced = options.format == "edges" or bool(wanted)
    if not (rows := table.top[_titles(source, table.top) :]):
        raise not_edges(table, "it holds no pairs of stations")
    usual = mode([len(cells) for _, cells in rows[1:] if len(cells) > 1] or [len(rows[0].cells)])
    widest = max(rows, key=lambda row: len(row.cells))
    left, right = [widest.named(source, name) for name in wanted] or [0, 1]

    lines, first, second, faults = array("q"), [], [], {}
    weights, size, comments = [], 0, 0
    for line, cells in table.rows():
        if is_comment(cells):
            comments += 1
        elif line >= rows[0].line:
            size += (width := len(cells))
            lines.append(line)
            first.append(cells[left] if left < width else "")
            second.append(cells[right] if right < width else "")
            if width not in (1, usual):
                faults[line] = f"this row has {width} cells, and most have {usual}"
            elif width > 2 and not wanted:
                weights.append(cells[2])
                if not forced and not _is_edge_data(cells[2:]):
                    faults[line] = "the row is not two names and a weight"
    edges = _without_points(source, Edges(lines, first, second))
    skip, declared = _counts(source, edges, [cells for _, cells in rows[:3]], usual)
    if options.header and not skip:
        skip = 1
    edges = without_headings(source, edges, skip)
    if line := next(filter(faults.get, edges.lines), 0):
        if not wanted:
            raise not_edges(table, faults[line], line)
        source.warn(f"{faults[line]}. Only two of each row were read.", line)
    edges = _without_points(source, edges)
    if not forced:
        checks.check_plausible(table, edges)
    if not skip and options.header is None and edges.lines:
        checks.check_top(table, edges, forced)
    if not forced and not declared and suffix not in _SUFFIXES:
        checks.check_running_numbers(table, edges, [cells for _, cells in rows[skip:]])
    source.note(comments, "comment", "skipped")
    if usual > 2:
        source.notes.append("edge weights and further columns ignored")
    _warn_of_unused(source, edges, size - sum(len(cells) for _, cells in rows[:skip]), weights)
    network = _network(source, edges, declared)
    _check_against_comments(table, network.stations)
    return network


def _is_edge_data(cells: list[str]) -> bool:
    """A weight and a time, or a frequency assignment's constraint such as "C > 56"."""
    return (len(cells) < 3 and all(map(is_number, cells))) or ">" in cells[:2] or "=" in cells[:2]


def _titles(source: Source, rows: list[Header]) -> int:
    """How many of the first rows are words that stand apart from the edges."""
    for index, (line, cells) in enumerate(rows[:10]):
        rest = rows[index + 1 :]
        if is_number(cells[0]) or not rest or source.options.header is False:
            break
        width = len(rest[0].cells)
        numeric = all(is_whole(cell) for _, row in rest for cell in row[:2])
        gap = rest[0].line > line + 1
        unlike = len(cells) != width and (len(cells) > 1 or " " in cells[0])
        if width > 1 and ((numeric and (gap or len(cells) == 1)) or (gap and unlike)):
            source.warn(f"{quoted(' '.join(cells))} was skipped as a title.", line)
            return index + 1
    return 0


def _whole(cell: str) -> str:
    """NumPy and MATLAB write every whole number as 1.0 or 1.000e+00."""
    return f"{float(cell):.0f}" if _WHOLE_FLOAT.fullmatch(cell) and float(cell) % 1 == 0 else cell


def _without_points(source: Source, edges: Edges) -> Edges:
    if not edges.lines or any(_whole(cell) == cell for cell in edges.first + edges.second):
        return edges
    source.notes.append("stations written as 1.0 are named 1")
    return Edges(edges.lines, [*map(_whole, edges.first)], [*map(_whole, edges.second)])


def _counts(source: Source, edges: Edges, tops: list[list[str]], width: int) -> tuple[int, int]:
    """How many of the first rows hold counts, and how many numbered stations those declare.

    The first row may be "STATIONS EDGES", or each count may have a row. They are taken as counts
    only where the rest of the file bears them out.
    """
    skip = 2 if [min(len(cells), 2) for cells in tops] == [1, 1, 2] else 1
    top, header, line = [*map(_whole, chain(*tops[:skip]))], source.options.header, edges.lines[0]
    like_an_edge, shown = skip == 1 and len(top) == width, quoted(" ".join(top))
    counts = top[1:] if len(top) == 3 and top[0] == top[1] else top  # rows, columns and entries
    if header is False or len(counts) > (2 if like_an_edge else 3) or not all(map(is_whole, top)):
        return 0, 0
    numbers = list(map(int, counts))
    size = numbers[0]
    stated = numbers[1] if len(numbers) > 1 else size
    names, listed = edges.names(skip), len(edges.lines) - skip
    in_range = all(is_whole(name) and int(name) <= size for name in names)
    stands_apart = names.isdisjoint(top)
    if len(top) == 1:
        fits = in_range or size in (len(names), listed)
        if size == listed and str(size - 1) not in names:  # it counts edges, not stations
            in_range = False
    else:
        has_room = in_range or size == len(names) > 2 or (size > len(names) > 2 and stands_apart)
        fits = has_room and listed in (stated, 2 * stated) and (listed > 0 or size > 1)
    if not fits:
        signs = [len(names) in numbers, listed in numbers, stands_apart].count(True)
        if not header and ((in_range and stated > max(size, listed)) or (signs > 1 and listed > 2)):
            remedy = f"If it counts the stations and edges, set {source.setting(header=True)}."
            source.warn(f"{shown} was read as an edge. {remedy}", line)
        return 0, 0
    source.check_limit(size, "stations", line)
    is_proven = listed and (stated > size if in_range else size == len(names) and stands_apart)
    if not header and (len(top) == 1 or (like_an_edge and len(top) == 2 and not is_proven)):
        choice = source.offer("For counts", header=True) + source.offer("For names", header=False)
        if choice:  # if neither reading is sound, the fault lies further down
            raise source.error(f"{shown} may count what follows, or name stations.{choice}", line)
    source.notes.append(f"{shown} read as the counts")
    if not in_range and size > len(names) and len(top) > 1:
        source.warn(f"it counts {size:,} stations, but only {len(names):,} are named.", line)
    return skip, size if in_range else 0


def _network(source: Source, edges: Edges, declared: int = 0) -> Network:
    cells = dict.fromkeys(chain.from_iterable(edges.pairs()))
    names = {cell: clean_name(cell) for cell in cells}
    stations = [name for name in dict.fromkeys(names.values()) if name]
    checks.check_spellings(source, stations)
    numeric = all(is_whole(name) and name == str(int(name)) for name in stations)
    if numeric and declared:
        start = 0 if "0" in cells else 1
        stations = list(dict.fromkeys([*numbered_stations(declared, start), *stations]))
    elif numeric and stations:
        stations.sort(key=int)
        if unused := int(stations[-1]) - int(stations[0]) + 1 - len(stations):
            source.notes.append(f"numbers that no row names, and so are no stations: {unused:,}")
    number = {name: index for index, name in enumerate(stations)}
    index_of = {cell: number.get(name, -1) for cell, name in names.items()}
    ends = np.fromiter(map(index_of.get, chain.from_iterable(edges.pairs())), np.int64).reshape(
        -1, 2
    )
    lone = np.flatnonzero((ends < 0).any(axis=1)).tolist()
    for row in lone:
        name, line = edges.first[row] or edges.second[row], edges.lines[row]
        if re.fullmatch(r"\d+[\s,;|]+\d+.*", name):
            raise source.error(f"{quoted(name)} has another delimiter. Use one throughout.", line)
        if row == lone[0]:
            fate = f"so it is a station and no conflict ({counted(len(lone), 'such row')})"
            source.warn(f"{quoted(name)} stands alone, {fate}.", line)
    return Network(tuple(stations), simple_graph(source, len(stations), np.delete(ends, lone, 0)))


def _check_against_comments(table: Table, stations: tuple[str, ...]) -> None:
    """Comments may state the size, as SNAP's do, or be rows of a station whose name starts so."""
    source, marked = table.source, {name for name in stations if name.startswith(("#", "%"))}
    for line, cells in table.rows() if marked else table.head:
        if cells[0] in marked:
            fault = f"this row may be a comment or an edge of {quoted(cells[0])}"
            raise source.error(f"{fault}. For an edge, add the header 'source,target'.", line)
        if re.match(r"% ?bip\b", " ".join(cells)) and not source.options.format:
            raise source.error("it is bipartite, and numbers each side from 1. Renumber one.", line)
        stated = is_comment(cells) and re.search(r"Nodes: (\d{1,18})\b", " ".join(cells))
        if stated and int(stated[1]) != len(stations):
            source.warn(f"it states {stated[1]} nodes, but its edges name {len(stations):,}.", line)


def _warn_of_unused(source: Source, edges: Edges, cells: int, weights: list[str]) -> None:
    """Warn of weights of 0, and of a forced reading that keeps little of the file's `cells`."""
    if zeros := len(list(filter(_ZERO.fullmatch, weights))):
        source.warn(f"the weight is 0 in {counted(zeros, 'row')}, each still read as a conflict.")
    if source.options.format or source.options.source_column:
        pairs = len({pair for pair in edges.pairs() if pair[0] != pair[1]})
        if 4 * pairs < cells:
            source.is_doubtful, kept = True, counted(pairs, "distinct pair")
            source.warn(f"most of the file was not used: its {cells:,} cells gave {kept}.")
