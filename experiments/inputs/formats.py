"""Tell a text's format by its content, and by its extension where that leaves a doubt."""

import re
from itertools import islice

from .graphs.dimacs import looks_like_dimacs
from .graphs.matrix_market import BANNER
from .graphs.metis import looks_like_metis
from .graphs.numbered import is_whole, token_lines
from .source import Source

_OPENINGS = {
    r"((creator|version)\b.*\s+){0,4}graph\s*\[": "gml",
    r"\*(vertices|network)\b": "pajek",
    r"(?s)(<[?!].*?)?<gexf\b": "gexf",
    r"<[?!]|<[\w:]*graphml|<[\w:]+(\s+[\w:]+=|>\s*<)": "graphml",
}
_JSON = r"\{\s*[\"}]|\[\s*[\[{\"\]]|\[[-\d\s.,]*\]"
_FOREIGN = {
    r"(<\?xml.*\s*)?(<!doctype html|<html|<table)": "a web page",
    r"(?s)(<[?!].*?)?<kml\b": "KML",
    r"\{\\rtf": "rich text",
    r"((goods|bids|dummy)\s+\d+\s+){2}": "a CATS file of bundle bids, which names no stations",
    r"(domain([,;\t ]+\d+)+\W*){2}": "the FCC's list of channels, not its Interference_Paired.csv",
    r"format\s*\{": "a COST 259 scenario",
    r"(strict\s+)?(di)?graph\b[^\n{,;]*\s*\{": "a Graphviz graph",
    r"leda\.graph|dl\s+n\s*=|nodedef>|>>(graph|sparse)6<<|33D32945": "a graph in another format",
    r"name\s*:.*\n(.*\n){0,8}dimension\s*:": "a TSPLIB problem",
    r"@relation\b": "an ARFF table",
}
_FOREIGN_SUFFIXES = (
    ".json .geojson .jsonl .gml .gexf .dot .gv .tgf .g6 .s6 .adjlist .hgr .html .htm .pdf "
    ".toml .yaml .yml .ini .py .md .rst .tex .log .tsp .cnf"
)
_REMEDY = "Save the network as a table of edges or sites, as GeoJSON or as GraphML."


def foreign_kind(text: str) -> str | None:
    """What the text is, if that is a format known not to be read."""
    return next((_FOREIGN[p] for p in _FOREIGN if re.match(p, _opening(text), re.I)), None)


def text_format(source: Source, text: str, suffix: str) -> str | None:
    """The name of a format, or None for a table. Raises for a format that is not read."""
    opening = _opening(text)
    if BANNER.match(text):
        return "matrix-market"
    if kind := foreign_kind(text):
        raise source.error(f"this is {kind}. {_REMEDY}")
    if re.match(_JSON, opening):
        if re.search(r'"type"\s*:\s*"Feature(Collection)?"', text):
            return "geojson"
        if re.search(r'"(links|edges)"\s*:\s*\[', text) and '"nodes"' in text:
            return "node-link"
        raise source.error(f"this JSON is neither GeoJSON nor nodes with links. {_REMEDY}")
    for pattern, format in _OPENINGS.items():
        if re.match(pattern, opening, re.IGNORECASE):
            return format
    if looks_like_dimacs(text):
        return "dimacs"
    if looks_like_metis(text):
        return "metis"
    if suffix in _FOREIGN_SUFFIXES.split():
        raise source.error(f"this {suffix} file is in no format that is read. {_REMEDY}")
    rows = list(islice((tokens for _, tokens in token_lines(text)), 200))
    if sum(row[0] == "e" and len(row) > 2 for row in rows) > max(len(rows) / 2, 2):
        return "dimacs"  # without its p line, as the reader will say
    if not rows or not all(map(is_whole, rows[0])):
        return None
    if suffix == ".mtx" and len(rows[0]) == 3:
        return "matrix-market"
    # In METIS, two neighbours for every station make as many edges as stations.
    all_pairs = {len(row) for row in rows} == {2} and rows[0][0] != rows[0][1] and len(rows) > 1
    return "metis" if suffix in (".graph", ".metis") and not all_pairs else None


def _opening(text: str) -> str:
    return re.sub(r"(?m)^[ \t]*(#|%|//).*\n", "", text[:10_000]).lstrip()
