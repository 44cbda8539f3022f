"""Columns of numbers, written with a decimal point or a decimal comma."""

import re
from collections.abc import Callable, Sequence
from unicodedata import normalize

import numpy as np

from ....mechanisms.base import MAX_BID
from ....mechanisms.support import Floats
from ..source import Source, quoted

# 1,234 and 1.234 are each a thousand and more in one country, and just over one in another.
_TWO_WAYS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBER = r"[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:[%s '’]\d{3})+)(?:[%s]\d*)?|[%s]\d+)(?:[eE][-+]?\d+)?"
_WRITTEN = {mark: re.compile(_NUMBER % (other, mark, mark)) for mark, other in (".,", ",.")}


class Number(str):
    """A cell that its file stores as a number, so that no decimal mark applies to it."""


def as_cell(value: object) -> str:
    """A value from a workbook, JSON or Python."""
    if not isinstance(value, int | float | np.number | Number) or isinstance(value, bool):
        return "" if value is None else str(value).strip()
    return Number(str(value).removesuffix(".0"))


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
        # Semicolons, and numbers typed into a sheet as text, often have points between thousands.
        if mark is None and ("Sheet" in source.details or "semicolon" in source.details.values()):
            pointed = [i for i, cell in enumerate(cells) if "." in cell and type(cell) is str]
            if pointed and all(_TWO_WAYS.fullmatch(cells[index]) for index in pointed):
                doubt = _doubt(source, cells[pointed[0]])
                source.warn(f"points were read as decimal, but {doubt}", lines[pointed[0]])
        return numbers
    stored = {index: float(cell) for index, cell in enumerate(cells) if type(cell) is Number}
    cells = [cell if cell.isascii() else ascii_signs(cell) for cell in cells]
    mark = mark or _find_mark(source, cells, lines)
    written = _WRITTEN[mark].fullmatch
    to_python = str.maketrans(dict.fromkeys(".,' ’") | {mark: "."})
    numbers = np.array([float(c.translate(to_python)) if written(c) else np.nan for c in cells])
    numbers[list(stored)] = list(stored.values())
    if not np.isfinite(numbers).all():
        index = int(np.isfinite(numbers).argmin())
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
    if (outside := (numbers < 0) | (numbers > MAX_BID)).any():
        index = int(outside.argmax())
        fault = f"is {cells[index]}, which is {'negative' if numbers[index] < 0 else 'too large'}"
        raise source.error(f"{what(index)} {fault}. Give from 0 to {MAX_BID:g}.", lines[index])
    return numbers + 0.0  # no negative zero


def ascii_signs(cell: str) -> str:
    """Wide digits and unusual spaces in ASCII. NFKC on the whole cell would turn 10² into 102."""
    return re.sub(r"[\s\uff00-\uffef]", lambda s: normalize("NFKC", s[0]), cell.replace("−", "-"))


def _find_mark(source: Source, cells: Sequence[str], lines: Sequence[int]) -> str:
    """The decimal mark that some cell proves, provided that it leaves no other cell in doubt."""
    texts = dict.fromkeys(cell for cell in cells if type(cell) is not Number)
    point, comma = (_WRITTEN[mark].fullmatch for mark in ".,")
    proofs = [cell for cell in texts if bool(point(cell)) != bool(comma(cell))]
    mark, other = ",." if proofs and comma(proofs[0]) else ".,"
    if not any(other in cell and _WRITTEN[mark].fullmatch(cell) for cell in proofs):
        for cell in texts:
            if other in cell and _TWO_WAYS.fullmatch(cell):
                raise source.error(_doubt(source, cell), lines[cells.index(cell)])
    return mark


def _doubt(source: Source, cell: str) -> str:
    flags = f"{source.setting(decimal='comma')} or {source.setting(decimal='point')}"
    readings = f"{cell[:-4]}{cell[-3:]} or {cell[:-4]}.{cell[-3:]}"
    return f"{quoted(cell)} may be {readings}. Name the decimal mark: {flags}."
