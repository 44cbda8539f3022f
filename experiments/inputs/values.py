"""Recorded values by frame and station, in long or wide form."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Any

import numpy as np

from ...mechanisms.base import MAX_BID, number_labels
from ...mechanisms.support import Floats, Ints
from .matching import check_filled, extra_stations, numbered_once
from .names import clean_name, key, look
from .options import Column, ReadOptions
from .source import Source, quoted
from .tables import headings
from .tables.table import Header, Table, open_table
from .text.numerals import as_cell, is_number, parse_amounts, plain_floats
from .text.unpacking import unpack

_LONG = (headings.FRAME, headings.STATION, headings.VALUE + headings.BID)
_GAP = re.compile(r"|n/?a|nan|null", re.IGNORECASE)
_TIME = re.compile(r"(\d{4}-\d\d-\d\d(?:$|[ T]\d\d[\d:.,]*)) ?(.*)")  # and its zone
_IGNORE = "To leave a column out, list it in ignore_columns under [values]."


@dataclass(frozen=True, eq=False)
class ValuesReading:
    values: Floats  # frames × stations: the network's stations, then the extra ones
    extra_stations: tuple[str, ...]  # named in the table but not in the network
    warnings: tuple[str, ...]


def read_values(
    path: str | os.PathLike[str],
    stations: Sequence[str],
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: Column = None,
    frame_column: Column = None,
    station_column: Column = None,
    value_column: Column = None,
    ignore_columns: Sequence[str | int] | None = None,
    missing: float | None = None,
) -> ValuesReading:
    """Read a long table (frame, station, value) or a wide one (a row a frame, a column a station).

    A column is a heading, or a number from 1. `missing` is the value where the table gives none,
    which is otherwise an error. The table's stations are matched with `stations` by name.
    Bad input raises InputError.
    """
    options = ReadOptions(encoding=encoding, delimiter=delimiter, decimal=decimal, sheet=sheet)
    stations = [clean_name(station) for station in stations]
    source = Source(os.fspath(path), options, "values", expected=set(stations))
    if missing is not None and not 0 <= missing <= MAX_BID:
        raise source.error(f"missing is {missing}. Give a value from 0 to {MAX_BID:g}.")
    wanted = (frame_column, station_column, value_column)

    def is_long(row: Header) -> bool:
        return all(map(row.has, _LONG, wanted))

    def find_header(table: Table) -> Header | None:
        if all(str(column).isdecimal() for column in wanted):
            return table.header_by_place([value_column], is_number)
        return table.find_header(is_long) or _wide_header(table)

    table = open_table(source, unpack(source), find_header)
    header = find_header(table) or table.find_header(is_long, anywhere=True)
    if not header or ((station_column or value_column) and not is_long(header)):
        table.check_named(wanted)
        flags = source.setting(frame_column="NAME", station_column="NAME", value_column="NAME")
        raise source.error(
            "no row has the headings 'frame', 'station' and 'value', or the stations' names "
            f"(such as {quoted(stations[0] if stations else 'A')}) as headings. Add either, or "
            f"name the three columns: {flags}."
        )
    ignored = set[int]()
    for column in [ignore_columns] if isinstance(ignore_columns, str) else ignore_columns or ():
        ignored.update(header.matches(column) or [header.named(source, column)])
    if is_long(header):
        names, values = _read_long(table, header, wanted, missing)
    else:
        names, values = _read_wide(table, header, frame_column, ignored, missing)
    index = {name: index for index, name in enumerate(names)}
    extra = extra_stations(source, index, stations, "values")
    ordered = np.ascontiguousarray(values[:, [index[name] for name in (*stations, *extra)]])
    return ValuesReading(ordered, extra, tuple(source.warnings))


def _wide_header(table: Table) -> Header | None:
    """The first row that names most stations. It lies above all numbers, which may equal names."""
    stations = table.source.expected
    for row in table.head[:60]:
        if 2 * len(stations & set(map(clean_name, row.cells))) > len(stations):
            return row
        if len(row.cells) > 1 and plain_floats(row.cells) is not None:
            break
    return None


def _read_long(
    table: Table, header: Header, wanted: Sequence[Column], missing: float | None
) -> tuple[list[str], Floats]:
    """The stations that the table names, and their values as frames × stations."""
    source = table.source
    indices = [header.find(source, *column)[0] for column in zip(_LONG, wanted, strict=True)]
    if len(set(indices)) < 3:
        raise source.error("frames, stations and values each need a column of their own.")
    if wanted[2] is None and key(heading := header.cells[indices[2]]) in headings.BID:
        source.warn(
            f"the bids in {quoted(heading)} are taken for values, which holds only if nobody lied. "
            f"If they are values, set {source.setting(value_column=heading)}.",
            header.line,
        )
    body = table.body(header, indices)
    frame_cells, station_cells, cells = (body.columns[index] for index in indices)
    check_filled(source, station_cells, body.lines, "station")
    columns, names = number_labels(list(map(cache(clean_name), station_cells)))
    rows, frames = _frames(source, frame_cells, body.lines)

    def what(index: int) -> str:
        return f"the value of {quoted(station_cells[index])} in frame {frame_cells[index][:40]}"

    source.check_limit(len(frames) * len(names), "values")
    values = np.full((len(frames), len(names)), np.nan)
    values[rows, columns] = parse_amounts(source, _filled(cells, missing), body.lines, what)
    gaps = np.isnan(values)
    if values.size - gaps.sum() < len(cells):  # one row has overwritten another
        numbered_once(source, rows * len(names) + columns, body.lines, what)
    if gaps.any() and missing is None:
        frame, station = divmod(gaps.argmax(), len(names))
        fault = f"station {quoted(names[station])} has no value in frame {frames[frame][:40]}"
        raise source.error(f"{fault}. Add a row, or fill all gaps: missing = 0 under [values].")
    values[gaps] = missing
    return names, values


def _read_wide(
    table: Table, header: Header, frame_column: Column, ignored: set[int], missing: float | None
) -> tuple[list[str], Floats]:
    """The stations that the table names, and their values as frames × stations."""
    source = table.source
    frame = header.find(source, (), frame_column)
    labels, columns = {}, dict[str, int]()
    for index, name in enumerate(map(clean_name, header.cells)):
        kind = None if name in source.expected else key(name)
        if index in ignored or index in frame:
            continue
        if kind in headings.FRAME:
            labels[index] = headings.FRAME.index(kind)
        elif kind in headings.STATION:
            fault = f"the column {quoted(name)} suggests a row for each station"
            raise source.error(f"{fault}. Give a row for each frame. {_IGNORE}", header.line)
        elif kind in headings.TOTAL:
            source.warn(f"the column {quoted(name)} was left out as one of totals.", header.line)
        elif index == 0 and kind is not None and not _may_be_a_station(table, header):
            labels[index] = len(headings.FRAME)  # the last choice
            if name:  # pandas and R leave their index without a heading
                source.warn(f"the first column, {quoted(name)}, was read as labels of frames.")
        elif not name or columns.setdefault(name, index) != index:
            fault = f"repeats {quoted(name)}" if name else "has no heading"
            raise source.error(f"column {index + 1} {fault}. {_IGNORE}", header.line)
    frame = frame or sorted(labels, key=labels.__getitem__)[:1]
    if not columns:
        raise source.error("no column is left for the stations.", header.line)
    rows = sum(line > header.line for line, _ in table.rows())
    source.check_limit(rows * len(columns), "values")
    body = table.body(header, [*frame, *columns.values()])
    count, names = len(body.lines), list(columns)
    cells = [cell for index in columns.values() for cell in body.columns[index]]
    lines: Any = np.tile(body.lines, len(names))

    def what(index: int) -> str:
        name = names[index // count]
        remark = "" if name in source.expected else " (no station: list it in ignore_columns)"
        return f"the value of {name!r}{remark}"

    values = parse_amounts(source, _filled(cells, missing), lines, what).reshape(-1, count).T
    if frame:
        order, frames = _frames(source, body.columns[frame[0]], body.lines)
        numbered_once(source, order, body.lines, lambda row: f"frame {frames[order[row]][:40]}")
        values = values[np.argsort(order)]
    return names, values


def _may_be_a_station(table: Table, header: Header) -> bool:
    """Whether the first column is headed like the stations, and its numbers do not keep rising.

    An edge list does not name a station without conflicts, so the network may lack it.
    """
    numbers = plain_floats([cell.replace(",", ".") for cell in table.sample(header, 0)])
    if numbers is None or (len(numbers) > 1 and (np.diff(numbers) > 0).all()):
        return False
    return look(header.cells[0]) in map(look, table.source.expected)


def _filled(cells: list[str], missing: float | None) -> list[str]:
    if missing is None:
        return cells
    return [as_cell(missing) if _GAP.fullmatch(cell) else cell for cell in cells]


def _frames(source: Source, cells: list[str], lines: Sequence[int]) -> tuple[Ints, list[str]]:
    """Each row's frame, and the frames' labels. Numbers and ISO dates are put in order."""
    check_filled(source, cells, lines, "frame")
    rows, labels = number_labels(cells)
    ranks: np.ndarray | None = plain_floats([label.replace(",", ".") for label in labels])
    if ranks is not None:
        steps = np.diff(numbers := np.unique(ranks))
        if steps.size and steps.min() == 1 and steps.max() > 1:
            before = numbers[np.argmax(steps > 1)]
            source.warn(f"frame {before + 1:.15g} is absent. Those given run one after another.")
    elif (ranks := _times(source, labels)) is None:
        return rows, labels
    _, first, renumbered = np.unique(ranks, return_index=True, return_inverse=True)
    return renumbered[rows], [labels[index] for index in first]


def _times(source: Source, labels: list[str]) -> np.ndarray | None:
    """Something to sort ISO dates by, or None. Where the clocks change, the text will not do."""
    times = [found.groups() for label in labels if (found := _TIME.fullmatch(label[:60]))]
    if len(times) < len(labels):
        return None
    if len({zone for _, zone in times}) == 1:
        return np.array([time.replace("T", " ") for time, _ in times])
    try:
        instants = [datetime.fromisoformat(time + zone) for time, zone in times]
        return np.array([instant - instants[0] for instant in instants])
    except (TypeError, ValueError):  # a time with no offset, or a zone's name
        source.warn("not all times end in an offset, as +01:00, so they run in the file's order.")
        return None
