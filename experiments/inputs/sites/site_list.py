"""Site lists: a row for each station, which conflicts with those nearer than the radius."""

import re
from collections.abc import Sequence
from itertools import chain, compress

import numpy as np

from ....mechanisms.support import Floats, InputError
from ...networks.network import Network
from ...networks.proximity import MAX_COORDINATE, conflicts_on_earth, conflicts_within
from ...support.text import counted
from ..graphs.numbered import numbered_stations
from ..names import clean_name, is_error, is_missing, key, keys, made_unique, words
from ..options import metres
from ..reading import warn_of_unused, with_operators, with_weights
from ..source import Source, quoted
from ..tables import headings
from ..tables.table import Body, Header, Table
from ..text.numerals import is_number, parse_numbers
from .columns import UNITS, Columns, find_placement, named_columns
from .coordinates import WITH_HEIGHT, parse_degrees, split_position

_CELL_IDENTITY = (keys("mcc"), keys("net mnc"), keys("area lac tac"), keys("cell cellid cid ci"))

Cells = dict[str, list[str]]  # purpose → a cell for each station


def read_sites(table: Table, header: Header, placement: Columns | None = None) -> Network:
    source = table.source
    placement = placement or find_placement(table, header)
    if source.options.radius is None:
        flag = source.setting(radius="150m")
        raise source.error(f"this is a site list. Say how near two must be to conflict: {flag}.")
    radius = metres(source.options.radius)
    source.details["Radius"] = f"{radius:,.10g} m"
    used, others = _label_columns(table, header) | placement, _other_names(source, header)
    addresses = [i for i, cell in enumerate(header.cells) if key(cell) in headings.TRANSMITTER]
    body = table.body(header, [*chain(*used.values()), *others, *addresses])
    source.check_limit(len(body.lines), "stations")
    if body.repeats:
        source.warn(f"{counted(body.repeats, 'row')} found to repeat an earlier row, and kept.")
    for index in addresses:
        given = [cell for cell in body.columns[index] if not is_missing(cell)]
        if len(set(given)) + body.repeats < len(given):
            source.warn(
                f"{quoted(header.cells[index])} repeats, so {len(given):,} rows seem to be "
                f"sightings of {counted(len(set(given)), 'transmitter')}. Each row became a "
                "station. Keep one row for each transmitter."
            )
    if len(used["name"]) == 1:  # a column that tells the stations apart names them better
        distinct = {i: len(set(body.columns[i]) - {""}) for i in used["name"] + others}
        unique = [i for i in distinct if distinct[i] + body.repeats >= len(body.lines)]
        used["name"] = unique[:1] or used["name"]
    source.columns |= {k: " + ".join(header.cells[i] for i in v) for k, v in used.items() if v}
    cells = {k: body.joined(v, " " if k in placement else "-") for k, v in used.items()}
    cells["name"] = _names(source, cells["name"] or [""] * len(body.lines))
    keep = _placed(source, body, placement, cells["name"])
    cells = {purpose: list(compress(column, keep)) for purpose, column in cells.items()}
    lines = list(compress(body.lines, keep))

    is_plane = "x" in placement
    source.details["Distance"] = "on a plane" if is_plane else "great-circle"
    points = (_planar_positions if is_plane else _positions_in_degrees)(source, cells, lines)
    try:
        graph = (conflicts_within if is_plane else conflicts_on_earth)(points, radius)
    except InputError as error:
        raise source.error(str(error)) from None
    network = Network(tuple(cells["name"]), graph, positions=points if is_plane else _map(points))
    network = with_operators(source, network, cells["operator"])
    return with_weights(source, network, cells["weight"], lines)


