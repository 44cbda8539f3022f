"""Read a network from whatever the user has."""

import os
from dataclasses import replace
from typing import Any

from ...mechanisms.errors import InputError, suggest
from ..network import paper_example
from .adjacency import find_matrix, read_adjacency
from .attributed import read_graphml, read_networkx
from .decoding import decode
from .dimacs import read_dimacs
from .edge_header import find_edge_header
from .edge_list import read_bare_edges, read_headed_edges
from .formats import text_format
from .matrix_market import read_matrix_market
from .metis import read_metis
from .options import ReadOptions
from .reading import NetworkReading, finished
from .site_columns import find_site_header, named_columns
from .sites import read_sites
from .source import Source
from .table import Table, open_table, text_table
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
    return _read_table(text_table(source, text))


def _holds_network(table: Table) -> object:
    return find_edge_header(table) or find_site_header(table) or find_matrix(table)


def _read_table(table: Table) -> NetworkReading:
    source, options = table.source, table.source.options
    format = options.format
    if format is None and named_columns(source):
        format = "sites"
    elif format is None and options.source_column is not None:
        format = "edges"
    edge_header = find_edge_header(table) if format in (None, "edges") else None
    if format == "sites" or (format is None and (options.radius is not None or not edge_header)):
        if header := find_site_header(table):
            return read_sites(table, header)
        if format == "sites":
            raise _no_coordinates(table)
    if format in (None, "adjacency"):
        layout = find_matrix(table)
        if layout and (not edge_header or (layout.top_labels and layout.left_labels)):
            return read_adjacency(table, layout)
        if format == "adjacency":
            raise source.error(
                "this is no square table of numbers. Give a row and a column for each station, "
                "with the same labels on both sides or none."
            )
    return read_headed_edges(table, *edge_header) if edge_header else read_bare_edges(table)


def _no_coordinates(table: Table) -> InputError:
    source = table.source
    widest = max((cells for _, cells in table.head[:60]), key=len, default=[])
    for wanted in named_columns(source).values():
        if wanted not in widest:
            return source.error(f"there is no column {wanted!r}. {suggest(wanted, widest)}")
    return source.error(
        "no heading names coordinates. Name the columns by heading or number, as in "
        f"{source.setting(lat_column='NAME', lon_column='NAME')}."
    )


def _applies(option: str, format: str) -> bool:
    if option in _LABELS:
        return format in ("sites", "graphml", "networkx")
    if option in _EDGE_ENDS:
        return format == "edges"
    if option.endswith("_column") or option in ("radius", "skip_unplaced"):
        return format == "sites"
    return True
