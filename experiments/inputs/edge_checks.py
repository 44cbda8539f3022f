"""Almost any text can be split into pairs. These checks keep it from passing for an edge list."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise

from ...mechanisms.support.errors import InputError
from . import headings
from .edge_header import look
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
    looks = {look(name) for pair in rest for name in pair}
    like_the_rest = all(map(_CODE.fullmatch, top)) and any(
        is_whole(name) or look(name) in looks for name in top
    )
    if stands_apart and source.options.header is None and not like_the_rest:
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


def check_running_numbers(source: Source, edges: Edges, rows: list[list[str]]) -> None:
    """A first column that counts the rows marks a table of records, such as "id x y".

    `rows` holds the first few in full.
    """
    if len(rows) < 3 or not all(len(row) > 1 and all(map(is_whole, row[:3])) for row in rows):
        return
    pairs = [(int(row[0]), int(row[1])) for row in rows]
    counts_up = all(after[0] == before[0] + 1 for before, after in pairwise(pairs))
    counts_up = counts_up and len(set(edges.first)) == len(edges.first)
    is_path = all(abs(first - second) == 1 for first, second in pairs[1:-1])
    names = {name for pair in pairs for name in pair}
    has_data = len({tuple(row[2:]) for row in rows}) > 1
    # A weighted ring or tree counts up too, but its far ends are among the numbers counted.
    is_closed = len({*edges.first, *edges.second}) <= len(edges.first) + 1
    if counts_up and has_data and (not is_closed or len(rows[0]) > 3):
        raise not_edges(source, "its first column counts the rows, as in a table of records")
    if counts_up and not is_path and (has_data or len(rows) > 4):
        source.warn(
            "the first column counts the rows, as in a table of values. It was read as an edge "
            f"list: confirm that with {source.setting(format='edges')}."
        )
    elif max(names) - min(names) > 10 * len(rows) and (
        len({*edges.first, *edges.second}) > 1.7 * len(edges.first)
    ):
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


def check_spellings(source: Source, stations: Sequence[str]) -> None:
    """An edge list has no roll of stations, so a slip in a name makes a new one."""
    odd = [name for name in stations if not (name.isascii() and name.isdecimal())]
    seen = dict.fromkeys(stations) if odd else {}
    spellings: dict[str, str] = {}
    for name in odd:
        plain = unicodedata.normalize("NFKC", name).casefold().replace("’", "'").removesuffix(".0")
        twin = plain if plain in seen and plain != name else spellings.setdefault(plain, name)
        if twin != name:
            source.warn(
                f"{quoted(twin)} and {quoted(name)} count as two stations, since names are text. "
                "If they are one, write them alike."
            )
            return
    if 0 < 4 * len(odd) < len(stations):
        source.warn(
            f"{quoted(odd[0])} counts as a station, though most are numbers. "
            "If it stands for a missing one, mend or remove its row."
        )
