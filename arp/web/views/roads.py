"""The map's streets, the road at a point, streets by name, and the minutes of cover."""

from typing import Any

import numpy as np
import shapely

from arp.errors import InputError, Problem
from arp.report.maps.lines import base_map, joined_lines, packed, zones
from arp.roads.closures import holds_at, touched
from arp.roads.geometry import Bools, Floats, Plane
from arp.roads.network import Network, Way
from arp.roads.placing import place_rows
from arp.roads.road_names import RoadNames
from arp.roads.roadmap import Roads, streets_of
from arp.roads.snapping import OFF_ROAD, sites_of
from arp.scenario.columns import TableName
from arp.scenario.records import Ambulance, Hospital, Located
from arp.web.snapshot import Snapshot
from arp.web.views.rows import bounds_of, road_changes

Data = dict[str, Any]

COVER_LIMITS_MIN = (4, 8, 12, 16, 20)
_NAMES_SHOWN = 10
_MEDIAN_M = 80  # the most that lies between the two sides of a divided road
_PARALLEL = 0.8  # the least cosine of the angle between them
_APART_DEG = 0.005  # about 500 m


def streets(snapshot: Snapshot) -> Data:
    scenario, map_ = snapshot.roads()
    try:
        changed = map_.under(scenario.travel)
        network, factor = changed.network, changed.factor
    except InputError:  # a closure that meets no road is among the scenario's errors
        network, factor = map_.network, np.ones(len(map_.network.ends))
    closes_min = np.full(len(factor), np.inf)
    if any(closure.from_min for closure in scenario.travel.closures):
        factor, names = np.ones(len(factor)), RoadNames(network)
        for change in (*scenario.travel.closures, *scenario.travel.slowdowns):
            segments = touched(network, change, names)
            if change.from_min:
                closes_min[segments] = np.minimum(closes_min[segments], change.from_min)
            else:
                factor[segments] *= change.factor
    return {
        "key": map_.key_under(scenario.travel),
        "streets": base_map(streets_of(network, factor, closes_min), network.lonlat),
        "zones": list(zones(scenario.travel)),
    }


def road_at(snapshot: Snapshot, lat: float, lon: float, table: TableName | None) -> Data:
    """Where a row of `table` would join the road. With no table, the very nearest road."""
    scenario, map_ = snapshot.roads()
    network, snapper = map_.network, map_.snapper
    kind = {"ambulances": Ambulance, "hospitals": Hospital}.get(table or "", Located)
    try:
        snapped = place_rows(snapper, [kind(id="", lat=lat, lon=lon)]).snapped
    except InputError:
        raise InputError(Problem("this point is off the map", "Choose one near a road.")) from None
    if table is None:
        snapped = snapper.nearest(snapped.lonlat, np.ones(len(network.ends), dtype=bool))
    index = network.way[snapped.segment[0]]
    way = network.ways[index]
    osm_way = int(way.osm_ids[0]) if len(way.osm_ids) else None
    same = [k for k, one in enumerate(network.ways) if k == index or osm_way in one.osm_ids]
    spot = network.spots(snapped.segment, snapped.fraction)[0]
    lon, lat = spot.tolist()
    other = None if table else _other_carriageway(network, snapped.segment[0], spot)
    return {
        "other_side": other and [round(other[1], 6), round(other[0], 6)],
        "joins": [round(lat, 6), round(lon, 6)],
        "closed_by": [
            key
            for key, change in road_changes(snapshot).items()
            if change in scenario.travel.closures and holds_at(change, way, lon, lat)
        ],
        "gap_m": round(float(snapped.gap_m[0]), 1),
        "street": way.name,
        "osm_way": osm_way,
        "lines": _lines(network, np.isin(network.way, same)),
        "street_lines": _lines(network, map_.names.street(way.name)) if way.name else [],
    }


