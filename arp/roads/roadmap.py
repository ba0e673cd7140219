"""A scenario's sites on its road graph: the times and the paths between them."""

import threading
from collections.abc import Sequence
from datetime import datetime
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from arp.roads.geometry import Floats, Ints, between
from arp.roads.graph import RoadGraph, road_graph
from arp.roads.network import FERRY, Network
from arp.roads.routing import Arcs, Router
from arp.roads.snapping import Sites
from arp.roads.start_up import drive_min, progress
from arp.roads.times import Passing, RoadPath, Street
from arp.roads.turns import NO_ARC
from arp.scenario.travel import Travel

_MOST_SITES_KEPT = 2_500  # whose costs take 50 MB
_ROWS_AT_ONCE = 256
_PATHS_LOCK = threading.Lock()


class _Joined(NamedTuple):
    """How the sites are joined to the graph."""

    leaving: Arcs
    arriving: Arcs
    node: Ints  # the rest are by site. This is negative unless it is at one.
    segment: Ints  # negative at a node, and on no road
    arc: Ints  # (sites, 2): the open arc on which it lies, forwards and backwards, or NO_ARC
    along_min: Floats  # (sites, 2): from the start of that arc, or NaN


class Roads:
    """Implements `RoadMap`. A site on a closed stretch can be neither reached nor left."""

    def __init__(self, sites: Sites, travel: Travel, start: datetime | None = None) -> None:
        self._sites, self._travel, self._start = sites, travel, start
        # Scaling both terms of the curve scales the whole drive.
        self.start_up_min = travel.start_up_min * travel.hour_factor(start)

    @cached_property
    def graph(self) -> RoadGraph:
        return road_graph(self._sites.network, self._travel, self._start)

    @cached_property
    def _joined(self) -> _Joined:
        """A site at a node joins it for nothing, and any other by parts of the arcs it lies on."""
        graph, turns, mark = self.graph, self.graph.turns, self._sites.mark
        node = np.where(mark < len(self._sites.network.lonlat), mark, -1).astype(np.intp)
        sites, uncut, fraction = self._sites.along_segments()
        piece, fraction = graph.pieces_at(uncut, fraction)
        end, inside = graph.network.nearer_ends(piece, fraction)
        node[sites[~inside]] = end[~inside]
        segment = -1 - np.searchsorted(mark, mark)
        segment[sites[inside]] = piece[inside]

        which, ids = graph.arcs_on(piece[inside])
        site, arc = sites[inside][which], turns.arc[ids]
        before_min = graph.minutes_along(arc, fraction[inside][which])
        after_min = graph.arc_min[arc] - before_min
        tail, head = turns.ends[ids].T
        # Whoever starts on an arc has made no turn into it, and so takes the copy that needs none.
        off_arcs = Arcs(site, head, after_min, ids).take(tail < len(graph.network.lonlat))
        onto_arcs = Arcs(tail, site, graph.cost[ids] - after_min, ids)

        arcs, along_min = np.full((len(mark), 2), NO_ARC), np.full((len(mark), 2), np.nan)
        arcs[site, graph.arc_backward[arc]] = arc
        along_min[site, graph.arc_backward[arc]] = before_min
        at_nodes = np.flatnonzero(node >= 0)
        which, copies = graph.copies_of(node[at_nodes])
        leaving = _with_free_arcs(off_arcs, at_nodes, node[at_nodes])
        arriving = _with_free_arcs(onto_arcs, copies, at_nodes[which])
        return _Joined(leaving, arriving, node, segment, arcs, along_min)

    @cached_property
    def _router(self) -> Router:
        joined = self._joined
        return Router(self.graph.hierarchy, len(joined.segment), joined.leaving, joined.arriving)

    def _direct_min(self, origin: Ints, goal: Ints) -> Floats:
        """The minutes of some legs that stay within one segment, and infinity for the others."""
        joined, mark = self._joined, self._sites.mark
        ahead_min = joined.along_min[goal] - joined.along_min[origin]
        minutes = np.where(ahead_min >= 0, ahead_min, np.inf).min(axis=1)
        minutes[joined.segment[origin] != joined.segment[goal]] = np.inf
        return np.where(mark[origin] == mark[goal], 0.0, minutes)

    def costs(self) -> Floats:
        """Return the least costs between the sites, searching only for those that are new."""
        mark, (known_marks, known_costs) = self._sites.mark, self.graph.known
        is_known = np.isin(mark, known_marks)
        if is_known.sum() > len(mark) / 2:  # a new site then takes two searches, and not one
            at = np.where(is_known, np.searchsorted(known_marks, mark), 0)
            costs, new = known_costs[at][:, at], np.flatnonzero(~is_known)
        else:
            costs, new = np.empty((len(mark), len(mark))), np.arange(len(mark))
        if len(new):
            self._search(costs, new)
        if len(new) and len(mark) <= _MOST_SITES_KEPT:
            self.graph.known = mark, costs.copy()
        return np.ascontiguousarray(costs)

    def _search(self, costs: Floats, new: Ints) -> None:
        """Fill in the rows and the columns of the `new` sites."""
        segment = self._joined.segment

        def fill_rows(sites: Ints, found: Floats) -> None:
            row, goal = np.nonzero(segment[sites, None] == segment)
            found[row, goal] = np.minimum(found[row, goal], self._direct_min(sites[row], goal))
            costs[sites] = found

        def fill_columns(sites: Ints, found: Floats) -> None:
            row, origin = np.nonzero(segment[sites, None] == segment)
            direct_min = self._direct_min(origin, sites[row])
            found[row, origin] = np.minimum(found[row, origin], direct_min)
            costs[:, sites] = found.T

        self._router.costs_from(new, fill_rows)
        if len(new) < len(costs):
            self._router.costs_to(new, fill_columns)

    def matrix(self) -> tuple[Floats, Ints]:
        """The minutes between sites, and how many routes from and to each take a banned turn."""
        return self.timed(self.costs())

    def timed(self, costs: Floats) -> tuple[Floats, Ints]:
        """The same from the `costs`, which it overwrites."""
        minutes = costs
        unlawful = np.zeros((2, len(minutes)), dtype=np.intp)
        for first in range(0, len(minutes), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            if (banned := self.graph.drop_penalties(minutes[rows])).any():
                unlawful[0, rows] = banned.sum(axis=1)
                unlawful[1] += banned.sum(axis=0)
            moving = self._sites.moving[rows]
            at_speed = drive_min(minutes[rows][moving], self.start_up_min, moving=True)
            minutes[rows] = drive_min(minutes[rows], self.start_up_min)
            minutes[rows][moving] = at_speed
        return minutes, unlawful

    def closes_min(self) -> Floats:
        """Return the minute at which the road closes on which each site lies."""
        (segments, nodes), joined = self.graph.closes_min, self._joined
        on_segment = segments[np.maximum(joined.segment, 0)]
        return np.where(joined.segment >= 0, on_segment, nodes[joined.node])

    def cruising_min(self, legs: Ints) -> Floats:
        """The minutes of each (from site, to site), before any start-up. No matrix is made."""
        costs = np.minimum(self._router.costs(legs), self._direct_min(*legs.T))
        self.graph.drop_penalties(costs)
        return np.asarray(costs)

    def cover(self) -> tuple[Network, Floats]:
        """The roads, and the minutes from the nearest site to the middle of each segment."""
        network, nodes = self._sites.as_nodes()
        graph = RoadGraph(network, self._travel, self._start)
        return graph.network, drive_min(graph.cover(nodes), self.start_up_min)

    def paths(
        self, legs: Sequence[tuple[int, int]], took_min: Sequence[float] | None = None
    ) -> list[RoadPath | None]:
        """With no forecast there is one path for each leg, so `took_min` decides nothing."""
        pairs, turns = np.array(legs, dtype=np.intp).reshape(-1, 2), self.graph.turns
        routes = [
            None if route is None else turns.arc[route[route != NO_ARC]]
            for route in self._router.routes(pairs)
        ]
        direct_min = self._direct_min(*pairs.T)
        near = np.flatnonzero(np.isfinite(direct_min))
        for k in near[direct_min[near] <= self._router.costs(pairs[near])].tolist():
            origin, goal = pairs[k]
            ahead = self._joined.along_min[goal] > self._joined.along_min[origin]
            routes[k] = self._joined.arc[origin, ahead]
        return [
            None if arcs is None else self._path(*leg, arcs)
            for leg, arcs in zip(legs, routes, strict=True)
        ]

    def _path(self, origin: int, goal: int, arcs: Ints) -> RoadPath:
        """Of the first and the last of `arcs`, only the part between the two sites is driven."""
        graph, joined = self.graph, self._joined
        lonlat = np.vstack(
            [self._sites.lonlat[origin], graph.network.lonlat[graph.arc_ends[arcs, 1]]]
        )
        minutes = graph.arc_min[arcs]
        if len(arcs) and joined.segment[goal] >= 0:
            lonlat[-1] = self._sites.lonlat[goal]
            minutes[-1] = joined.along_min[goal, graph.arc_backward[arcs[-1]]]
        if len(arcs) and joined.segment[origin] >= 0:
            minutes[0] -= joined.along_min[origin, graph.arc_backward[arcs[0]]]
        ways = (graph.network.ways[k] for k, _ in groupby(graph.arc_way[arcs].tolist()))
        streets = filter(None, (way.name for way in ways))
        return RoadPath(
            lonlat=lonlat,
            cruising_min=np.append(0.0, minutes.cumsum()),
            streets=tuple(name for name, _ in groupby(streets)),
            start_up_min=self.start_up_min,
            moving=bool(self._sites.moving[origin]),
            cautions=tuple(dict.fromkeys(graph.cautions(arcs))),
        )

    def _kept_path(self, leg: tuple[int, int]) -> RoadPath | None:
        """One drive's path, which every decision asks for while the drive lasts."""
        sites, known = self._sites, self.graph.known_paths
        ends = sites.mark[list(leg)].tobytes(), sites.lonlat[list(leg)].tobytes()
        key = ends, sites.moving.item(leg[0]), self.start_up_min
        with _PATHS_LOCK:
            if key not in known:
                known[key] = self.paths([leg])[0]
            return known[key]

    def passing(self, leg: tuple[int, int], share: float) -> Passing | None:
        if (path := self._kept_path(leg)) is None:
            return None
        marks, moving = path.cruising_min, path.moving
        share = min(max(share, 0), 1)
        done_min, owed_min = progress(share, float(marks[-1]), self.start_up_min, moving=moving)
        point, fraction = divmod(np.interp([done_min], marks, np.arange(len(marks))), 1)
        ends = path.lonlat[np.minimum(int(point[0]) + np.arange(2), len(marks) - 1)]
        lon, lat = between(ends[:1], ends[1:], fraction)[0].tolist()
        return Passing(lon=lon, lat=lat, owed_min=owed_min)

    def streets(self) -> list[Street]:
        return streets_of(self.graph.network, self.graph.factor)

    def street_at(self, site: int) -> str:
        return self._sites.street[site]


def _with_free_arcs(arcs: Arcs, tail: Ints, head: Ints) -> Arcs:
    free = tail, head, np.zeros(len(tail)), np.full(len(tail), NO_ARC)
    return Arcs._make(map(np.concatenate, zip(arcs, free, strict=True)))


def streets_of(network: Network, factor: Floats, closes_min: Floats | None = None) -> list[Street]:
    """Join the segments that follow one another on a way and are alike. No ferry is a street."""
    if closes_min is None:
        closes_min = np.full(len(factor), np.inf)
    first, last = network.ends.T
    goes_on = (first[1:] == last[:-1]) & (np.diff(network.way) == 0)
    goes_on &= (factor[1:] == factor[:-1]) & (closes_min[1:] == closes_min[:-1])
    starts = np.flatnonzero(np.append(True, ~goes_on))
    lonlat = network.lonlat[np.insert(last, starts, first[starts])]
    bounds = np.append(starts + np.arange(len(starts)), len(lonlat)).tolist()
    ways = [network.ways[k] for k in network.way[starts].tolist()]
    states = np.c_[factor, closes_min][starts].tolist()
    return [
        Street(lonlat[a:b], way.highway, way.name, *state)
        for (a, b), way, state in zip(pairwise(bounds), ways, states, strict=True)
        if way.highway != FERRY
    ]
