"""Graphs whose nodes carry attributes: NetworkX's own, and the files that it parses."""

import io
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...mechanisms.graph import ConflictGraph
from ...mechanisms.support.errors import suggest
from ..networks.network import Network
from .names import clean_name
from .numerals import as_cell
from .reading import simple_graph, warn_of_unused, with_operators, with_weights
from .source import Source, quoted

Attributes = dict[str, dict[int, str]]  # name → node → value


def refuse_entities(source: Source, xml: str) -> None:
    if "<!ENTITY" in xml:
        raise source.error("it defines XML entities, which can expand without bound.")


def read_gml(source: Source, text: str) -> Network:
    import networkx as nx

    # NetworkX would refuse a repeated edge, and read 1e-05 as 1.
    text = re.sub(r"(?m)^[ \t]*graph\s*\[", r"\g<0> multigraph 1 ", text)
    text = re.sub(r"(?<=\s)([-+]?\d+)([eE][-+]?\d+)(?=\s)", r"\1.0\2", text)
    with source.parsing("GML"):
        graph = nx.parse_gml(text, label=None)
    return read_networkx(source, graph, named_by="label")


def read_gexf(source: Source, text: str) -> Network:
    import networkx as nx

    refuse_entities(source, text)
    # NetworkX would refuse other versions, mixed directions and some types of attribute.
    text = re.sub(r"""^\s*<\?xml[^<>]*>|\sxmlns\s*=\s*["'][^"']*["']""", "", text)
    text = text.replace("<gexf", '<gexf xmlns="http://www.gexf.net/1.2draft"', 1)
    text = re.sub(r"""\stype\s*=\s*["'](?!double|float)[^"'<>]*["']""", ' type="string"', text)
    with source.parsing("GEXF"):
        graph = nx.read_gexf(io.StringIO(text))
    for node, data in graph.nodes(data=True):
        if "label" not in data:  # which NetworkX gives to every node that is listed
            raise source.error(f"an edge names {quoted(node)}, which is no node. Add the node.")
        data |= graph.graph.get("node_default", {}) | data
    return read_networkx(source, graph)


def read_networkx(source: Source, graph: Any, named_by: str | None = None) -> Network:
    source.line_word = "node"
    source.check_limit(len(graph), "stations")
    number = {node: index for index, node in enumerate(graph)}
    attributes: Attributes = {}
    for index, (_, data) in enumerate(graph.nodes(data=True)):
        for name, value in data.items():
            if value is not None:
                attributes.setdefault(str(name), {})[index] = as_cell(value)
    ends = np.fromiter((number[end] for edge in graph.edges() for end in edge), np.int64)
    conflicts = simple_graph(source, len(number), ends, graph.is_directed())
    nodes, places = list(map(str, number)), range(1, len(number) + 1)
    return labelled_network(source, nodes, places, attributes, conflicts, named_by)


def labelled_network(
    source: Source,
    nodes: Sequence[str],
    lines: Sequence[int],
    attributes: Attributes,
    graph: ConflictGraph,
    named_by: str | None = None,
) -> Network:
    """The attribute `named_by` names the stations, if it tells them all apart."""

    def column(purpose: str, wanted: str | int | None) -> list[str]:
        if wanted is not None and wanted not in attributes:
            raise source.error(f"nodes have no attribute {wanted!r}. {suggest(wanted, attributes)}")
        if wanted is None and purpose != "name":
            alike = (name for name in attributes if name.strip().lower() == purpose)
            if (wanted := purpose if purpose in attributes else next(alike, None)) is None:
                warn_of_unused(source, purpose, {k: v.values() for k, v in attributes.items()})
        if wanted is None or not attributes[str(wanted)]:
            return []
        source.columns[purpose] = str(wanted)
        return [attributes[str(wanted)].get(index, "") for index in range(len(nodes))]

    options, labels = source.options, attributes.get(named_by or "", {}).values()
    are_names = len(set(map(clean_name, labels)) - {""}) == len(nodes) > 0
    if labels and not are_names and options.name_column is None:
        source.warn(f"some nodes lack or share a {named_by}, so all are named by their number.")
    names = column("name", options.name_column or (named_by if are_names else None)) or nodes
    stations, seen = tuple(map(clean_name, names)), set()
    for station, line in zip(stations, lines, strict=True):
        if not station or station in seen:
            fault = f"two nodes are named {quoted(station)}" if station else "a node has no name"
            raise source.error(f"{fault}. Give each a name of its own.", line)
        seen.add(station)
    owners = column("operator", options.operator_column)
    network = with_operators(source, Network(stations, graph), owners)
    return with_weights(source, network, column("weight", options.weight_column), lines)
