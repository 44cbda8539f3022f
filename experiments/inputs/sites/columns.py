"""Find the header of a site list, and the columns that say where its stations are."""

import re
from collections.abc import Sequence

from ....mechanisms.support import InputError
from ..names import is_missing, key, keys, words
from ..source import Source, quoted
from ..tables import headings
from ..tables.table import Header, MadeUpHeader, Table
from ..text.numerals import is_number
from .coordinates import is_angle, is_geometry, is_position

_OPENCELLID = (
    "radio mcc net area cell unit lon lat range samples changeable created updated averageSignal"
)
_RADIOS = ("GSM", "UMTS", "LTE", "NR", "CDMA", "NBIOT")
_PARTS = (
    keys("d deg dg degree degrees grad"),
    keys("m min mn minute minutes"),
    keys("s sec sc second seconds sek"),
    keys("dir direction hem hemisphere ns ew ref"),
)
UNITS = {"m": 1, "metres": 1, "meters": 1, "km": 1000, "ft": 0.3048, "feet": 0.3048}
_GRID = re.compile("lambert|l93|utm|coord|point|pos|loc|site|proj|grid|osgb|etrs|epsg|lv95")
_EAST, _NORTH = r"east|\bx|x\b|\be(?= )|(?<= )e\b", {"east": "north", "x": "y", "e": "n"}
_AROUND_ANGLES = (
    "^(site|station|cell|tower|current|gps|geo|wgs84|dec)|(dd|deg|dec|wgs84|stacji|i?uke)$"
)
_PLAIN = re.compile(r"[-+]?\d+([.,]\d*)?([eE][-+]?\d+)?")
_PLACING = ("lat", "lon", "latlon", "lonlat", "x", "y")

Columns = dict[str, list[int]]  # by purpose; a latitude may take degrees, minutes, seconds and side


def named_columns(source: Source) -> dict[str, str | int]:
    """The coordinate columns that the options name."""
    given = source.options.given()
    return {axis: given[f"{axis}_column"] for axis in _PLACING if f"{axis}_column" in given}


def find_site_header(table: Table) -> Header | None:
    named, options = named_columns(table.source).values(), table.source.options
    alike = [row for row in table.top if len(row.cells) in (13, 14) and is_number(row.cells[1])]
    is_opencellid = any(cells[0].upper() in _RADIOS for _, cells in alike)
    anywhere = options.radius is not None and not is_opencellid
    if not all(str(wanted).isdecimal() for wanted in named):
        return table.find_header(lambda row: all(map(row.matches, named)), anywhere)
    if not named and (header := table.find_header(lambda row: _has_places(table, row), anywhere)):
        return header
    if is_opencellid:
        table.source.details["Layout"] = "OpenCelliD, with no header"
        return MadeUpHeader(alike[0].line - 1, _OPENCELLID.split())
    return table.header_by_place(list(named), _is_coordinate) if named else None


def no_coordinates(table: Table) -> InputError:
    source = table.source
    table.check_named(named_columns(source).values())
    line, widest = table.widest
    other = "" if source.options.format else " If this is no site list, leave the radius out."
    fault = f"no coordinates were found under the headings {quoted(', '.join(widest))}."
    return source.error(f"{fault}{coordinates_hint(table)}{other}", line)


def coordinates_hint(table: Table) -> str:
    """The flags, if the last row in view could hold a position."""
    setting, cells = table.source.setting, table.top[-1].cells[:100] if table.top else []
    if sum(is_number(cell) or is_angle(cell) for cell in cells) > 1:
        degrees = setting(lat_column="NAME", lon_column="NAME")
        flags = f"{degrees} for degrees, or {setting(x_column='NAME', y_column='NAME')} for metres"
    else:
        flags = setting(latlon_column="NAME") if any(map(is_position, cells)) else ""
    return flags and f" If it is a site list, name its columns by heading or number: {flags}."


def _is_coordinate(cell: str) -> bool:
    return is_number(cell) or is_angle(cell) or is_position(cell) or is_missing(cell)


