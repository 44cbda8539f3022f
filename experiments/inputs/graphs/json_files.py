"""JSON: GeoJSON points, and graphs as lists of nodes and links."""

import json
import math
import re
from typing import Any

from ...networks.network import Network
from ..names import words
from ..sites.columns import named_columns
from ..sites.reference_systems import unit_of
from ..sites.site_list import read_sites
from ..source import Source, quoted
from ..tables.table import Header, Table
from ..text.numerals import as_cell
from .attributed import read_nodes_and_links

_WEB_MERCATOR = re.compile(r"\b(3857|3785|900913|102100)\b")
_MERCATOR_RADIUS = 6_378_137


def read_node_link(source: Source, text: str) -> Network:
    with source.parsing("node-link JSON"):
        data = json.loads(text)
        data = data if "nodes" in data else data.get("elements") or data["graph"]
        nodes = list(map(_record, data["nodes"]))
        links = map(_record, data["links" if "links" in data else "edges"])
        pairs = [_ends(link) for link in links]
    # The links tell what names the nodes: an identifier, the place in the list as in D3, or
    # failing those any other attribute that all nodes have.
    used = {end for pair in pairs for end in pair}
    shared = [name for name in next(iter(nodes), ()) if all(name in node for node in nodes)]
    names = [name for name in ("id", "key", "name", "label") if name in shared]
    ids = [name for name in shared if words(name)[-1:] == ["id"]]
    places = list(map(str, range(len(nodes))))
    rolls = [[as_cell(node[name]) for node in nodes] for name in names + ids + shared]
    rolls.insert(len(names + ids), places)
    roll = next((roll for roll in rolls if used <= set(roll) and len(set(roll)) == len(roll)), None)
    if roll is None:
        unknown = min(used - set(rolls[0]), default=None)
        fault = "two nodes share an id" if unknown is None else f"{quoted(unknown)} is no node"
        raise source.error(f"the links cannot be matched with the nodes: {fault}.")
    if names and roll is places:
        source.notes.append("links name the nodes by their place in the list, from 0")
    records = dict(zip(roll, nodes, strict=True))
    return read_nodes_and_links(
        source, records, pairs, data.get("directed"), next(iter(names), None)
    )


def _record(item: Any) -> dict[str, Any]:
    """A node or link as one level of attributes. Cytoscape and Graphology nest theirs."""
    if not isinstance(item, dict):
        return {"source": item[0], "target": item[1]} if isinstance(item, list) else {"id": item}
    nested = item.get("data") or item.get("attributes")
    return nested | item if isinstance(nested, dict) else item


def _ends(link: dict[str, Any]) -> tuple[str, str]:
    first, second = ("from", "to") if "from" in link else ("source", "target")
    return as_cell(link[first]), as_cell(link[second])


def read_geojson(source: Source, text: str) -> Network:
    """The features become the rows of a site list, and their properties its columns."""
    with source.parsing("GeoJSON"):
        data = json.loads(text)
        features = data if isinstance(data, list) else data.get("features", [data])
        # Without a crs, GeoJSON is in degrees.
        crs = str(data.get("crs") or "CRS84") if isinstance(data, dict) else "CRS84"
        points = [_point(feature["geometry"], crs) for feature in features]
        records = [{"fid": one.get("id")} | (one.get("properties") or {}) for one in features]
    source.line_word = "feature"
    if not any(points) and not named_columns(source):
        raise source.error("no feature is a point. Give each station as a Point.")
    filled = (name for record in records for name, value in record.items() if value is not None)
    names = list(dict.fromkeys(filled))
    source.check_limit(len(features) * len(names), "values")
    cells = ([*(p or ["", ""]), *map(r.get, names)] for p, r in zip(points, records, strict=True))
    rows = [(number, list(map(as_cell, [number, *row]))) for number, row in enumerate(cells, 1)]
    unit = "degrees" if _WEB_MERCATOR.search(crs) or named_columns(source) else unit_of(crs)
    if unit is None:
        fault = f"its crs {crs[:200]!r} is not known to be in degrees, metres or feet"
        raise source.error(f"{fault}. Export the points in WGS 84 (EPSG:4326).")
    axes, placement = ["point longitude", "point latitude"], {"latitude": [2], "longitude": [1]}
    if unit != "degrees":
        source.warn(f"the points are projected, and were read as true to scale, in {unit}.")
        axes, placement = [f"point x ({unit})", f"point y ({unit})"], {"x": [1], "y": [2]}
    table, header = Table(source, rows.__iter__), Header(0, ["feature", *axes, *names])
    return read_sites(table, header, None if named_columns(source) else placement)


def _point(geometry: Any, crs: str) -> tuple[float, float] | None:
    kind, place = (geometry["type"], geometry.get("coordinates", [])) if geometry else (None, [])
    if kind == "MultiPoint" and len(place) == 1:
        kind, place = "Point", place[0]
    if kind != "Point" or not place or None in place[:2]:
        return None
    x, y = map(float, place[:2])
    if _WEB_MERCATOR.search(crs):
        y = math.atan(math.sinh(y / _MERCATOR_RADIUS))
        return math.degrees(x / _MERCATOR_RADIUS), math.degrees(y)
    return x, y
