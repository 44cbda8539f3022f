"""Site lists: a row for each station, which conflicts with those nearer than the radius."""

import re
from collections.abc import Sequence
from itertools import compress

import numpy as np

from ...mechanisms.graph import ConflictGraph
from ...mechanisms.support.arrays import Floats
from ...mechanisms.support.errors import InputError
from ..networks.network import Network
from ..networks.proximity import MAX_COORDINATE, conflicts_on_earth, conflicts_within
from ..support.text import counted
from . import headings
from .coordinates import parse_degrees, split_position
from .names import clean_name, key, keys, made_unique, words
from .numerals import is_number, parse_numbers
from .options import metres
from .reading import NetworkReading, finished, station_operators, station_weights, warn_of_unused
from .site_columns import Placement, find_placement, named_columns, planar_unit
from .source import Source, quoted
from .table import Body, Header, Table

_NO_VALUE = ("", "na", "n/a", "#n/a", "nan", "null", "none", "-")
_CELL_IDENTITY = (keys("mcc"), keys("net mnc"), keys("area lac tac"), keys("cell cellid cid ci"))


def read_sites(table: Table, header: Header) -> NetworkReading:
    source = table.source
    placement = find_placement(table, header)
    if source.options.radius is None:
        raise source.error(
            "this is a site list, so say how near two stations must be to conflict, "
            f"as in {source.setting(radius='150m')}."
        )
    radius = metres(source.options.radius)
    source.details["Radius"] = f"{radius:,.10g} m"
    labels = _label_columns(table, header)
    axes = {"degrees": ("latitude", "longitude"), "plane": ("x", "y")}.get(placement.kind)
    purposes = axes or ("lat, lon" if placement.kind == "latlon" else "lon, lat", "")
    used = labels | dict(zip(purposes, (placement.first, placement.second), strict=True))
    for purpose, indices in used.items():
        if indices:
            source.columns[purpose] = " + ".join(header.cells[index] for index in indices)
    body = table.body(header, [index for indices in used.values() for index in indices])
    source.check_limit(len(body.lines), "stations")
    if body.repeats:
        source.warn(
            f"{counted(body.repeats, 'row')} found to repeat an earlier row. Each was kept as a "
            "station of its own: remove the repeats if they are mistakes."
        )
    names = _names(source, _joined(body, labels["name"], "-"), len(body.lines))
    body, names = _placed(source, body, names, placement)

    if placement.kind == "plane":
        positions = _planar_positions(source, header, body, placement, radius)
    else:
        positions = _positions_in_degrees(source, body, placement)
    graph = _conflicts(source, positions, placement, radius)
    if placement.kind != "plane":
        positions = _flattened(positions)
    operators = station_operators(source, names, _joined(body, labels["operator"], "-"))
    weights, fault = station_weights(source, names, _joined(body, labels["weight"]), body.lines)
    network = Network(tuple(names), graph, operators, weights, positions=positions)
    return finished(source, "sites", network, fault)


def _label_columns(table: Table, header: Header) -> dict[str, list[int]]:
    """The columns of each station's name, operator and weight. OpenCelliD needs several."""
    source = table.source
    cell = [i for known in _CELL_IDENTITY if (i := header.find(source, known)) is not None]
    is_cell_list = len(cell) == len(_CELL_IDENTITY)
    plmn = [header.find(source, known) for known in _CELL_IDENTITY[:2]]
    found = {}
    for purpose, wanted, known, of_cell in (
        ("name", source.options.name_column, () if is_cell_list else headings.SITE_NAME, cell),
        ("operator", source.options.operator_column, headings.OPERATOR, cell[:2]),
        ("weight", source.options.weight_column, (), []),
    ):
        index = header.find(source, known) if wanted is None else header.named(source, wanted)
        found[purpose] = [index] if index is not None else of_cell if is_cell_list else []
    unused = header.cells
    for index in found["operator"] if source.options.operator_column is None else ():
        # A carrier that is a number is a frequency, not a company.
        if key(header.cells[index]) == "carrier" and all(
            map(is_number, table.below(header, index))
        ):
            found["operator"], unused = [], unused[:index] + unused[index + 1 :]
    if not found["operator"] and None not in plmn:
        found["operator"] = cell[:2]
    for purpose in ("operator", "weight"):
        if not found[purpose]:
            warn_of_unused(source, purpose, unused)
    return found


