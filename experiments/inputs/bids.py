"""A table of bids, which may also give operators and groups."""

import os
from dataclasses import dataclass, replace
from itertools import permutations
from typing import Any

from ...mechanisms.base import number_labels
from ...mechanisms.support import Floats
from ..networks.network import Network
from .formats import foreign_kind
from .matching import check_filled, extra_stations, numbered_once
from .names import clean_name, key
from .options import Column, ReadOptions
from .reading import with_isolated, with_operators
from .source import Source, quoted
from .tables import headings
from .tables.table import Header, MadeUpHeader, Table, open_table
from .text.numerals import is_number, parse_amounts
from .text.unpacking import unpack

_KNOWN = {
    "station": headings.SITE_NAME,
    "bid": (*headings.BID, *headings.VALUE, "weight"),
    "operator": headings.OPERATOR,
    "group": headings.GROUP,
}


@dataclass(frozen=True, eq=False)
class BidsReading:
    network: Network  # with the table's further stations, operators and groups
    bids: Floats
    has_groups: bool
    warnings: tuple[str, ...]


def read_bids(path: str | os.PathLike[str], network: Network, **options: Any) -> BidsReading:
    """Read a bid for each station, in the network's order.

    `options` are encoding, delimiter, decimal and sheet, as for a network, and a heading or
    number as station_column, bid_column, operator_column or group_column.
    """
    wanted = {purpose: options.pop(f"{purpose}_column", None) for purpose in _KNOWN}
    source = Source(os.fspath(path), ReadOptions.from_keywords(options), "bids")
    source.expected = set(network.stations)
    table = open_table(source, unpack(source), lambda sheet: _find_header(sheet, wanted))
    header = _find_header(table, wanted) or _no_header(table, wanted)
    found = {name: i for name in _KNOWN for i in header.find(source, _KNOWN[name], wanted[name])}
    if wanted["bid"] is None and key(heading := header.cells[found["bid"]]) not in headings.BID:
        source.warn(f"no column is headed 'bid', so {quoted(heading)} gave the bids.")
    if found["station"] == found["bid"]:
        raise source.error("one column cannot hold both the stations and the bids.", header.line)
    body = table.body(header, list(found.values()))
    cells = {name: body.columns[index] for name, index in found.items()}

    check_filled(source, cells["station"], body.lines, "station's name")
    names = list(map(clean_name, cells["station"]))
    rows = numbered_once(source, names, body.lines, lambda row: f"station {quoted(names[row])}")
    bids = parse_amounts(source, cells["bid"], body.lines, lambda i: f"the bid of {names[i]!r}")
    network = with_isolated(network, extra_stations(source, rows, network.stations, "bid"))
    order = [rows[name] for name in network.stations]
    if "operator" in cells:
        network = with_operators(source, network, [cells["operator"][row] for row in order])
    if has_groups := any(cells.get("group", ())):
        check_filled(source, cells["group"], body.lines, "group")
        groups, labels = number_labels([clean_name(cells["group"][row]) for row in order])
        if clash := network.graph.clash(groups + 1):
            pair = " and ".join(quoted(network.stations[index]) for index in clash)
            fault = f"stations {pair} are neighbours, and both are in group"
            line = max(body.lines[order[index]] for index in clash)
            raise source.error(f"{fault} {quoted(labels[groups[clash[0]]])}. Move one.", line)
        network = replace(network, groups=groups)
    return BidsReading(network, bids[order], has_groups, tuple(source.warnings))


def _find_header(table: Table, wanted: dict[str, Column]) -> Header | None:
    def fits(row: Header) -> bool:
        return all(row.has(_KNOWN[name], wanted[name]) for name in ("station", "bid"))

    if str(wanted["bid"]).isdecimal() and str(wanted["station"]).isdecimal():
        return table.header_by_place([wanted["bid"]], is_number)
    return table.find_header(fits, anywhere=True)


def _no_header(table: Table, wanted: dict[str, Column]) -> Header:
    """Two columns need no headings if the first row is a station and a number."""
    source, stations = table.source, table.source.expected
    rows = table.top or [Header(1, [])]
    line, cells = rows[0]
    if kind := foreign_kind("\n".join(" ".join(cells) for _, cells in rows)):
        raise source.error(f"this is {kind}. Give a table of stations and their bids.")
    if len(cells) == 2 and clean_name(cells[0]) in stations and is_number(cells[1]):
        source.warn("there is no header, so the columns were read as station and bid.")
        return MadeUpHeader(line - 1, ["station", "bid"])
    table.check_named(wanted.values())
    remedy = "Add or rename the headings."
    if any(
        clean_name(a) in stations and is_number(b) for a, b in permutations(rows[-1].cells[:50], 2)
    ):
        remedy = f"Name their columns: {source.setting(station_column='NAME', bid_column='NAME')}."
    fault = f"no row has the headings 'station' and 'bid'; this one has {quoted(', '.join(cells))}"
    raise source.error(f"{fault}. {remedy}", line)
