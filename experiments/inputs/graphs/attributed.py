"""Graphs whose nodes carry attributes: NetworkX's own, and GML, which it parses."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ....mechanisms.graph import ConflictGraph
from ....mechanisms.support import suggest
from ...networks.network import Network
from ..matching import check_filled, numbered_once
from ..names import clean_name
from ..reading import simple_graph, warn_of_unused, with_operators, with_weights
from ..source import Source, quoted
from ..text.numerals import as_cell

Nodes = Mapping[Any, Mapping[str, Any]]  # each node's attributes, by name
# In GML: a string or a comment, or else the 1 of 1e-05.
_TEXT_OR_MANTISSA = re.compile(r'("[^"]*"|#.*)|(?<![\w.])\d+(?=[eE][-+]?\d)')


def read_gml(source: Source, text: str) -> Network:
    import networkx as nx

    # NetworkX would refuse a repeated edge, and read 1e-05 as 1.
    text = re.sub(r"(?m)^[ \t]*graph\s*\[", r"\g<0> multigraph 1 ", text)
    text = _TEXT_OR_MANTISSA.sub(lambda found: found[1] or f"{found[0]}.0", text)
    with source.parsing("GML"):
        graph = nx.parse_gml(text, label=None)
    return read_networkx(source, graph, named_by="label")


def read_networkx(source: Source, graph: Any, named_by: str | None = None) -> Network:
    return read_nodes_and_links(source, graph.nodes, graph.edges(), graph.is_directed(), named_by)


def read_nodes_and_links(
    source: Source, nodes: Nodes, links: Iterable[Any], directed: bool, named_by: str | None
) -> Network:
    source.line_word = "node"
    number = {node: index for index, node in enumerate(nodes)}
    graph = simple_graph(
        source, len(nodes), [number[end] for link in links for end in link], directed
    )
    return labelled_network(source, nodes, range(1, len(nodes) + 1), graph, named_by)


def labelled_network(
    source: Source,
    nodes: Nodes,
    lines: Sequence[int],
    graph: ConflictGraph,
    named_by: str | None = None,
) -> Network:
    """The attribute `named_by` names the stations, if it tells them all apart."""
    attributes = defaultdict[str, dict[Any, str]](dict)  # name → node → value
    for node, record in nodes.items():
        for name, value in record.items():
            if value is not None:
                attributes[str(name)][node] = as_cell(value)

    def column(purpose: str, wanted: Any) -> list[str]:
        if wanted is None and purpose != "name":
            alike = (name for name in attributes if name.strip().lower() == purpose)
            if (wanted := purpose if purpose in attributes else next(alike, None)) is None:
                warn_of_unused(source, purpose, {k: v.values() for k, v in attributes.items()})
        if wanted is None:
            return []
        if wanted not in attributes:
            raise source.error(f"nodes have no attribute {wanted!r}. {suggest(wanted, attributes)}")
        source.columns[purpose] = wanted
        return [attributes[wanted].get(node, "") for node in nodes]

    options, labels = source.options, attributes.get(named_by or "", {}).values()
    are_names = len(set(map(clean_name, labels)) - {""}) == len(nodes) > 0
    if labels and not are_names and options.name_column is None:
        source.warn(f"some nodes lack or share a {named_by}, so all are named by their number.")
    names = column("name", options.name_column or (named_by if are_names else None)) or nodes
    stations = tuple(map(clean_name, names))
    check_filled(source, stations, lines, "node's name")
    numbered_once(source, stations, lines, lambda row: f"the name {quoted(stations[row])}")
    owners = column("operator", options.operator_column)
    network = with_operators(source, Network(stations, graph), owners)
    return with_weights(source, network, column("weight", options.weight_column), lines)