def _label_columns(table: Table, header: Header) -> Columns:
    """The columns of each station's name, operator and weight. OpenCelliD needs several."""
    source, options = table.source, table.source.options

    # A heading that repeats is a fault only where its column is used.
    def cell_identity(parts: int) -> list[int]:
        known = _CELL_IDENTITY[:parts]
        return [header.find(source, one)[0] for one in known] if all(map(header.has, known)) else []

    name = [] if options.name_column else cell_identity(4)
    operator = header.find(source, headings.OPERATOR, options.operator_column)
    samples = {cell: table.sample(header, i) for i, cell in enumerate(header.cells[:1000])}
    if operator and options.operator_column is None:
        heading = header.cells[operator[0]]
        # A carrier that is a number is a frequency, not a company.
        if key(heading) == "carrier" and all(map(is_number, samples.pop(heading, ()))):
            operator = []
    labels = {
        "name": name or header.find(source, headings.SITE_NAME, options.name_column),
        "operator": operator or cell_identity(2),
        "weight": header.find(source, (), options.weight_column),
    }
    for purpose in ("operator", "weight"):
        if not labels[purpose]:
            warn_of_unused(source, purpose, samples)
    return labels


def _other_names(source: Source, header: Header) -> list[int]:
    """The columns that could name the stations, best first, unless the user has chosen."""
    found = list(map(key, header.cells)) if source.options.name_column is None else []
    ids = [i for i in range(len(found)) if words(header.cells[i])[-1:] == ["id"]]
    return [found.index(known) for known in headings.SITE_NAME if known in found] + ids


def _names(source: Source, cells: list[str]) -> list[str]:
    if not any(cells):
        source.notes.append("stations are named by their place in the list, from 1")
        return list(numbered_stations(len(cells)))
    names = list(map(clean_name, cells))
    if unnamed := [row for row, name in enumerate(names) if not name or is_error(name)]:
        for row in unnamed:
            names[row] = f"row {row + 1}"
        lacking = counted(len(unnamed), "station")
        source.warn(f"no name is given for {lacking}. Each got one, such as {names[row]!r}.")
    unique = made_unique(names)
    if changed := [new for old, new in zip(names, unique, strict=True) if old != new]:
        fault = (
            f"a name in {quoted(source.columns['name'])} repeats in {counted(len(changed), 'row')}"
        )
        source.warn(f"{fault}. Each such station got a number, as in {quoted(changed[0])}.")
    return unique


def _placed(source: Source, body: Body, placement: Columns, names: list[str]) -> list[bool]:
    """Which rows have a position. The others are an error, unless the options allow them."""
    axes = [body.columns[indices[0]] for indices in placement.values()]
    wordy = {cell for column in axes for cell in column if not cell[-1:].isdigit()}
    blanks = {cell for cell in wordy if is_missing(cell) or cell.lower() in ("na", "none")}
    keep = list(map(blanks.isdisjoint, zip(*axes, strict=True)))
    if blanks:
        row, rows = keep.index(False), counted(keep.count(False), "row")
        if not source.options.skip_unplaced or not any(keep):
            skip = f", or set {source.setting(skip_unplaced=True)}" if any(keep) else ""
            found = quoted(" ".join(column[row] for column in axes))
            fault = f"{quoted(names[row])} has no position, but {found} ({rows} in all)"
            raise source.error(f"{fault}. Fill it in{skip}.", body.lines[row])
        source.warn(f"{rows} of {len(keep):,} with no position left out.", body.lines[row])
    return keep