def find_placement(table: Table, header: Header) -> Columns:
    source = table.source
    named = {axis: [header.named(source, name)] for axis, name in named_columns(source).items()}
    if named.keys() in ({"latlon"}, {"lonlat"}):
        return {f"{axes[:3]}, {axes[3:]}": column for axes, column in named.items()}
    planar = named.keys() <= {"x", "y"}
    if not planar and not named.keys() <= {"lat", "lon"}:
        kinds = "lat and lon, latlon, lonlat, or x and y"
        raise source.error(f"the options name columns for {', '.join(named)}. Name only {kinds}.")
    if not (named and planar):
        lat, lon = _angle_columns(header)
        if named or (lat and lon):
            lat = _one_angle(table, header, lat, "lat", named.get("lat"))
            lon = _one_angle(table, header, lon, "lon", named.get("lon"))
            if len(lat) == len(lon) == 1:
                _refuse_unread_minutes(table, header, lat + lon)
            return _with_sides(table, header, lat, lon)
        if field := _position_field(table, header):
            return field
    x, y = _planar_columns(header, loosely=True)
    x, y = named.get("x", x), named.get("y", y)
    return {"x": _one(source, header, x, "x"), "y": _one(source, header, y, "y")}


def _has_places(table: Table, row: Header) -> bool:
    if len(row.cells) > 1000:
        return False
    if all(_angle_columns(row)):
        return True
    x, y = _planar_columns(row, loosely=table.source.options.radius is not None)
    if x and y:  # stations of an edge list may be named x and y
        return any(re.match(r"[-+]?[.,]?\d", cell) for cell in table.sample(row, y[0]))
    return _position_field(table, row) is not None


def _angle_columns(header: Header) -> tuple[list[int], list[int]]:
    """The columns that mention only the latitude, and those that mention only the longitude."""
    lat, lon = (
        {i for i, cell in enumerate(header.cells) if len(cell) < 60 and _mentions(cell, known)}
        for known in (headings.LATITUDE, headings.LONGITUDE)
    )
    return sorted(lat - lon), sorted(lon - lat)


def _mentions(heading: str, known: Sequence[str]) -> bool:
    parts = [part.rstrip("0123456789") for part in words(heading)]
    if "rad" in parts or "radians" in parts:
        return False
    whole = key(heading)
    bare = re.sub(_AROUND_ANGLES, "", whole)
    if any(name in whole for name in known if name >= "\u3000"):  # scripts without spaces
        return True
    return whole in known or bare in known or any(part in known for part in parts)


def _one_angle(
    table: Table, header: Header, found: list[int], axis: str, named: list[int] | None
) -> list[int]:
    """One column, or those of its degrees, minutes, seconds and side.

    The `found` columns mention the axis. A `named` one brings its parts if it has whole degrees.
    """
    if named and not _holds_whole(table, header, named[0]):
        return named
    degrees, minutes, seconds, side = (
        [index for index in found if _parts(header.cells[index]) & {*known}] for known in _PARTS
    )
    plain = [i for i in found if key(header.cells[i]) in headings.LATITUDE + headings.LONGITUDE]
    split = degrees + minutes + seconds
    plain = [index for index in plain if index not in minutes + seconds]
    if len(degrees) == len(minutes) == 1 and len(set(split)) == len(split) <= 3:
        chosen = named or [index for index in plain if index not in split] or degrees
        if chosen == degrees:
            return split + [index for index in side if index not in split][:1]
        return _one(table.source, header, chosen, axis)
    side = [index for index in side if index not in plain][:1]
    rest = [index for index in found if index not in side]
    decimal = [i for i in rest if {"dd", "dec", "decimal"} & set(words(header.cells[i]))]
    return named or _one(table.source, header, decimal or plain or rest, axis) + side


