"""The area that a map covers."""

import numpy as np
import shapely
from shapely import affinity

from arp.roads.maps.sources import load_network
from arp.scenario.travel import Travel

MARGIN_M = 500  # a hospital's own point may lie well back from the outermost road
_METRES_A_DEGREE = 111_195


def map_outline(travel: Travel) -> shapely.Geometry:
    """The convex hull of the roads, with a margin. It may run on past longitude 180."""
    network = load_network(travel)
    lon, lat = network.lonlat[np.unique(network.ends)].T
    if np.ptp(lon) > 180:
        lon = lon % 360
    squeeze = np.cos(np.radians(lat.mean()))
    hull = shapely.linestrings(lon * squeeze, lat).convex_hull.buffer(MARGIN_M / _METRES_A_DEGREE)
    return affinity.scale(hull, xfact=1 / squeeze, origin=(0, 0))
