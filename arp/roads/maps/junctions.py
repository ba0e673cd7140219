"""Where roads meet and where they do not: barriers and fords at nodes, and gaps in the data."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from arp.roads.geometry import distance_m
from arp.roads.maps.speeds import DEFAULT_KPH
from arp.roads.maps.tags import Barrier, Tags, barrier, hazards
from arp.roads.maps.ways import timed_closures
from arp.roads.network import Avoid, Network, TimedClosure, Way

_SEAM_M = 1.0  # between the two halves of a road that was split at the 180th meridian
_STRETCH_M = 0.5  # on each side of a node, which takes on what the node's tags say


def with_node_tags(network: Network, tagged: Mapping[int, Tags]) -> Network:
    """The network as the tags of some of its nodes leave it.

    At a barrier, each side gets a node of its own, so the road can still be driven up to it.
    A ford, a limit or a gate with opening times becomes a very short way, like any other.
    """
    flat = network.ends.ravel()
    meeting = defaultdict(list)  # the ends of segments at each node, as places in `flat`
    for end in np.flatnonzero(np.isin(flat, list(tagged))).tolist():
        meeting[int(flat[end])].append(end)
    parted: list[int] = []
    marked: dict[int, Way] = {}
    for node, here in meeting.items():
        tags, roads = tagged[node], [int(network.way[end // 2]) for end in here]
        on_all = barrier(tags) is Barrier.FALLEN or "ford" in tags
        through = set() if on_all else _through_road(roads, network.ways)
        barred = {end: road for end, road in zip(here, roads, strict=True) if road not in through}
        closures = timed_closures(tags, lambda tags: barrier(tags) is None, backward=False)
        if closures is None:
            parted += list(barred)[0 if through else 1 :]
        elif closures or hazards(tags):
            marked |= {end: _at_node(network.ways[k], tags, closures) for end, k in barred.items()}
    ends = flat.copy()
    ends[parted] = len(network.lonlat) + np.arange(len(parted))
    lonlat = np.vstack([network.lonlat, network.lonlat[flat[parted]]])
    return _with_short_ways(replace(network, lonlat=lonlat, ends=ends.reshape(-1, 2)), marked)


def _through_road(roads: Sequence[int], ways: Sequence[Way]) -> set[int]:
    """A barrier drawn on a junction is meant for the side road. These ways, if any, pass it by."""
    if len(roads) < 3:
        return set()
    kph = {road: DEFAULT_KPH.get(ways[road].highway, 0) for road in roads}
    major = [road for road in roads if kph[road] == max(kph.values())]
    if 2 <= len(major) < len(roads):
        return set(major)
    unbroken = {road for road, ends in Counter(major).items() if ends == 2}
    return unbroken if len(unbroken) == 1 else set()


def _at_node(way: Way, tags: Tags, closures: Sequence[TimedClosure]) -> Way:
    found = hazards(tags)
    return way._replace(
        avoid=Avoid.DOUBTFUL if any(found.values()) else way.avoid,
        cautions=(*way.cautions, *found),
        closures=(*way.closures, *closures, *(one._replace(backward=True) for one in closures)),
        crossing_min=None,
    )


def _with_short_ways(network: Network, marked: Mapping[int, Way]) -> Network:
    """Cut a short piece off each of these ends of segments, and give it its own way."""
    if not marked:
        return network
    segment, is_last = np.divmod(list(marked), 2)
    share = _STRETCH_M / np.maximum(network.length_m[segment], 3 * _STRETCH_M)
    pieces, cuts = network.split(segment, np.where(is_last, 1 - share, share))
    # Each cut that was made has moved the later segments down by one.
    made = np.sort(segment[cuts >= len(network.lonlat)])
    before = np.where(is_last, made.searchsorted(segment, "right"), made.searchsorted(segment))
    way = pieces.way.copy()
    way[segment + before] = len(network.ways) + np.arange(len(marked))
    return replace(pieces, way=way, ways=[*network.ways, *marked.values()])


def joined_at_antimeridian(network: Network) -> Network:
    """Maps end a road at 180° east, and go on from another node at 180° west."""
    lonlat = network.lonlat
    east, west = (np.flatnonzero(sign * lonlat[:, 0] > 179.9999) for sign in (1, -1))
    if not (len(east) and len(west)):
        return network
    near = np.argwhere(distance_m(lonlat[east, None], lonlat[None, west]) <= _SEAM_M)
    return network.joined(np.c_[east[near[:, 0]], west[near[:, 1]]])


def without_idle_ferries(network: Network) -> Network:
    """Drop the ferries that lead to no road of the map, so that a far port does not stretch it."""
    if not network.is_ferry.any():
        return network
    while True:
        on_ferry = np.isin(network.ends, network.ends[network.is_ferry])
        pairs = np.c_[network.ends[on_ferry], network.way[np.nonzero(on_ferry)[0]]]
        node, way = np.unique(pairs, axis=0).T
        junctions = np.bincount(way, np.bincount(node)[node] > 1, minlength=len(network.ways))
        if not (idle := network.is_ferry & (junctions[network.way] < 2)).any():
            break
        network = network.only(~idle)
    used, ends = np.unique(network.ends, return_inverse=True)
    return replace(network, lonlat=network.lonlat[used], ends=ends.reshape(-1, 2))
