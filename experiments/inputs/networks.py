"""Read a network from whatever the user has."""

import os
from dataclasses import replace
from typing import Any

from ...mechanisms.support.errors import InputError, suggest
from ..networks.network import paper_example
from .adjacency import find_matrix, read_adjacency, refuse_broken_matrix
from .attributed import read_graphml, read_networkx
from .decoding import decode
from .dimacs import read_dimacs
from .edge_header import find_edge_header
from .edge_list import read_bare_edges, read_headed_edges
from .formats import text_format
from .matrix_market import read_matrix_market
from .metis import read_metis
from .names import key
from .options import ReadOptions
from .reading import NetworkReading, finished
from .site_columns import find_site_header, named_columns
from .sites import read_sites
from .source import Source, quoted
from .table import Header, Table, open_table, text_table
from .unpacking import unpack

PAPER_EXAMPLE = "paper-example"
_TEXT_READERS = {
    "graphml": read_graphml,
    "dimacs": read_dimacs,
    "metis": read_metis,
    "matrix-market": read_matrix_market,
}
_LABELS = ("name_column", "operator_column", "weight_column")
_EDGE_ENDS = ("source_column", "target_column")


def read_network(source: Any, **options: Any) -> NetworkReading:
    """Read a file, "paper-example" or a NetworkX graph. `options` are the fields of ReadOptions."""
    settings = ReadOptions.from_keywords(options)
    if isinstance(source, str | os.PathLike):
        file = Source(os.fspath(source), settings)
        if file.name == PAPER_EXAMPLE:
            reading = finished(file, PAPER_EXAMPLE, paper_example())
        else:
            reading = _read_file(file)
    elif hasattr(source, "nodes") and hasattr(source, "is_directed"):
        file = Source("The graph", settings)
        reading = read_networkx(file, source)
    else:
        raise InputError(
            f"The network is a {type(source).__name__}. "
            f"Give a path, {PAPER_EXAMPLE!r} or a NetworkX graph."
        )
    for name in settings.given():
        if not _applies(name, reading.format):
            file.warn(f"{name} does not apply to the format {reading.format}, and was ignored.")
    return replace(reading, warnings=tuple(file.warnings))


def _read_file(source: Source) -> NetworkReading:
    if source.name.lower().startswith("paper") and not os.path.exists(source.name):
        raise source.error(f"there is no such file. {suggest(source.name, [PAPER_EXAMPLE])}")
    content = unpack(source)
    if content.is_workbook:
        return _read_table(open_table(source, content, _holds_network))
    text, suffix = decode(source, content.data), content.suffix
    del content
    format = source.options.format or text_format(source, text, suffix)
    if format in _TEXT_READERS:
        return _TEXT_READERS[format](source, text)
    return _read_table(text_table(source, text), suffix)


def _holds_network(table: Table) -> object:
    return find_edge_header(table) or find_site_header(table) or find_matrix(table)


def _read_table(table: Table, suffix: str = "") -> NetworkReading:
    source, options = table.source, table.source.options
    format = options.format
    if format is None and named_columns(source):
        format = "sites"
    elif format is None and options.source_column is not None:
        format = "edges"
    edge_header = find_edge_header(table) if format in (None, "edges") else None
    if format in (None, "sites") and (header := find_site_header(table)):
        if format is None and options.radius is None:
            layout = find_matrix(table)  # of stations that are named x and y
            if layout and layout.top_labels and layout.left_labels:
                return read_adjacency(table, layout)
        if edge_header is None or options.radius is not None:
            return read_sites(table, header)
        _refuse_if_sites(source, *edge_header)
    if format in (None, "adjacency"):
        layout = find_matrix(table)
        if layout and (not edge_header or layout.top_labels):
            return read_adjacency(table, layout)
        if format == "adjacency":
            raise source.error(
                "this is no square table of numbers. Give a row and a column for each station, "
                "with the same labels on both sides or none."
            )
        refuse_broken_matrix(table)
    if edge_header:
        return read_headed_edges(table, *edge_header)
    if format == "sites" or (format is None and options.radius is not None):
        raise _no_coordinates(table)
    return read_bare_edges(table, suffix)


def _refuse_if_sites(source: Source, header: Header, first: int, second: int) -> None:
    """Beside coordinates, headings such as start and end are as likely dates as stations."""
    ends = header.cells[first], header.cells[second]
    if not key(ends[0]).startswith(("source", "src")):
        raise source.error(
            f"there are coordinates, but {quoted(ends[0])} and {quoted(ends[1])} may be the ends "
            f"of edges. For a site list set {source.setting(radius='150m')}, "
            f"and for an edge list {source.setting(format='edges')}.",
            header.line,
        )


def _no_coordinates(table: Table) -> InputError:
    source = table.source
    line, widest = max(table.head[:60], key=lambda row: len(row[1]), default=(1, []))
    for wanted in named_columns(source).values():
        if not Header(line, widest).matches(wanted):
            return source.error(f"there is no column {wanted!r}. {suggest(wanted, widest)}", line)
    return source.error(
        f"no coordinates were found under the headings {quoted(', '.join(widest))}. Name their "
        f"columns by heading or number, as in {source.setting(lat_column='2', lon_column='3')}, "
        f"or for metres {source.setting(x_column='2', y_column='3')}."
        + ("" if source.options.format else " If this is no site list, leave the radius out."),
        line,
    )


def _applies(option: str, format: str) -> bool:
    if option in _LABELS:
        return format in ("sites", "graphml", "networkx")
    if option in _EDGE_ENDS:
        return format == "edges"
    if option.endswith("_column") or option in ("radius", "skip_unplaced"):
        return format == "sites"
    return True
