"""What the formats share whose stations are numbers: DIMACS, METIS and Matrix Market."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from .decoding import lines
from .source import Source, quoted


def token_lines(text: str, comments: str | tuple[str, ...]) -> Iterator[tuple[int, list[str]]]:
    """Each line's number and words. Empty lines are kept, and comments are not."""
    for number, line in enumerate(lines(text), 1):
        tokens = line.split()
        if not tokens or not tokens[0].startswith(comments):
            yield number, tokens


def is_whole(token: str) -> bool:
    return token.isdecimal() and len(token) < 100


def whole_number(source: Source, token: str, line: int) -> int:
    if not is_whole(token):
        raise source.error(f"{quoted(token)} stands where a whole number belongs. Mend it.", line)
    return int(token)


def station_numbers(source: Source, tokens: list[str], size: int, line: int) -> list[int]:
    numbers = [whole_number(source, token, line) for token in tokens]
    if numbers and max(numbers) > size:
        raise source.error(
            f"station {max(numbers)} is named, but the header declares {size:,} stations. "
            "Mend the one or the other.",
            line,
        )
    return numbers


def first_number(source: Source, numbers: ArrayLike, size: int) -> int:
    """1, as these formats prescribe, unless the file names a station 0."""
    used = np.asarray(numbers)
    if not used.size or used.min() > 0:
        return 1
    if used.max() == size:
        raise source.error(
            f"it names both station 0 and station {size}, but declares {size:,} stations. "
            "Number them from 0 or from 1 throughout."
        )
    source.notes.append("stations are numbered from 0")
    return 0


def numbered_stations(size: int, first: int = 1) -> tuple[str, ...]:
    return tuple(map(str, range(first, first + size)))
