"""The road network: straight segments between nodes, whatever map they came from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from arp.roads.geometry import Bools, Floats, Ints, Plane, between, distance_m

SAME_SPOT_M = 0.02  # OpenStreetMap itself rounds positions to a centimetre


class Way(NamedTuple):
    """What the segments of one road share. A speed is 0 where barred, None where not known."""

    osm_ids: Sequence[int]  # several where a simplified graph has merged ways
    names: Sequence[str]  # the one to show comes first
    highway: str
    forward_kph: float | None
    backward_kph: float | None
    level: int = 0  # -1 in a tunnel, 1 on a bridge
    motorroad: bool = False  # closed to walkers and without frontage, as a motorway is

    @property
    def name(self) -> str:
        return self.names[0] if self.names else ""


class Restriction(NamedTuple):
    """A turn that is banned, or the only one allowed. Its ways need not be on the map."""

    kind: str  # as OpenStreetMap has it: "no_left_turn", "only_straight_on"
    osm_ways: Sequence[int]  # from, any that it goes via, and to
    via_lonlat: Sequence[float] | None  # the junction, unless it goes via ways


@dataclass(frozen=True, eq=False)
class Network:
    """The segments of a way follow one another, in the way's own direction."""

    lonlat: Floats  # (nodes, 2)
    ends: Ints  # (segments, 2), nodes
    length_m: Floats  # (segments,)
    way: Ints  # (segments,), into `ways`
    ways: Sequence[Way]
    restrictions: Sequence[Restriction] = ()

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

    def only(self, keep: Bools) -> Network:
        """The same nodes, with some of the segments."""
        return replace(self, ends=self.ends[keep], length_m=self.length_m[keep], way=self.way[keep])

    def spots(self, segment: Ints, fraction: Floats) -> Floats:
        """The longitude and latitude at `fraction` of each segment."""
        first, last = self.ends[segment].T
        return between(self.lonlat[first], self.lonlat[last], fraction)

    def split(self, segment: Ints, fraction: Floats) -> tuple[Network, Ints]:
        """The network with a node at `fraction` of each segment, and those nodes.

        The nodes that were there keep their numbers.
        """
        nodes = self.ends[segment, (fraction > 0.5).astype(np.intp)]
        inside = np.minimum(fraction, 1 - fraction) * self.length_m[segment] > SAME_SPOT_M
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
