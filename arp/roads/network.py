"""The road network: straight segments between nodes, whatever map they came from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from arp.errors import Problem
from arp.roads.geometry import Bools, Floats, Ints, Plane, between, distance_m

SAME_SPOT_M = 0.02  # OpenStreetMap itself rounds positions to a centimetre
FERRY = "ferry"  # in place of a road's class
_NO_STREETS = ("service", "track", "pedestrian", "footway", "cycleway", "path")


class Avoid(IntEnum):
    """Why a road is a last resort, to be driven only where nothing better leads."""

    NO = 0
    TRACK = 1
    DOUBTFUL = 2  # it may be too tight for an ambulance, under water, or closed at the time


class TimedClosure(NamedTuple):
    """When the map says that one direction of a road is closed."""

    backward: bool
    conditions: Sequence[str]  # such as "May-Oct"; it is closed while any of them holds
    opens: bool = False  # or, if this is set, closed while none of them holds


class Way(NamedTuple):
    """What the segments of one road share. A speed is 0 where barred, None where not known."""

    osm_ids: Sequence[int]  # several where a simplified graph has merged ways
    names: Sequence[str]  # the one to show comes first
    highway: str
    forward_kph: float | None
    backward_kph: float | None
    level: int = 0  # -1 in a tunnel, 1 on a bridge
    motorroad: bool = False  # closed to walkers and without frontage, as a motorway is
    top_kph: float | None = None  # what its surface allows, whatever the speed limit
    avoid: int = Avoid.NO
    cautions: Sequence[str] = ()  # what a crew must be told, such as "height limit 2.6 m"
    closures: Sequence[TimedClosure] = ()
    crossing_min: float | None = None  # of a ferry, from end to end

    @property
    def name(self) -> str:
        return self.names[0] if self.names else ""


class Restriction(NamedTuple):
    """A turn that is banned, or the only one allowed. Its ways need not be on the map."""

    kind: str  # as OpenStreetMap has it: "no_left_turn", "only_straight_on"
    osm_ways: Sequence[int]  # from, any that it goes via, and to
    via_lonlat: Sequence[float] | None  # the junction, unless it goes via ways
    condition: str = ""  # when it holds, if not always


@dataclass(frozen=True, eq=False)
class Network:
    """The segments of a way follow one another, in the way's own direction."""

    lonlat: Floats  # (nodes, 2)
    ends: Ints  # (segments, 2), nodes
    length_m: Floats  # (segments,)
    way: Ints  # (segments,), into `ways`
    ways: Sequence[Way]
    restrictions: Sequence[Restriction] = ()
    questions: Sequence[Problem] = ()  # what its file leaves open, for the scenario to settle

    @classmethod
    def of(cls, lonlat: Floats, ends: Ints, way: Ints, ways: Sequence[Way]) -> Network:
        """Measure the segments, and keep only the nodes that they use."""
        used, renumbered = np.unique(ends, return_inverse=True)
        length_m = distance_m(lonlat[ends[:, 0]], lonlat[ends[:, 1]])
        return cls(lonlat[used], renumbered.reshape(-1, 2), length_m, way, ways)

    @property
    def plane(self) -> Plane:
        return Plane(*self.lonlat[0])

    @cached_property
    def corners(self) -> tuple[Floats, Floats]:
        """The least and the greatest (east, north) of the nodes, on `plane`."""
        nodes = self.plane.project(self.lonlat)
        return nodes.min(axis=0), nodes.max(axis=0)

    @cached_property
    def is_ferry(self) -> Bools:
        return np.array([way.highway == FERRY for way in self.ways], dtype=bool)[self.way]

    def only(self, keep: Bools) -> Network:
        """The same nodes, with some of the segments."""
        return replace(self, ends=self.ends[keep], length_m=self.length_m[keep], way=self.way[keep])

    def joined(self, pairs: Ints) -> Network:
        """The network with each of these pairs of nodes made one."""
        pairings = coo_array((np.ones(len(pairs)), pairs.T), shape=(len(self.lonlat),) * 2)
        group = connected_components(pairings.tocsr(), directed=False)[1]
        first = np.unique(group, return_index=True)[1]
        merged = replace(self, ends=first[group][self.ends])
        return merged.only(merged.ends[:, 0] != merged.ends[:, 1])

    def spots(self, segment: Ints, fraction: Floats) -> Floats:
        """The longitude and latitude at `fraction` of each segment."""
        first, last = self.ends[segment].T
        return between(self.lonlat[first], self.lonlat[last], fraction)

    def nearer_ends(self, segment: Ints, fraction: Floats) -> tuple[Ints, Bools]:
        """Return the node nearer to `fraction` of each segment, and whether it is another spot."""
        nodes = self.ends[segment, (fraction > 0.5).astype(np.intp)]
        return nodes, np.minimum(fraction, 1 - fraction) * self.length_m[segment] > SAME_SPOT_M

    def split(self, segment: Ints, fraction: Floats) -> tuple[Network, Ints]:
        """The network with a node at `fraction` of each segment, and those nodes.

        The nodes that were there keep their numbers.
        """
        nodes, inside = self.nearer_ends(segment, fraction)
        cuts, which = np.unique(np.c_[segment, fraction][inside], axis=0, return_inverse=True)
        cut, at = cuts[:, 0].astype(np.intp), cuts[:, 1]
        added = len(self.lonlat) + np.arange(len(cut))
        nodes[inside] = added[which.ravel()]

        # Each cut ends one piece, inserted before its segment, and starts the piece after that.
        parent = np.insert(np.arange(len(self.ends)), cut, cut)
        first = np.insert(self.ends[:, 0], cut + 1, added)
        last = np.insert(self.ends[:, 1], cut, added)
        start = np.insert(np.zeros(len(self.ends)), cut + 1, at)
        stop = np.insert(np.ones(len(self.ends)), cut, at)
        pieces = replace(
            self,
            lonlat=np.vstack([self.lonlat, self.spots(cut, at)]),
            ends=np.c_[first, last],
            length_m=self.length_m[parent] * (stop - start),
            way=self.way[parent],
        )
        return pieces, nodes

    def arcs(self) -> tuple[Ints, Ints, Ints]:
        """Each lawful way of driving a segment: the segment, 1 if backwards, and (from, to)."""
        lawful = np.array([(way.forward_kph != 0, way.backward_kph != 0) for way in self.ways])
        segment, backwards = np.nonzero(lawful[self.way])
        ends = np.c_[self.ends[segment, backwards], self.ends[segment, 1 - backwards]]
        return segment, backwards, ends


