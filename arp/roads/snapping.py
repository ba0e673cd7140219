"""Find the road from which a crew would reach each of some points, and put a node there.

That is not always the nearest. A road counts as further away than it is by a handicap, which is how
far one would sooner look for an ordinary, connected street.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import shapely

from arp.roads.geometry import Bools, Floats, Ints, distance_m, fraction_along
from arp.roads.maps.conditions import is_seasonal
from arp.roads.network import Avoid, Link, Network, Way, links

OFF_ROAD = -1  # in place of a segment
STRUCTURE_HANDICAP_M = {"bridge": 50.0, "motorway": 100.0, "tunnel": 250.0}
_LINK_HANDICAP_M = {Link.MAIN: 0.0, Link.APART: 5.0, Link.LOOSE: 100.0, Link.STUB: np.inf}
_UNSURE_HANDICAP_M = 100.0  # for a track, and for a road that is closed for months at a time
_TREES_KEPT = 32


@dataclass(frozen=True)
class Snapped:
    """Where each of some points meets the road."""

    lonlat: Floats  # of the points themselves
    segment: Ints
    fraction: Floats
    gap_m: Floats
    on_island: Bools  # on roads apart from the main network

    def take(self, which: Ints | Bools) -> "Snapped":
        return Snapped(*(column[which] for column in vars(self).values()))

    def put(self, which: Ints | Bools, other: "Snapped") -> None:
        for name, column in vars(other).items():
            getattr(self, name)[which] = column


def structures(way: Way) -> list[str]:
    """What keeps people from stepping onto it, the greatest obstacle first."""
    motorway = way.motorroad or way.highway in ("motorway", "motorway_link")
    if not (motorway or way.level):
        return []
    holds = {"tunnel": way.level < 0, "motorway": motorway, "bridge": way.level > 0}
    return [name for name in holds if holds[name]]


class Snapper:
    """A network, indexed for finding the roads near points."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._link = links(network)
        self._ends = network.plane.project(network.lonlat)[network.ends]
        by_way = [STRUCTURE_HANDICAP_M[s[0]] if (s := structures(w)) else 0 for w in network.ways]
        self._structure_m = np.array(by_way, dtype=float)[network.way]
        self._link_m = np.array([_LINK_HANDICAP_M[link] for link in Link])[self._link]
        self._tree = lru_cache(_TREES_KEPT)(self._new_tree)
        is_track = np.array([way.avoid == Avoid.TRACK for way in network.ways])[network.way]
        seasonal = np.array([any(map(is_seasonal, way.closures)) for way in network.ways])
        self._unsure_m = _UNSURE_HANDICAP_M * (is_track | seasonal[network.way])
        # A track that leads to no road is of no use to anyone.
        self.usable: Bools = (self._link != Link.STUB) & ~(is_track & (self._link == Link.LOOSE))
        # The motorways and bridges of the main network, but not their tunnels.
        self.raised: Bools = (self._link == Link.MAIN) & (self._structure_m > 0)
        self.raised &= self._structure_m < STRUCTURE_HANDICAP_M["tunnel"]

    @cached_property
    def surface(self) -> Bools:
        """The usable segments that are no bridge, tunnel or motorway, unless the map has none."""
        surface = self.usable & (self._structure_m == 0)
        return surface if surface.any() else self.usable

    def best(self, lonlat: Floats, among: Bools) -> Snapped:
        """The spot that is nearest once each road has its handicap."""
        handicap_m = self._link_m + self._structure_m + self._unsure_m
        least_m, *others_m = np.unique(handicap_m[among])
        best = self.nearest(lonlat, among & (handicap_m == least_m))
        score_m = best.gap_m + least_m
        for metres in others_m:
            if len(open_ := np.flatnonzero(score_m > metres)):
                rival = self.nearest(lonlat[open_], among & (handicap_m == metres))
                wins = rival.gap_m + metres < score_m[open_]
                best.put(open_[wins], rival.take(wins))
                score_m[open_[wins]] = rival.gap_m[wins] + metres
        return best

    def nearest(self, lonlat: Floats, among: Bools) -> Snapped:
        """The nearest spot on the segments that `among` marks, with no handicap."""
        segments = np.flatnonzero(among)
        tree = self._tree(segments.tobytes())
        points = self.network.plane.project(lonlat)
        found = tree.query_nearest(shapely.points(points), all_matches=False)[1]
        segment = segments[found]
        fraction = fraction_along(self._ends[segment], points)
        gap_m = distance_m(lonlat, self.network.spots(segment, fraction))
        return Snapped(lonlat.copy(), segment, fraction, gap_m, self._link[segment] != Link.MAIN)

    def _new_tree(self, segments: bytes) -> shapely.STRtree:
        return shapely.STRtree(shapely.linestrings(self._ends[np.frombuffer(segments, np.intp)]))


def snap(network: Network, lonlat: Floats) -> Snapped:
    """Where buildings at these points meet the road: never on a bridge, tunnel or motorway."""
    snapper = Snapper(network)
    return snapper.best(lonlat, snapper.surface)


@dataclass(frozen=True)
class Sites:
    """The distinct spots at which points meet the road, as nodes of the network."""

    network: Network  # with a node at each site
    of_point: Ints
    node: Ints  # the rest are by site
    moving: Bools  # a crew there is under way, and need not start up
    street: Sequence[str]


def sites_of(network: Network, snapped: Snapped, moving: Bools | None = None) -> Sites:
    """Cut the network where the points meet it. Those off the road get nodes on no road."""
    on_road = snapped.segment != OFF_ROAD
    streets = [network.ways[way].name for way in network.way[snapped.segment].tolist()]
    nodes = np.empty(len(on_road), dtype=np.intp)
    network, nodes[on_road] = network.split(snapped.segment[on_road], snapped.fraction[on_road])
    remote, which = np.unique(snapped.lonlat[~on_road], axis=0, return_inverse=True)
    nodes[~on_road] = len(network.lonlat) + which.ravel()
    network = replace(network, lonlat=np.vstack([network.lonlat, remote]))

    moving = np.zeros(len(nodes), dtype=bool) if moving is None else moving
    _, first, of_point = np.unique(2 * nodes + moving, return_index=True, return_inverse=True)
    street = [streets[k] if on_road[k] else "" for k in first.tolist()]
    return Sites(network, of_point, nodes[first], moving[first], street)
