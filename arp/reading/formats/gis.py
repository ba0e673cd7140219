"""Geographic files as tables and as areas: GeoJSON, shapefiles, GeoPackage and KML."""

from __future__ import annotations

import codecs
import json
import os
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from arp.errors import BadValue, InputError, Problem, refusal
from arp.reading.diagnostics import Diagnostics
from arp.reading.formats.grid import (
    Grid,
    Row,
    Streamed,
    cell_text,
    check_cells,
    check_size,
    from_records,
)
from arp.reading.formats.sheets import Wanted, archive_names, as_input_errors
from arp.reading.formats.text import TextFile, read_bytes
from arp.scenario import limits
from arp.scenario.values.coordinates import Projection, point_of
from arp.wording import folded

if TYPE_CHECKING:
    from shapely import Geometry

Json = dict[str, Any]
_SHAPEFILE = b"\x00\x00\x27\x0a"
_KML = re.compile(rb"(?s)[\xef\xbb\xbf\xfe\xff\s]*(<[?!].*?>\s*)?<(\w+:)?kml\b")
_KIND = "a geographic file"
# GDAL gives each placemark these, which are about drawing it.
_KML_STYLING = {"altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon"}
_KML_OWN = {"id", "Name", "description", "timestamp", "begin", "end"}


def read_points(text: str, label: str, wanted: Wanted) -> Grid:
    """Return a row for each GeoJSON feature: its properties, and its point under `geometry`."""
    wanted.check_rows(label, len(re.findall(r'"type"\s*:\s*"Feature"', text)))
    document = _parsed(text, label)
    features, records = _features(document, label), []
    wanted.check_rows(label, len(features))
    for feature in features:
        record = dict(feature.get("properties") or {})
        if feature.get("id") is not None and "id" not in map(folded, record):
            record["id"] = feature["id"]
        records.append(record | {"geometry": _point(feature.get("geometry"))})
    return from_records(label, records, crs=_stated_crs(document))


def read_area(path: str | os.PathLike[str]) -> Geometry:
    """Return the polygons of a geographic file as one shape, in longitude and latitude."""
    import shapely

    path = Path(path)
    data = read_bytes(path, limits.TABLE_BYTES)
    if is_gis(data, path):
        document = as_geojson(path)
    else:
        wanted = "a GeoJSON, KML, GeoPackage or shapefile"
        text = "".join(TextFile.of(path, wanted, None, Diagnostics()).lines())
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
    if text.count("[") + text.count("{") > limits.JSON_PARTS:
        message = f"is over the limit of {limits.JSON_PARTS:,} lists and objects"
        raise refusal(label, message, "Simplify its outlines, or save the table as CSV.")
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
    check_cells(label, text.count(","))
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
    """Return the `crs` member of GeoJSON's first edition, which GIS programs still write."""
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


def is_gis(start: bytes, path: Path) -> bool:
    """Return whether a file that begins with `start` is a shapefile, GeoPackage or KML."""
    if start.startswith(b"PK\x03\x04"):
        return any(name.lower().endswith((".shp", ".kml")) for name in archive_names(path))
    geopackage = start.startswith(b"SQLite format 3") and start[68:70] == b"GP"
    return geopackage or start.startswith(_SHAPEFILE) or _is_kml(start)


def read_gis(path: Path, wanted: Wanted) -> Grid:
    """Return a row for each feature of one layer. All the folders of a KML file are read."""
    import pyogrio

    with as_input_errors(path, _KIND):
        source, titles = _layers(path, wanted.check_rows)
        # By number, since GDAL gives a layer with no name a new one each time.
        infos = [pyogrio.read_info(source, layer=k) for k in range(len(titles))]
        chosen = list(range(len(titles)))
        named = any(folded(title) in wanted.names for title in titles)
        if "sheet" in wanted.source.stated or named or "KML" not in infos[0]["driver"]:
            headers = dict(zip(titles, map(_header, infos), strict=True))
            chosen = [titles.index(wanted.among(titles, lambda one: [(0, headers[one])], path))]
    label = f"{path}, layer {titles[chosen[0]]}" if len(chosen) < len(titles) else str(path)
    size = sum(infos[k]["features"] for k in chosen)
    width = max(len(infos[k]["fields"]) for k in chosen)
    wanted.check_rows(label, size)
    check_size(label, 1, width)
    check_cells(label, size * width)
    with as_input_errors(path, _KIND):
        layers = [_columns(source, infos[k], k, wanted.source.encoding) for k in chosen]

    def rows() -> Iterator[Row]:
        header = list(dict.fromkeys(name for layer in layers for name in layer))
        yield 0, list(map(cell_text, header))
        numbers = count(1)
        for layer in layers:
            blank = [None] * len(layer["geometry"])
            for values in zip(*(layer.get(name, blank) for name in header), strict=True):
                yield next(numbers), list(map(cell_text, values))

    return Grid(label, Streamed(rows), keyed=True, crs=_crs(infos[chosen[0]]))


def as_geojson(path: Path) -> dict[str, Any]:
    """Return the geometries of every layer, as a FeatureCollection."""
    import pyogrio.raw
    import shapely

    with as_input_errors(path, _KIND):
        source, titles = _layers(path, check_cells)
        layers = [pyogrio.raw.read(source, layer=k, columns=[]) for k in range(len(titles))]
        drawn = [(_crs(info), shapes) for info, _, shapes, _ in layers if shapes is not None]
        features = [
            {"geometry": shape and shape.__geo_interface__}
            for _, shapes in drawn
            for shape in shapely.from_wkb(shapes)
        ]
    if len(systems := {crs for crs, _ in drawn}) > 1:
        raise refusal(path, "has layers in different coordinate systems", "Export the area alone.")
    crs = {"properties": {"name": next(iter(systems), None)}}
    return {"type": "FeatureCollection", "features": features, "crs": crs}


