"""Almost any text can be split into pairs. These checks keep it from passing for an edge list."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise

from ...mechanisms.errors import InputError
from . import headings
from .names import key
from .numbered import is_whole
from .numerals import is_number
from .source import Source, quoted
from .table import SPREADSHEET_ERRORS

_OTHER_HEADINGS = {
    *headings.SITE_NAME, *headings.OPERATOR, *headings.BID, *headings.VALUE, *headings.FRAME,
    *headings.LATITUDE, *headings.LONGITUDE,
} - {"t"}  # fmt: skip
_HEADINGS = _OTHER_HEADINGS | {"source", "target", "from", "to"}
_FRACTION = re.compile(r"[-+]?\d*[.,]\d+(?:[eE][-+]?\d+)?|\d[eE][-+]\d\d")
_SYNTAX = re.compile(r"[!-/:-@\[-`{-~]+|.*[:={};]|[<\[{].*|.*(?:--|->).*")
_CODE = re.compile(r".|.*\d.*|.*[ _-].")


@dataclass
class Edges:
    lines: Sequence[int]
    first: list[str]
    second: list[str]  # empty where the row names an isolated station


def check_plausible(source: Source, edges: Edges, has_top: bool) -> None:
    """Raise or warn unless rows with no headings look like edges."""
    pairs = [pair for pair in zip(edges.first[:1000], edges.second[:1000], strict=True) if pair[1]]
    if not pairs or (2 * len(pairs) < len(edges.first[:1000]) > 20):
        raise not_edges(source, "it holds few or no pairs of stations")
    for name in (name for pair in pairs for name in pair):
        if _SYNTAX.fullmatch(name) or len(name) > 100:
            raise not_edges(source, f"{quoted(name)} is unlikely to be a station")
    top, rest = pairs[0], pairs[1:]
    lefts, rights = set(edges.first[1:]), set(edges.second[1:]) - {""}
    stands_apart = has_top and rest and not set(top) & (lefts | rights)
    if stands_apart and source.options.header is None and not all(map(_CODE.fullmatch, top)):
        line, shown = edges.lines[0], quoted(", ".join(top))
        if any(key(name) in _OTHER_HEADINGS for name in top):
            raise not_edges(source, f"the headings {shown} do not name two stations", line)
        choice = (
            f"For headings of an edge list set {source.setting(header=True)}, "
            f"and for an edge {source.setting(header=False)}."
        )
        if not lefts & rights or all(map(_CODE.fullmatch, lefts | rights)):
            raise source.error(f"{shown} may be headings or an edge. {choice}", line)
        source.warn(f"{shown} was read as an edge, but may be headings. {choice}", line)
    if stands_apart and top == ("0", "1") and source.options.header is None and len(rest) > 2:
        source.warn(
            "'0, 1' was read as an edge. If these are the headings that pandas writes, "
            f"set {source.setting(header=True)}.",
            edges.lines[0],
        )
    for column in zip(*pairs, strict=True):
        if 2 * sum(bool(_FRACTION.fullmatch(name)) for name in column) > len(column):
            raise not_edges(source, "it holds measurements where stations' names belong")
    numeric = [sum(map(is_number, column)) for column in zip(*pairs, strict=True)]
    if sorted(numeric) == [0, len(pairs)]:
        raise not_edges(source, "it pairs names with numbers, as a table of values does")


def not_edges(
    source: Source, cause: str, line: int | None = None, can_force: bool = True
) -> InputError:
    as_edges = (
        source.setting(format="edges")
        if can_force
        else source.setting(source_column="1", target_column="2")
    )
    return source.error(
        f"this is no edge list, nor a network in another known format: {cause}. If it is an edge "
        f"list, set {as_edges}. If it is a site list, name its coordinates by heading or number, "
        f"as in {source.setting(lat_column='NAME', lon_column='NAME')}.",
        line,
    )


def check_running_numbers(source: Source, rows: list[list[str]]) -> None:
    """A first column that counts the rows marks a table of records, such as "id x y"."""
    if len(rows) < 3 or not all(len(row) > 1 and all(map(is_whole, row[:3])) for row in rows):
        return
    pairs = [(int(row[0]), int(row[1])) for row in rows]
    counts_up = all(after[0] == before[0] + 1 for before, after in pairwise(pairs))
    is_path = all(abs(first - second) == 1 for first, second in pairs[1:-1])
    names = {name for pair in pairs for name in pair}
    if counts_up and len({tuple(row[2:]) for row in rows}) > 1:
        if not is_path or len(names) != len(rows) + 1 or len(rows[0]) > 3:
            raise not_edges(source, "its first column counts the rows, as in a table of records")
    elif counts_up and not is_path and len(rows) > 4:
        source.warn(
            "the first column counts the rows, as in a table of values. It was read as an edge "
            f"list: confirm that with {source.setting(format='edges')}."
        )
    elif len(names) > 1.7 * len(rows) and max(names) - min(names) > 10 * len(rows):
        source.warn(
            "few rows share a number, as in a list of positions. It was read as an edge list: "
            f"confirm that with {source.setting(format='edges')}."
        )


def check_names(source: Source, edges: Edges, names: Collection[str]) -> None:
    """Catch what a spreadsheet or a second table leaves among the `names` of any edge list."""
    suspects = {name for name in names if name in SPREADSHEET_ERRORS or name.lower() in _HEADINGS}
    rows = zip(edges.lines, edges.first, edges.second, strict=True) if suspects else ()
    for line, *pair in rows:
        for name in SPREADSHEET_ERRORS.intersection(pair):
            raise source.error(f"{name} is a spreadsheet's error. Put the station there.", line)
        if line > edges.lines[0] and suspects.issuperset(pair) and not source.options.format:
            raise source.error(
                f"{quoted(', '.join(pair))} looks like the headings of another table. Give it a "
                f"file of its own or, if it is an edge, set {source.setting(format='edges')}.",
                line,
            )
    twin = next((name for name in names if name.endswith(".0") and name[:-2] in names), None)
    if twin:
        source.warn(
            f"{quoted(twin[:-2])} and {quoted(twin)} count as two stations, since names are text. "
            "If they are one, write them alike."
        )
