"""DIMACS graphs: a `p` line, `e` lines for edges, and `n` lines for weights."""

import re
from array import array
from itertools import islice

import numpy as np

from ...networks.network import Network
from ...support.text import counted
from ..reading import simple_graph, with_weights
from ..source import Source, quoted
from ..text.numerals import is_number
from .numbered import first_number, miscount, numbered_stations, token_lines, whole_numbers

_COMMENTS = "cC%#"
_OTHER_PROBLEMS = ("cnf", "wcnf", "sat", "min", "max", "asn", "aux", "hs", "ocr")


def looks_like_dimacs(text: str) -> bool:
    """Whether a `p` line comes before the first edge. Stations may be named c or p elsewhere."""
    rows = (" ".join(tokens[:4]) for _, tokens in token_lines(text, _COMMENTS))
    return any(re.match(r"p ([^\W\d]+ \S+|edge|col) \S", row) for row in islice(rows, 1000))


def read_dimacs(source: Source, text: str) -> Network:
    rows = token_lines(text, _COMMENTS)
    top, header = next(rows, (1, [""]))
    if header[0] == "p" and (problem := "".join(header[1:2]).lower()) in _OTHER_PROBLEMS:
        raise source.error(f"this is a DIMACS {problem!r} problem, not a conflict graph.", top)
    if header[0] != "p" or len(header) < 4:
        raise source.error("a DIMACS graph starts with 'p edge STATIONS EDGES'. Add that.", top)
    size, declared = whole_numbers(source, header[2:4], top)
    source.check_limit(size, "stations", top)
    source.check_limit(declared, "rows", top)
    ends = array("q")
    weights: dict[int, tuple[str, int]] = {}
    geometric = edge_weights = arcs = False
    for line, tokens in rows:
        if tokens[0].isdecimal() and len(tokens) == 2:  # the PACE challenges leave the e out
            tokens = ["e", *tokens]
        kind, width = tokens[0], len(tokens)
        # Frequency assignment files follow an edge with a separation and a penalty.
        if kind in ("e", "a") and (2 < width < 5 or (width > 4 and is_number(tokens[3]))):
            ends.extend(whole_numbers(source, tokens[1:3], line, size))
            edge_weights |= width > 3
            arcs |= kind == "a"
        elif kind in ("d", "x") or (kind == "v" and geometric):
            geometric |= kind == "d"  # its v lines are coordinates, not weights
        elif kind in ("n", "v") and width == 3:
            (station,) = whole_numbers(source, tokens[1:2], line, size)
            if weights.setdefault(station, (tokens[2], line))[0] != tokens[2]:
                raise source.error(f"station {station} has a second weight. Keep one.", line)
        else:
            remedy = "Write 'e 1 2' for an edge, 'n 1 5' for a weight, or 'c' before a comment."
            raise source.error(f"{quoted(' '.join(tokens))} is no DIMACS line. {remedy}", line)
    first, listed = first_number(source, np.append(ends, list(weights)), size), len(ends) // 2
    graph = simple_graph(source, size, np.subtract(ends, first), directed=arcs)
    # Published files count an edge once or twice, whether they list it once or twice.
    if listed < declared and declared != 2 * listed:
        raise source.error(miscount(declared, listed, "edges"), top)
    if declared not in (listed, len(graph.edges)):
        source.warn(f"the header declares {declared:,} edges. All {listed:,} were read.", top)
    if edge_weights:
        source.notes.append("edge weights ignored")
    network = Network(numbered_stations(size, first), graph)
    if not weights:
        return network
    if unweighted := size - len(weights):
        source.warn(f"no weight is given for {counted(unweighted, 'station')}: each has 1.")
    cells, lines = zip(*(weights.get(first + i, ("1", 1)) for i in range(size)), strict=True)
    return with_weights(source, network, cells, lines)