def _layers(path: Path, check_rows: Callable[[str, int], None]) -> tuple[str | bytes, list[str]]:
    """Return the file as GDAL takes it, and the names of its layers."""
    import pyogrio

    with path.open("rb") as file:
        start = file.read(4000)
    # pyogrio cuts a path at a ! or a ;, unless it names one of GDAL's own file systems.
    whole = str(path.absolute())
    source: str | bytes = f"/vsisubfile/0,{whole}" if re.search("[!;]", whole) else whole
    if _is_kml(start):
        source = _checked_kml(read_bytes(path, limits.TABLE_BYTES), str(path), check_rows)
    elif start.startswith(_SHAPEFILE):
        for suffix in (".shx", ".dbf"):
            if not any(path.with_suffix(one).exists() for one in (suffix, suffix.upper())):
                remedy = "A shapefile is several files: keep them together."
                raise refusal(path, f"has no {path.stem}{suffix} beside it", remedy)
    elif start.startswith(b"PK"):
        names = [name for name in archive_names(path) if not name.startswith("__MACOSX")]
        if shapes := [name for name in names if name.lower().endswith(".shp")]:
            source = f"/vsizip/{{{whole}}}/{shapes[0].rpartition('/')[0]}"
        else:
            with zipfile.ZipFile(path) as archive:
                kmls = [archive.read(name) for name in names if name.lower().endswith(".kml")]
            if len(kmls) != 1:
                raise refusal(path, "holds several KML files", "Unpack it, and name one of them.")
            source = _checked_kml(kmls[0], str(path), check_rows)
    if not (titles := [str(name) for name, _ in pyogrio.list_layers(source)]):
        raise refusal(path, "holds no features", "Export it again.")
    _check_layers(str(path), len(titles))
    return source, titles


def _check_layers(label: str, layers: int) -> None:
    if layers > limits.LAYERS:
        message = f"is over the limit of {limits.LAYERS} layers or folders"
        raise refusal(label, message, "Export the one that is needed.")


def _is_kml(start: bytes) -> bool:
    return bool(_KML.match(start[:4000].replace(b"\0", b"")))


def _checked_kml(kml: bytes, label: str, check_rows: Callable[[str, int], None]) -> bytes:
    """Return it in UTF-8, the one encoding that GDAL reads, if it is within the limits."""
    declared = re.match(rb"""<\?xml[^>]*encoding=["']([\w-]+)""", kml)
    wide = kml.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = kml.decode("utf-16" if wide else declared[1].decode() if declared else "utf-8-sig")
    if text.count("<") - text.count("</") > limits.KML_ELEMENTS:
        message = f"is over the limit of {limits.KML_ELEMENTS:,} elements"
        raise refusal(label, message, "Export it as a GeoPackage, or as CSV.")
    check_rows(label, len(re.findall(r"<(?:\w+:)?Placemark\b", text)))
    check_size(label, 1, len(set(re.findall(r"Data\s+name=([^>]*)>", text))))
    _check_layers(label, len(re.findall(r"<(?:\w+:)?Folder\b", text)))
    return re.sub(r"^\s*<\?xml.*?\?>", "", text).strip().encode()


def _crs(info: dict[str, Any]) -> str | None:
    crs: str | None = info["crs"]
    return None if crs in ("EPSG:4326", "OGC:CRS84") or "ndefined" in str(crs) else crs


def _header(info: dict[str, Any]) -> list[str]:
    return [*info["fields"], *["geometry"] * bool(info["geometry_type"])]


def _columns(
    source: str | bytes, info: dict[str, Any], layer: int, encoding: str | None
) -> dict[str, Sequence[Any]]:
    import pyogrio.raw
    import shapely

    # Only a shapefile may be in a code page. One that says which is given as UTF-8.
    unstated = "Shapefile" in info["driver"] and info["encoding"] != "UTF-8"
    _, keys, shapes, fields = pyogrio.raw.read(
        source,
        layer=layer,
        encoding=encoding if unstated else None,
        return_fids=True,
        datetime_as_string=True,
    )
    columns = dict(zip(info["fields"], fields, strict=True))
    for name, dtype in zip(info["fields"], info["dtypes"], strict=True):
        if dtype == "bool":  # one with empty cells comes as numbers
            columns[name] = [None if value != value else bool(value) for value in columns[name]]
    if info.get("fid_column") not in (None, "", "fid"):  # a GeoPackage's key may be the user's id
        columns.setdefault(info["fid_column"], keys)
    if "KML" in info["driver"]:
        columns = _without_kml_extras(columns)
    points = [None] * len(keys) if shapes is None else shapely.from_wkb(shapes, on_invalid="ignore")
    return columns | {"geometry": [shape and point_of(shape) for shape in points]}


def _without_kml_extras(columns: dict[str, Sequence[Any]]) -> dict[str, Sequence[Any]]:
    spellings = Counter(map(folded, columns))

    def is_extra(name: str, values: Sequence[Any]) -> bool:
        filled = all(values) if name == "id" else name not in _KML_OWN or any(values)
        return (
            name in _KML_STYLING or not filled or (name in _KML_OWN and spellings[folded(name)] > 1)
        )

    return {name: values for name, values in columns.items() if not is_extra(name, values)}