class Link(IntEnum):
    """How a stretch of road is connected with the rest of the map."""

    MAIN = 0  # the longest set of roads in which every spot can be reached from every other
    APART = 1  # the same, in a network of streets that no road joins to the main one
    LOOSE = 2  # a yard or a car park that is mapped without its way in, or has no way out
    STUB = 3  # one-way, and on no round trip: as a rule the edge of the map has cut it


def components(network: Network, connection: str) -> Ints:
    """A label for each node, shared by those with a "strong" or "weak" connection."""
    arcs = network.arcs()[2] if connection == "strong" else network.ends
    graph = coo_array((np.ones(len(arcs)), arcs.T), shape=(len(network.lonlat),) * 2).tocsr()
    return np.asarray(connected_components(graph, connection=connection)[1])


def links(network: Network) -> Ints:
    """The `Link` of each segment. A ferry joins nothing here, and is itself a stub."""
    link = np.full(len(network.ends), Link.STUB)
    link[~network.is_ferry] = _links_by_land(network.only(~network.is_ferry))
    return link


def _links_by_land(network: Network) -> Ints:
    whole = components(network, "weak")[network.ends[:, 0]]
    part, other = components(network, "strong")[network.ends].T
    on_round_trip = part == other
    part_m = np.where(on_round_trip, np.bincount(part, network.length_m * on_round_trip)[part], -1)
    longest_m = np.full(whole.max() + 1, -1.0)
    np.maximum.at(longest_m, whole, part_m)
    heart = part_m == longest_m[whole]  # all of a network that has no round trip

    main = np.lexsort((np.bincount(whole, network.length_m), longest_m))[-1]
    is_street = np.array([way.highway not in _NO_STREETS for way in network.ways])[network.way]
    has_streets = np.bincount(whole, is_street)[whole] > 0
    return np.select(
        [heart & (whole == main), heart & has_streets, heart | on_round_trip],
        [Link.MAIN, Link.APART, Link.LOOSE],
        Link.STUB,
    )
