"""Tell a text's format by its content, and by its extension where that leaves a doubt."""

import re
from itertools import islice

from .dimacs import looks_like_dimacs
from .matrix_market import looks_like_matrix_market
from .metis import looks_like_metis
from .numbered import is_whole, token_lines
from .source import Source

_FOREIGN_CONTENT = {
    r"<!doctype html|<html": "a web page",
    r"\{\s*(\"|\}|\\rtf)|\[\s*[\[{\"\]]|\[[-\d\s.,]*\]": "JSON or GeoJSON",
    r"(creator\b.*\s+)?(version\b.*\s+)?graph\s*\[": "GML",
    r"\*(vertices|network)\b": "a Pajek network",
    r"(strict\s+)?(di)?graph\b[^\n{,;]*\s*\{": "a Graphviz graph",
    r"leda\.graph|dl\s+n\s*=|nodedef>|>>(graph|sparse)6<<|33D32945": "a graph in another format",
    r"name\s*:.*\n(.*\n){0,8}dimension\s*:": "a TSPLIB problem",
    r"@relation\b": "an ARFF table",
}
_FOREIGN_SUFFIXES = (
    ".json .geojson .jsonl .gml .gexf .dot .gv .tgf .g6 .s6 .adjlist .hgr .kml .html .htm .pdf "
    ".toml .yaml .yml .ini .py .md .rst .tex .log .tsp .cnf"
)


def text_format(source: Source, text: str, suffix: str) -> str | None:
    """The name of a graph format, or None for a table. Raises for a format that is not read."""
    if looks_like_matrix_market(text):
        return "matrix-market"
    opening = re.sub(r"(?m)^\s*(#|%|//).*\n", "", text[:10_000]).lstrip()
    for pattern, kind in _FOREIGN_CONTENT.items():
        if re.match(pattern, opening, re.IGNORECASE):
            raise source.error(f"this is {kind}, which is not read. {_remedy(source)}")
    if re.match(r"<[?!]|<[\w:]*graphml|<[\w:]+( [\w:]+=|>\s*<)", opening):
        return "graphml"
    if looks_like_dimacs(text):
        return "dimacs"
    if looks_like_metis(text):
        return "metis"
    if suffix in _FOREIGN_SUFFIXES.split():
        raise source.error(f"{suffix} files are not read. {_remedy(source)}")
    rows = list(islice((tokens for _, tokens in token_lines(text, ("%", "#")) if tokens), 200))
    if rows and sum(row[0] == "e" and len(row) > 2 for row in rows) > max(len(rows) / 2, 2):
        return "dimacs"  # without its p line, as the reader will say
    if not rows or not all(map(is_whole, rows[0])):
        return None
    if suffix == ".mtx" and len(rows[0]) == 3:
        return "matrix-market"
    # In METIS, two neighbours for every station make as many edges as stations.
    all_pairs = all(len(row) == 2 for row in rows) and rows[0][0] != rows[0][1]
    return "metis" if suffix in (".graph", ".metis") and not all_pairs else None


def _remedy(source: Source) -> str:
    return (
        "Save the network as CSV or GraphML or, if it is in a known format after all, "
        f"name that with {source.setting(format='NAME')}."
    )
