"""The settings that say how to read a file, where its content leaves a doubt."""

import math
import re
from dataclasses import dataclass
from numbers import Real
from typing import Any, get_args

from ...mechanisms.support import InputError, suggest

FORMATS = (
    "sites", "geojson", "edges", "adjacency", "fcc", "graphml", "gml", "gexf", "pajek", "node-link",
    "dimacs", "metis", "matrix-market",
)  # fmt: skip
DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}
DECIMALS = {"point": ".", "comma": ","}
_DISTANCE = re.compile(r"((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?) *(k?m|)")
_KINDS = {bool: "true or false", str: "text", int: "a whole number"}

Column = str | int | None  # a heading, or a number from 1


@dataclass(frozen=True)
class ReadOptions:
    """Each field is a keyword argument, a key under [network] and a flag."""

    radius: str | float | None = None
    format: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: Column = None
    header: bool | None = None
    name_column: Column = None
    operator_column: Column = None
    weight_column: Column = None
    lat_column: Column = None
    lon_column: Column = None
    latlon_column: Column = None
    lonlat_column: Column = None
    x_column: Column = None
    y_column: Column = None
    source_column: Column = None
    target_column: Column = None
    skip_unplaced: bool | None = None
    channel: int | None = None

    def __post_init__(self) -> None:
        for name, value in self.given().items():
            if name == "radius":
                metres(value)
            elif not isinstance(value, kinds := get_args(ReadOptions.__annotations__[name])):
                _expect(False, name, value, f"Give {' or '.join(_KINDS[k] for k in kinds[:-1])}.")
        _expect(
            self.format in (None, *FORMATS), "format", self.format, suggest(self.format, FORMATS)
        )
        _expect(self.decimal_mark in (None, *".,"), "decimal", self.decimal, "Give point or comma.")
        usable = self.separator is None or re.fullmatch(r'[^"\r\n\0]', self.separator)
        remedy = f"Give one character, or one of: {', '.join(DELIMITERS)}."
        _expect(usable, "delimiter", self.delimiter, remedy)

    @classmethod
    def from_keywords(cls, keywords: dict[str, Any]) -> "ReadOptions":
        if name := min(keywords.keys() - cls.__annotations__, default=None):
            raise InputError(f"There is no option {name!r}. {suggest(name, cls.__annotations__)}")
        return cls(**keywords)

    def given(self) -> dict[str, Any]:
        """The options that are set, as keyword arguments."""
        return {name: value for name, value in vars(self).items() if value is not None}

    @property
    def end_columns(self) -> list[str | int]:
        """Those of the source and the target that are named."""
        return [name for name in (self.source_column, self.target_column) if name is not None]

    @property
    def separator(self) -> str | None:
        return self.delimiter and (DELIMITERS | {"\\t": "\t"}).get(self.delimiter, self.delimiter)

    @property
    def decimal_mark(self) -> str | None:
        return self.decimal and DECIMALS.get(self.decimal, self.decimal)


def metres(radius: object) -> float:
    """A radius such as "150m", "0.15km" or 150, in metres."""
    value = math.nan
    if isinstance(radius, str) and (found := _DISTANCE.fullmatch(radius.strip().lower())):
        # Rounded so that 0.07km is 70 m exactly, since a pair at the radius is no conflict.
        value = float(f"{float(found[1]) * (1000 if found[2] == 'km' else 1):.15g}")
    elif isinstance(radius, Real) and not isinstance(radius, bool):
        value = float(radius)
    remedy = "Give a distance above 0, such as 150m or 0.15km."
    _expect(0 < value < math.inf, "radius", radius, remedy)
    return value


def _expect(holds: object, name: str, value: object, remedy: str) -> None:
    if not holds:
        raise InputError(f"{name} is {value!r}. {remedy}")
