"""GraphML, read as it streams by. NetworkX would build the document whole, and name no lines."""

from array import array
from xml.parsers import expat

from ..networks.network import Network
from .attributed import Attributes, labelled_network, refuse_entities
from .names import clean_name
from .numerals import Number, plain_floats
from .reading import simple_graph
from .source import Source, quoted

_NODE_DEFAULTS = (("key", "default", "node"), ("key", "default", "all"))


def read_graphml(source: Source, text: str) -> Network:
    refuse_entities(source, text)
    parser, node_lines, edge_lines = expat.ParserCreate(), array("q"), array("q")
    nodes, ends, characters = list[str](), list[str](), list[str]()
    keys, graphs = dict[str, dict[str, str]](), list[dict[str, str]]()
    values: Attributes = {}  # by a key's id; node -1 holds the default
    opened: list[tuple[str, dict[str, str]]] = [("", {})]

    def start(tag: str, attributes: dict[str, str]) -> None:
        parent, tag, line = opened[-1][0], tag.rpartition(":")[2], parser.CurrentLineNumber
        opened.append((tag, attributes))
        characters.clear()
        if (parent, tag) == ("graph", "edge"):
            ends.extend(clean_name(attributes.get(end, "")) for end in ("source", "target"))
            edge_lines.append(line)
        elif (parent, tag) == ("graph", "node"):
            nodes.append(clean_name(attributes.get("id", "")))
            node_lines.append(line)
        elif not parent and tag != "graphml":
            raise source.error(f"this is XML of the kind {quoted(tag)}, not GraphML.", line)
        elif tag == "hyperedge" or (tag == "graph" and graphs):
            raise source.error("it holds hyperedges or several graphs. Export a plain one.", line)
        elif tag == "graph":
            graphs.append(attributes)
        elif (parent, tag) == ("graphml", "key"):
            keys[attributes.get("id", "")] = attributes
        elif tag in ("node", "edge") and all(name != "data" for name, _ in opened[:5]):
            raise source.error(f"this {tag} lies outside the graph. Move it inside.", line)

    def end(_: str) -> None:
        (tag, attributes), (parent, outer) = opened.pop(), opened[-1]
        is_default = (parent, tag, outer.get("for", "all")) in _NODE_DEFAULTS
        if is_default or (parent, tag) == ("node", "data"):
            key = outer.get("id", "") if is_default else attributes.get("key", "")
            cell = "".join(characters).strip()
            if keys.get(key, {}).get("attr.type") in ("float", "double"):
                cell = cell if plain_floats([cell]) is None else Number(cell)
            values.setdefault(key, {})[-1 if is_default else len(nodes) - 1] = cell

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.buffer_text = characters.append, True
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        fault = f"the XML is broken ({expat.ErrorString(error.code)})"
        raise source.error(f"{fault}. Mend it, or export it again.", error.lineno) from None
    number: dict[str, int] = {}
    for index, name in enumerate(nodes):
        if number.setdefault(name, index) != index:
            raise source.error(f"the node {quoted(name)} is listed twice.", node_lines[index])
    for index in (index for index, name in enumerate(ends) if name not in number):
        fault = f"an edge names {quoted(ends[index])}, which is no node"
        raise source.error(f"{fault}. Add the node, or mend the edge.", edge_lines[index // 2])
    named: Attributes = {}
    for key, cells in values.items():  # NetworkX writes a key for each type of value
        name = keys.get(key, {}).get("attr.name", key)
        defaults = dict.fromkeys(range(len(nodes)), cells.pop(-1)) if -1 in cells else {}
        named[name] = defaults | named.get(name, {}) | cells
    directed = any(graph.get("edgedefault") == "directed" for graph in graphs)
    graph = simple_graph(source, len(nodes), [number[name] for name in ends], directed)
    return labelled_network(source, nodes, node_lines, named, graph)
