"""The settings that say how to read a file, where its content leaves a doubt."""

import math
import re
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

from ...mechanisms.support.errors import InputError, suggest

FORMATS = ("sites", "edges", "adjacency", "graphml", "dimacs", "metis", "matrix-market")
DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}
DECIMALS = {"point": ".", "comma": ","}
_METRES = {"": 1.0, "m": 1.0, "km": 1000.0}


@dataclass(frozen=True)
class ReadOptions:
    """Each field is a keyword argument, a key under [network] and a flag.

    A column is given by its heading, or by its number from 1.
    """

    radius: str | float | None = None
    format: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: str | int | None = None
    header: bool | None = None
    name_column: str | int | None = None
    operator_column: str | int | None = None
    weight_column: str | int | None = None
    lat_column: str | int | None = None
    lon_column: str | int | None = None
    latlon_column: str | int | None = None
    lonlat_column: str | int | None = None
    x_column: str | int | None = None
    y_column: str | int | None = None
    source_column: str | int | None = None
    target_column: str | int | None = None
    skip_unplaced: bool | None = None

    def __post_init__(self) -> None:
        for name, value in self.given().items():
            if name == "radius":
                metres(value)
            elif name in ("header", "skip_unplaced"):
                _expect(isinstance(value, bool), name, value, "Give true or false.")
            elif name == "sheet" or name.endswith("_column"):
                _expect(type(value) in (str, int), name, value, "Give a name or a number.")
            else:
                _expect(isinstance(value, str), name, value, "Give text.")
        if self.format is not None:
            _expect(self.format in FORMATS, "format", self.format, suggest(self.format, FORMATS))
        if self.decimal is not None:
            known = self.decimal_mark in DECIMALS.values()
            _expect(known, "decimal", self.decimal, "Give point or comma.")
        if self.separator is not None:
            usable = len(self.separator) == 1 and self.separator not in '"\r\n\0'
            remedy = f"Give one character, or one of: {', '.join(DELIMITERS)}."
            _expect(usable, "delimiter", self.delimiter, remedy)

    @classmethod
    def from_keywords(cls, keywords: dict[str, Any]) -> "ReadOptions":
        known = [field.name for field in fields(cls)]
        for name in keywords:
            if name not in known:
                raise InputError(f"There is no option {name!r}. {suggest(name, known)}")
        return cls(**keywords)

    def given(self) -> dict[str, Any]:
        """The options that are set, as keyword arguments."""
        return {name: value for name, value in vars(self).items() if value is not None}

    @property
    def separator(self) -> str | None:
        if self.delimiter is None:
            return None
        return DELIMITERS.get(self.delimiter, self.delimiter.replace("\\t", "\t"))

    @property
    def decimal_mark(self) -> str | None:
        return None if self.decimal is None else DECIMALS.get(self.decimal, self.decimal)


def metres(radius: object) -> float:
    """A radius such as "150m", "0.15km" or 150, in metres."""
    value = math.nan
    if isinstance(radius, str):
        found = re.fullmatch(r"((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?) *(k?m|)", radius.strip().lower())
        if found:
            # Rounded so that 0.07km is 70 m exactly, since a pair at the radius is no conflict.
            value = float(f"{float(found[1]) * _METRES[found[2]]:.15g}")
    elif isinstance(radius, Real) and not isinstance(radius, bool):
        value = float(radius)
    remedy = "Give a distance above 0, such as 150m or 0.15km."
    _expect(0 < value < math.inf, "radius", radius, remedy)
    return value


def _expect(holds: bool, name: str, value: object, remedy: str) -> None:
    if not holds:
        raise InputError(f"{name} is {value!r}. {remedy}")
