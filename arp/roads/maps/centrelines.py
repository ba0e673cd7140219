"""Read street centrelines from a GeoPackage, a shapefile or GeoJSON, and join them into roads."""

import warnings
import zipfile
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

import geopandas
import numpy as np
import pyogrio
import pyproj
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from scipy.spatial import KDTree

from arp.errors import InputError, Problem, refusal
from arp.roads.geometry import Floats, Ints, distance_m, fraction_along
from arp.roads.maps import formats
from arp.roads.maps.columns import SECTION, Columns, packed_tags
from arp.roads.maps.junctions import with_node_tags
from arp.roads.maps.tags import NODE_KEYS, Tags
from arp.roads.maps.ways import way_from_tags
from arp.roads.network import SAME_SPOT_M, Network, Way, components
from arp.scenario.travel import Centrelines, companions
from arp.wording import hint, listed, percent

_SUFFIXES = {"shapefile": ".shp", "zip": ".zip"}
_DECIMALS = 7  # of a degree: a centimetre
_LEAST_CONNECTED = 0.5  # of the length, below which the lines were not drawn to meet
_MOST_JOIN_M = 20


def read_centrelines(path: Path, format_: str, settings: Centrelines) -> Network:
    """Lines meet where they share a vertex, or one ends on another. Other crossings are bridges."""
    features, points = _read_layers(path, format_, settings)
    columns = Columns(features.drop(columns=features.geometry.name), settings, path)
    roads = [_way(*row) for row in zip(columns.cells("id"), columns.tags(), strict=True)]
    lines, feature = shapely.get_parts(features.geometry.array, return_index=True)
    kept = np.array([road is not None for road in roads], dtype=bool)[feature]
    kept &= shapely.get_type_id(lines) == shapely.GeometryType.LINESTRING
    kept &= ~shapely.is_empty(lines)
    lines, feature = lines[kept], feature[kept]
    levels = np.array([columns.cells("from_level"), columns.cells("to_level")], dtype=str).T
    network = _network(lines, [road for k in feature if (road := roads[k])], levels[feature], path)
    if not len(network.ends):
        return network
    network = _with_loose_ends_joined(network, settings.join_m)
    questions = [*columns.questions, *_unjoined(network, path)]
    if points is not None:
        network = with_node_tags(network, _node_tags(network, points))
    return replace(network, questions=questions)


# Opening the file


def _read_layers(
    path: Path, format_: str, settings: Centrelines
) -> tuple[geopandas.GeoDataFrame, geopandas.GeoDataFrame | None]:
    """The streets and, if GDAL made the file from an extract, its nodes. Both are in degrees."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's, of file names and of measures on lines
            source = _source(path, format_)
            layers = {str(name): str(kind) for name, kind in pyogrio.list_layers(source) if kind}
            layer = _layer(layers, path, settings.layer)
            features = pyogrio.read_dataframe(source, layer=layer, force_2d=True)
            points = None
            if layers.get("points") == "Point" and "other_tags" in features:
                points = pyogrio.read_dataframe(source, layer="points", force_2d=True)
    except InputError:
        raise
    except (DataSourceError, DataLayerError, zipfile.BadZipFile, ValueError) as error:
        raise formats.damaged(path, error) from None
    except UnboundLocalError:  # how pyogrio fails on a .prj file that it cannot decode
        raise formats.damaged(path, "its coordinate reference system cannot be read") from None
    except shapely.errors.ShapelyError as error:
        raise refusal(path, f"A line is faulty ({error})", "Repair it in a GIS.") from None
    # GDAL reads a shapefile that is cut short as one whose last shapes are empty.
    if format_ == "shapefile" and path.stat().st_size < _stated_size(path):
        raise formats.damaged(path, "it is shorter than its header says")
    features = _in_degrees(features, path, settings.crs)
    return features, None if points is None else _in_degrees(points, path, settings.crs)


def _source(path: Path, format_: str) -> str:
    """The file's name for GDAL. pyogrio takes a name apart at "!", unless it starts with /vsi."""
    if format_ in _SUFFIXES and path.suffix.lower() != _SUFFIXES[format_]:
        raise refusal(path, f"This is a {format_}", f"End its name with {_SUFFIXES[format_]}.")
    if format_ == "shapefile":
        _check_parts(path, companions(path))
    if format_ != "zip":
        return f"/vsisubfile/0,{path.absolute().as_posix()}"  # from byte 0, and so all of it
    if not zipfile.is_zipfile(path):
        raise formats.damaged(path, "it is a zip archive that is cut short")
    with zipfile.ZipFile(path) as archive:
        formats.check_unpacked(path, (member.file_size for member in archive.infolist()))
        names = [PurePosixPath(n) for n in archive.namelist() if not n.startswith("__MACOSX")]
    shapes = [name for name in names if name.suffix.lower() == ".shp"]
    if len({shape.parent for shape in shapes}) != 1:
        message = "This is not a road map but a zip archive or a workbook"
        raise refusal(path, message, "Unpack it, and give the file of streets.")
    for shape in shapes:
        _check_parts(path, {name.suffix.lower() for name in names if name.stem == shape.stem})
    return f"/vsizip/{path.absolute().as_posix()}/{shapes[0].parent}".removesuffix("/.")


