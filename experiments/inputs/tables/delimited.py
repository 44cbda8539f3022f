"""Split text into rows of cells, and tell its delimiter."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from ..options import DELIMITERS
from ..source import Source
from ..text.decoding import lines

Row = tuple[int, list[str]]  # a line number, and the cells up to the last that holds something

_NUMBERS = re.compile(r" *\d+(?:[ \t] *[-+]?\d+(?:[.,]\d+)?)+\s*")
# NetworkX ends each line of an edge list with a dictionary.
_ATTRIBUTES = re.compile(r"[ \t,;]\{(?:'.*)?\}\s*$")
_REMARK = re.compile(r"(?<=\S)\s+#(?:\s.*)?$")


class Trimmed(list[str]):
    """The cells of a row that ended in empty ones, and so is not really short."""


def trimmed(cells: list[str]) -> list[str]:
    if cells and not cells[-1]:
        cells = Trimmed(cells)
        while cells and not cells[-1]:
            cells.pop()
    return cells


def find_delimiter(source: Source, text: str) -> str:
    """The delimiter that gives most rows the same width. A space stands for any white space."""
    if source.options.separator:
        return source.options.separator
    if declared := re.match(r'"?sep=([^"\n])', text, re.IGNORECASE):
        return declared[1]
    filled = (line for line in lines(text) if line.strip(" \t,;"))
    sample = [_ATTRIBUTES.sub("", line[:100_000]) for line in islice(filled, 300)]
    sample = [line for line in sample if not line.lstrip().startswith(("#", "%"))] or sample
    if all(_NUMBERS.fullmatch(line) for line in sample):
        return " "
    scores = {mark: _agreement(sample, mark) for mark in DELIMITERS.values() if mark != " "}
    best = max(scores, key=lambda mark: scores[mark])
    # A title may hold a comma, and a name may hold a space, so white space must win clearly.
    return best if scores[best] and 2 * scores[best] >= _agreement(sample, " ") else " "


def split_rows(source: Source, text: str, delimiter: str) -> Iterator[Row]:
    """The rows that hold something."""
    numbered = _spaced(source, text) if delimiter == " " else _separated(source, text, delimiter)
    for line, cells in numbered:
        if (cells := trimmed(cells)) and not (line == 1 and cells[0].lower().startswith("sep=")):
            yield line, cells


def _agreement(sample: list[str], delimiter: str) -> int:
    """How many lines have the most common width above 1."""
    if delimiter == " ":
        widths = Counter(len(line.split()) for line in sample)
    else:
        try:
            widths = Counter(
                map(len, csv.reader(sample, delimiter=delimiter, skipinitialspace=True))
            )
        except csv.Error:
            widths = Counter(line.count(delimiter) + 1 for line in sample)
    return max((rows for width, rows in widths.items() if width > 1), default=0)


def _spaced(source: Source, text: str) -> Iterator[Row]:
    for number, line in enumerate(lines(text), 1):
        if "{" in line:
            line = _ATTRIBUTES.sub("", line)
        if "#" in line:
            line = _REMARK.sub("", line)
        if '"' in line and not line.startswith(("#", "%")):
            yield number, _strictly(source, [" ".join(line.split())], " ", number)
        else:
            yield number, line.split()


def _separated(source: Source, text: str, delimiter: str) -> Iterator[Row]:
    record: list[str] = []

    def feed() -> Iterator[str]:
        for line in lines(text):
            record.append((_ATTRIBUTES.sub("", line) if line.endswith("}") else line) + "\n")
            yield record[-1]

    number = 1
    try:
        for cells in csv.reader(feed(), delimiter=delimiter, skipinitialspace=True):
            if len(record) > 1:  # a stray quote would swallow rows unnoticed
                _strictly(source, record, delimiter, number)
            yield number, [cell.strip() for cell in cells]
            number += len(record)
            record.clear()
    except csv.Error:
        raise source.error("a cell is too long, or a quotation mark is open.", number) from None


def _strictly(source: Source, record: list[str], delimiter: str, line: int) -> list[str]:
    try:
        return next(csv.reader(record, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        raise source.error("a quotation mark is not closed at the end of its cell.", line) from None
