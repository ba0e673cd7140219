"""The area that a map covers, and the likely slip behind a point that lies off it."""

import numpy as np
import shapely
from shapely import affinity

from arp.roads.geometry import Bools, Floats
from arp.roads.maps.loading import load_network
from arp.roads.network import Network
from arp.scenario.travel import Travel

MARGIN_M = 2_000  # beyond the outermost roads
REMOTE_M = 20_000  # from the road, even between the outermost ones
_OUTLINE_MARGIN_M = 500  # a hospital's own point may lie well back from the outermost road
_METRES_A_DEGREE = 111_195


def map_outline(travel: Travel) -> shapely.Geometry:
    """The convex hull of the roads, with a margin. It may run on past longitude 180."""
    network = load_network(travel, ask=False)
    lon, lat = network.lonlat[np.unique(network.ends)].T
    if np.ptp(lon) > 180:
        lon = lon % 360
    squeeze = np.cos(np.radians(lat.mean()))
    hull = shapely.linestrings(lon * squeeze, lat).convex_hull.buffer(
        _OUTLINE_MARGIN_M / _METRES_A_DEGREE
    )
    return affinity.scale(hull, xfact=1 / squeeze, origin=(0, 0))


def beyond_margin(network: Network, lonlat: Floats) -> Bools:
    """Which points lie well outside the box around the roads."""
    (low, high), points = network.corners, network.plane.project(lonlat)
    inside = (points >= low - MARGIN_M) & (points <= high + MARGIN_M)
    return np.asarray(~inside.all(axis=1) | (np.abs(lonlat[:, 1]) > 90))


def slips(network: Network, lonlat: Floats) -> tuple[Bools, Bools]:
    """The points off the map that would be on it if swapped, and those that would with a sign."""
    outside = beyond_margin(network, lonlat)
    mirrored = [beyond_margin(network, lonlat * signs) for signs in ((1, -1), (-1, 1), (-1, -1))]
    return outside & ~beyond_margin(network, lonlat[:, ::-1]), outside & ~np.all(mirrored, axis=0)


def why_off_map(network: Network, lonlat: Floats) -> list[tuple[str, str]]:
    """The fault of each point, and its remedy."""
    (west, south), (east, north) = network.lonlat.min(axis=0), network.lonlat.max(axis=0)
    outside = beyond_margin(network, lonlat)
    swapped, unsigned = slips(network, lonlat)
    reasons = []
    for k, (lon, lat) in enumerate(lonlat):
        where = f"at lat {lat:.5f}, lon {lon:.5f}"
        if swapped[k]:
            reasons.append((f"{where} has latitude and longitude swapped", "Exchange them."))
            continue
        fault = (
            f"{where} is off the map, whose roads span lat {south:.3f} to {north:.3f} and "
            f"lon {west:.3f} to {east:.3f}"
            if outside[k]
            else f"{where} is off the map, over {REMOTE_M / 1000:g} km from any connected road"
        )
        sign = "Check the minus signs: south and west are negative."
        reasons.append((fault, sign if unsigned[k] else "Correct it, or use a larger map."))
    return reasons