def _joined(body: Body, indices: list[int], separator: str = " ") -> list[str]:
    columns = [body.columns[index] for index in indices]
    if len(columns) == 1:
        return columns[0]
    return [separator.join(cells).strip() for cells in zip(*columns, strict=True)]


def _names(source: Source, cells: list[str], count: int) -> list[str]:
    if not any(cells):
        source.notes.append("stations are named by their place in the list, from 1")
        return [str(number) for number in range(1, count + 1)]
    names = [clean_name(cell) or f"row {number}" for number, cell in enumerate(cells, 1)]
    if "" in cells:
        source.warn(
            f"no name is given for {counted(cells.count(''), 'station')}. Each is named by its "
            f"place in the list, such as {quoted(names[cells.index('')])}."
        )
    if len(set(names)) == count:
        return names
    unique = made_unique(names)
    changed = [new for old, new in zip(names, unique, strict=True) if old != new]
    source.warn(
        f"a name in {quoted(source.columns['name'])} is used again by "
        f"{counted(len(changed), 'station')}. Each got a number, such as {quoted(changed[0])}. "
        f"To name them by another column, set {source.setting(name_column='NAME')}."
    )
    return unique


def _placed(
    source: Source, body: Body, names: list[str], placement: Placement
) -> tuple[Body, list[str]]:
    """Without the rows that have no position, if the options allow that."""
    keep = np.ones(len(names), dtype=bool)
    for index in placement.first[:1] + placement.second[:1]:
        keep &= [cell.lower() not in _NO_VALUE for cell in body.columns[index]]
    if keep.all():
        return body, names
    first, rows = int(keep.argmin()), counted(int((~keep).sum()), "row")
    if not source.options.skip_unplaced or not keep.any():
        raise source.error(
            f"a coordinate of {quoted(names[first])} is missing ({rows} in all). Fill it in, or "
            f"leave such rows out with {source.setting(skip_unplaced=True)}.",
            body.lines[first],
        )
    source.warn(f"{rows} with no position left out, from this one on.", body.lines[first])
    columns = {index: list(compress(cells, keep)) for index, cells in body.columns.items()}
    return Body(list(compress(body.lines, keep)), columns, 0), list(compress(names, keep))


def _positions_in_degrees(source: Source, body: Body, placement: Placement) -> Floats:
    """One row (longitude, latitude) a station."""
    first, second = _joined(body, placement.first), _joined(body, placement.second)
    if placement.kind != "degrees":
        sample = first[0]
        first, second = _split_fields(source, first, body.lines, placement.kind == "lonlat")
    latitudes = parse_degrees(source, first, body.lines, "latitude")
    longitudes = parse_degrees(source, second, body.lines, "longitude")
    if placement.kind == "latlon" and (np.abs(longitudes) <= 90).all():
        _warn_of_order(source, sample)
    at_zero = np.flatnonzero((latitudes == 0) & (longitudes == 0))
    if at_zero.size > 1:
        source.warn(
            f"{at_zero.size:,} stations lie at 0°, 0° and so conflict with each other. "
            "Remove them if that stands for an unknown position.",
            body.lines[at_zero[0]],
        )
    return np.column_stack([longitudes, latitudes])


def _warn_of_order(source: Source, field: str) -> None:
    """Unless the options, the heading or the field itself say that latitude comes first."""
    heading = source.columns["lat, lon"]
    is_stated = named_columns(source) or re.search("lat|geopoint", "".join(words(heading)))
    if not is_stated and not re.search("[A-Za-z]", field):
        source.warn(
            f"{quoted(field)} was read as latitude, then longitude. "
            f"For the other order, set {source.setting(lonlat_column=heading)}."
        )


