"""Matrix Market files. SciPy's reader trusts the header's sizes and refuses numbering from 0."""

import math
import re
from array import array

import numpy as np

from ...networks.network import Network
from ..reading import simple_graph
from ..source import Source, quoted
from .numbered import first_number, miscount, numbered_stations, token_lines, whole_numbers

BANNER = re.compile(r"\s*%+ ?MatrixMarket(.*)", re.IGNORECASE)
_NUMBERS_PER_ENTRY = {"real": 1, "integer": 1, "double": 1, "complex": 2}
_HIDDEN_SIZES = re.compile(r"%.*pattern.*\n% ?((\d+) \2 \d+) *\n\d+[ \t]+\d+ *\n")


def read_matrix_market(source: Source, text: str) -> Network:
    traits = banner[1].lower().split() if (banner := BANNER.match(text)) else []
    dense, general, skew = (trait in traits for trait in ("array", "general", "skew-symmetric"))
    rows = token_lines(text)
    # Some collections put the sizes in a comment, so that the file is an edge list as well.
    hidden = _HIDDEN_SIZES.match(text)
    top, header = (2, hidden[1].split()) if hidden else next(rows, (1, []))
    if len(header) != (2 if dense else 3):
        sizes = "ROWS COLUMNS" if dense else "ROWS COLUMNS ENTRIES"
        raise source.error(f"Matrix Market needs {sizes!r} here. Add that line.", top)
    size, width, *stated = whole_numbers(source, header, top)
    if size != width:
        raise source.error(f"the matrix is {size:,} by {width:,}. Give a square one.", top)
    source.check_limit(size, "stations", top)
    # A symmetric array lists its lower triangle, and a skew-symmetric one omits the diagonal too.
    side = size - 1 if skew else size
    (declared,) = stated or [size * size if general else side * (side + 1) // 2]
    source.check_limit(declared, "rows", top)

    parts = max((_NUMBERS_PER_ENTRY.get(trait, 0) for trait in traits), default=0)
    ends, magnitudes = array("q"), array("d")
    for line, tokens in rows:
        values = tokens if dense else tokens[2:]
        try:  # Fortran writes an exponent with D
            magnitude = sum(abs(float(v.replace("D", "e"))) for v in values) if values else 1
        except ValueError:
            magnitude = math.nan
        is_complete = parts <= len(values) <= max(parts, 1) and (dense or len(tokens) > 1)
        if not is_complete or not math.isfinite(magnitude):
            raise source.error(f"{quoted(' '.join(tokens))} is no whole, finite entry.", line)
        ends.extend(() if dense else whole_numbers(source, tokens[:2], line, size))
        magnitudes.append(magnitude)
    if len(magnitudes) != declared:
        raise source.error(miscount(declared, len(magnitudes), "entries"), top)
    first = first_number(source, ends, size)
    pairs = np.asarray(ends).reshape(-1, 2) - first
    if dense:  # its entries run column after column
        pairs = np.transpose(np.triu_indices(size, -size if general else size - side))
    pairs = pairs[np.asarray(magnitudes) != 0]
    if not np.isin(magnitudes, (0, 1)).all():
        source.notes.append("every entry other than 0 is a conflict, whatever its value")
    if not dense:
        source.note(declared - len(pairs), "zero", "dropped")
    return Network(numbered_stations(size, first), simple_graph(source, size, pairs, general))
