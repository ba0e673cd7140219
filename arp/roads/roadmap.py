"""A network as one scenario finds it: its sites in place, its closures and its speeds."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from functools import cached_property
from itertools import groupby, pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from arp.roads.closures import apply_changes
from arp.roads.geometry import Bools, Floats, Ints, between
from arp.roads.maps import conditions
from arp.roads.maps.speeds import DEFAULT_KPH
from arp.roads.network import FERRY, Avoid, Network
from arp.roads.routing import Router
from arp.roads.snapping import Sites
from arp.roads.start_up import drive_min, progress
from arp.roads.times import Passing, RoadPath, Street
from arp.roads.turns import NO_ARC, Exits, Turn, banned_turns, turn_graph
from arp.scenario.travel import Travel

# A penalty is longer than any route, so the router takes as few as it can. A banned turn costs
# one. A road of last resort costs more, since an ambulance can always make a turn, but may not get
# under a bridge. The minutes and the banned turns are read back from a cost as remainders.
_PENALTIES_FOR_LAST_RESORT = 32
_FERRY_KPH = 5.0  # where the map gives no duration, as in OSRM


class Roads:
    """Implements `RoadMap`. Sites go in before anything closes, so nobody crosses a closure."""

    def __init__(self, sites: Sites, travel: Travel, start: datetime | None = None) -> None:
        self._sites, self._start = sites, start
        changes = (*travel.closures, *travel.slowdowns)
        network, self._factor = apply_changes(sites.network, changes)
        self._network = network
        hour = travel.hour_factor(start)  # scaling both terms of the curve scales the whole drive
        self.start_up_min = travel.start_up_min * hour

        self._arc_segment, self._arc_backward, self._arc_ends = network.arcs()
        self._arc_way = network.way[self._arc_segment]
        by_way = conditions.closed_at(network, start)
        closed, doubtful = by_way[:, self._arc_way, self._arc_backward]
        self._arc_min = np.where(closed, np.inf, self._minutes(travel, hour))
        is_open = np.isfinite(self._arc_min)

        banned = self._banned_turns if travel.turn_restrictions else set()
        self._graph = graph = turn_graph(Exits(self._arc_ends), is_open, sites.node, banned)
        minutes = np.append(self._arc_min, 0.0)[graph.arc]  # the last is for NO_ARC
        last_resort = np.append(self._enters_last_resort(is_open, doubtful), False)[graph.arc]
        self._penalty = 2.0 ** math.ceil(math.log2(minutes.sum() + 2))
        penalties = graph.is_banned + _PENALTIES_FOR_LAST_RESORT * last_resort
        self._cost = minutes + self._penalty * penalties
        self._router = Router(graph.ends, self._cost, sites.node, graph.targets)

    def _minutes(self, travel: Travel, hour: float) -> Floats:
        """The minutes of each arc at cruising speed, which are infinite if the scenario bars it."""
        network, segment = self._network, self._arc_segment
        kph = _speeds_kph(network, travel)[self._arc_way, self._arc_backward]
        minutes = network.length_m[segment] / (kph * 1000 / 60)
        factor, afloat = self._factor[segment], network.is_ferry[segment]
        is_open = np.isfinite(factor) & (~afloat | bool(travel.ferries))
        minutes[~is_open] = np.inf
        driven = is_open & ~afloat
        minutes[driven] *= factor[driven] * (travel.time_factor * hour)
        ashore = np.zeros(len(network.lonlat), dtype=bool)
        ashore[network.ends[~network.is_ferry]] = True
        minutes[afloat & ashore[self._arc_ends[:, 0]]] += travel.ferry_wait_min
        return np.asarray(minutes)

    def _enters_last_resort(self, is_open: Bools, doubtful: Bools) -> Bools:
        """The arcs by which a route leaves better roads for one of last resort.

        Only entering is penalized, and not the distance. Otherwise a crew would drive any way round
        to reach someone on a track from its nearer end.
        """
        by_way = np.array([way.avoid for way in self._network.ways], dtype=np.intp)
        avoid = np.where(doubtful, Avoid.DOUBTFUL, by_way[self._arc_way])
        best_way_in = np.full(len(self._network.lonlat), Avoid.DOUBTFUL)
        for level in (Avoid.TRACK, Avoid.NO):
            best_way_in[self._arc_ends[is_open & (avoid == level), 1]] = level
        return np.asarray(avoid > best_way_in[self._arc_ends[:, 0]])

    @cached_property
    def _banned_turns(self) -> set[Turn]:
        restrictions = self._network.restrictions
        binding = [one for one in restrictions if conditions.may_hold(one.condition, self._start)]
        if not binding:
            return set()
        network = replace(self._network, restrictions=binding)
        return banned_turns(network, Exits(self._arc_ends), self._arc_way)

    def matrix(self) -> tuple[Floats, Ints]:
        """The minutes between sites, and how many routes from and to each take a banned turn."""
        count = len(self._sites.node)
        minutes = np.empty((count, count))
        banned_from, banned_to = np.zeros(count, dtype=np.intp), [np.zeros(count, dtype=np.intp)]

        def fill(rows: slice, costs: Floats) -> None:
            if (banned := self._drop_penalties(costs)).any():
                banned_from[rows] = banned.sum(axis=1)
                banned_to.append(banned.sum(axis=0))
            moving = self._sites.moving[rows]
            minutes[rows] = drive_min(costs, self.start_up_min)
            minutes[rows][moving] = drive_min(costs[moving], self.start_up_min, moving=True)

        self._router.each_block(fill)
        return minutes, np.array([banned_from, np.sum(banned_to, axis=0)])

    def cruising_min(self, legs: Ints) -> Floats:
        """The minutes of each (from site, to site), before any start-up. No matrix is made."""
        costs = self._router.costs(legs)
        self._drop_penalties(costs)
        return costs

    def cover(self) -> tuple[Network, Floats]:
        """The roads, and the minutes from the nearest site to the middle of each segment."""
        graph = self._graph
        minutes = np.full(len(self._network.ends), np.inf)
        if len(self._sites.node) and len(self._cost):
            size = 1 + max(graph.ends.max(), self._sites.node.max())
            # Of parallel arcs only the quickest may stay, or the matrix would add them up.
            by_cost = np.argsort(self._cost)
            kept = by_cost[np.unique(graph.ends[by_cost] @ [size, 1], return_index=True)[1]]
            arcs = csr_array((self._cost[kept], graph.ends[kept].T), shape=(size, size))
            to_node = dijkstra(arcs, indices=self._sites.node, min_only=True)
            driven = graph.arc != NO_ARC
            arc = graph.arc[driven]
            halfway = (to_node[graph.ends[:, 0]] + self._cost)[driven] - self._arc_min[arc] / 2
            np.minimum.at(minutes, self._arc_segment[arc], halfway)
            self._drop_penalties(minutes)
        return self._network, drive_min(minutes, self.start_up_min)

    def _drop_penalties(self, costs: Floats) -> Bools:
        """Turn costs into minutes, in place, and return which of the routes take a banned turn."""
        penalized = (costs >= self._penalty) & np.isfinite(costs)
        banned = np.zeros_like(penalized)
        if penalized.any():
            penalties, costs[penalized] = np.divmod(costs[penalized], self._penalty)
            banned[penalized] = penalties % _PENALTIES_FOR_LAST_RESORT > 0
        return banned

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
            cautions=tuple(dict.fromkeys(self._cautions(arcs))),
        )

    def _cautions(self, arcs: Ints) -> Iterator[str]:
        """What a crew must be told of a route, in driving order."""
        route, ways = arcs.tolist(), self._network.ways
        on, last = self._arc_way[arcs].tolist(), None
        for k, (arc, number) in enumerate(zip(route, on, strict=True)):
            way = ways[number]
            if number != last and (way.cautions or way.closures):
                closures = [one for one in way.closures if one.backward == self._arc_backward[arc]]
                for caution in (*way.cautions, *conditions.cautions(closures, self._start)):
                    yield f"{way.name or 'Unnamed road'}: {caution}"
            last = number
            for turn in self._banned_from.get(arc, ()):
                if tuple(route[k : k + len(turn)]) == turn:
                    onto = ways[on[k + len(turn) - 1]].name or "an unnamed road"
                    yield f"{way.name or 'Unnamed road'}: banned turn into {onto}"

    @cached_property
    def _banned_from(self) -> dict[int, list[Turn]]:
        """The banned turns by their first arc, even if the scenario does not avoid them."""
        turns = defaultdict(list)
        for turn in sorted(self._banned_turns):
            turns[turn[0]].append(turn)
        return turns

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
    """Join the segments that follow one another on a way and share a factor. No ferry is one."""
    first, last = network.ends.T
    goes_on = (first[1:] == last[:-1]) & (np.diff(network.way) == 0) & (factor[1:] == factor[:-1])
    starts = np.flatnonzero(np.append(True, ~goes_on))
    lonlat = network.lonlat[np.insert(last, starts, first[starts])]
    bounds = np.append(starts + np.arange(len(starts)), len(lonlat)).tolist()
    ways = [network.ways[k] for k in network.way[starts].tolist()]
    return [
        Street(lonlat[a:b], way.highway, way.name, times)
        for (a, b), way, times in zip(pairwise(bounds), ways, factor[starts].tolist(), strict=True)
        if way.highway != FERRY
    ]


def _speeds_kph(network: Network, travel: Travel) -> Floats:
    """(ways, 2): the speed forwards and backwards."""
    default = {**DEFAULT_KPH, FERRY: _FERRY_KPH, **travel.speeds_kph}
    kph = np.array(
        [
            (way.forward_kph or default[way.highway], way.backward_kph or default[way.highway])
            for way in network.ways
        ],
        dtype=float,
    )
    length_m = np.bincount(network.way, network.length_m, minlength=len(kph))
    for k, way in enumerate(network.ways):
        if way.crossing_min and length_m[k]:
            kph[k] = length_m[k] / 1000 / (way.crossing_min / 60)
        elif way.top_kph:
            kph[k] = np.minimum(kph[k], way.top_kph)
    return kph
