"""Tell what stands above the edges of an edge list: headings, a title, counts, or nothing."""

import re
from itertools import product

from .names import is_missing, key, keys, look, words
from .numerals import is_number
from .table import Header, Table

_ENDS = (
    ("source", "target"), ("source", "destination"), ("source", "dest"), ("src", "dst"),
    ("src", "dest"), ("src", "tgt"), ("src", "trg"), ("from", "to"), ("tail", "head"),
    ("start", "end"), ("origin", "destination"), ("first", "second"), ("left", "right"),
    ("station", "neighbour"), ("station", "neighbor"), ("node", "neighbour"), ("node", "neighbor"),
    ("cell", "neighbour"), ("cell", "neighbor"), ("station", "conflictswith"), ("source", "cible"),
    ("von", "nach"), ("quelle", "ziel"), ("origen", "destino"), ("u", "v"), ("i", "j"),
)  # fmt: skip
_PAIRED = (("1", "2"), ("a", "b"), ("i", "j"), ("u", "v"), ("0", "1"))
_NOUNS = keys("node nodeid vertex station stationid site siteid cell cellid id name bs index")


def find_edge_header(table: Table) -> tuple[Header, int, int] | None:
    """The header, and its columns for the two ends of an edge."""
    source, options = table.source, table.source.options
    if options.header is False:
        return None
    wanted = [name for name in (options.source_column, options.target_column) if name is not None]
    if len(wanted) == 1:
        flags = source.setting(source_column="NAME", target_column="NAME")
        raise source.error(f"name both ends: {flags}.")
    rows = [Header(*row) for row in table.top]
    if wanted and rows:
        header = rows[0]
        if not all(str(name).isdecimal() for name in wanted):
            header = table.find_header(lambda row: all(map(row.matches, wanted))) or header
        elif not (options.header or _heads_numbers(table, header) or _ends(header, [], rows[1:])):
            return None
        return header, header.named(source, wanted[0]), header.named(source, wanted[1])
    if rows and rows[0].cells in (["", "0", "1"], ["", "0", "1", "2"]):
        return rows[0], 1, 2  # as pandas writes a table that has no headings
    for index, row in enumerate(rows[:60]):
        if ends := _ends(row, rows[:index], rows[index + 1 :]):
            return row, *ends
    return None


def _heads_numbers(table: Table, row: Header) -> bool:
    """Whether each column of numbers starts with a word."""
    samples = ((cell, table.sample(row, index)) for index, cell in enumerate(row.cells[:100]))
    tops = [cell for cell, below in samples if below and all(map(is_number, below))]
    return bool(tops) and not any(is_number(cell) or is_missing(cell) for cell in tops)


def end_columns(cells: list[str]) -> tuple[int, int] | None:
    found = [key(cell) for cell in cells] if len(cells) <= 100 else []
    for (first, second), noun in product(_ENDS, ("", *_NOUNS)):
        for pair in ((first + noun, second + noun), (noun + first, noun + second)):
            if pair[0] in found and pair[1] in found:
                return found.index(pair[0]), found.index(pair[1])
    for index, name in enumerate(found):
        for first, second in _PAIRED:
            stem = name.removesuffix(first)
            is_noun = stem in ("", "n", "v") or stem.endswith(_NOUNS)
            twin = stem + second
            if name.endswith(first) and is_noun and not twin.isdecimal() and twin in found:
                return index, found.index(twin)
    for first, second in (("source", "target"), ("src", "dst")):  # as in source_ap, target_ap
        twins = [(name, name.replace(first, second)) for name in found if first in name]
        twins = [pair for pair in twins if pair[1] in found]
        if len(twins) == 1:
            return found.index(twins[0][0]), found.index(twins[0][1])
    return None


def _ends(row: Header, above: list[Header], below: list[Header]) -> tuple[int, int] | None:
    """The columns of the two ends, unless a row such as "a,b" names stations like the others."""
    cells, ends = row.cells, end_columns(row.cells)
    if not ends and not above and re.fullmatch(r"(\D{3,})1 (?:\1)2", " ".join(map(key, cells[:2]))):
        # Any word with 1 and then 2, such as mast1 and mast2, above names of another look.
        looks = {look(cell) for row in below for cell in row.cells[:2]}
        ends = (0, 1) if looks and look(cells[0]) not in looks else None
    if not ends:
        return None
    others = [row for row in above + below if row.cells != cells and len(row.cells) > max(ends)]
    names = {row.cells[end] for row in others for end in ends}
    if any(cells[end] in names for end in ends):
        return None
    if len(cells) > 2 and not any(re.match(r"[-+.\d]", cell) for cell in cells):
        return ends
    shapes = {_shape(cells[end]) for end in ends}
    if len(shapes) == 1 and (not names or shapes & set(map(_shape, names))):
        is_usual = [cells[end] for end in ends] in (["u", "v"], ["i", "j"])
        return ends if is_usual and not above and not any(map(str.islower, names)) else None
    # Rows of the same width just above it are edges, not titles.
    later = {row.cells[end] for row in below if len(row.cells) > max(ends) for end in ends}
    before = above[-1].cells if above else []
    return None if len(before) == len(cells) and before[ends[1]] in later else ends


def _shape(name: str) -> str:
    """The same for names of one series: n1 and n27, or "site A" and "site B", or a and z."""
    joined = " ".join(words(name))
    return re.sub(r"\d+$", "9", joined) if joined[-1:].isdigit() else re.sub(r"\b\w$", "a", joined)
