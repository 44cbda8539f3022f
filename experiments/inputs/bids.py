"""A table of bids, which may also give operators and groups."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...mechanisms.base import number_labels
from ...mechanisms.support.arrays import Floats, Ints
from ..networks.network import Network
from . import headings
from .matching import extra_stations
from .names import clean_name, key
from .numerals import is_number, parse_amounts
from .options import ReadOptions
from .reading import station_operators, with_isolated
from .source import Source, quoted
from .table import Header, Table, open_table
from .unpacking import unpack

_AMOUNT = (*headings.BID, *headings.VALUE, "weight")


@dataclass(frozen=True, eq=False)
class BidsReading:
    network: Network  # with the table's further stations, operators and groups
    bids: Floats
    has_groups: bool
    warnings: tuple[str, ...]


def read_bids(
    path: str | os.PathLike[str],
    network: Network,
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
) -> BidsReading:
    options = ReadOptions(encoding=encoding, delimiter=delimiter, decimal=decimal, sheet=sheet)
    source = Source(os.fspath(path), options, "bids", expected=network.stations)
    table = open_table(source, unpack(source), lambda sheet: sheet.find_header(_is_header))
    known = set(network.stations)
    header = table.find_header(_is_header) or _no_header(table, known)
    station, bid, operator, group = (
        header.find(source, names)
        for names in (headings.SITE_NAME, _AMOUNT, headings.OPERATOR, headings.GROUP)
    )
    assert station is not None and bid is not None
    if key(header.cells[bid]) not in headings.BID:
        source.warn(f"no column is headed 'bid', so {quoted(header.cells[bid])} gave the bids.")
    body = table.body(header, [i for i in (station, bid, operator, group) if i is not None], known)

    names = list(map(clean_name, body.columns[station]))
    rows = _rows_by_station(source, names, body.lines)
    bids = parse_amounts(
        source, body.columns[bid], body.lines, lambda row: f"the bid of {quoted(names[row])}"
    )
    network = with_isolated(network, extra_stations(source, rows, network.stations, "bid"))
    order = [rows[name] for name in network.stations]
    if operator is not None:
        cells = [body.columns[operator][row] for row in order]
        if any(cells):
            network = replace(network, operators=_operators(source, network, cells))
    has_groups = group is not None and any(body.columns[group])
    if group is not None and has_groups:
        labels = [clean_name(body.columns[group][row]) for row in order]
        lines = [body.lines[row] for row in order]
        network = replace(network, groups=_groups(source, network, labels, lines))
    return BidsReading(network, bids[np.array(order)], has_groups, tuple(source.warnings))


def _is_header(row: Header) -> bool:
    found = set(map(key, row.cells))
    return not found.isdisjoint(headings.SITE_NAME) and not found.isdisjoint(_AMOUNT)


def _no_header(table: Table, stations: set[str]) -> Header:
    """Two columns need no headings if the first row is a station and a number."""
    line, cells = table.head[0] if table.head else (1, [])
    if len(cells) == 2 and clean_name(cells[0]) in stations and is_number(cells[1]):
        table.source.warn("there is no header, so the columns were read as station and bid.")
        return Header(line - 1, ["station", "bid"], present=False)
    raise table.source.error(
        f"no row has the headings 'station' and 'bid'; this one has {quoted(', '.join(cells))}. "
        f"Add or rename the headings, or set {table.source.setting(delimiter='NAME')}.",
        line,
    )


def _rows_by_station(source: Source, names: list[str], lines: Sequence[int]) -> dict[str, int]:
    rows: dict[str, int] = {}
    for row, name in enumerate(names):
        if not name:
            raise source.error("the station's name is missing. Fill it in.", lines[row])
        if (earlier := rows.setdefault(name, row)) != row:
            raise source.error(
                f"station {quoted(name)} is listed twice, here and on {source.line_word} "
                f"{lines[earlier]}. Keep one bid.",
                lines[row],
            )
    return rows


def _operators(source: Source, network: Network, cells: list[str]) -> tuple[str, ...] | None:
    """An empty cell leaves the station with the operator that the network gives it."""
    if network.operators is not None:
        cells = [cell or owner for cell, owner in zip(cells, network.operators, strict=True)]
    return station_operators(source, network.stations, cells)


def _groups(source: Source, network: Network, labels: list[str], lines: list[int]) -> Ints:
    names = network.stations
    if "" in labels:
        index = labels.index("")
        raise source.error(
            f"station {quoted(names[index])} has no group. Give every station one, or none.",
            lines[index],
        )
    groups = number_labels(labels)[0]
    if clash := network.graph.clash(groups + 1):
        first, second = sorted(clash, key=lambda index: lines[index])
        raise source.error(
            f"stations {quoted(names[first])} ({source.line_word} {lines[first]}) and "
            f"{quoted(names[second])} are neighbours, and both are in group "
            f"{quoted(labels[first])}. Move one to another group.",
            lines[second],
        )
    return groups
