"""Pajek networks. NetworkX's reader merges stations that share a label, takes the headings of
later sections for edges, and keeps only the first neighbour in a list."""

import re
from array import array

import numpy as np

from ...networks.network import Network
from ..reading import simple_graph
from ..source import Source, quoted
from ..text.numerals import plain_floats
from .attributed import labelled_network
from .numbered import first_number, token_lines, whole_numbers

# A project file goes on with tables of its own, which hold no edges.
_TABLES = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
_SECTIONS = ("*network", "*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix", *_TABLES)


def read_pajek(source: Source, text: str) -> Network:
    section, size, row, has_arcs = "", 0, 0, False
    ends, labels = array("q"), {}
    for line, tokens in token_lines(text):
        word = tokens[0].lower()
        if word == "*vertices" and section not in _TABLES:
            if size:
                raise source.error("a second network starts here. Give it its own file.", line)
            section, (size,) = word, whole_numbers(source, tokens[1:2] or [""], line)
            source.check_limit(size, "stations", line)
        elif word in _SECTIONS:
            if section == "*matrix" and row != size:
                break
            section, row = word, 0
        elif section == "*vertices" and word[0] != "*":
            label = re.findall(r'^"[^"]*|^\S*', " ".join(tokens[1:]))[0].lstrip('"')
            labels[whole_numbers(source, tokens[:1], line, size)[0]] = label
        elif section == "*matrix" and len(tokens) == size > row:
            if (entries := plain_floats(tokens)) is None:
                raise source.error("an entry of the matrix is no number. Mend it.", line)
            row, has_arcs = row + 1, True
            ends.extend(end for i in np.flatnonzero(entries).tolist() for end in (row, i + 1))
        elif section.startswith(("*edges", "*arcs")) and (len(tokens) > 1 or "list" in section):
            listed = tokens if "list" in section else tokens[:2]
            station, *others = whole_numbers(source, listed, line, size)
            ends.extend(end for other in others for end in (station, other))
            has_arcs |= "arcs" in section
        elif section not in _TABLES:
            raise source.error(f"{quoted(' '.join(tokens))} does not belong here in Pajek.", line)
    if section == "*matrix" and row != size:
        raise source.error(f"the matrix has {row:,} rows. Give it {size:,}.")
    first = first_number(source, np.append(ends, list(labels)), size)
    graph = simple_graph(source, size, np.subtract(ends, first), has_arcs)
    source.line_word, numbers = "node", range(first, first + size)
    nodes = {number: {"label": labels.get(number)} for number in numbers}
    return labelled_network(source, nodes, numbers, graph, named_by="label")
