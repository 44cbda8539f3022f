"""GraphML and GEXF.

NetworkX's readers would drop nested graphs, merge nodes that share an id, and invent the nodes
that an edge misspells. They would also refuse sound files: those of another namespace, with mixed
directions, or with an ill-typed value in an attribute that is not used.
"""

from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ..networks.network import Network
from .attributed import Attributes, labelled_network
from .matching import numbered_once
from .names import clean_name
from .numerals import Number, plain_floats
from .reading import simple_graph
from .source import Source, quoted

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
    lines = list(map(_line, nodes))
    number = numbered_once(source, names, lines, lambda row: f"the node {quoted(names[row])}")
    ends = []
    for edge in edges:
        for end in ("source", "target"):
            if (name := clean_name(edge.get(end, ""))) not in number:
                fault = f"an edge names {quoted(name)}, which is no node"
                raise source.error(f"{fault}. Add the node, or mend the edge.", _line(edge))
            ends.append(number[name])
    is_directed = any("directed" in graph.attrib.values() for graph in root.iter("graph"))
    graph = simple_graph(source, len(nodes), ends, is_directed)
    network = labelled_network(source, names, lines, _attributes(root, nodes), graph)
    if _SEVERAL in network.stations + (network.operators or ()):
        raise source.error("a node's operator or name changes over time. Export one moment.")
    return network


def _parse(source: Source, text: str) -> Element:
    """The document without namespaces. Each element has its line as the attribute "#line"."""
    if "<!ENTITY" in text:
        raise source.error("it defines XML entities, which can expand without bound.")
    parser, builder = expat.ParserCreate(), TreeBuilder()

    def start(tag: str, attributes: dict[str, str]) -> None:
        attributes["#line"] = str(parser.CurrentLineNumber)
        builder.start(tag.rpartition(":")[2], attributes)

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        fault = f"the XML is broken ({expat.ErrorString(error.code)})"
        raise source.error(f"{fault}. Mend it, or export it again.", error.lineno) from None
    return builder.close()


def _line(element: Element) -> int:
    return int(element.attrib["#line"])


def _attributes(root: Element, nodes: list[Element]) -> Attributes:
    """Where two spellings are tried, the first is GraphML's and the second GEXF's."""
    declared = root.findall("key") + root.findall("graph/attributes[@class='node']/attribute")
    keys = {key.get("id"): key.attrib for key in declared}
    attributes: Attributes = {}
    defaults = [
        (key.get("id", ""), default.text or "")
        for key in declared
        for default in key.findall("default")
        if key.get("for", "all") in ("node", "all")
    ]
    for index, node in enumerate(nodes):
        given = [(data.get("key", ""), data.text or "") for data in node.findall("data")]
        given += [(one.get("for", ""), one.get("value", "")) for one in node.findall("*/attvalue")]
        given += [(name, node.attrib[name]) for name in ("label", "pid") if name in node.attrib]
        for name, cell in (_cells(keys, defaults) | _cells(keys, given)).items():
            attributes.setdefault(name, {})[index] = cell
    return attributes


def _cells(keys: dict[str | None, dict[str, str]], values: list[tuple[str, str]]) -> dict[str, str]:
    """One node's attributes by name, from pairs of a key's id and a value."""
    cells: dict[str, str] = {}
    for key_id, value in values:
        key, cell = keys.get(key_id, {}), value.strip()
        if (
            key.get("attr.type", key.get("type")) in ("float", "double")
            and plain_floats([cell]) is not None
        ):
            cell = Number(cell)
        name = key.get("attr.name") or key.get("title", key_id)
        if cells.setdefault(name, cell) != cell:
            cells[name] = _SEVERAL
    return cells
