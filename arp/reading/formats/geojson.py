"""GeoJSON features as the rows of a table, and the polygons of any geographic file as an area."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from arp.errors import InputError, Problem
from arp.reading.findings import BadValue, Findings, refusal
from arp.reading.formats import gis
from arp.reading.formats.decoding import decoded
from arp.reading.formats.grid import Grid, from_records
from arp.reading.formats.text import read_bytes
from arp.scenario import limits
from arp.scenario.values.coordinates import Projection, point_of
from arp.wording import folded

if TYPE_CHECKING:
    from shapely import Geometry

Json = dict[str, Any]


def read_points(text: str, label: str) -> Grid:
    """A row for each feature: its properties, and its point in a `geometry` column."""
    document = _parsed(text, label)
    records = []
    for feature in _features(document, label):
        record = dict(feature.get("properties") or {})
        if feature.get("id") is not None and "id" not in map(folded, record):
            record["id"] = feature["id"]
        records.append(record | {"geometry": _point(feature.get("geometry"))})
    return from_records(label, records, crs=_stated_crs(document))


def read_area(path: str | os.PathLike[str]) -> Geometry:
    """The polygons of a geographic file as one shape, in longitude and latitude."""
    import shapely

    path = Path(path)
    data = read_bytes(path, limits.TABLE_BYTES)
    if gis.is_gis(data, path):
        document = gis.as_geojson(path)
    else:
        wanted = "a GeoJSON, KML, GeoPackage or shapefile"
        text = decoded(data, path, wanted=wanted, encoding=None, found=Findings())
        document = _parsed(text, str(path))
    features = _features(document, str(path))
    shapes = [_polygons(f.get("geometry"), path, k) for k, f in enumerate(features, 1)]
    area = shapely.union_all(shapes)
    if not area.area > 0:
        raise refusal(path, "outlines no area", "Draw the area as one or more polygons.")
    if crs := _stated_crs(document):
        try:
            area = Projection(crs).shape(area)
        except BadValue as fault:
            raise InputError(fault.at(crs, str(path))) from None
    west, south, east, north = area.bounds
    if not (-180 <= west <= east <= 180 and -90 <= south <= north <= 90):
        remedy = "Export it in WGS 84 (EPSG:4326), with longitude first."
        raise refusal(path, "its coordinates are not longitudes and latitudes", remedy)
    return area


def parsed_json(text: str, label: str) -> Any:
    remedy = "Mend it there, or export it again."
    try:
        # NaN stays text, to be refused: as a number it would pass for an empty cell.
        return json.loads(text, parse_constant=str, strict=False)
    except json.JSONDecodeError as error:
        message = f"is not valid JSON, or is cut short: {error.msg} (character {error.colno})"
        raise InputError(Problem(message, remedy, label, line=error.lineno)) from None
    except (ValueError, RecursionError):
        raise refusal(label, "holds a number or a nesting too large to read", remedy) from None


def _parsed(text: str, label: str) -> Json:
    document = parsed_json(text, label)
    if not isinstance(document, dict) or not isinstance(document.get("type"), str):
        raise refusal(label, "is JSON, but not GeoJSON", "Export it as a FeatureCollection.")
    return document


def _features(document: Json, label: str) -> list[Json]:
    if document["type"] == "Feature":
        features: Any = [document]
    elif document["type"] == "FeatureCollection":
        features = document.get("features")
    else:
        features = [{"geometry": document}]
    remedy = "Export it again as GeoJSON."
    if not isinstance(features, list):
        raise refusal(label, "has no list of features", remedy)
    for number, feature in enumerate(features, 1):
        if not isinstance(feature, dict) or not isinstance(feature.get("properties") or {}, dict):
            raise refusal(label, f"feature {number} is not a GeoJSON feature", remedy)
    return features


def _stated_crs(document: Json) -> str | None:
    """The `crs` member of GeoJSON's first edition, which GIS programs still write."""
    match document.get("crs"):
        case {"properties": {"name": str(name)}} if not name.endswith(("CRS84", ":4326")):
            return name
    return None


def _point(geometry: Any) -> str:
    match geometry:
        case {"type": "Point", "coordinates": [x, y, *_]} | {
            "type": "MultiPoint",
            "coordinates": [[x, y, *_]],
        }:
            return f"POINT ({x} {y})"
        case {"type": "Polygon" | "MultiPolygon" | "GeometryCollection" as kind}:
            from shapely.geometry import shape

            try:
                return point_of(shape(geometry))
            except Exception:  # Shapely raises a different error for each way of being malformed
                return f"malformed {kind}"
        case {"type": kind}:
            return str(kind)  # refused with its row, along with the table's other faults
    return ""


def _polygons(geometry: Any, path: Path, number: int) -> Geometry:
    import numpy as np
    import shapely
    from shapely.geometry import shape

    remedy = "Draw the area as one or more polygons, and nothing else."
    try:
        with np.errstate(invalid="ignore"):
            parts = shapely.get_parts(shapely.force_2d(shape(geometry)))
    except Exception:  # Shapely raises a different error for each way of being malformed
        raise refusal(path, f"feature {number} has no valid geometry", remedy) from None
    if not (np.abs(shapely.get_coordinates(parts)) < limits.NUMBER).all():
        raise refusal(path, f"feature {number} has a coordinate that is not a number", remedy)
    if others := [part.geom_type for part in parts if "Polygon" not in part.geom_type]:
        raise refusal(path, f"feature {number} is a {others[0]}, not a polygon", remedy)
    # An outline drawn by hand often crosses itself.
    return shapely.union_all(shapely.make_valid(parts))