def _check_parts(path: Path, suffixes: Collection[str]) -> None:
    if missing := [suffix for suffix in (".shx", ".dbf") if suffix not in suffixes]:
        message = f"The shapefile is incomplete: it has no {' and no '.join(missing)} file"
        raise refusal(path, message, "Keep all its files together, under one name.")


def _stated_size(path: Path) -> int:
    with path.open("rb") as file:
        return 2 * int.from_bytes(file.read(28)[24:])


def _layer(layers: dict[str, str], path: Path, wanted: str | None) -> str:
    """The name of the layer of streets. `layers` gives the kind of geometry in each."""
    if wanted is not None:
        if wanted in layers:
            return wanted
        remedy = f"{hint(wanted, layers)}Its layers are {listed(layers, 12)}."
        raise refusal(path, f'The map has no layer "{wanted}"', remedy)
    lines = [name for name, kind in layers.items() if "Line" in kind or "Curve" in kind]
    lines = lines or [name for name, kind in layers.items() if kind.startswith("Unknown")]
    if sorted(lines) == ["lines", "multilinestrings"]:  # GDAL's names for ways and for bus routes
        return "lines"
    if len(lines) > 1:
        remedy = f'Name the streets under {SECTION}, as in layer = "{lines[0]}".'
        raise refusal(path, f"The map has several layers: {listed(lines, 12)}", remedy)
    if not lines:
        raise refusal(path, "The map holds no lines", "Give the streets' centrelines.")
    return lines[0]


def _in_degrees(
    features: geopandas.GeoDataFrame, path: Path, stated: str | None
) -> geopandas.GeoDataFrame:
    if crs := stated or features.crs:
        try:
            features = features.set_crs(crs, allow_override=True).to_crs(4326)
        except pyproj.exceptions.ProjError:
            crs = None
    if not (np.abs(shapely.get_coordinates(features.geometry.array)) <= (180, 90)).all():
        message = (
            "The map's coordinates do not suit its coordinate reference system"
            if crs
            else "The map is not in longitude and latitude, and no .prj file says what it is in"
        )
        raise refusal(path, message, f'Say so under {SECTION}, as in crs = "EPSG:2263".')
    return features


# Making a network of lines that state no junctions


def _way(id_: str, tags: dict[str, str]) -> Way | None:
    way = way_from_tags(0, tags)
    return way and way._replace(osm_ids=(int(id_),) if id_.isdecimal() else ())


