"""GraphML and GEXF.

NetworkX's readers would drop nested graphs, merge nodes that share an id, and invent the nodes
that an edge misspells. They would also refuse sound files: those of another namespace, with mixed
directions, or with an ill-typed value in an attribute that is not used.
"""

from collections.abc import Iterable, Iterator
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ...networks.network import Network
from ..matching import numbered_once
from ..names import clean_name
from ..reading import simple_graph
from ..source import Source, quoted
from ..text.numerals import Number, plain_floats
from .attributed import labelled_network

_SEVERAL = "several values"  # stands for an attribute that changes, as GEXF's may over time


def read_xml_graph(source: Source, text: str) -> Network:
    root = _parse(source, text)
    if root.tag not in ("graphml", "gexf"):
        raise source.error(f"this is XML of the kind {quoted(root.tag)}, not GraphML or GEXF.")
    for data in root.iter("data"):
        del data[:]  # other programs' own elements, whatever they are called
    if len(root.findall(".//graph")) > 1 or root.findall(".//hyperedge"):
        raise source.error("it holds hyperedges or several graphs. Export a plain one.")
    nodes, edges = root.findall(".//node"), root.findall(".//edge")
    names = [clean_name(node.get("id", "")) for node in nodes]
    lines = [node.get("#line") for node in nodes]
    number = numbered_once(source, names, lines, lambda row: f"the node {quoted(names[row])}")
    ends = []
    for edge in edges:
        for end in ("source", "target"):
            if (name := clean_name(edge.get(end, ""))) not in number:
                fault = f"an edge names {quoted(name)}, which is no node"
                raise source.error(f"{fault}. Add the node, or mend the edge.", edge.get("#line"))
            ends.append(number[name])
    is_directed = any("directed" in graph.attrib.values() for graph in root.iter("graph"))
    graph = simple_graph(source, len(nodes), ends, is_directed)
    records = dict(zip(names, _records(root, nodes), strict=True))
    network = labelled_network(source, records, lines, graph)
    if _SEVERAL in network.stations + (network.operators or ()):
        raise source.error("a node's operator or name changes over time. Export one moment.")
    return network


def _parse(source: Source, text: str) -> Any:
    """The document without namespaces. Each element has its line as the attribute "#line"."""
    if "<!ENTITY" in text:
        raise source.error("it defines XML entities, which can expand without bound.")
    parser, builder = expat.ParserCreate(), TreeBuilder()

    def start(tag: str, attributes: dict[str, Any]) -> None:
        attributes["#line"] = parser.CurrentLineNumber
        builder.start(tag.rpartition(":")[2], attributes)

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    with source.parsing("XML"):
        parser.Parse(text.lstrip(), True)
    return builder.close()


def _records(root: Element, nodes: list[Element]) -> Iterator[dict[str, str]]:
    """Each node's attributes. Of two spellings, the first is GraphML's and the second GEXF's."""
    names, numeric, defaults = {}, set(), {}
    for key in root.findall("key") + root.findall("*/attributes[@class='node']/attribute"):
        key_id = key.get("id")
        names[key_id] = key.get("attr.name", key.get("title", key_id))
        if key.get("attr.type", key.get("type")) in ("float", "double"):
            numeric.add(key_id)
        if key.get("for", "all") in ("node", "all") and (default := key.findtext("default")):
            defaults[key_id] = default

    def record(values: Iterable[tuple[Any, str]]) -> dict[Any, str]:
        cells: dict[Any, str] = {}
        for key_id, cell in values:
            if key_id in numeric and plain_floats([cell]) is not None:
                cell = Number(cell.strip())
            if cells.setdefault(name := names.get(key_id, key_id), cell) != cell:
                cells[name] = _SEVERAL
        return cells

    usual = record(defaults.items())
    for node in nodes:
        given = [(data.get("key"), data.text or "") for data in node.findall("data")]
        given += [(one.get("for"), one.get("value", "")) for one in node.findall("*/attvalue")]
        own = {name: cell for name, cell in node.items() if name in ("label", "pid")}
        yield usual | record(given) | own
