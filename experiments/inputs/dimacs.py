"""DIMACS graphs: a `p` line, `e` lines for edges, and `n` lines for weights."""

from array import array

import numpy as np

from ..networks.network import Network
from ..support.text import counted
from .numbered import (
    first_number,
    is_whole,
    numbered_stations,
    station_numbers,
    token_lines,
    whole_number,
)
from .reading import NetworkReading, finished, simple_graph, station_weights
from .source import Source, quoted

_COMMENTS = ("c", "C", "%", "#")
_OTHER_PROBLEMS = ("cnf", "wcnf", "sat", "min", "max", "asn", "aux", "hs", "ocr")


def looks_like_dimacs(text: str) -> bool:
    """Whether a `p` line comes before the first edge. Stations may be named c or p elsewhere."""
    for line, tokens in token_lines(text, _COMMENTS):
        if len(tokens) >= 4 and tokens[0] == "p" and tokens[1].isalpha():
            return True
        if len(tokens) == 3 and tokens[:2] in (["p", "edge"], ["p", "col"]):
            return True
        if line > 1000 and tokens:
            break
    return False


def read_dimacs(source: Source, text: str) -> NetworkReading:
    rows = (row for row in token_lines(text, _COMMENTS) if row[1])
    size, declared, header_line = _problem(source, *next(rows, (1, [""])))
    ends = array("q")
    weights: dict[int, tuple[str, int]] = {}
    geometric = edge_weights = arcs = False
    for line, tokens in rows:
        if is_whole(tokens[0]) and len(tokens) == 2:  # the PACE challenges leave the e out
            tokens = ["e", *tokens]
        kind = tokens[0]
        if kind in ("e", "a") and len(tokens) in (3, 4):
            ends.extend(station_numbers(source, tokens[1:3], size, line))
            edge_weights |= len(tokens) == 4
            arcs |= kind == "a"
        elif kind in ("d", "x") or (kind == "v" and geometric):
            geometric |= kind == "d"  # its v lines are coordinates, not weights
        elif kind in ("n", "v") and len(tokens) == 3:
            (station,) = station_numbers(source, tokens[1:2], size, line)
            if weights.setdefault(station, (tokens[2], line))[0] != tokens[2]:
                raise source.error(f"station {station} has a second weight. Keep one.", line)
        else:
            raise source.error(
                f"{quoted(' '.join(tokens))} is no DIMACS line. "
                "Write 'e 1 2' for an edge, 'n 1 5' for a weight, or 'c' before a comment.",
                line,
            )
    pairs = np.asarray(ends)
    first = first_number(source, np.append(pairs, np.fromiter(weights, np.int64)), size)
    graph = simple_graph(source, size, pairs - first, directed=arcs)
    _check_edge_count(source, declared, len(ends) // 2, len(graph.edges), header_line)
    if edge_weights:
        source.notes.append("edge weights ignored")
    stations = numbered_stations(size, first)
    if not weights:
        return finished(source, "dimacs", Network(stations, graph))
    if len(weights) < size:
        source.warn(
            f"no weight is given for {counted(size - len(weights), 'station')}: each has 1."
        )
    cells, lines = zip(*(weights.get(first + i, ("1", 1)) for i in range(size)), strict=True)
    values, fault = station_weights(source, stations, cells, lines)
    return finished(source, "dimacs", Network(stations, graph, weights=values), fault)


def _problem(source: Source, line: int, tokens: list[str]) -> tuple[int, int, int]:
    if tokens[0] == "p" and tokens[1:2] and tokens[1].lower() in _OTHER_PROBLEMS:
        raise source.error(
            f"this is a DIMACS {tokens[1]!r} problem, not a conflict graph. Give a 'p edge' file.",
            line,
        )
    if tokens[0] != "p" or len(tokens) < 4:
        raise source.error(
            "a DIMACS graph starts with 'p edge STATIONS EDGES'. Add that line, put 'c' before a "
            f"comment, or name another format with {source.setting(format='NAME')}.",
            line,
        )
    size, declared = (whole_number(source, token, line) for token in tokens[2:4])
    source.check_limit(size, "stations", line)
    source.check_limit(declared, "rows", line)
    return size, declared, line


def _check_edge_count(source: Source, declared: int, listed: int, distinct: int, line: int) -> None:
    # Published files count an edge once or twice, whether they list it once or twice.
    if declared in (listed, distinct):
        return
    message = f"the header declares {counted(declared, 'edge')}, but the file lists {listed:,}."
    if listed < declared != 2 * listed:
        raise source.error(
            f"{message} Fetch it again if it was cut short, or mend the count.", line
        )
    source.warn(f"{message} Those listed were read.", line)
