"""Almost any text can be split into pairs. These checks keep it from passing for an edge list."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, compress, islice, pairwise
from typing import NamedTuple
from unicodedata import normalize

from ....mechanisms.support import InputError
from ..names import is_error, key, look
from ..reading import warn_of_twins
from ..sites.columns import coordinates_hint
from ..source import Source, quoted
from ..tables import headings
from ..tables.delimited import Trimmed
from ..tables.table import Table
from ..text.numerals import is_number
from .edge_header import end_columns
from .numbered import is_whole

_OTHER_HEADINGS = {*headings.SITE_NAME, *headings.OPERATOR, *headings.BID, *headings.VALUE}
_OTHER_HEADINGS |= {*headings.FRAME, *headings.LATITUDE, *headings.LONGITUDE} - {"t"}
_HEADINGS = _OTHER_HEADINGS | {"source", "target", "from", "to"}
_FRACTION = re.compile(r"[-+]?\d*[.,]\d+(?:[eE][-+]?\d+)?|\d[eE][-+]\d\d")
_SYNTAX = re.compile(r"[!-/:-@\[-`{-~]+|.*[:={};]|[<\[{].*|.*(?:--|->).*")
_CODE = re.compile(r".|.*\d.*|.*[ _-].")


class Edges(NamedTuple):
    lines: Sequence[int]
    first: list[str]
    second: list[str]  # empty where the row names an isolated station

    def pairs(self) -> Iterator[tuple[str, str]]:
        return zip(self.first, self.second, strict=True)

    def names(self, start: int = 0, stop: int | None = None) -> set[str]:
        return {*self.first[start:stop], *self.second[start:stop]} - {""}


def check_plausible(table: Table, edges: Edges) -> None:
    """Raise unless rows with no headings look like edges."""
    rows = list(islice(edges.pairs(), 1000))
    pairs = [(first, second) for first, second in rows if second]
    if rows and (not pairs or len(rows) > max(2 * len(pairs), 20)):
        raise not_edges(table, "it holds few or no pairs of stations")
    for name in chain(*rows):
        if _SYNTAX.fullmatch(name) or len(name) > 100:
            raise not_edges(table, f"{quoted(name)} is unlikely to be a station")
    words = {name for name in edges.names(0, 1000) if not is_number(name)}
    if len(words) > 1 and words.isdisjoint(chain(*pairs)):
        raise not_edges(table, "it mixes lines of text with rows of numbers")
    columns = list(zip(*pairs, strict=True))
    if any(map(_are_measurements, columns)):
        raise not_edges(table, "it holds measurements where stations' names belong")
    if sorted(sum(map(is_number, column)) for column in columns) == [0, len(pairs)]:
        raise not_edges(table, "it pairs names with numbers, as a table of values does")


def check_top(table: Table, edges: Edges, forced: bool) -> None:
    """Raise or warn if the first row may be headings, since its names stand apart."""
    source, top, line = table.source, (edges.first[0], edges.second[0]), edges.lines[0]
    looks = set(map(look, edges.names(1, 1000) - set(top)))
    is_alike = all(map(_CODE.fullmatch, top)) and any(is_whole(n) or look(n) in looks for n in top)
    if not top[1] or (is_alike and top != ("0", "1")):
        return
    rest = [pair for pair in edges.pairs() if pair[1] and pair != top]
    lefts, rights = {pair[0] for pair in rest}, {pair[1] for pair in rest}
    if len(rest) < (3 if is_alike else 1) or set(top) & (lefts | rights):
        return
    shown = quoted(", ".join(top))
    if not forced and any(key(name) in _OTHER_HEADINGS for name in top):
        raise not_edges(table, f"the headings {shown} do not name two stations", line)
    choice = source.offer("For headings", header=True) + source.offer("For an edge", header=False)
    is_open = not lefts & rights or all(map(_CODE.fullmatch, lefts | rights))
    if is_open and not forced and not is_alike:
        check_plausible(table, Edges(edges.lines[1:], edges.first[1:], edges.second[1:]))
        raise source.error(f"{shown} may be headings or an edge.{choice}", line)
    source.is_doubtful = True
    source.warn(f"{shown} was read as an edge, but may be headings.{choice}", line)


def not_edges(table: Table, cause: str, line: int | None = None) -> InputError:
    """The refusal. It offers flags only if the rows have one width, and their cells suit them."""
    rows = [cells for _, cells in islice(table.data(), 1, 100_000)]
    del rows[: len(rows) // 10]  # which may hold titles
    widths = {len(cells) for cells in rows if not isinstance(cells, Trimmed)}
    columns = list(islice(zip(*rows, strict=False), 3)) if len(widths) < 2 else []
    hints = columns and _edges_hint(table, *columns) + coordinates_hint(table)
    remedy = hints or " Give a row for each conflict, with its two stations."
    return table.source.error(f"this is no edge list, nor another format: {cause}.{remedy}", line)


def _edges_hint(table: Table, first: Sequence[str], *others: Sequence[str]) -> str:
    """Offer column 2 or 3 as the far end of an edge, if it shares many names with column 1."""
    if _OTHER_HEADINGS & {key(cell) for _, cells in table.top[:1] for cell in cells[1:2]}:
        return ""
    flags = {"format": "edges"}, {"source_column": "1", "target_column": "3"}
    for number, second, flag in zip((2, 3), others, flags, strict=False):
        shared = 3 * len({*first} & {*second}) >= min(len({*first}), len({*second})) > 1
        varied = 2 * len(set(zip(first, second, strict=True))) > len(first)
        if shared and varied and not _are_measurements(second):
            offer, ends = table.source.offer, f"columns 1 and {number} name stations in conflict,"
            return offer(f"If {ends}", **flag) or offer(f"If headed {ends}", **flag, header=True)
        if any(map(is_number, second)):
            break
    return ""


def _are_measurements(column: Sequence[str]) -> bool:
    return 2 * sum(bool(_FRACTION.fullmatch(name)) for name in column) > len(column)


def check_running_numbers(table: Table, edges: Edges, rows: list[list[str]]) -> None:
    """A first column that counts the `rows` marks a table of records, such as "id x y"."""
    if len(rows) < 3 or not all(len(row) > 1 and all(map(is_whole, row[:3])) for row in rows):
        return
    pairs = [(int(row[0]), int(row[1])) for row in rows]
    counts_up = all(after[0] == before[0] + 1 for before, after in pairwise(pairs))
    counts_up = counts_up and len(set(edges.first)) == len(edges.first)
    is_path = all(abs(first - second) == 1 for first, second in pairs[1:-1])
    names = {name for pair in pairs for name in pair}
    has_data = len({tuple(row[2:]) for row in rows}) > 1
    # A weighted ring or tree counts up too, but its far ends are among the numbers counted.
    is_closed = len(edges.names()) <= len(edges.first) + 1
    if counts_up and has_data and (not is_closed or len(rows[0]) > 3):
        raise not_edges(table, "its first column counts the rows, as in a table of records")
    flag = table.source.setting(format="edges")
    confirm = f"It was read as an edge list. If it is one, set {flag}."
    if counts_up and not is_path and (has_data or len(rows) > 4):
        table.source.warn(f"the first column counts the rows, as in a table of values. {confirm}")
    elif max(names) - min(names) > 10 * len(rows) and len(edges.names()) > 1.7 * len(edges.first):
        table.source.warn(f"few rows share a number, as in a list of positions. {confirm}")


def without_headings(source: Source, edges: Edges, skip: int = 0) -> Edges:
    """Without the first `skip` rows, and the further headers of exports that were joined."""
    top = [edges.first[0], edges.second[0]] if source.options.header else []
    suspects = {n for n in edges.names(skip) if is_error(n) or n.lower() in _HEADINGS or n in top}
    keep = [False] * skip + [True] * (len(edges.lines) - skip)
    for row, (line, *pair) in enumerate(zip(*edges, strict=True) if suspects else ()):
        if name := next(filter(is_error, pair), None):
            raise source.error(f"{name} is a spreadsheet's error. Put the station there.", line)
        if row < max(skip, 1) or not suspects.issuperset(pair):
            continue
        is_joined = end_columns(pair) and set(edges.second[:row]) & edges.names(row + 1)
        if (skip and pair == top and not is_whole(top[0])) or is_joined:
            keep[row] = False
        elif pair[0].lower() in _HEADINGS and not source.options.format:
            fault = f"{quoted(', '.join(pair))} looks like the headings of another table"
            raise source.error(f"{fault}. Give that a file of its own.", line)
    source.note(keep.count(False) - skip, "repeated header", "skipped")
    return edges if all(keep) else Edges._make(list(compress(side, keep)) for side in edges)


def check_spellings(source: Source, stations: list[str]) -> None:
    """An edge list has no roll of stations, so a slip in a name makes a new one."""

    def plain(name: str) -> str:
        return normalize("NFKC", name).casefold().replace("’", "'").removesuffix(".0")

    if odd := [name for name in stations if not (name.isascii() and name.isdecimal())]:
        warn_of_twins(source, stations, plain, "stations")
    if 0 < 4 * len(odd) < len(stations):
        remedy = "If it stands for a missing one, mend or remove its row."
        source.warn(f"{quoted(odd[0])} counts as a station, though most are numbers. {remedy}")