def _positions_in_degrees(source: Source, cells: Cells, lines: Sequence[int]) -> Floats:
    """One row (longitude, latitude) a station."""
    fields = cells.get("lat, lon") or cells.get("lon, lat") or []
    for field, line in zip(fields, lines, strict=False):
        if (parts := split_position(field, lon_first="lon, lat" in cells)) is None:
            example = "2.35, 48.85" if "lon, lat" in cells else "48.85, 2.35"
            raise source.error(f"{quoted(field)} is no position. Write it like {example}.", line)
        for axis, part in zip(("latitude", "longitude"), parts, strict=True):
            cells.setdefault(axis, []).append(part)
    heading = None if named_columns(source) else source.columns.get("lat, lon")
    # GeoJSON's brackets and KML's heights go with the longitude first, and others' do not.
    if heading and (fields[0].startswith("[") or WITH_HEIGHT.fullmatch(fields[0])):
        fault = f"in {quoted(fields[0])} either number may be the latitude"
        flags = source.setting(latlon_column=heading), source.setting(lonlat_column=heading)
        raise source.error(f"{fault}. Say which comes first: {' or '.join(flags)}.", lines[0])
    lat, lon = (parse_degrees(source, cells[a], lines, a) for a in ("latitude", "longitude"))
    is_stated = not heading or re.search("lat|geopoint", "".join(words(heading)))
    if not is_stated and (np.abs(lon) <= 90).all() and not re.search("[A-Za-z]", fields[0]):
        remedy = f"For the other order, set {source.setting(lonlat_column=str(heading))}."
        source.warn(f"{quoted(fields[0])} was read as latitude, then longitude. {remedy}")
    if (at_zero := np.flatnonzero((lat == 0) & (lon == 0))).size > 1:
        fault = f"{at_zero.size:,} stations lie at 0°, 0° and so conflict with each other"
        source.warn(f"{fault}. Remove them if their position is unknown.", lines[at_zero[0]])
    return np.column_stack([lon, lat])


def _planar_positions(source: Source, cells: Cells, lines: Sequence[int]) -> Floats:
    x, y = source.columns["x"], source.columns["y"]
    units = [next((UNITS[word] for word in words(h)[1:] if word in UNITS), None) for h in (x, y)]

    def axis(name: str, unit: float | None) -> Floats:
        what = f"the coordinate {quoted(source.columns[name])}"
        numbers = parse_numbers(source, cells[name], lines, lambda _: what)
        if (too_far := np.abs(numbers) > MAX_COORDINATE / 1000).any():
            raise source.error(
                f"{what} is out of range. Give it in metres.", lines[int(too_far.argmax())]
            )
        return numbers * (unit or 1)

    points = np.column_stack(list(map(axis, "xy", units)))
    # Mapping programs export longitude and latitude as X and Y.
    widest = np.abs(points).max(axis=0)
    in_range = widest.max() <= 180 and widest.min() <= 90
    fine, has_fractions = ((np.round(points, digits) != points).any() for digits in (2, 0))
    all_near = len(points) > 1 and np.ptp(points, axis=0).max() < metres(source.options.radius)
    is_stated, both = units[0] or named_columns(source), f"{quoted(x)} and {quoted(y)}"
    lon, lat = (x, y) if widest[1] <= 90 else (y, x)
    as_degrees = source.setting(lon_column=lon, lat_column=lat)
    as_metres = source.setting(x_column=x, y_column=y)
    if in_range and not is_stated and (fine or (has_fractions and all_near)):
        choice = f"For degrees set {as_degrees}, and for metres {as_metres}."
        raise source.error(f"{both} may be degrees or metres. {choice}")
    if in_range and (fine and all_near if is_stated else has_fractions or all_near):
        source.warn(f"{both} were read as metres. If they are degrees, set {as_degrees}.")
    # Most national grids have eastings below 1,500 km, and most places in Web Mercator do not.
    if not is_stated and (widest[0] > 1.5e6 or re.search("(?i)merc|3857", x)):
        source.warn(
            f"{both} were read as metres on the ground. If they are feet or Web Mercator, the "
            f"distances are wrong: give latitude and longitude. Otherwise set {as_metres}."
        )
    return points


def _map(degrees: Floats) -> Floats:
    """Places for drawing, true to shape at the middle latitude and unbroken at the date line."""
    east, north = degrees.T
    if np.ptp(east % 360) < np.ptp(east) - 1:
        east = east % 360
    return np.column_stack([east * np.cos(np.radians(np.median(north))), north])