def _other_carriageway(network: Network, segment: int, spot: Floats) -> list[float] | None:
    """Return the longitude and latitude across from `spot`, if its road is a divided one."""

    def direction(way: Way) -> int:
        return (way.backward_kph == 0) - (way.forward_kph == 0)

    own = network.ways[network.way[segment]]
    if not direction(own):
        return None
    same_road = (own.name, own.highway)
    by_way = [direction(one) if (one.name, one.highway) == same_road else 0 for one in network.ways]
    signs = np.array(by_way)[network.way]
    alike, plane = np.flatnonzero(signs), Plane(*spot)
    ends = plane.project(network.lonlat[network.ends[[segment, *alike]].ravel()]).reshape(-1, 2, 2)
    heading = (ends[:, 1] - ends[:, 0]) * np.r_[direction(own), signs[alike]][:, None]
    lengths = np.linalg.norm(heading, axis=1)
    opposite = np.flatnonzero(heading @ heading[0] < -_PARALLEL * lengths * lengths[0])
    lines, here = shapely.linestrings(ends[opposite]), shapely.Point(0, 0)
    if not len(lines) or (gap_m := shapely.distance(lines, here)).min() > _MEDIAN_M:
        return None
    nearest = gap_m.argmin()
    fraction = shapely.line_locate_point(lines[nearest], here, normalized=True)
    point: list[float] = network.spots(alike[opposite[[nearest]] - 1], np.array([fraction]))[
        0
    ].tolist()
    return point


def streets_called(snapshot: Snapshot, text: str) -> Data:
    map_, found = snapshot.roads()[1], []
    for name in map_.names.search(text)[:_NAMES_SHOWN]:
        if lines := _lines(map_.network, map_.names.street(name)):
            found.append({"name": name, "places": _places(lines), "lines": lines})
    return {"streets": found}


def _places(lines: list[list[list[float]]]) -> list[list[list[float]] | None]:
    """The bounds of each street of one name, the longest first. Two towns may both have one."""
    shapes = np.array([shapely.linestrings(line) for line in lines])
    around = shapely.buffer(shapes, _APART_DEG / 2, quad_segs=2)
    areas = shapely.get_parts(shapely.union_all(around))
    groups = (shapes[shapely.intersects(area, shapes)] for area in areas)
    by_length = sorted(groups, key=lambda group: -shapely.length(group).sum())
    return [bounds_of(shapely.get_coordinates(group)[:, ::-1]) for group in by_length]


def _lines(network: Network, segments: Bools) -> list[list[list[float]]]:
    """The segments joined end to end, as latitudes and longitudes."""
    if not segments.any():
        return []
    pieces = shapely.linestrings(network.lonlat[network.ends[segments]])
    lines = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(pieces)))
    return [shapely.get_coordinates(line)[:, ::-1].round(6).tolist() for line in lines]


def cover(snapshot: Snapshot, at_min: float) -> Data:
    """From the bases of the road units that are on duty at that minute, and that take reds."""
    scenario, map_ = snapshot.roads()
    units = [
        unit
        for unit in scenario.ambulances
        if unit.available <= at_min < unit.until and not unit.air_kph and "red" in unit.takes
        if (Ambulance, unit.id) in snapshot.joins
    ]
    snapped = place_rows(map_.snapper, units).snapped
    sites = sites_of(map_.network, snapped.take(snapped.segment != OFF_ROAD))
    network, minutes = Roads(sites, scenario.travel.at(at_min), scenario.start).cover()
    band = np.searchsorted(COVER_LIMITS_MIN, minutes) + np.isinf(minutes)
    stretches = streets_of(network, band.astype(float))
    owner = np.repeat(np.arange(len(stretches)), [len(one.lonlat) for one in stretches])
    lines = shapely.linestrings(np.vstack([one.lonlat for one in stretches]), indices=owner)
    lines, bands = joined_lines(lines, np.array([int(one.factor) for one in stretches]))
    length_m = np.bincount(band, network.length_m, minlength=len(COVER_LIMITS_MIN) + 2)
    return {
        "limits_min": COVER_LIMITS_MIN,
        "lines": list(zip(bands.tolist(), packed(lines), strict=True)),
        "km": (length_m / 1000).round(1).tolist(),
        "units": len(units),
    }
