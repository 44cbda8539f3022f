"""Columns of numbers, written with a decimal point or a decimal comma."""

import re
import unicodedata
from collections.abc import Callable, Sequence

import numpy as np

from ...mechanisms.base import MAX_BID
from ...mechanisms.support.arrays import Floats
from .source import Source, quoted

# 1,234 and 1.234 are each a thousand and more in one country, and just over one in another.
_TWO_WAYS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_WRITTEN = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _WRITTEN.values())


def plain_floats(cells: Sequence[str]) -> Floats | None:
    """The quick way, which serves when every cell is a finite number as Python writes it."""
    try:
        numbers = np.fromiter(map(float, cells), np.float64, len(cells))
    except ValueError:
        return None
    return numbers if np.isfinite(numbers).all() and "_" not in "".join(cells) else None


def parse_numbers(
    source: Source, cells: Sequence[str], lines: Sequence[int], what: Callable[[int], str]
) -> Floats:
    """Finite numbers. `what(i)` names cell i in a message, as in "the bid of 'A'"."""
    mark = source.options.decimal_mark
    if mark != "," and (numbers := plain_floats(cells)) is not None:
        if mark is None and source.details.get("Delimiter") == "semicolon":
            _warn_of_thousands(source, cells, lines)
        return numbers
    cells = [cell if cell.isascii() else ascii_signs(cell) for cell in cells]
    mark = mark or _find_mark(source, cells, lines)
    written = _WRITTEN[mark].fullmatch
    to_python = str.maketrans(dict.fromkeys(".,' ’") | {mark: "."})
    numbers = np.array([float(c.translate(to_python)) if written(c) else np.nan for c in cells])
    for index in np.flatnonzero(~np.isfinite(numbers))[:1].tolist():
        if not cells[index]:
            raise source.error(f"{what(index)} is missing. Fill in a number.", lines[index])
        remedy = "Write a finite number, with no unit."
        if is_number(cells[index]) and not written(cells[index]):
            remedy = f"The decimal mark here is {mark!r}: write every number with it."
        raise source.error(f"{what(index)} is {quoted(cells[index])}. {remedy}", lines[index])
    return numbers


def parse_amounts(
    source: Source, cells: Sequence[str], lines: Sequence[int], what: Callable[[int], str]
) -> Floats:
    """Numbers that can be bid."""
    numbers = parse_numbers(source, cells, lines, what)
    for index in np.flatnonzero((numbers < 0) | (numbers > MAX_BID))[:1].tolist():
        fault = "negative" if numbers[index] < 0 else "too large"
        raise source.error(
            f"{what(index)} is {cells[index]}, which is {fault}. "
            f"Give a number from 0 to {MAX_BID:g}.",
            lines[index],
        )
    return numbers + 0.0  # no negative zero


def ascii_signs(cell: str) -> str:
    # Not NFKC throughout, which would turn 10² into 102.
    return "".join(
        unicodedata.normalize("NFKC", sign) if sign.isspace() or sign >= "\uff00" else sign
        for sign in cell.replace("−", "-")
    )


def _find_mark(source: Source, cells: Sequence[str], lines: Sequence[int]) -> str:
    """The decimal mark that some cell proves, provided that it leaves no other cell in doubt."""
    proven, grouped = None, False
    doubtful: dict[str, int] = {}
    for index, cell in enumerate(cells):
        if _TWO_WAYS.fullmatch(cell):
            doubtful.setdefault(cell[-4], index)
        elif proven is None or (not grouped and ("," if proven == "." else ".") in cell):
            marks = [mark for mark, pattern in _WRITTEN.items() if pattern.fullmatch(cell)]
            if len(marks) == 1 and proven in (None, marks[0]):
                proven = marks[0]
                grouped = ("," if proven == "." else ".") in cell
    mark = proven or "."
    index_in_doubt = doubtful.get("," if mark == "." else ".")
    if index_in_doubt is not None and not grouped:
        cell = cells[index_in_doubt]
        raise source.error(
            f"{quoted(cell)} may be {cell[:-4]}{cell[-3:]} or {cell[:-4]}.{cell[-3:]}. "
            f"Name the decimal mark: {source.setting(decimal='comma')} "
            f"or {source.setting(decimal='point')}.",
            lines[index_in_doubt],
        )
    return mark


def _warn_of_thousands(source: Source, cells: Sequence[str], lines: Sequence[int]) -> None:
    """Semicolons often come with points between thousands."""
    pointed = [index for index, cell in enumerate(cells) if "." in cell]
    if pointed and all(_TWO_WAYS.fullmatch(cells[index]) for index in pointed):
        source.warn(
            f"the point in {quoted(cells[pointed[0]])} was read as a decimal point. "
            f"If it separates thousands, set {source.setting(decimal='comma')}.",
            lines[pointed[0]],
        )
