"""Matrix Market files. SciPy's reader trusts the header's sizes and refuses numbering from 0."""

import math
import re
from array import array
from collections.abc import Iterator

import numpy as np

from ..networks.network import Network
from .numbered import first_number, numbered_stations, station_numbers, token_lines, whole_number
from .reading import NetworkReading, finished, simple_graph
from .source import Source, quoted

_BANNER = re.compile(r"\s*%+ ?MatrixMarket(.*)", re.IGNORECASE)
_HIDDEN_SIZES = re.compile(r"%.*pattern.*\n% ?((\d+) \2 \d+) *\n\d+[ \t]+\d+ *\n")


def looks_like_matrix_market(text: str) -> bool:
    return bool(_BANNER.match(text))


def read_matrix_market(source: Source, text: str) -> NetworkReading:
    banner = _BANNER.match(text)
    traits = banner[1].lower().split() if banner else []
    dense, general = "array" in traits, "general" in traits
    rows = (row for row in token_lines(text, ("%", "#")) if row[1])
    # Some collections put the sizes in a comment, so that the file is an edge list as well.
    hidden = _HIDDEN_SIZES.match(text)
    header_line, header = (2, hidden[1].split()) if hidden else next(rows, (1, []))
    if len(header) != (2 if dense else 3):
        raise source.error(
            f"Matrix Market needs 'ROWS COLUMNS{'' if dense else ' ENTRIES'}' here. Add that line, "
            f"or name another format with {source.setting(format='NAME')}.",
            header_line,
        )
    size, width, *stated = (whole_number(source, token, header_line) for token in header)
    if size != width:
        raise source.error(
            f"the matrix is {size:,} by {width:,}. Give a square one, with a row and a column "
            "for each station.",
            header_line,
        )
    source.check_limit(size, "stations", header_line)
    skew = "skew-symmetric" in traits
    declared = (
        stated[0] if stated else size * size if general else size * (size + 1 - 2 * skew) // 2
    )
    source.check_limit(declared, "rows", header_line)

    places = _dense_places(size, general, skew)
    parts = 2 if "complex" in traits else 1 if {"real", "integer", "double"} & {*traits} else 0
    ends, present, weighted = array("q"), array("b"), False
    for line, tokens in rows:
        values = tokens if dense else tokens[2:]
        if not parts <= len(values) <= max(parts, 1) or (len(tokens) < 2 and not dense):
            raise source.error(
                f"{quoted(' '.join(tokens))} is not one whole entry of this matrix. Mend it.", line
            )
        ends.extend(
            next(places, (1, 1)) if dense else station_numbers(source, tokens[:2], size, line)
        )
        magnitude = sum(abs(_value(source, token, line)) for token in values) if values else 1
        present.append(magnitude != 0)
        weighted |= magnitude not in (0, 1)
    if len(present) != declared:
        raise source.error(
            f"the header declares {declared:,} entries, but the file lists {len(present):,}. "
            "Fetch it again if it was cut short, or mend the count.",
            header_line,
        )
    first = first_number(source, ends, size)
    pairs = np.asarray(ends).reshape(-1, 2)[np.asarray(present, dtype=bool)] - first
    if weighted:
        source.notes.append("every entry other than 0 is a conflict, whatever its value")
    if len(pairs) < declared and not dense:
        source.notes.append(f"entries of 0 dropped: {declared - len(pairs):,}")
    graph = simple_graph(source, size, pairs, directed=general)
    return finished(source, "matrix-market", Network(numbered_stations(size, first), graph))


def _dense_places(size: int, general: bool, skew: bool) -> Iterator[tuple[int, int]]:
    """An array lists column after column, and only the lower triangle if it is symmetric."""
    for column in range(1, size + 1):
        for row in range(1 if general else column + skew, size + 1):
            yield row, column


def _value(source: Source, token: str, line: int) -> float:
    try:
        value = float(token.replace("D", "e"))  # as Fortran writes an exponent
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise source.error(f"the entry {quoted(token)} is no finite number. Mend it.", line)
    return value
