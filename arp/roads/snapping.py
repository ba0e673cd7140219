"""Find the road from which a crew would reach each of some points, and put a node there.

That is not always the nearest. A road counts as further away than it is by a handicap, which is how
far one would sooner look for an ordinary, connected street.
"""

from collections.abc import Mapping, Sequence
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
        # Where the rows that were placed last meet the road, which the next decision asks again.
        self.placed: tuple[Mapping[object, int], Snapped] | None = None

    def __reduce__(self) -> tuple[type["Snapper"], tuple[Network]]:
        return Snapper, (self.network,)  # its trees cannot be pickled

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
    """The distinct spots at which points meet the road.

    A site's mark says where it is, whatever other sites there are. The marks of the nodes are their
    numbers. Each segment then has a range of one, and after those come the spots on no road.
    """

    network: Network
    of_point: Ints
    mark: Floats  # the rest are by site
    lonlat: Floats
    moving: Bools  # a crew there is under way, and need not start up
    street: Sequence[str]

    def along_segments(self) -> tuple[Ints, Ints, Floats]:
        """Return the sites that lie between two nodes, their segments, and how far along those."""
        along = self.mark - len(self.network.lonlat)
        sites = np.flatnonzero((along >= 0) & (along < len(self.network.ends)))
        segment, fraction = np.divmod(along[sites], 1)
        return sites, segment.astype(np.intp), fraction

    def with_marks(self, mark: Floats, lonlat: Floats) -> tuple["Sites", Ints]:
        """Return these sites with some more, and the new numbers: first of these, then of those."""
        mark, lonlat = np.r_[self.mark, mark], np.r_[self.lonlat, lonlat]
        moving = np.pad(self.moving, (0, len(mark) - len(self.mark)))
        _, first, number = np.unique(mark + 1j * moving, return_index=True, return_inverse=True)
        street = [self.street[k] if k < len(self.mark) else "" for k in first.tolist()]
        columns = number[self.of_point], mark[first], lonlat[first], moving[first], street
        return Sites(self.network, *columns), number

    def as_nodes(self) -> tuple[Network, Ints]:
        """Return the network with a node at each site, and those nodes."""
        nodes = self.mark.astype(np.intp)
        sites, segment, fraction = self.along_segments()
        remote = self.mark >= len(self.network.lonlat) + len(self.network.ends)
        network, nodes[sites] = self.network.split(segment, fraction)
        nodes[remote] = len(network.lonlat) + np.arange(remote.sum())
        return replace(network, lonlat=np.vstack([network.lonlat, self.lonlat[remote]])), nodes


def sites_of(network: Network, snapped: Snapped, moving: Bools | None = None) -> Sites:
    """Return the sites of some points. Those at one spot share a site, unless only one moves."""
    segment, fraction = snapped.segment, snapped.fraction
    node, inside = network.nearer_ends(segment, fraction)
    mark = np.where(inside, len(network.lonlat) + segment + fraction, node)
    lonlat = np.where(inside[:, None], network.spots(segment, fraction), network.lonlat[node])
    remote = segment == OFF_ROAD
    which = np.unique(snapped.lonlat[remote], axis=0, return_inverse=True)[1].ravel()
    mark[remote] = len(network.lonlat) + len(network.ends) + which
    lonlat[remote] = snapped.lonlat[remote]

    moving = np.zeros(len(mark), dtype=bool) if moving is None else moving
    _, first, of_point = np.unique(mark + 1j * moving, return_index=True, return_inverse=True)
    ways = zip(network.way[segment[first]].tolist(), remote[first].tolist(), strict=True)
    street = ["" if off_road else network.ways[way].name for way, off_road in ways]
    return Sites(network, of_point, mark[first], lonlat[first], moving[first], street)
