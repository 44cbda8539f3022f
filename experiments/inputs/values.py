"""Recorded values by frame and station, in long or wide form."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...mechanisms.base import number_labels
from ...mechanisms.support.arrays import Floats, Ints
from . import headings
from .matching import check_filled, extra_stations
from .names import clean_name, key
from .numerals import parse_amounts, plain_floats
from .options import ReadOptions
from .source import Source, quoted
from .table import Header, Table, open_table
from .unpacking import unpack

_LONG = (headings.FRAME, headings.STATION, headings.VALUE + headings.BID)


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
    sheet: str | int | None = None,
) -> ValuesReading:
    """Read the columns frame, station and value, or a column a station and a row a frame.

    The table's stations are matched with `stations` by name. Bad input raises InputError.
    """
    options = ReadOptions(encoding=encoding, delimiter=delimiter, decimal=decimal, sheet=sheet)
    stations = [clean_name(station) for station in stations]
    source = Source(os.fspath(path), options, "values", expected=stations)
    known = set(stations)
    table = open_table(source, unpack(source), lambda sheet: _find_header(sheet, known))
    if not (header := _find_header(table, known) or table.find_header(_is_long, anywhere=True)):
        raise source.error(
            "no row has the headings 'frame', 'station' and 'value', or the stations' names "
            f"(such as {quoted(stations[0] if stations else 'A')}) as headings. Add either."
        )
    names, values = (_read_long if _is_long(header) else _read_wide)(table, header, known)
    column = {name: index for index, name in enumerate(names)}
    extra = extra_stations(source, column, stations, "values")
    ordered = np.ascontiguousarray(values[:, [column[name] for name in (*stations, *extra)]])
    return ValuesReading(ordered, extra, tuple(source.warnings))


def _is_long(row: Header) -> bool:
    return all(map(row.has, _LONG))


def _find_header(table: Table, stations: set[str]) -> Header | None:
    """Or the first row that names most stations. Values may equal names, so no later is tried."""
    if header := table.find_header(_is_long):
        return header
    for line, cells in table.head[:60]:
        if 2 * len(stations.intersection(map(clean_name, cells))) > len(stations):
            return Header(line, cells)
        if len(cells) > 1 and plain_floats(cells) is not None:
            break
    return None


def _read_long(table: Table, header: Header, known: set[str]) -> tuple[list[str], Floats]:
    source = table.source
    indices = [index for names in _LONG for index in header.find(source, names)]
    body = table.body(header, indices, known)
    frame_cells, station_cells, cells = (body.columns[index] for index in indices)
    check_filled(source, station_cells, body.lines, "station")
    columns, spellings = number_labels(station_cells)
    merged, names = number_labels([clean_name(name) for name in spellings])
    columns = merged[columns]
    rows, frames = _frames(source, frame_cells, body.lines)

    def what(index: int) -> str:
        return f"the value of {quoted(station_cells[index])} in frame {frame_cells[index][:40]}"

    numbers = parse_amounts(source, cells, body.lines, what)
    places = rows * len(names) + columns
    order = np.argsort(places, kind="stable")
    places = places[order]
    for index in np.flatnonzero(places[1:] == places[:-1])[:1]:
        earlier, line = (body.lines[row] for row in order[index : index + 2])
        fault = f"is given twice, here and on {source.line_word} {earlier}"
        raise source.error(f"{what(order[index])} {fault}. Keep one.", line)
    if len(places) < len(frames) * len(names):
        frame, station = divmod(np.searchsorted(places - np.arange(len(places)), 1), len(names))
        fault = f"station {quoted(names[station])} has no value in frame {frames[frame][:40]}"
        raise source.error(f"{fault}. Add a row, with 0 if it wants no channel then.")
    return names, numbers[order].reshape(len(frames), len(names))


def _read_wide(table: Table, header: Header, known: set[str]) -> tuple[list[str], Floats]:
    source = table.source
    names = list(map(clean_name, header.cells))
    labels, columns = [], dict[str, int]()
    for index, name in enumerate(names):
        kind = None if name in known else key(name)
        if kind in headings.FRAME or (index == 0 and not name):  # the index of pandas and R
            labels.append(index)
        elif kind in headings.STATION:
            fault = f"the column {quoted(name)} suggests a row for each station"
            raise source.error(f"{fault}. Give a row for each frame.", header.line)
        elif kind in headings.TOTAL:
            source.warn(f"the column {quoted(name)} was left out as one of totals.", header.line)
        elif not name or columns.setdefault(name, index) != index:
            fault = f"repeats {quoted(name)}" if name else "has no heading"
            raise source.error(f"column {index + 1} {fault}. Give each station one.", header.line)
    indices = list(columns.values())
    rows = sum(line > header.line for line, _ in table.rows())
    source.check_limit(rows * len(indices), "values")
    body = table.body(header, range(len(names)))
    count, kept = len(body.lines), list(columns)
    cells = [cell for index in indices for cell in body.columns[index]]
    lines: Any = np.tile(body.lines, len(indices))
    numbers = parse_amounts(source, cells, lines, lambda i: f"the value of {kept[i // count]!r}")
    values = numbers.reshape(len(indices), count).T
    if labels:
        best = min(labels, key=lambda index: (*headings.FRAME, "").index(key(names[index])))
        order, frames = _frames(source, body.columns[best], body.lines)
        if len(frames) < count:
            again = np.setdiff1d(np.arange(count), np.unique(order, return_index=True)[1])[0]
            frame = frames[order[again]][:40]
            raise source.error(f"frame {frame} is given twice. Keep one.", body.lines[again])
        values = values[np.argsort(order)]
    return kept, values


def _frames(source: Source, cells: list[str], lines: Sequence[int]) -> tuple[Ints, list[str]]:
    """Each row's frame, and the frames' labels. Numbers and ISO dates are put in order."""
    check_filled(source, cells, lines, "frame")
    rows, labels = number_labels(cells)
    ranks: np.ndarray | None = plain_floats([label.replace(",", ".") for label in labels])
    if ranks is not None:
        steps = np.diff(np.unique(ranks))
        if steps.size and steps.min() == 1 and steps.max() > 1:
            before = np.unique(ranks)[np.argmax(steps > 1)]
            source.warn(f"frame {before + 1:.15g} is absent. Those given run one after another.")
    elif all(re.match(r"\d{4}-\d\d-\d\d($|[ T]\d\d)", label) for label in labels):
        ranks = np.array([label[:40] for label in labels])
    else:
        return rows, labels
    _, first, renumbered = np.unique(ranks, return_index=True, return_inverse=True)
    return renumbered[rows], [labels[index] for index in first]
