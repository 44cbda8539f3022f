"""What the formats share whose stations are numbers: DIMACS, METIS, Matrix Market and Pajek."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from ..source import Source, quoted
from ..text.decoding import lines


def token_lines(
    text: str, comments: str = "%#", keep_empty: bool = False
) -> Iterator[tuple[int, list[str]]]:
    """Each line's number and words. A line is a comment if it starts with one of `comments`."""
    for number, line in enumerate(lines(text), 1):
        tokens = line.split()
        if (tokens and tokens[0][0] not in comments) or (keep_empty and not tokens):
            yield number, tokens


def is_whole(token: str) -> bool:
    return token.isdecimal() and len(token) < 100


def whole_numbers(source: Source, tokens: list[str], line: int, size: float = np.inf) -> list[int]:
    """Counts, or the numbers of stations of which the header declares `size`."""
    for token in tokens:
        if not is_whole(token):
            raise source.error(f"{quoted(token)} stands where a whole number belongs.", line)
    numbers = list(map(int, tokens))
    if numbers and (last := max(numbers)) > size:
        raise source.error(f"station {last} is named, but the header declares {size:,}.", line)
    return numbers


def first_number(source: Source, numbers: ArrayLike, size: int) -> int:
    """1, as these formats prescribe, unless the file names a station 0."""
    used = np.asarray(numbers)
    if 0 not in used:
        return 1
    if size in used:
        raise source.error(f"it names both station 0 and station {size}, but declares {size:,}.")
    source.notes.append("stations are numbered from 0")
    return 0


def numbered_stations(size: int, first: int = 1) -> tuple[str, ...]:
    return tuple(map(str, range(first, first + size)))


def miscount(declared: int, listed: int, what: str) -> str:
    remedy = "Fetch it again if it was cut short, or mend the count."
    return f"the header declares {declared:,} {what}, but the file lists {listed:,}. {remedy}"
