"""Closures and slowdowns: which stretches of road they touch, and by how much."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from arp.errors import InputError, Problem
from arp.roads.geometry import Bools, Floats, Ints, Plane, fraction_along
from arp.roads.network import Network, Way
from arp.roads.road_names import RoadNames
from arp.scenario.travel import RoadChange


def apply_changes(network: Network, changes: Sequence[RoadChange]) -> tuple[Network, Floats]:
    """The network cut wherever a road enters a circle or an area, and each segment's factor.

    Factors multiply where slowdowns overlap. A closed segment's is infinite.
    """
    for change in changes:
        if change.near is not None or change.area is not None:
            network = network.split(*_crossings(*_flatten(network, change)))[0]
    factor = np.ones(len(network.ends))
    unmatched, names = [], RoadNames(network)
    for change in changes:
        if (segments := touched(network, change, names)).any():
            factor[segments] *= change.factor
        else:
            unmatched.append(_no_match(network, change))
    if unmatched:
        raise InputError(*unmatched)
    return network, factor


def roads_within(network: Network, region: RoadChange) -> Network:
    """The stretches of road inside the circle or the area of `region`. There may be none."""
    network = network.split(*_crossings(*_flatten(network, region)))[0]
    return network.only(touched(network, region))


def holds_at(change: RoadChange, way: Way, lon: float, lat: float) -> bool:
    """Whether a change holds at one spot of a way."""
    first = np.zeros(1, dtype=np.intp)
    spot = Network.of(np.array([[lon, lat]]), np.c_[first, first], first, [way])
    return bool(touched(spot, change)[0])


def touched(network: Network, change: RoadChange, names: RoadNames | None = None) -> Bools:
    """The segments that a closure or a slowdown takes in."""
    if change.street is not None:
        return (names or RoadNames(network)).street(change.street)
    if change.osm_way is not None:
        return np.array([change.osm_way in way.osm_ids for way in network.ways])[network.way]
    if change.near is None and change.area is None:
        return np.ones(len(network.ends), dtype=bool)
    ends, shape = _flatten(network, change)
    return np.asarray(shapely.intersects_xy(shape, (ends[:, 0] + ends[:, 1]) / 2))


def _flatten(network: Network, change: RoadChange) -> tuple[Floats, shapely.Geometry]:
    """The segments, (n, 2, 2), and the change's circle or area, on one plane."""
    if change.near is not None:
        plane = Plane(change.near.lon, change.near.lat)
        shape = shapely.Point(0, 0).buffer(change.near.radius_m, quad_segs=64)
    else:
        plane = network.plane
        shape = shapely.transform(change.area, plane.project)
        # Buffering merges overlapping parts and drops slivers, and takes in a road on the outline.
        shape = shapely.make_valid(shape).buffer(0.001, join_style="bevel")
    shapely.prepare(shape)
    return plane.project(network.lonlat)[network.ends], shape


def _crossings(ends: Floats, shape: shapely.Geometry) -> tuple[Ints, Floats]:
    """Each segment that crosses the outline of `shape`, and the fraction at which it does."""
    low, high = np.reshape(shape.bounds, (2, 2))
    first, last = ends[:, 0], ends[:, 1]
    overlaps = (np.maximum(first, last) >= low) & (np.minimum(first, last) <= high)
    near = np.flatnonzero(overlaps[:, 0] & overlaps[:, 1])
    lines = shapely.linestrings(ends[near])
    outline = shape.boundary
    shapely.prepare(outline)
    crossing = shapely.intersects(outline, lines)
    meetings = shapely.intersection(lines[crossing], outline)
    points, which = shapely.get_coordinates(meetings, return_index=True)
    segment = near[crossing][which]
    return segment, fraction_along(ends[segment], points)


def _no_match(network: Network, change: RoadChange) -> Problem:
    kind = "closure" if math.isinf(change.factor) else "slowdown"
    if change.street is not None:
        what = f'no street is called "{change.street}"'
        remedy = RoadNames(network).advice(change.street)
    elif change.osm_way is not None:
        what = f"the map has no drivable way {change.osm_way}"
        remedy = "Check that the id is a way's, and not a node's or a relation's."
    elif near := change.near:
        what = f"none lies within {near.radius_m:g} m of lat {near.lat:.5f}, lon {near.lon:.5f}"
        remedy = "Check that lat and lon are not swapped, or widen the circle."
    else:
        what = "none runs through its area"
        remedy = "Check the area: GeoJSON puts longitude before latitude."
    return Problem(f"The {kind} matches no road: {what}", remedy, change.origin)
