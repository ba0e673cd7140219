"""A network as one scenario finds it: its sites in place, its closures and its speeds."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from itertools import groupby, pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from arp.roads.banned_turns import Exits, banned_turns
from arp.roads.closures import apply_changes
from arp.roads.geometry import Bools, Floats, Ints, between
from arp.roads.maps.tags import DEFAULT_KPH
from arp.roads.network import Network
from arp.roads.routing import Router
from arp.roads.sites import Sites
from arp.roads.start_up import drive_min, progress
from arp.roads.times import Passing, RoadPath, Street
from arp.roads.turn_graph import NO_ARC, turn_graph
from arp.scenario.travel import Travel


class Roads:
    """Implements `RoadMap`. Sites go in before anything closes, so nobody crosses a closure."""

    def __init__(self, sites: Sites, travel: Travel, start: datetime | None = None) -> None:
        self._sites = sites
        changes = (*travel.closures, *travel.slowdowns)
        network, self._factor = apply_changes(sites.network, changes)
        self._network = network
        hour = travel.hour_factor(start)  # scaling both terms of the curve scales the whole drive
        self.start_up_min = travel.start_up_min * hour

        segment, backwards, self._arc_ends = network.arcs()
        self._arc_segment = segment
        self._arc_way = network.way[segment]
        kph = _speeds_kph(network, travel.speeds_kph)[self._arc_way, backwards]
        factor = self._factor[segment] * (travel.time_factor * hour)
        self._arc_min = np.full(len(segment), np.inf)
        free_flow_min = network.length_m[segment] / (kph * 1000 / 60)
        np.multiply(free_flow_min, factor, out=self._arc_min, where=np.isfinite(factor))

        exits = Exits(self._arc_ends)
        obeyed = travel.turn_restrictions and network.restrictions
        banned = banned_turns(network, exits, self._arc_way) if obeyed else set()
        self._graph = graph = turn_graph(self._arc_ends, self._arc_min, sites.node, exits, banned)
        self._router = Router(graph.ends, graph.cost, sites.node, graph.targets)

    def matrix(self) -> tuple[Floats, Ints]:
        """The minutes between sites, and how many routes from and to each take a banned turn."""
        count = len(self._sites.node)
        minutes = np.empty((count, count))
        fined_from, fined_to = np.zeros(count, dtype=np.intp), [np.zeros(count, dtype=np.intp)]

        def fill(rows: slice, costs: Floats) -> None:
            if (fined := self._drop_fines(costs)).any():
                fined_from[rows] = fined.sum(axis=1)
                fined_to.append(fined.sum(axis=0))
            moving = self._sites.moving[rows]
            minutes[rows] = drive_min(costs, self.start_up_min)
            minutes[rows][moving] = drive_min(costs[moving], self.start_up_min, moving=True)

        self._router.each_block(fill)
        return minutes, np.array([fined_from, np.sum(fined_to, axis=0)])

    def cruising_min(self, legs: Ints) -> Floats:
        """The minutes of each (from site, to site), before any start-up. No matrix is made."""
        costs = self._router.costs(legs)
        self._drop_fines(costs)
        return costs

    def cover(self) -> tuple[Network, Floats]:
        """The roads, and the minutes from the nearest site to the middle of each segment."""
        graph = self._graph
        minutes = np.full(len(self._network.ends), np.inf)
        if len(self._sites.node) and len(graph.cost):
            size = 1 + max(graph.ends.max(), self._sites.node.max())
            # Of parallel arcs only the quickest may stay, or the matrix would add them up.
            by_cost = np.argsort(graph.cost)
            kept = by_cost[np.unique(graph.ends[by_cost] @ [size, 1], return_index=True)[1]]
            arcs = csr_array((graph.cost[kept], graph.ends[kept].T), shape=(size, size))
            to_node = dijkstra(arcs, indices=self._sites.node, min_only=True)
            driven = graph.arc != NO_ARC
            arc = graph.arc[driven]
            halfway = (to_node[graph.ends[:, 0]] + graph.cost)[driven] - self._arc_min[arc] / 2
            np.minimum.at(minutes, self._arc_segment[arc], halfway)
            self._drop_fines(minutes)
        return self._network, drive_min(minutes, self.start_up_min)

    def _drop_fines(self, costs: Floats) -> Bools:
        fined = (costs >= self._graph.fine) & np.isfinite(costs)
        if fined.any():
            costs[fined] %= self._graph.fine
        return fined

    def paths(self, legs: Sequence[tuple[int, int]]) -> list[RoadPath | None]:
        routes = self._router.routes(np.array(legs, dtype=np.intp).reshape(-1, 2))
        return [
            None if route is None else self._path(origin, self._graph.arc[route])
            for (origin, _), route in zip(legs, routes, strict=True)
        ]

    def _path(self, origin: int, arcs: Ints) -> RoadPath:
        arcs = arcs[arcs != NO_ARC]
        nodes = np.append(self._sites.node[origin], self._arc_ends[arcs, 1])
        ways = (self._network.ways[k] for k, _ in groupby(self._arc_way[arcs].tolist()))
        streets = filter(None, (way.name for way in ways))
        return RoadPath(
            lonlat=self._network.lonlat[nodes],
            cruising_min=np.append(0.0, self._arc_min[arcs].cumsum()),
            streets=tuple(name for name, _ in groupby(streets)),
            start_up_min=self.start_up_min,
            moving=bool(self._sites.moving[origin]),
        )

    def passing(self, leg: tuple[int, int], share: float) -> Passing | None:
        if (path := self.paths([leg])[0]) is None:
            return None
        marks, moving = path.cruising_min, path.moving
        share = min(max(share, 0), 1)
        done_min, owed_min = progress(share, float(marks[-1]), self.start_up_min, moving=moving)
        point, fraction = divmod(np.interp([done_min], marks, np.arange(len(marks))), 1)
        ends = path.lonlat[np.minimum(int(point[0]) + np.arange(2), len(marks) - 1)]
        lon, lat = between(ends[:1], ends[1:], fraction)[0].tolist()
        return Passing(lon=lon, lat=lat, owed_min=owed_min)

    def streets(self) -> list[Street]:
        return streets_of(self._network, self._factor)

    def street_at(self, site: int) -> str:
        return self._sites.street[site]


def streets_of(network: Network, factor: Floats) -> list[Street]:
    """Join the segments that follow one another on a way and share a factor."""
    first, last = network.ends.T
    goes_on = (first[1:] == last[:-1]) & (np.diff(network.way) == 0) & (factor[1:] == factor[:-1])
    starts = np.flatnonzero(np.append(True, ~goes_on))
    lonlat = network.lonlat[np.insert(last, starts, first[starts])]
    bounds = np.append(starts + np.arange(len(starts)), len(lonlat)).tolist()
    ways = [network.ways[k] for k in network.way[starts].tolist()]
    return [
        Street(lonlat[a:b], way.highway, way.name, times)
        for (a, b), way, times in zip(pairwise(bounds), ways, factor[starts].tolist(), strict=True)
    ]


def _speeds_kph(network: Network, overrides: Mapping[str, float]) -> Floats:
    """(ways, 2): the speed forwards and backwards."""
    default = {**DEFAULT_KPH, **overrides}
    return np.array(
        [
            (way.forward_kph or default[way.highway], way.backward_kph or default[way.highway])
            for way in network.ways
        ],
        dtype=float,
    )
