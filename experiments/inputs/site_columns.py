"""Find the header of a site list, and the columns that say where its stations are."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from . import headings
from .coordinates import is_geometry, is_position
from .names import key, keys, words
from .numerals import is_number
from .source import Source, quoted
from .table import Header, Table, is_comment

_OPENCELLID = "radio mcc net area cell unit lon lat range samples changeable created updated"
_RADIOS = ("GSM", "UMTS", "LTE", "NR", "CDMA", "NBIOT")
_PARTS = (
    keys("d deg dg degree degrees grad"),
    keys("m min mn minute minutes"),
    keys("s sec sc second seconds sek"),
    keys("dir direction hem hemisphere ns ew ref"),
)
_UNITS = keys("m metres meters km ft feet")
_GRID = re.compile("lambert|l93|utm|coord|point|pos|loc|site|proj|grid|osgb|etrs|epsg|lv95")
_PLACING = ("lat", "lon", "latlon", "lonlat", "x", "y")


@dataclass(frozen=True)
class Placement:
    kind: Literal["degrees", "latlon", "lonlat", "plane"]
    first: list[int]  # latitude (or its degrees, minutes, seconds and side), x, or the one field
    second: list[int]


def named_columns(source: Source) -> dict[str, str | int]:
    """The coordinate columns that the options name."""
    given = source.options.given()
    return {axis: given[f"{axis}_column"] for axis in _PLACING if f"{axis}_column" in given}


def find_site_header(table: Table) -> Header | None:
    named = named_columns(table.source)
    rows = [(line, cells) for line, cells in table.head if not is_comment(cells)]
    if table.source.options.header is not False:
        if named and not all(str(wanted).isdecimal() for wanted in named.values()):
            return table.find_header(lambda row: all(map(row.matches, named.values())))
        if not named and (header := table.find_header(lambda row: _has_places(table, row))):
            return header
    alike = [row for row in rows if len(row[1]) in (13, 14) and is_number(row[1][1])]
    if any(cells[0].upper() in _RADIOS for _, cells in alike):
        table.source.details["Layout"] = "OpenCelliD, with no header"
        return Header(alike[0][0] - 1, [*_OPENCELLID.split(), "averageSignal"], present=False)
    if not named or not rows:
        return None
    width = Counter(len(cells) for _, cells in rows).most_common(1)[0][0]
    line, cells = next(row for row in rows if len(row[1]) >= width)
    present = table.source.options.header
    if present is None:
        found = [i for wanted in named.values() for i in Header(line, cells).matches(wanted)]
        present = not all(re.match(r"\W*[NSEW]? ?\d|POINT", cells[index]) for index in found)
    if present:
        return Header(line, cells)
    widest = max(len(cells) for _, cells in rows)
    return Header(line - 1, [f"column {n + 1}" for n in range(widest)], present=False)


def find_placement(table: Table, header: Header) -> Placement:
    source = table.source
    named = {axis: [header.named(source, name)] for axis, name in named_columns(source).items()}
    if named.keys() in ({"latlon"}, {"lonlat"}):
        (column,) = named.values()
        return Placement("latlon" if "latlon" in named else "lonlat", column, [])
    planar = named.keys() <= {"x", "y"}
    if not planar and not named.keys() <= {"lat", "lon"}:
        raise source.error(
            f"the options name columns for {', '.join(named)}. Name one kind of position: "
            "lat and lon, latlon, lonlat, or x and y."
        )
    if not (named and planar):
        lat = named.get("lat") or _angle_columns(header, headings.LATITUDE, headings.LONGITUDE)
        lon = named.get("lon") or _angle_columns(header, headings.LONGITUDE, headings.LATITUDE)
        if named or (lat and lon):
            lat = named.get("lat") or _one_angle(source, header, lat, "lat")
            lon = named.get("lon") or _one_angle(source, header, lon, "lon")
            return _with_sides(table, header, lat, lon)
        if field := _position_field(table, header):
            return field
    x = named.get("x") or _planar_columns(header, headings.EASTING)
    y = named.get("y") or _planar_columns(header, headings.NORTHING)
    return Placement("plane", _one(source, header, x, "x"), _one(source, header, y, "y"))


def planar_unit(heading: str) -> str | None:
    return next((word for word in words(heading)[1:] if word in _UNITS), None)


def _has_places(table: Table, row: Header) -> bool:
    if len(row.cells) > 1000:
        return False
    lat = _angle_columns(row, headings.LATITUDE, headings.LONGITUDE)
    if lat and _angle_columns(row, headings.LONGITUDE, headings.LATITUDE):
        return True
    x, y = (_planar_columns(row, known) for known in (headings.EASTING, headings.NORTHING))
    if x and y:  # stations of an edge list may be named x and y
        return any(re.match(r"[-+]?[.,]?\d", cell) for cell in table.below(row, y[0]))
    return _position_field(table, row) is not None


def _angle_columns(header: Header, known: Sequence[str], other: Sequence[str]) -> list[int]:
    """The columns that mention one axis and not the other."""
    found = []
    for index, cell in enumerate(header.cells):
        if len(cell) < 60 and _mentions(cell, known) and not _mentions(cell, other):
            found.append(index)
    return found


def _mentions(heading: str, known: Sequence[str]) -> bool:
    parts = [part.rstrip("0123456789") for part in words(heading)]
    if "rad" in parts or "radians" in parts:
        return False
    whole = key(heading)
    bare = re.sub(
        r"^(site|station|cell|tower|gps|geo|wgs84|dec)|(dd|deg|dec|wgs84|stacji|i?uke)$", "", whole
    )
    if any(name in whole for name in known if name >= "\u3000"):  # scripts without spaces
        return True
    return whole in known or bare in known or any(part in known for part in parts)


def _one_angle(source: Source, header: Header, found: list[int], axis: str) -> list[int]:
    """One column, or those of its degrees, minutes, seconds and side."""
    degrees, minutes, seconds, side = (
        [i for i in found if set(part) & _parts(header.cells[i])] for part in _PARTS
    )
    split = degrees + minutes + seconds
    plain = [i for i in found if key(header.cells[i]) in headings.LATITUDE + headings.LONGITUDE]
    plain = [index for index in plain if index not in minutes + seconds]
    if len(degrees) == len(minutes) == 1 and len(set(split)) == len(split) <= 3:
        if not set(plain) - set(split):
            return split + [index for index in side if index not in split][:1]
        return _one(source, header, [index for index in plain if index not in split], axis)
    side = [index for index in side if index not in plain][:1]
    rest = [index for index in found if index not in side]
    decimal = [i for i in rest if {"dd", "dec", "decimal"} & set(words(header.cells[i]))]
    return _one(source, header, decimal or plain or rest, axis) + side


def _parts(heading: str) -> set[str]:
    """Its words, where the s of N/S is no second."""
    return set(re.sub(r"\b(n|e) (?:or )?(s|w)\b", r"\1\2", " ".join(words(heading))).split())


def _with_sides(table: Table, header: Header, lat: list[int], lon: list[int]) -> Placement:
    """Add columns of N or S, and of E or W, whose headings do not name their axis."""

    def holds(index: int, letters: str) -> bool:
        cells = {cell.upper() for cell in table.below(header, index)}
        return bool(cells) and cells <= set(letters)

    axes = ((lat, "NS"), (lon, "EW"))
    adjacent = all(holds(max(columns) + 1, letters) for columns, letters in axes)
    for columns, letters in axes:
        headed = [i for i, cell in enumerate(header.cells) if _parts(cell) & {letters.lower()}]
        sides = [max(columns) + 1] if adjacent else [i for i in headed if holds(i, letters)]
        has_side = any(re.search("[NSEW]", cell) for cell in table.below(header, columns[-1]))
        if len(sides) == 1 and not has_side:
            columns += sides
    return Placement("degrees", lat, lon)


def _one(source: Source, header: Header, found: list[int], axis: str) -> list[int]:
    if len(found) == 1:
        return found
    names = " or ".join(quoted(header.cells[index]) for index in found[:5])
    cause = f"the {axis} column may be {names}" if found else f"no {axis} column was found"
    example = {f"{axis}_column": header.cells[found[0]] if found else "NAME"}
    raise source.error(f"{cause}. Name it, as in {source.setting(**example)}.", header.line)


def _planar_columns(header: Header, known: Sequence[str]) -> list[int]:
    bare = ["".join(word for word in words(cell) if word not in _UNITS) for cell in header.cells]
    exact = [i for i, cell in enumerate(header.cells) if key(cell) in known or bare[i] in known]
    # The name of a grid may come with it, as in x_lambert_93.
    return exact or [
        index
        for index, cell in enumerate(header.cells)
        if set(words(cell)) & set(known[:2]) and _GRID.search(key(cell))
    ]


def _position_field(table: Table, header: Header) -> Placement | None:
    """A column with a known heading and pairs below it, or else one of points in WKT or GeoJSON."""
    geometry = None
    for index, cell in enumerate(header.cells):
        name = "".join(words(cell))
        lon_first = any(known in name for known in headings.LON_LAT)
        known = lon_first or key(cell).removesuffix("1") in headings.LAT_LON or "latlon" in name
        if known and any(map(is_position, table.below(header, index))):
            return Placement("lonlat" if lon_first else "latlon", [index], [])
        shape = re.search("geo|wkt|shape|point", name) and not is_geometry(cell)
        if shape and any(map(is_geometry, table.below(header, index))):
            geometry = geometry or Placement("latlon", [index], [])
    return geometry
