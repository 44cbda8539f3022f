"""Tell what stands above the edges of an edge list: headings, a title, counts, or nothing."""

import re
from collections.abc import Iterator

from ..names import is_missing, key, look, words
from ..tables.headings import END_NOUNS, ENDS
from ..tables.table import Header, Table
from ..text.numerals import is_number

_NEXT = {"0": "1", "1": "2", "a": "b", "i": "j", "u": "v"}


def find_edge_header(table: Table) -> tuple[Header, int, int] | None:
    """The header, and its columns for the two ends of an edge."""
    source, options = table.source, table.source.options
    if options.header is False:
        return None
    wanted = options.end_columns
    if len(wanted) == 1:
        flags = source.setting(source_column="NAME", target_column="NAME")
        raise source.error(f"name both ends: {flags}.")
    rows = table.top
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
    tops = [cell for i, cell in enumerate(row.cells[:100]) if table.holds(row, i, is_number)]
    return bool(tops) and not any(is_number(cell) or is_missing(cell) for cell in tops)


def end_columns(cells: list[str]) -> tuple[int, int] | None:
    """The columns whose headings name the two ends of an edge."""
    found = [key(cell) for cell in cells] if len(cells) <= 100 else []
    for first, second in _end_headings(found):
        if first in found and second in found:
            return found.index(first), found.index(second)
    return None


def _end_headings(found: list[str]) -> Iterator[tuple[str, str]]:
    """The pairs of headings that would name the two ends, best first."""
    for first, second in re.findall(r"(\w+)/(\w+)", ENDS):
        for noun in ("", *END_NOUNS):
            yield first + noun, second + noun
            yield noun + first, noun + second
    for name in found:  # as in node1 and node2, or site_a and site_b
        stem, twin = name[:-1], name[:-1] + _NEXT.get(name[-1:], "?")
        if (stem in ("", "n", "v") or stem.endswith(END_NOUNS)) and not twin.isdecimal():
            yield name, twin
    for first, second in (("source", "target"), ("src", "dst")):  # as in source_ap and target_ap
        twins = [name for name in found if first in name and name.replace(first, second) in found]
        if len(twins) == 1:
            yield twins[0], twins[0].replace(first, second)


def _ends(row: Header, above: list[Header], below: list[Header]) -> tuple[int, int] | None:
    """The columns of the two ends, unless a row such as "a,b" names stations like the others."""
    cells, ends = row.cells, end_columns(row.cells)
    if not ends and not above and re.fullmatch(r"(\D{3,})1 (?:\1)2", " ".join(map(key, cells[:2]))):
        # Words such as mast1 and mast2 are headings if the names below them look different.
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
    # If the row above is an edge, this is a further header in the middle of a bare list.
    later = {row.cells[end] for row in below if len(row.cells) > max(ends) for end in ends}
    before = above[-1].cells if above else []
    return None if len(before) == len(cells) and before[ends[1]] in later else ends


def _shape(name: str) -> str:
    """The same for names of one series: n1 and n27, or "site A" and "site B", or a and z."""
    joined = " ".join(words(name))
    return re.sub(r"\d+$", "9", joined) if joined[-1:].isdigit() else re.sub(r"\b\w$", "a", joined)