def _split_fields(
    source: Source, fields: list[str], lines: Sequence[int], lon_first: bool
) -> tuple[list[str], list[str]]:
    if fields[0].startswith("[") and not lon_first and not named_columns(source):
        heading = source.columns["lat, lon"]
        raise source.error(
            f"in {quoted(fields[0])} either number may be the latitude. Say which comes first: "
            f"{source.setting(latlon_column=heading)} or {source.setting(lonlat_column=heading)}.",
            lines[0],
        )
    latitudes, longitudes = [], []
    for field, line in zip(fields, lines, strict=True):
        if (parts := split_position(field, lon_first)) is None:
            raise source.error(f"{quoted(field)} is no position. Write it like 48.85, 2.35.", line)
        latitudes.append(parts[0])
        longitudes.append(parts[1])
    return latitudes, longitudes


def _planar_positions(
    source: Source, header: Header, body: Body, placement: Placement, radius: float
) -> Floats:
    def axis(index: int) -> Floats:
        heading = header.cells[index]
        what = f"the coordinate {quoted(heading)}"
        numbers = parse_numbers(source, body.columns[index], body.lines, lambda _: what)
        for row in np.flatnonzero(np.abs(numbers) > MAX_COORDINATE / 1000)[:1]:
            raise source.error(f"{what} is out of range. Give it in metres.", body.lines[row])
        return numbers * {"km": 1000, "ft": 0.3048, "feet": 0.3048}.get(
            planar_unit(heading) or "", 1
        )

    points = np.column_stack([axis(placement.first[0]), axis(placement.second[0])])
    x, y = source.columns["x"], source.columns["y"]
    # Mapping programs export longitude and latitude as X and Y.
    in_range = (np.abs(points) <= 180).all() and (np.abs(points).max(axis=0) <= 90).any()
    fine = (np.round(points, 2) != points).any()
    has_fractions = (np.round(points) != points).any()
    all_near = len(points) > 1 and np.ptp(points, axis=0).max() < radius
    may_be_degrees = in_range and not planar_unit(x) and not named_columns(source)
    if may_be_degrees and (fine or (has_fractions and all_near)):
        raise source.error(
            f"{quoted(x)} and {quoted(y)} may be degrees or metres. For degrees set "
            f"{source.setting(lon_column=x, lat_column=y)}, and for metres "
            f"{source.setting(x_column=x, y_column=y)}.",
            header.line,
        )
    if may_be_degrees and (has_fractions or all_near):
        source.warn(
            f"{quoted(x)} and {quoted(y)} were read as metres. If they are degrees, set "
            f"{source.setting(lon_column=x, lat_column=y)}.",
            header.line,
        )
    # Most national grids stay below this, and most of the world in Web Mercator does not.
    if np.abs(points[:, 0]).max() > 1.5e6 and not planar_unit(x) and not named_columns(source):
        source.warn(
            f"{quoted(x)} and {quoted(y)} were read as metres on the ground. If they are feet or "
            "Web Mercator, the distances are wrong: give latitude and longitude. Otherwise "
            f"confirm with {source.setting(x_column=x, y_column=y)}.",
            header.line,
        )
    return points


def _conflicts(
    source: Source, points: Floats, placement: Placement, radius: float
) -> ConflictGraph:
    try:
        if placement.kind == "plane":
            source.details["Distance"] = "on a plane"
            return conflicts_within(points, radius)
        source.details["Distance"] = "great-circle"
        return conflicts_on_earth(points[:, 1], points[:, 0], radius)
    except InputError as error:
        raise source.error(str(error)) from None


def _flattened(degrees: Floats) -> Floats:
    """A map for drawing, true to shape at the middle latitude and unbroken at the date line."""
    east, north = degrees.T
    if np.ptp(east % 360) < np.ptp(east) - 1:
        east = east % 360
    return np.column_stack([east * np.cos(np.radians(np.median(north))), north])
