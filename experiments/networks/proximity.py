"""Conflicts between stations that are closer than a radius."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ...mechanisms.graph import ConflictGraph
from ...mechanisms.support import Floats, InputError
from .limits import MAX_CONFLICTS, MAX_STATIONS

EARTH_RADIUS = 6_371_008.8  # metres, the mean radius
MAX_COORDINATE = 1e12  # far beyond any map, and low enough that squares stay finite


def conflicts_within(points_xy: ArrayLike, radius: float) -> ConflictGraph:
    """Join the points of a plane whose distance is below `radius`."""
    points = np.asarray(points_xy, dtype=np.float64)
    if points.ndim != 2 or not (np.abs(points) <= MAX_COORDINATE).all() or not radius >= 0:
        raise InputError("Give one row of finite coordinates a station, and a radius of 0 or more.")
    size = len(points)
    if size > MAX_STATIONS:
        raise InputError(f"{size:,} stations are past the limit of {MAX_STATIONS:,}. Use fewer.")
    if size < 2 or radius == 0:
        return ConflictGraph.from_edges(size, [])

    from scipy.spatial import KDTree

    reach = float(np.nextafter(min(radius, 4 * MAX_COORDINATE), 0))
    may_overflow = size * (size - 1) // 2 > MAX_CONFLICTS
    if may_overflow:
        _check_count(_pairs_sharing_a_cell(points, reach))
    tree = KDTree(points)
    if may_overflow:
        _check_count((tree.count_neighbors(tree, reach) - size) // 2)
    return ConflictGraph.from_edges(size, tree.query_pairs(reach, output_type="ndarray"))


def conflicts_on_earth(degrees: Floats, radius: float) -> ConflictGraph:
    """Join the places (longitude, latitude) less than `radius` metres apart on a great circle."""
    lon, lat = np.radians(degrees).T
    directions = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], 1)
    # An arc is shorter than the radius exactly when its chord is shorter than the radius's chord.
    half_angle = radius / (2 * EARTH_RADIUS)
    chord = 2 * EARTH_RADIUS * math.sin(half_angle) if half_angle < math.pi / 2 else math.inf
    return conflicts_within(EARTH_RADIUS * directions, chord)


def _pairs_sharing_a_cell(points: Floats, reach: float) -> int:
    """A quick lower bound. It is within a constant factor, so an exact count after it is quick."""
    cells = np.floor(points / max(reach / math.sqrt(points.shape[1]) / 1.001, 1e-200))
    cells = cells[np.lexsort(cells.T)]
    starts = np.flatnonzero((cells[1:] != cells[:-1]).any(axis=1)) + 1
    sizes = np.diff(starts, prepend=0, append=len(points))
    return int((sizes * (sizes - 1) // 2).sum())


def _check_count(conflicts: int) -> None:
    if conflicts > MAX_CONFLICTS:
        fault = f"at least {conflicts:,} pairs, past the limit of {MAX_CONFLICTS:,} conflicts"
        raise InputError(f"The radius would join {fault}. Use a smaller radius.")
