"""METIS graphs: a line of counts, then a line of neighbours for each station."""

import re
from array import array
from typing import NamedTuple

import numpy as np

from ...mechanisms.support.errors import InputError
from ..networks.network import Network
from .numbered import first_number, is_whole, numbered_stations, station_numbers, token_lines
from .reading import NetworkReading, finished, simple_graph, station_weights
from .source import Source

_COMMENTS = ("%", "#")


class _Counts(NamedTuple):
    stations: int
    edges: int
    sizes: int  # each line starts with this many sizes, then this many weights
    weights: int
    step: int  # 2 where an edge weight follows each neighbour


def looks_like_metis(text: str) -> bool:
    """Whether the text bears its first line out in full. Else it may well be an edge list."""
    rows = (tokens for _, tokens in token_lines(text, _COMMENTS) if tokens)
    counts = _counts(next(rows, []))
    if counts is None:
        return False
    total, widths = 0, set()
    for filled, tokens in enumerate(rows, 1):
        total += len(tokens)
        widths.add(len(tokens))
        if filled > counts.stations:
            return False
    if total != counts.stations * (counts.sizes + counts.weights) + 2 * counts.edges * counts.step:
        return False
    if len(widths - {1}) > 1:  # no edge list is so ragged, which saves reading it twice
        return True
    try:
        trial = read_metis(Source(""), text)
    except InputError:
        return False
    # Edges below a line of counts can be symmetric by chance, but seldom without a blemish.
    all_pairs = widths == {2} and counts[2:] == (0, 0, 1)
    return total > 0 and not (all_pairs and (trial.notes or trial.warnings))


def read_metis(source: Source, text: str) -> NetworkReading:
    rows = token_lines(text, _COMMENTS)
    header_line, header = next((row for row in rows if row[1]), (1, []))
    other_format = f"or name another format with {source.setting(format='NAME')}"
    if (counts := _counts(header)) is None:
        raise source.error(
            f"a METIS graph starts with 'STATIONS EDGES [FORMAT]'. Add that line, {other_format}.",
            header_line,
        )
    size, lead = counts.stations, counts.sizes + counts.weights
    source.check_limit(size, "stations", header_line)
    source.check_limit(counts.edges, "conflicts", header_line)
    # An empty line is an isolated station, unless every station has a line without it.
    spaced_out = sum(bool(tokens) for _, tokens in token_lines(text, _COMMENTS)) == size + 1
    neighbours, degrees, lines, weights = array("q"), array("q"), array("q"), []
    for line, tokens in rows:
        if not tokens and (spaced_out or len(lines) == size):
            continue
        if len(lines) == size:
            raise source.error(
                f"the METIS header declares {size:,} stations, and this line is one more. "
                f"Mend the count, {other_format}.",
                line,
            )
        if len(tokens) < lead or (len(tokens) - lead) % counts.step:
            raise source.error("a weight that the METIS header promises is missing. Add it.", line)
        listed = station_numbers(source, tokens[lead :: counts.step], size, line)
        neighbours.extend(listed)
        degrees.append(len(listed))
        lines.append(line)
        weights += tokens[counts.sizes : lead][:1]

    first = first_number(source, neighbours, size)
    tails, heads = np.repeat(np.arange(len(lines)), degrees), np.asarray(neighbours) - first
    # One-way entries are what a lost or added line looks like: every later station has moved.
    one_way = np.flatnonzero(~np.isin(heads * size + tails, tails * size + heads))
    is_directed = counts.edges == len(heads) and len(lines) == size  # its header counts arcs
    for entry in () if is_directed else one_way[:1]:
        raise source.error(
            f"station {tails[entry] + first} lists {heads[entry] + first}, which does not list it "
            f"back as METIS requires. Look for a lost or added line, {other_format}.",
            lines[tails[entry]],
        )
    graph = simple_graph(source, size, np.column_stack([tails, heads]), directed=True)
    entries = (len(graph.edges), len(heads) / 2, len(heads), np.count_nonzero(tails <= heads))
    if counts.edges not in entries or (lead and len(lines) < size):
        raise source.error(
            f"the METIS header declares {size:,} stations and {counts.edges:,} edges, but the file "
            f"lists {len(lines):,} and {len(graph.edges):,}. Mend the counts, {other_format}.",
            header_line,
        )
    if len(lines) < size:
        source.warn(f"only {len(lines):,} of {size:,} stations have a line. The rest are isolated.")
    if counts.step == 2:
        source.notes.append("edge weights ignored")
    if counts.weights > 1:
        source.warn(f"each station has {counts.weights} weights. The first was kept.")
    stations = numbered_stations(size, first)
    values, fault = station_weights(source, stations, weights, lines)
    return finished(source, "metis", Network(stations, graph, weights=values), fault)


def _counts(tokens: list[str]) -> _Counts | None:
    if not 2 <= len(tokens) <= 4 or not all(map(is_whole, tokens)):
        return None
    code = tokens[2] if len(tokens) > 2 else "0"
    if not re.fullmatch("[01]{1,3}", code):
        return None
    sizes, weighted, edge_weighted = map(int, code.zfill(3))
    weights = weighted * (max(int(tokens[3]), 1) if len(tokens) == 4 else 1)
    return _Counts(int(tokens[0]), int(tokens[1]), sizes, weights, 1 + edge_weighted)
