"""METIS graphs: a line of counts, then a line of neighbours for each station."""

import re
from array import array
from typing import NamedTuple

import numpy as np

from ....mechanisms.support import InputError
from ...networks.network import Network
from ..reading import simple_graph, with_weights
from ..source import Source
from .numbered import first_number, miscount, numbered_stations, token_lines, whole_numbers

_HEADER = re.compile(r"(\d{1,99}) (\d{1,99})(?: ([01]{1,3})(?: (\d{1,99}))?)?")


class _Counts(NamedTuple):
    stations: int
    edges: int
    sizes: int  # each line starts with this many sizes, then this many weights
    weights: int
    step: int  # 2 where an edge weight follows each neighbour


def looks_like_metis(text: str) -> bool:
    """Whether the text agrees in full with the counts of its first line, as no edge list would."""
    rows = (tokens for _, tokens in token_lines(text))
    if (counts := _counts(next(rows, []))) is None:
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
        read_metis(trial := Source(""), text)
    except InputError:
        return False
    if not total:  # without edges, only an empty line for each station marks the format
        return counts.stations > 1 and not trial.warnings
    # An edge list below a line of counts may pass for METIS by chance, but then the trial reading
    # will nearly always have something to remark.
    could_be_edges = widths == {2} and counts.step == 1 and not counts.sizes + counts.weights
    return not (could_be_edges and (trial.notes or trial.warnings))


def read_metis(source: Source, text: str) -> Network:
    rows = token_lines(text, keep_empty=True)
    top, header = next((row for row in rows if row[1]), (1, []))
    if (counts := _counts(header)) is None:
        raise source.error("a METIS graph starts with 'STATIONS EDGES [FORMAT]'. Add that.", top)
    size, lead = counts.stations, counts.sizes + counts.weights
    source.check_limit(size, "stations", top)
    source.check_limit(counts.edges, "conflicts", top)
    # An empty line is an isolated station, unless every station has a line without it.
    spaced_out = sum(1 for _ in token_lines(text)) == size + 1
    neighbours, degrees, lines, weights = array("q"), array("q"), array("q"), []
    for line, tokens in rows:
        if not tokens and (spaced_out or len(lines) == size):
            continue
        if len(lines) == size:
            raise source.error(f"the METIS header declares {size:,} stations, not more.", line)
        if len(tokens) < lead or (len(tokens) - lead) % counts.step:
            raise source.error("a weight that the METIS header promises is missing. Add it.", line)
        listed = whole_numbers(source, tokens[lead :: counts.step], line, size)
        neighbours.extend(listed)
        degrees.append(len(listed))
        lines.append(line)
        weights += tokens[counts.sizes : lead][:1]

    first = first_number(source, neighbours, size)
    tails, heads = np.repeat(np.arange(len(lines)), degrees), np.asarray(neighbours) - first
    # One-way entries are what a lost or added line looks like: every later station has moved.
    one_way = np.flatnonzero(~np.isin(heads * size + tails, tails * size + heads))
    is_directed = counts.edges == len(heads) and len(lines) == size  # its header counts arcs
    if one_way.size and not is_directed:
        entry = one_way[0]
        fault = f"station {tails[entry] + first} lists {heads[entry] + first}, which does not"
        raise source.error(f"{fault} list it back. Is a line lost or added?", lines[tails[entry]])
    graph = simple_graph(source, size, np.column_stack([tails, heads]), directed=True)
    entries = (len(graph.edges), len(heads) / 2, len(heads), np.count_nonzero(tails <= heads))
    if lead and len(lines) < size:
        raise source.error(miscount(size, len(lines), "stations"), top)
    if counts.edges not in entries:
        raise source.error(miscount(counts.edges, len(graph.edges), "edges"), top)
    if len(lines) < size:
        source.warn(f"only {len(lines):,} of {size:,} stations have a line. The rest are isolated.")
    if counts.step == 2:
        source.notes.append("edge weights ignored")
    if counts.weights > 1:
        source.warn(f"each station has {counts.weights} weights. The first was kept.")
    return with_weights(source, Network(numbered_stations(size, first), graph), weights, lines)


def _counts(tokens: list[str]) -> _Counts | None:
    if not (found := _HEADER.fullmatch(" ".join(tokens[:5]))):
        return None
    sizes, weighted, edge_weighted = map(int, (found[3] or "").zfill(3))
    weights = max(int(found[4] or 1), 1) if weighted else 0
    return _Counts(int(found[1]), int(found[2]), sizes, weights, 2 if edge_weighted else 1)
