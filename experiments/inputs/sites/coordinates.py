"""Latitudes and longitudes as people write them, in degrees."""

import re
from collections.abc import Sequence

import numpy as np

from ....mechanisms.support import Floats
from ..source import Source, quoted
from ..text.numerals import ascii_signs, plain_floats

_PART = r"(\d+(?:\.\d+)?)"
_ANGLE = re.compile(rf"([-+]?) ?{_PART}(?:[°D: -]+{_PART}(?:['M: -]+{_PART})?)? ?(°|D|'|M|\"|'')?")
_PACKED = re.compile(r"(\d{2,3})(\d\d)(\d\d(?:\.\d+)?)")  # 485130N
_RUN_TOGETHER = re.compile(r"(\d{1,3})([NSEW])(\d\d)(\d\d)(\d*)")  # 48N5130, 48N513025
_SIGNS = str.maketrans("−–º˚度′’´分″”秒,\xa0", "--°°°''''\"\"\". ")
_DECIMAL = r"[-+]?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?"
# WKT and GeoJSON both put the longitude first.
_GEOMETRY = re.compile(
    rf"(?:SRID=4326;)?(?:MULTI)?POINT ?Z? ?\(+ ?({_DECIMAL}) +({_DECIMAL})(?: {_DECIMAL})? ?\)+"
    rf"|\{{.*coordinates\W+\[ ?({_DECIMAL}), ?({_DECIMAL})(?:, ?{_DECIMAL})? ?\].*\}}",
    re.IGNORECASE,
)
# The decimal point tells it from degrees, minutes and seconds.
WITH_HEIGHT = re.compile(rf"[(\[ ]*(?=\S*\.)({_DECIMAL}([,; ]+){_DECIMAL})\2{_DECIMAL}[)\] ]*")
_LIMITS = {"latitude": 90, "longitude": 180}


def parse_degrees(source: Source, cells: Sequence[str], lines: Sequence[int], axis: str) -> Floats:
    """`axis` is "latitude" or "longitude"."""
    # 0E0512 is 0°05'12" east, though Python would read it as a number.
    degrees = None
    if not re.search(r"E\d{4}", joined := " ".join(cells)):
        degrees = plain_floats([c.replace(",", ".") for c in cells] if "," in joined else cells)
    if degrees is None:
        # O is east in German (Ost) and west in the Romance languages (ouest, oeste, ovest).
        sides = "NS" if axis == "latitude" else "EW"
        other = "E" if any("W" in cell for cell in cells) else "W"
        degrees = np.array([_angle(cell.upper().replace("O", other), sides) for cell in cells])
    if not (in_range := np.abs(degrees) <= _LIMITS[axis]).all():
        index = int(in_range.argmin())
        size, cause = abs(degrees[index]), f"is out of the range ±{_LIMITS[axis]}."
        if np.isnan(size):
            side = "N" if axis == "latitude" else "E"
            cause = f"cannot be read. Write it like 48.8583 or 48°51'30\"{side}."
        elif size <= 180:
            cause += " Check whether latitude and longitude are swapped."
        raise source.error(f"the {axis} {quoted(cells[index])} {cause}", lines[index])
    return degrees


def split_position(cell: str, lon_first: bool = False) -> tuple[str, str] | None:
    """The latitude and the longitude in one field, if it holds those two, and maybe a height."""
    if len(cell) > 300:
        return None
    if found := _GEOMETRY.fullmatch(cell):
        return found[2] or found[4], found[1] or found[3]
    cell = found[1] if (found := WITH_HEIGHT.fullmatch(cell)) else cell.strip("()[] ")
    for separator in (";", "/", ", ", ",", None):
        parts = cell.split(separator)
        # In "48,85 2,35" and in "48,85" the commas are decimal marks.
        if len(parts) == 2 and (separator != "," or re.search(r"[.°NS]", cell)):
            break
    else:
        found = re.fullmatch(r"(\d.*[NS]) ?(\d.*[EWO])|([NS].*\S) ?([EWO].*)", cell)
        if not found:
            return None
        parts = [found[1] or found[3], found[2] or found[4]]
    first, second = (part.strip() for part in parts)
    if "N" in first + second or "S" in first + second:  # letters outrank the order
        lon_first = "N" in second or "S" in second
    return (second, first) if lon_first else (first, second)


def is_angle(cell: str, sides: tuple[str, ...] = ("NS", "EW")) -> bool:
    return not all(np.isnan(_angle(cell.upper().replace("O", "W"), pair)) for pair in sides)


def is_position(cell: str) -> bool:
    parts = split_position(cell)
    return parts is not None and is_angle(parts[0], ("NS",)) and is_angle(parts[1], ("EW",))


def is_geometry(cell: str) -> bool:
    return len(cell) <= 300 and bool(_GEOMETRY.fullmatch(cell))


def _angle(cell: str, sides: str) -> float:
    """NaN where the text is no angle. `sides` holds the positive letter, then the negative."""
    text = (cell if cell.isascii() else ascii_signs(cell)).translate(_SIGNS).strip()
    if run := _RUN_TOGETHER.fullmatch(text):
        text = f"{run[1]} {run[3]} {run[4]}.{run[5] or 0} {run[2]}"
    if re.fullmatch(_DECIMAL, text) and not re.fullmatch(r"\d{1,3}E\d\d+", text):
        return float(text)
    text = re.sub(r"(?<=\d)(M ?[\d.]+)S", r'\1"', text)  # the s of 48d51m30s is not south
    letters = [letter for letter in text if letter in sides]
    if letters:  # before, after, or in place of the degree sign as in 21E00'30"
        text = text.strip(sides + " ").replace(letters[0], "°")
    if letters and (packed := _PACKED.fullmatch(text)):
        text = " ".join(packed.groups())
    found = _ANGLE.fullmatch(text) if len(text) < 60 else None
    if not found or len(letters) > 1 or (found[1] == "-" and letters == [sides[0]]):
        return np.nan
    parts = [float(part) for part in found.groups()[1:4] if part]
    # A closing sign must be that of the last part: degrees, minutes or seconds.
    unit = {"°": 1, "D": 1, "'": 2, "M": 2, '"': 3, "''": 3, None: len(parts)}[found[5]]
    # Only the last part may have a fraction. Published lists round 59.6 seconds up to 60.
    if unit != len(parts) or any(p % 1 for p in parts[:-1]) or any(p > 60 for p in parts[1:]):
        return np.nan
    size = sum(part / 60**place for place, part in enumerate(parts))
    return -size if found[1] == "-" or letters == [sides[1]] else size
