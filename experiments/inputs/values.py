"""Recorded values by frame and station, in long or wide form."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from ...mechanisms.base import number_labels
from ...mechanisms.support.arrays import Floats, Ints
from . import headings
from .matching import extra_stations
from .names import clean_name, key
from .numerals import is_number, parse_amounts, plain_floats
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
    """Read the columns frame, station and value, or a column a station and a row a frame."""
    options = ReadOptions(encoding=encoding, delimiter=delimiter, decimal=decimal, sheet=sheet)
    stations = [clean_name(station) for station in stations]
    source = Source(os.fspath(path), options, "values", expected=stations)
    known = set(stations)
    table = open_table(
        source, unpack(source), lambda one: one.find_header(_is_long) or _wide_header(one, known)
    )
    if header := table.find_header(_is_long):
        names, values = _read_long(table, header, known)
    elif header := _wide_header(table, known):
        names, values = _read_wide(table, header, known)
    else:
        raise source.error(
            "no row has the headings 'frame', 'station' and 'value', or the stations' names "
            f"(such as {quoted(stations[0] if stations else 'A')}) as headings. "
            "Add one or the other."
        )
    column = {name: index for index, name in enumerate(names)}
    extra = extra_stations(source, column, stations, "values")
    ordered = np.ascontiguousarray(values[:, [column[name] for name in (*stations, *extra)]])
    return ValuesReading(ordered, extra, tuple(source.warnings))


def _is_long(row: Header) -> bool:
    found = set(map(key, row.cells[:100]))
    return all(not found.isdisjoint(known) for known in _LONG)


def _wide_header(table: Table, stations: set[str]) -> Header | None:
    """The first row that names most stations. Values may equal names, so no later one is tried."""
    for line, cells in table.head[:60]:
        if 2 * len(stations.intersection(map(clean_name, cells))) > len(stations):
            return Header(line, cells)
        if len(cells) > 1 and plain_floats(cells) is not None:
            break
    return None


def _read_long(table: Table, header: Header, known: set[str]) -> tuple[list[str], Floats]:
    source = table.source
    indices = [index for names in _LONG if (index := header.find(source, names)) is not None]
    body = table.body(header, indices, known)
    frame_cells, station_cells, cells = (body.columns[index] for index in indices)
    _check_filled(source, station_cells, body.lines, "station")
    columns, spellings = number_labels(station_cells)
    merged, names = number_labels([clean_name(name) for name in spellings])
    columns = merged[columns]
    rows, frames = _frame_numbers(source, frame_cells, body.lines)

    def what(index: int) -> str:
        return f"the value of {quoted(station_cells[index])} in frame {frame_cells[index][:40]}"

    numbers = parse_amounts(source, cells, body.lines, what)
    places = rows * len(names) + columns
    order = np.argsort(places, kind="stable")
    places = places[order]
    for index in np.flatnonzero(places[1:] == places[:-1])[:1]:
        raise source.error(
            f"{what(order[index])} is given twice, here and on {source.line_word} "
            f"{body.lines[order[index]]}. Keep one.",
            body.lines[order[index + 1]],
        )
    if len(places) < len(frames) * len(names):
        gap = int(np.searchsorted(places - np.arange(len(places)), 1))
        raise source.error(
            f"station {quoted(names[gap % len(names)])} has no value in frame "
            f"{frames[gap // len(names)][:40]}. Add a row, with 0 if it wants no channel then."
        )
    return names, numbers[order].reshape(len(frames), len(names))


def _read_wide(table: Table, header: Header, known: set[str]) -> tuple[list[str], Floats]:
    source = table.source
    names = list(map(clean_name, header.cells))
    # A first column with no heading is the index that pandas and R write.
    labels = [
        index
        for index, name in enumerate(names)
        if name not in known and (key(name) in headings.FRAME or (index == 0 and not name))
    ]
    totals = []
    for index, name in enumerate(names):
        if name not in known and key(name) in headings.STATION:
            raise source.error(
                f"the column {quoted(name)} suggests a row for each station. Give a row for each "
                "frame, or the columns frame, station and value.",
                header.line,
            )
        if name not in known and key(name) in headings.TOTAL:
            source.warn(f"the column {quoted(name)} was left out as one of totals.", header.line)
            totals.append(index)
    indices = [index for index in range(len(names)) if index not in labels + totals]
    seen: set[str] = set()
    for index in indices:
        if not names[index] or names[index] in seen:
            fault = f"repeats {quoted(names[index])}" if names[index] else "has no heading"
            raise source.error(f"column {index + 1} {fault}. Give each station one.", header.line)
        seen.add(names[index])
    rows = sum(line > header.line for line, _ in table.rows())
    source.check_limit(rows * len(indices), "values")
    # A frame of values may equal the header where stations are numbers, so none is a repeat.
    may_repeat = not all(map(is_number, names))
    body = table.body(replace(header, present=may_repeat), range(len(names)))
    count = len(body.lines)
    numbers = parse_amounts(
        source,
        list(chain.from_iterable(body.columns[index] for index in indices)),
        np.tile(body.lines, len(indices)),  # type: ignore[arg-type]
        lambda index: f"the value of {quoted(names[indices[index // count]])}",
    )
    values = numbers.reshape(len(indices), count).T
    if labels:
        best = min(labels, key=lambda index: (*headings.FRAME, "").index(key(names[index])))
        order, frames = _frame_numbers(source, body.columns[best], body.lines)
        if len(frames) < count:
            again = np.setdiff1d(np.arange(count), np.unique(order, return_index=True)[1])[0]
            raise source.error(
                f"frame {frames[order[again]][:40]} is given twice. Keep one.", body.lines[again]
            )
        values = values[np.argsort(order)]
    return [names[index] for index in indices], values


def _frame_numbers(
    source: Source, cells: list[str], lines: Sequence[int]
) -> tuple[Ints, list[str]]:
    """Each row's frame, and the frames' labels. Numbers and ISO dates are put in order."""
    _check_filled(source, cells, lines, "frame")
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


def _check_filled(source: Source, cells: list[str], lines: Sequence[int], what: str) -> None:
    if "" in cells:
        raise source.error(f"the {what} is missing. Fill it in.", lines[cells.index("")])
