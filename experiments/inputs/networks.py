"""Read a network from whatever the user has."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...mechanisms.support import InputError, suggest
from ..networks.network import Network, paper_example
from .formats import foreign_kind, text_format
from .graphs.adjacency import find_matrix, read_adjacency, refuse_broken_matrix
from .graphs.attributed import read_gml, read_networkx
from .graphs.dimacs import read_dimacs
from .graphs.edge_header import find_edge_header
from .graphs.edge_list import read_bare_edges, read_headed_edges
from .graphs.fcc import CHANNEL_HINT, looks_like_constraints, read_constraints
from .graphs.json_files import read_geojson, read_node_link
from .graphs.matrix_market import read_matrix_market
from .graphs.metis import read_metis
from .graphs.pajek import read_pajek
from .graphs.xml_graphs import read_xml_graph
from .names import key
from .options import ReadOptions
from .sites.columns import find_site_header, named_columns, no_coordinates
from .sites.site_list import read_sites
from .source import Source, quoted
from .tables.table import Table, open_table, text_table
from .text.decoding import decode
from .text.unpacking import unpack

PAPER_EXAMPLE = "paper-example"
_TEXT_READERS = {
    "geojson": read_geojson,
    "graphml": read_xml_graph,
    "gml": read_gml,
    "gexf": read_xml_graph,
    "pajek": read_pajek,
    "node-link": read_node_link,
    "dimacs": read_dimacs,
    "metis": read_metis,
    "matrix-market": read_matrix_market,
}
_ATTRIBUTED = ("graphml", "gml", "gexf", "pajek", "node-link", "networkx")


@dataclass(frozen=True, eq=False)
class NetworkReading:
    """A network, and what was understood of its file."""

    network: Network
    format: str
    details: Mapping[str, str]  # encoding, delimiter, radius
    columns: Mapping[str, str]  # purpose → heading
    notes: tuple[str, ...]  # what was dropped or merged as a rule
    warnings: tuple[str, ...]  # what the user should check
    weights_fault: str | None  # why the file's weights cannot serve as bids


def read_network(source: Any, **options: Any) -> NetworkReading:
    """Read a file, "paper-example" or a NetworkX graph. `options` are the fields of ReadOptions.

    Warnings are returned with the network. Bad input raises InputError.
    """
    settings = ReadOptions.from_keywords(options)
    if isinstance(source, str | os.PathLike):
        file = Source(os.fspath(source), settings)
        format, network = _read_file(file)
    elif hasattr(source, "nodes") and hasattr(source, "is_directed"):
        file = Source("The graph", settings)
        format, network = "networkx", read_networkx(file, source)
    else:
        remedy = f"Give a path, {PAPER_EXAMPLE!r} or a NetworkX graph."
        raise InputError(f"The network is a {type(source).__name__}. {remedy}")
    if not network.stations:
        raise file.error("it holds no stations. Give a network with at least one.")
    for name in settings.given():
        if not _applies(name, format):
            hint = CHANNEL_HINT if name == "channel" else ""
            file.warn(f"{name} does not apply to the format {format}, and was ignored.{hint}")
    remarks = tuple(file.notes), tuple(file.warnings), file.weights_fault
    return NetworkReading(network, format, file.details, file.columns, *remarks)


def _read_file(source: Source) -> tuple[str, Network]:
    if source.name == PAPER_EXAMPLE:
        return PAPER_EXAMPLE, paper_example()
    if source.name.lower().startswith("paper") and not os.path.exists(source.name):
        raise source.error(f"there is no such file. {suggest(source.name, [PAPER_EXAMPLE])}")
    content = unpack(source)
    if content.is_workbook:
        return _read_table(open_table(source, content, _holds_network))
    text, suffix = decode(source, content.data), content.suffix
    del content
    format = source.options.format or text_format(source, text, suffix)
    if source.options.format and (kind := foreign_kind(text)):
        source.warn(f"it was read as {format}, but looks like {kind}.")
    if format in _TEXT_READERS:
        return format, _TEXT_READERS[format](source, text)
    return _read_table(text_table(source, text), suffix)


def _holds_network(table: Table) -> bool:
    tests = (looks_like_constraints, find_edge_header, find_site_header, find_matrix)
    return any(test(table) for test in tests)


def _read_table(table: Table, suffix: str = "") -> tuple[str, Network]:
    source, options = table.source, table.source.options
    named = "sites" if named_columns(source) else "edges" if options.source_column else None
    format = options.format or named
    if format == "fcc" or looks_like_constraints(table):
        if format in (None, "fcc"):
            return "fcc", read_constraints(table)
        source.warn(f"it was read as {format}, but looks like the FCC's interference constraints.")
    edge_header = find_edge_header(table) if format in (None, "edges") else None
    if format in (None, "sites") and (header := find_site_header(table)):
        if format is None and options.radius is None:
            layout = find_matrix(table)  # of stations that are named x and y
            if layout and layout.top_labels and layout.left_labels:
                return "adjacency", read_adjacency(table, layout)
        if edge_header is None or options.radius is not None:
            return "sites", read_sites(table, header)
        # Beside coordinates, headings such as start and end are as likely dates as stations.
        first, second = (edge_header[0].cells[index] for index in edge_header[1:])
        if not key(first).startswith(("source", "src")):
            sites, edges = source.setting(radius="150m"), source.setting(format="edges")
            fault = f"beside the coordinates, {quoted(first)} and {quoted(second)} may be edges"
            raise source.error(f"{fault}. For sites set {sites}, or else {edges}.", header.line)
    if format in (None, "adjacency"):
        layout = find_matrix(table)
        if layout and (not edge_header or layout.top_labels):
            return "adjacency", read_adjacency(table, layout)
        if format == "adjacency":
            raise source.error("this is no square table with the same labels on both sides.")
        refuse_broken_matrix(table)
    if edge_header:
        return "edges", read_headed_edges(table, *edge_header)
    if format == "sites" or (format is None and options.radius is not None):
        raise no_coordinates(table)
    return "edges", read_bare_edges(table, suffix)


def _applies(option: str, format: str) -> bool:
    if option in ("name_column", "operator_column", "weight_column"):
        return format in ("sites", "geojson", *_ATTRIBUTED)
    if option in ("source_column", "target_column", "channel"):
        return format == ("fcc" if option == "channel" else "edges")
    if option.endswith("_column") or option in ("radius", "skip_unplaced"):
        return format in ("sites", "geojson")
    return True
