"""Graphs whose nodes carry attributes: GraphML files and NetworkX graphs."""

from array import array
from collections.abc import Sequence
from typing import Any
from xml.parsers import expat

import numpy as np

from ...mechanisms.graph import ConflictGraph
from ...mechanisms.support.errors import suggest
from ..networks.network import Network
from .names import clean_name
from .reading import (
    NetworkReading,
    finished,
    simple_graph,
    station_operators,
    station_weights,
    warn_of_unused,
)
from .source import Source, quoted


def read_networkx(source: Source, graph: Any) -> NetworkReading:
    source.line_word = "node"
    source.check_limit(len(graph), "stations")
    number = {node: index for index, node in enumerate(graph)}
    attributes: dict[str, dict[int, str]] = {}
    for index, (_, data) in enumerate(graph.nodes(data=True)):
        for name, value in data.items():
            if value is not None:
                attributes.setdefault(str(name), {})[index] = str(value)
    ends = np.fromiter((number[end] for edge in graph.edges() for end in edge), np.int64)
    conflicts = simple_graph(source, len(number), ends, graph.is_directed())
    places = range(1, len(number) + 1)
    return _reading(source, "networkx", list(map(str, number)), places, attributes, conflicts)


def read_graphml(source: Source, text: str) -> NetworkReading:
    document = _GraphML(source)
    try:
        document.parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise source.error(
            f"the XML is broken ({expat.ErrorString(error.code)}). Mend it, or export it again.",
            error.lineno,
        ) from None
    number = document.numbers
    for index, name in enumerate(document.ends):
        if name not in number:
            raise source.error(
                f"an edge names {quoted(name)}, which is no node. Add the node, or mend the edge.",
                document.edge_lines[index // 2],
            )
    attributes: dict[str, dict[int, str]] = {}
    for identifier, name in document.keys.items():
        values = attributes.setdefault(name, {})  # NetworkX writes a key for each type of value
        values |= document.values.get(identifier, {})
    for identifier, default in document.defaults.items():
        name = document.keys[identifier]
        attributes[name] = dict.fromkeys(range(len(number)), default) | attributes[name]
    ends = [number[name] for name in document.ends]
    graph = simple_graph(source, len(number), ends, document.directed)
    return _reading(source, "graphml", list(number), document.node_lines, attributes, graph)


def _reading(
    source: Source,
    format: str,
    nodes: list[str],
    lines: Sequence[int],
    attributes: dict[str, dict[int, str]],
    graph: ConflictGraph,
) -> NetworkReading:
    def column(purpose: str, wanted: str | int | None, usual: str | None) -> list[str]:
        if wanted is not None and wanted not in attributes:
            raise source.error(f"nodes have no attribute {wanted!r}. {suggest(wanted, attributes)}")
        alike = (name for name in attributes if name.strip().lower() == usual)
        found = wanted or (usual if usual in attributes else next(alike, None))
        if found is None and usual:
            warn_of_unused(source, purpose, attributes)
        if found is None or not attributes[str(found)]:
            return []
        source.columns[purpose] = str(found)
        return [attributes[str(found)].get(index, "").strip() for index in range(len(nodes))]

    options = source.options
    stations = tuple(map(clean_name, column("name", options.name_column, None) or nodes))
    seen: set[str] = set()
    for station, line in zip(stations, lines, strict=True):
        if not station or station in seen:
            fault = f"two nodes are named {quoted(station)}" if station else "a node has no name"
            raise source.error(f"{fault}. Give each a name of its own.", line)
        seen.add(station)
    owners = column("operator", options.operator_column, "operator")
    operators = station_operators(source, stations, owners)
    cells = column("weight", options.weight_column, "weight")
    weights, weights_fault = station_weights(source, stations, cells, lines)
    return finished(source, format, Network(stations, graph, operators, weights), weights_fault)


class _GraphML:
    """Collects a document as it streams by. NetworkX would build it whole, and name no lines."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.numbers: dict[str, int] = {}
        self.ends: list[str] = []
        self.node_lines, self.edge_lines = array("q"), array("q")
        self.keys: dict[str, str] = {}  # of node attributes: identifier → name
        self.defaults: dict[str, str] = {}
        self.values: dict[str, dict[int, str]] = {}
        self.directed = self.has_graph = False
        self.open_tags: list[str] = []
        self.key = ""
        self.text: list[str] = []
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = self.text.append
        self.parser.EntityDeclHandler = self.refuse_entity

    def refuse(self, message: str) -> None:
        raise self.source.error(message, self.parser.CurrentLineNumber)

    def refuse_entity(self, *_: object) -> None:
        self.refuse("it defines XML entities, which can expand without bound. Write them out.")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        parent = self.open_tags[-1] if self.open_tags else None
        self.open_tags.append(tag)
        self.text.clear()
        if parent is None and tag != "graphml":
            self.refuse(f"this is XML of the kind {quoted(tag)}. Export it as GraphML or CSV.")
        elif tag == "hyperedge" or (tag == "graph" and self.has_graph):
            self.refuse("it holds hyperedges, or more than one graph. Export one plain graph.")
        elif tag == "graph":
            self.has_graph, self.directed = True, attributes.get("edgedefault") == "directed"
        elif (parent, tag) == ("graphml", "key"):
            self.key = attributes.get("id", "")
            if attributes.get("for", "all") in ("node", "all"):
                self.keys[self.key] = attributes.get("attr.name", self.key)
        elif (parent, tag) == ("node", "data"):
            self.key = attributes.get("key", "")
            self.keys.setdefault(self.key, self.key)
        elif (parent, tag) == ("graph", "node"):
            name = clean_name(attributes.get("id", ""))
            if name in self.numbers:
                self.refuse(f"the node {quoted(name)} is listed twice. Keep one.")
            self.numbers[name] = len(self.numbers)
            self.node_lines.append(self.parser.CurrentLineNumber)
        elif (parent, tag) == ("graph", "edge"):
            self.ends += [clean_name(attributes.get(end, "")) for end in ("source", "target")]
            self.edge_lines.append(self.parser.CurrentLineNumber)
        elif tag in ("node", "edge") and "data" not in self.open_tags[:4]:
            self.refuse(f"this {tag} lies outside the graph. Move it inside.")

    def end(self, _: str) -> None:
        if self.open_tags[-3:] == ["graph", "node", "data"]:
            self.values.setdefault(self.key, {})[len(self.numbers) - 1] = "".join(self.text)
        elif self.open_tags[-2:] == ["key", "default"] and self.key in self.keys:
            self.defaults[self.key] = "".join(self.text)
        self.open_tags.pop()