def _network(lines: np.ndarray, ways: Sequence[Way], levels: np.ndarray, path: Path) -> Network:
    """`levels` are those of each line's two ends. Vertices on different levels do not meet."""
    lonlat, line = shapely.get_coordinates(lines, return_index=True)
    formats.check_road_nodes(len(lonlat) // 2, path)
    level = np.unique(np.where(levels == "", "0", levels), return_inverse=True)[1].reshape(-1, 2)
    is_last = np.diff(line, append=-1) != 0
    vertices = np.c_[lonlat.round(_DECIMALS), level[line, is_last.astype(np.intp)]]
    nodes, node = np.unique(vertices, axis=0, return_inverse=True)
    ends = np.c_[node.ravel()[:-1], node.ravel()[1:]]
    real = ~is_last[:-1] & (ends[:, 0] != ends[:, 1])
    return Network.of(nodes[:, :2], ends[real], line[:-1][real], ways)


def _with_loose_ends_joined(network: Network, within_m: float) -> Network:
    """Join each dead end to the nearest other line, if it all but touches that."""
    loose, segment, fraction = _near_misses(network, within_m)
    network, met = network.split(segment, fraction)
    return network.joined(np.c_[loose, met])


def _near_misses(network: Network, within_m: float) -> tuple[Ints, Ints, Floats]:
    """Dead ends, and for each the segment beside it and how far along that."""
    flat = network.ends.ravel()
    end = np.flatnonzero(np.bincount(flat)[flat] == 1)
    xy = network.plane.project(network.lonlat)
    tree = shapely.STRtree(shapely.linestrings(xy[network.ends]))
    k, segment = tree.query(shapely.points(xy[flat[end]]), "dwithin", within_m)
    end = end[k]
    # A dead end on the very spot of another node was kept apart from it by its level.
    on_node = (xy[network.ends[segment]] == xy[flat[end], None]).all(axis=2).any(axis=1)
    stacked = end[on_node & (segment != end // 2)]
    other = (network.way[segment] != network.way[end // 2]) & ~np.isin(end, stacked)
    loose, segment = flat[end[other]], segment[other]
    fraction = fraction_along(xy[network.ends[segment]], xy[loose])
    nearest_first = np.argsort(distance_m(network.lonlat[loose], network.spots(segment, fraction)))
    best = nearest_first[np.unique(loose[nearest_first], return_index=True)[1]]
    return loose[best], segment[best], fraction[best]


def _unjoined(network: Network, path: Path) -> list[Problem]:
    """The fault of a map that falls apart although its lines cross or all but touch."""
    if (share := _largest_share(network)) >= _LEAST_CONNECTED:
        return []
    segments = shapely.linestrings(network.plane.project(network.lonlat)[network.ends])
    close = shapely.STRtree(segments).query(segments, "dwithin", _MOST_JOIN_M)
    group = components(network, "weak")[network.ends[:, 0]]
    touching = network.ends[close[:, group[close[0]] != group[close[1]]], 0].T
    if _largest_share(network.joined(touching)) < 2 * share:
        return []  # these are islands
    message = f"The largest connected part of the map has only {percent(share)} of its streets"
    remedy = f"Split the lines at their junctions in a GIS, or raise join_m under {SECTION}."
    return [Problem(message, remedy, str(path))]


def _largest_share(network: Network) -> float:
    group = components(network, "weak")[network.ends[:, 0]]
    return float(np.bincount(group, network.length_m).max() / network.length_m.sum())


def _node_tags(network: Network, points: geopandas.GeoDataFrame) -> dict[int, Tags]:
    """The tags of the barriers, fords and limits among `points`, by the nodes that they are on."""
    points = points[~(points.geometry.isna() | points.geometry.is_empty)]
    spots = network.plane.project(shapely.get_coordinates(points.geometry.array))
    gap_m, nodes = KDTree(network.plane.project(network.lonlat)).query(spots)
    on_road = gap_m <= SAME_SPOT_M
    tagged: dict[int, Tags] = {}
    for node, row in zip(nodes[on_road].tolist(), points[on_road].to_dict("records"), strict=True):
        tags = {str(key): cell for key, cell in row.items() if isinstance(cell, str)}
        tags |= packed_tags(row.get("other_tags")) or {}
        if any(key in tags for key in NODE_KEYS):
            tagged[node] = tags
    return tagged
