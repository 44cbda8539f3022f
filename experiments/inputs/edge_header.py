"""Tell what stands above the edges of an edge list: headings, a title, counts, or nothing."""

import re

from .names import key, keys, words
from .table import Header, Table, is_comment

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
        raise source.error(
            f"name both ends: {source.setting(source_column='NAME', target_column='NAME')}."
        )
    rows = [Header(line, cells) for line, cells in table.head if not is_comment(cells)]
    if wanted and rows:
        if all(str(name).isdecimal() for name in wanted) and not options.header:
            return None
        header = table.find_header(lambda row: all(map(row.matches, wanted))) or rows[0]
        return header, header.named(source, wanted[0]), header.named(source, wanted[1])
    if rows and rows[0].cells in (["", "0", "1"], ["", "0", "1", "2"]):
        return rows[0], 1, 2  # as pandas writes a table that has no headings
    for index, row in enumerate(rows[:60]):
        ends = _end_columns(row.cells) or (None if index else _numbered_pair(row, rows[1:]))
        if ends and not _reads_as_edge(row.cells, ends, rows[:index], rows[index + 1 :]):
            return row, *ends
    return None


def _end_columns(cells: list[str]) -> tuple[int, int] | None:
    if len(cells) > 100:
        return None
    found = [key(cell) for cell in cells]
    for first, second in _ENDS:
        for noun in ("", *_NOUNS):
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


def _numbered_pair(top: Header, below: list[Header]) -> tuple[int, int] | None:
    """Any word with 1 and then 2, such as mast1 and mast2, above names of another look."""
    if re.fullmatch(r"(\D{3,})1 (?:\1)2", " ".join(map(key, top.cells[:2]))):
        looks = {look(cell) for row in below for cell in row.cells[:2]}
        if looks and look(top.cells[0]) not in looks:
            return 0, 1
    return None


def look(name: str) -> str:
    """A name's words, letters and numbers: "w9" for mast27, "a9" for n1, "w a" for site B."""
    letters = re.sub(r"[^\W\d]+", lambda run: "w" if run[0][1:] else "a", " ".join(words(name)))
    return re.sub(r"\d+", "9", letters)


def _reads_as_edge(
    cells: list[str], ends: tuple[int, int], above: list[Header], below: list[Header]
) -> bool:
    """Whether a row such as "a,b" or "node1,node2" names stations like those around it."""
    others = [row for row in above + below if row.cells != cells and len(row.cells) > max(ends)]
    names = {row.cells[end] for row in others for end in ends}
    if any(cells[end] in names for end in ends):
        return True
    if len(cells) > 2 and all(not re.search(r"^[-+.\d]", cell) for cell in cells):
        return False
    shapes = {_shape(cells[end]) for end in ends}
    if len(shapes) == 1 and (not names or shapes & set(map(_shape, names))):
        return (
            [cells[end] for end in ends] not in (["u", "v"], ["i", "j"])
            or bool(above)
            or (any(name.islower() for name in names))
        )
    # Rows of the same width just above it are edges, not titles.
    before = above[-1] if above else None
    return bool(before and len(before.cells) == len(cells) and before.cells[ends[1]] in {
        row.cells[end] for row in below if len(row.cells) > max(ends) for end in ends
    })  # fmt: skip


def _shape(name: str) -> str:
    """The same for names of one series: n1 and n27, or "site A" and "site B", or a and z."""
    joined = " ".join(words(name))
    return re.sub(r"\d+$", "9", joined) if joined[-1:].isdigit() else re.sub(r"\b\w$", "a", joined)
