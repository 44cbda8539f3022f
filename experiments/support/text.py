"""Keep users' text as text, and word numbers for people."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: object) -> str:
    """Spell out control characters, which a terminal would obey."""
    return _CONTROL.sub(lambda found: ascii(found.group())[1:-1], str(text))


class Named(str):
    """Text in which a page sets `names` apart from the prose. With none, it is all one name."""

    names: tuple[str, ...]

    def __new__(cls, text: str, names: Iterable[str] | None = None) -> "Named":
        named = super().__new__(cls, text)
        # Inside a sentence, a label such as "2" or "a" cannot be told from the words around it.
        distinct = (name for name in names or () if len(name) > 2 and re.search(r"[^\W\d]", name))
        named.names = (text,) if names is None else tuple(distinct)
        return named

    def pieces(self) -> list[str]:
        """Prose and names by turns, starting with prose."""
        if not any(self.names):
            return [str(self)]
        longest_first = "|".join(map(re.escape, sorted(self.names, key=len, reverse=True)))
        return re.split(rf"(?<![\w-])(?<!\w\.)({longest_first})(?![\w-]|\.\w)", self)


def number(value: float, signed: bool = False, decimals: int | None = None) -> str:
    """By default about three significant digits, and no exponent at everyday sizes."""
    if math.isnan(value):
        return "n/a"
    if value == 0:
        return "0"
    sign = "+" if signed else ""
    if decimals is None:
        if not 1e-4 <= abs(value) < 1e12:
            return f"{value:{sign}.2e}"
        decimals = _decimals(value, 3)
    return f"{value:{sign},.{decimals}f}"


def shared_decimals(values: Iterable[float]) -> int | None:
    """For a column: three digits of its largest number, and within reason one of its smallest."""
    sizes = [abs(value) for value in values if abs(value) > 0]
    if not sizes or not 1e-4 <= max(sizes) < 1e12:
        return None
    fewest = _decimals(max(sizes), 3)
    return min(max(fewest, _decimals(min(sizes), 1)), fewest + 2)


def _decimals(value: float, digits: int) -> int:
    return max(0, digits - 1 - math.floor(math.log10(abs(value))))


def with_interval(row: Any, column: str, signed: bool = False, decimals: int | None = None) -> str:
    """A row's mean, with the ends of its interval if it has one."""
    mean, low, high = (row.get(column + end, math.nan) for end in ("", "_low", "_high"))
    if math.isnan(low) or math.isnan(high) or low == high:
        return number(mean, signed, decimals)
    return "{} [{}, {}]".format(*(number(one, signed, decimals) for one in (mean, low, high)))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[str]) -> str:
    *others, last = list(items) or [""]
    return f"{', '.join(others)} and {last}" if others else last


def text_table(columns: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> str:
    """The first `text_columns` align left and the rest right. No cell is ever cut short."""
    from rich.cells import cell_len

    lines = [[printable(cell).replace("\n", "\\n") for cell in row] for row in [columns, *rows]]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])

    def padded(at: int, cell: str) -> str:
        padding = " " * (widths[at] - cell_len(cell))
        return cell + padding if at < text_columns else padding + cell

    return "\n".join("  ".join(map(padded, range(len(line)), line)).rstrip() for line in lines)


def assignments(point: Mapping[str, object]) -> str:
    return ", ".join(f"{key} = {value}" for key, value in point.items())