def _refuse_unread_minutes(table: Table, header: Header, used: list[int]) -> None:
    """Whole degrees without their minutes would put a whole region's stations on one spot."""

    if all(
        index + 1 not in used
        and _holds_whole(table, header, index)
        and max(_numbers(table, header, index + 1), default=99) <= 60
        for index in used
    ):
        raise table.source.error(
            f"{quoted(header.cells[used[0]])} holds whole degrees, and minutes seem to follow. "
            "Head the columns LatDeg, LatMin, LatSec, LatDir, LonDeg and so on, or if those are "
            "no minutes, move them."
        )


def _holds_whole(table: Table, header: Header, index: int) -> bool:
    return {number % 1 for number in _numbers(table, header, index)} == {0}


def _numbers(table: Table, header: Header, index: int) -> list[float]:
    """The plain numbers in a column's sample, which may also hold a unit or a gap."""
    cells = table.sample(header, index)
    return [float(cell.replace(",", ".")) for cell in cells if _PLAIN.fullmatch(cell)]


def _parts(heading: str) -> set[str]:
    """A heading's words. N/S and E/W stay one word each, or the S would mean seconds."""
    return set(re.sub(r"\b(n|e) (?:or )?(s|w)\b", r"\1\2", " ".join(words(heading))).split())


def _with_sides(table: Table, header: Header, lat: list[int], lon: list[int]) -> Columns:
    """Add columns of N or S, and of E or W, whose headings do not name their axis."""

    def holds(index: int, letters: str) -> bool:
        return table.holds(header, index, lambda cell: cell.upper() in set(letters))

    axes = ((lat, "NS"), (lon, "EW"))
    adjacent = all(holds(max(columns) + 1, letters) for columns, letters in axes)
    for columns, letters in axes:
        headed = [i for i, cell in enumerate(header.cells) if _parts(cell) & {letters.lower()}]
        sides = [max(columns) + 1] if adjacent else [i for i in headed if holds(i, letters)]
        has_side = any(re.search("[NSEW]", cell) for cell in table.sample(header, columns[-1]))
        if len(sides) == 1 and not has_side:
            columns += sides
    return {"latitude": lat, "longitude": lon}


def _one(source: Source, header: Header, found: list[int], axis: str) -> list[int]:
    if len(found) == 1:
        return found
    names = " or ".join(quoted(header.cells[index]) for index in found[:5])
    cause = f"the {axis} column may be {names}" if found else f"no {axis} column was found"
    example = {f"{axis}_column": header.cells[found[0]] if found else "NAME"}
    raise source.error(f"{cause}. Name it, as in {source.setting(**example)}.", header.line)


def _planar_columns(header: Header, loosely: bool) -> tuple[list[int], list[int]]:
    """Known headings, or `loosely` twins with any name of a grid, such as X_ITM and Y_ITM."""
    joined = [" ".join(word for word in words(cell) if word not in UNITS) for cell in header.cells]
    forms = [{key(cell), key(bare)} for cell, bare in zip(header.cells, joined, strict=True)]
    axes = (headings.EASTING, headings.NORTHING)
    x, y = ([i for i, form in enumerate(forms) if form & set(known)] for known in axes)
    if (x and y) or not loosely:
        return x, y
    twins = [re.sub(_EAST, lambda east: _NORTH[east[0]], name, count=1) for name in joined]
    found = [i for i, twin in enumerate(twins) if twin != joined[i] and twin in joined]
    found = [i for i in found if _GRID.search(joined[i])] or found
    return x or found, y or [joined.index(twins[i]) for i in found]


def _position_field(table: Table, header: Header) -> Columns | None:
    """A column with a known heading and pairs below it, or else one of points in WKT or GeoJSON."""
    geometry = None
    for index, cell in enumerate(header.cells):
        name = "".join(words(cell))
        lon_first = any(known in name for known in headings.LON_LAT)
        known = lon_first or key(cell).removesuffix("1") in headings.LAT_LON or "latlon" in name
        if known and any(map(is_position, table.sample(header, index))):
            return {"lon, lat" if lon_first else "lat, lon": [index]}
        shape = re.search("geo|wkt|shape|point", name) and not is_geometry(cell)
        if shape and any(map(is_geometry, table.sample(header, index))):
            geometry = geometry or {"lat, lon": [index]}
    return geometry
