"""Make a network of lines that state no junctions."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely

from arp.errors import InputWarning, Problem
from arp.roads.connections import components
from arp.roads.geometry import Floats, Ints, distance_m, fraction_along
from arp.roads.maps import mapfile
from arp.roads.maps.centrelines.columns import Columns
from arp.roads.maps.centrelines.layer import SECTION, read_lines
from arp.roads.maps.junctions import joined
from arp.roads.maps.tags import way_from_tags
from arp.roads.network import Network, Way
from arp.scenario.travel import Centrelines
from arp.wording import percent

_DECIMALS = 7  # of a degree: a centimetre
_LEAST_CONNECTED = 0.5  # of the length, below which the lines were not drawn to meet


def read_centrelines(path: Path, format_: str, settings: Centrelines) -> Network:
    """Lines meet where they share a vertex, or one ends on another. Other crossings are bridges."""
    features = read_lines(path, format_, settings)
    columns = Columns(features.drop(columns=features.geometry.name), settings, path)
    roads = [_way(*row) for row in zip(columns.cells("id"), columns.tags(), strict=True)]
    lines, feature = shapely.get_parts(features.geometry.array, return_index=True)
    kept = np.array([road is not None for road in roads], dtype=bool)[feature]
    kept &= (shapely.get_type_id(lines) == shapely.GeometryType.LINESTRING) & ~shapely.is_empty(
        lines
    )
    lines, feature = lines[kept], feature[kept]
    levels = np.array([columns.cells("from_level"), columns.cells("to_level")], dtype=str).T
    network = _network(lines, [road for k in feature if (road := roads[k])], levels[feature], path)
    if not len(network.ends):
        return network
    network = _with_loose_ends_joined(network, settings.join_m)
    _check_connected(network, path)
    return network


def _way(id_: str, tags: dict[str, str]) -> Way | None:
    way = way_from_tags(0, tags)
    return way and way._replace(osm_ids=(int(id_),) if id_.isdecimal() else ())


def _network(lines: np.ndarray, ways: Sequence[Way], levels: np.ndarray, path: Path) -> Network:
    """`levels` are those of each line's two ends. Vertices on different levels do not meet."""
    lonlat, line = shapely.get_coordinates(lines, return_index=True)
    mapfile.check_road_nodes(len(lonlat) // 2, path)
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
    return joined(network, np.c_[loose, met])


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


def _check_connected(network: Network, path: Path) -> None:
    group = components(network, "weak")[network.ends[:, 0]]
    share = np.bincount(group, network.length_m).max() / network.length_m.sum()
    if share < _LEAST_CONNECTED:
        message = f"The largest connected part of the map has only {percent(share)} of its streets"
        remedy = f"Split the lines at their junctions in a GIS, or raise join_m under {SECTION}."
        warnings.warn(str(Problem(message, remedy, str(path))), InputWarning, stacklevel=2)
