"""A network as one scenario drives it: a graph with its closures, speeds and banned turns.

The graph knows nothing of where anyone is, so it serves every decision and every incident that
has the same roads.
"""

import math
import threading
from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace
from datetime import datetime
from functools import cached_property

import numpy as np
from cachetools import LRUCache, cached
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from arp.roads.closures import apply_changes, touched
from arp.roads.geometry import Bools, Floats, Ints
from arp.roads.maps import conditions
from arp.roads.maps.speeds import DEFAULT_KPH
from arp.roads.network import FERRY, Avoid, Network, components
from arp.roads.road_names import RoadNames
from arp.roads.routing import Hierarchy, contract, matching
from arp.roads.times import RoadPath
from arp.roads.turns import Exits, Turn, banned_turns, turn_graph
from arp.scenario.travel import Travel

# A penalty is longer than any route, so the router takes as few as it can. A banned turn costs
# one. A road of last resort costs more, since an ambulance can always make a turn, but may not get
# under a bridge. The minutes and the banned turns are read back from a cost as remainders.
_PENALTIES_FOR_LAST_RESORT = 32
_FERRY_KPH = 5.0  # where the map gives no duration, as in OSRM

# Minutes are whole multiples of this share of a penalty, so that their sums are exact. A time then
# does not depend on the end from which its route was searched, or on what was known already.
_GRAIN = 2.0**-43
_SEGMENTS_KEPT = 1_000_000  # in all the graphs that are kept, of which there are two to eight
_PATHS_KEPT = 512


class RoadGraph:
    """The arcs of a network, with their minutes, and the `turns` by which they may be driven."""

    def __init__(self, uncut: Network, travel: Travel, start: datetime | None) -> None:
        self._start, self._uncut, self._closures = start, uncut, travel.closures
        network, self.factor = apply_changes(uncut, (*travel.closures, *travel.slowdowns))
        self.network = network
        self.arc_segment, self.arc_backward, self.arc_ends = network.arcs()
        self.arc_way = network.way[self.arc_segment]
        by_way = conditions.closed_at(network, start)
        closed, doubtful = by_way[:, self.arc_way, self.arc_backward]
        self._wait_min = self._ferry_waits(travel)
        minutes = np.where(closed, np.inf, self._minutes(travel) + self._wait_min)
        is_open = np.isfinite(minutes)

        banned = self._banned_turns if travel.turn_restrictions else set()
        self.turns = turns = turn_graph(Exits(self.arc_ends), is_open, len(network.lonlat), banned)
        self.penalty = 2.0 ** math.ceil(math.log2(minutes[turns.arc].sum() + 2))
        self.arc_min = self._rounded(minutes)
        last_resort = self._enters_last_resort(is_open, doubtful)[turns.arc]
        penalties = turns.is_banned + _PENALTIES_FOR_LAST_RESORT * last_resort
        self.cost: Floats = self.arc_min[turns.arc] + self.penalty * penalties

        # What was last worked out on it: the costs between some marks of sites, and some paths.
        self.known: tuple[Floats, Floats] = np.empty(0), np.empty((0, 0))
        self.known_paths: LRUCache[Hashable, RoadPath | None] = LRUCache(_PATHS_KEPT)

    def _minutes(self, travel: Travel) -> Floats:
        """The minutes of each arc at cruising speed, which are infinite if the scenario bars it."""
        network, segment = self.network, self.arc_segment
        kph = _speeds_kph(network, travel)[self.arc_way, self.arc_backward]
        minutes = network.length_m[segment] / (kph * 1000 / 60)
        factor, afloat = self.factor[segment], network.is_ferry[segment]
        is_open = np.isfinite(factor) & (~afloat | bool(travel.ferries))
        minutes[~is_open] = np.inf
        driven = is_open & ~afloat
        minutes[driven] *= factor[driven] * (travel.time_factor * travel.hour_factor(self._start))
        return np.asarray(minutes)

    def _ferry_waits(self, travel: Travel) -> Floats:
        network = self.network
        ashore = np.zeros(len(network.lonlat), dtype=bool)
        ashore[network.ends[~network.is_ferry]] = True
        boards = network.is_ferry[self.arc_segment] & ashore[self.arc_ends[:, 0]]
        return np.where(boards, travel.ferry_wait_min, 0.0)

    def _rounded(self, minutes: Floats) -> Floats:
        grain = self.penalty * _GRAIN
        return np.asarray(np.round(minutes / grain) * grain)

    def _enters_last_resort(self, is_open: Bools, doubtful: Bools) -> Bools:
        """The arcs by which a route leaves better roads for one of last resort.

        Only entering is penalized, and not the distance. Otherwise a crew would drive any way round
        to reach someone on a track from its nearer end.
        """
        by_way = np.array([way.avoid for way in self.network.ways], dtype=np.intp)
        avoid = np.where(doubtful, Avoid.DOUBTFUL, by_way[self.arc_way])
        best_way_in = np.full(len(self.network.lonlat), Avoid.DOUBTFUL)
        for level in (Avoid.TRACK, Avoid.NO):
            best_way_in[self.arc_ends[is_open & (avoid == level), 1]] = level
        return np.asarray(avoid > best_way_in[self.arc_ends[:, 0]])

    @cached_property
    def _banned_turns(self) -> set[Turn]:
        restrictions = self.network.restrictions
        binding = [one for one in restrictions if conditions.may_hold(one.condition, self._start)]
        if not binding:
            return set()
        network = replace(self.network, restrictions=binding)
        return banned_turns(network, Exits(self.arc_ends), self.arc_way)

    @cached_property
    def hierarchy(self) -> Hierarchy:
        return contract(self.turns.ends, self.cost, len(self.turns.junction))

    def pieces_at(self, segment: Ints, fraction: Floats) -> tuple[Ints, Floats]:
        """Return where some spots of the network lie, now that areas have cut its segments."""
        starts, shares = self._pieces
        piece = np.searchsorted(starts, segment + fraction, side="right") - 1
        return piece, np.clip((segment - starts[piece] + fraction) / shares[piece], 0, 1)

    @cached_property
    def _pieces(self) -> tuple[Floats, Floats]:
        """Where each piece begins, as a segment plus a fraction, and its share of that segment."""
        first = self.network.ends[:, 0] < len(self._uncut.lonlat)
        segment = first.cumsum() - 1
        whole_m = self._uncut.length_m[segment]
        shares = np.ones(len(segment))
        np.divide(self.network.length_m, whole_m, out=shares, where=whole_m > 0)
        before = shares.cumsum() - shares
        return segment + (before - before[first][segment]), shares

    def marks_of(self, nodes: Ints) -> tuple[Floats, Floats]:
        """Return the marks that sites at some nodes would have, and their positions."""
        count, first = len(self._uncut.lonlat), self.network.ends[:, 0]
        marks = np.arange(len(self.network.lonlat), dtype=float)
        marks[first[first >= count]] = count + self._pieces[0][first >= count]
        return marks[nodes], self.network.lonlat[nodes]

    def minutes_along(self, arc: Ints, fraction: Floats) -> Floats:
        """Return the minutes from the start of each arc to `fraction` of its segment."""
        share = np.where(self.arc_backward[arc], 1 - fraction, fraction)
        wait_min = self._wait_min[arc]
        return self._rounded(wait_min + share * (self.arc_min[arc] - wait_min))

    def arcs_on(self, segment: Ints) -> tuple[Ints, Ints]:
        """Return each arc of `turns` on some segments: an index into `segment`, and the arc."""
        segments, arcs = self._by_segment
        which, found = matching(segments, segment)
        return which, arcs[found]

    def copies_of(self, node: Ints) -> tuple[Ints, Ints]:
        """Return each node of `turns` at some junctions: an index into `node`, and the copy."""
        junctions, copies = self._by_junction
        which, found = matching(junctions, node)
        return which, copies[found]

    @cached_property
    def _by_segment(self) -> tuple[Ints, Ints]:
        return _in_order(self.arc_segment[self.turns.arc])

    @cached_property
    def _by_junction(self) -> tuple[Ints, Ints]:
        return _in_order(self.turns.junction)

    @cached_property
    def closes_min(self) -> tuple[Floats, Floats]:
        """When each segment closes, and when the last one at each node does. Most never do."""
        network, names = self.network, RoadNames(self.network)
        segments, nodes = np.full(len(network.ends), np.inf), np.zeros(len(network.lonlat))
        for closure in sorted(self._closures, key=lambda one: -one.from_min):
            segments[touched(network, closure, names)] = closure.from_min
        np.maximum.at(nodes, network.ends, segments[:, None])
        return segments, nodes

    @cached_property
    def exits(self) -> tuple[Ints, Floats]:
        """The nodes at which a closing road meets one that stays open longer, and its minute."""
        segments, nodes = self.closes_min
        ends = self.network.ends
        segment, end = np.nonzero((segments[:, None] > 0) & (segments[:, None] < nodes[ends]))
        node, closes_min = np.unique(np.c_[ends[segment, end], segments[segment]], axis=0).T
        return node.astype(np.intp), closes_min

    @cached_property
    def main_node(self) -> int:
        """A node of the longest set of open roads in which every spot can be reached and left."""
        is_open = np.zeros(len(self.network.ends), dtype=bool)
        is_open[self.arc_segment[np.isfinite(self.arc_min)]] = True
        roads = self.network.only(is_open)
        group = components(roads, "strong")
        part, other = group[roads.ends].T
        length_m = np.bincount(part, roads.length_m * (part == other), minlength=1)
        return int(np.argmax(group == length_m.argmax()))

    def cover(self, nodes: Ints) -> Floats:
        """Return the cruising minutes from the nearest of `nodes` to the middle of each segment."""
        turns, size = self.turns, len(self.turns.junction)
        minutes = np.full(len(self.network.ends), np.inf)
        if len(nodes) and len(self.cost):
            # Of parallel arcs only the quickest may stay, or the matrix would add them up.
            by_cost = np.argsort(self.cost)
            kept = by_cost[np.unique(turns.ends[by_cost] @ [size, 1], return_index=True)[1]]
            arcs = csr_array((self.cost[kept], turns.ends[kept].T), shape=(size, size))
            to_node = dijkstra(arcs, indices=nodes, min_only=True)
            halfway = to_node[turns.ends[:, 0]] + self.cost - self.arc_min[turns.arc] / 2
            np.minimum.at(minutes, self.arc_segment[turns.arc], halfway)
            self.drop_penalties(minutes)
        return minutes

    def drop_penalties(self, costs: Floats) -> Bools:
        """Turn costs into minutes, in place, and return which of the routes take a banned turn."""
        penalized = (costs >= self.penalty) & np.isfinite(costs)
        banned = np.zeros_like(penalized)
        if penalized.any():
            penalties, costs[penalized] = np.divmod(costs[penalized], self.penalty)
            banned[penalized] = penalties % _PENALTIES_FOR_LAST_RESORT > 0
        return banned

    def cautions(self, arcs: Ints) -> Iterator[str]:
        """What a crew must be told of a route, in driving order."""
        route, ways = arcs.tolist(), self.network.ways
        on, last = self.arc_way[arcs].tolist(), None
        for k, (arc, number) in enumerate(zip(route, on, strict=True)):
            way = ways[number]
            if number != last and (way.cautions or way.closures):
                closures = [one for one in way.closures if one.backward == self.arc_backward[arc]]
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


def _settings(network: Network, travel: Travel, start: datetime | None) -> Hashable:
    """Return all that a graph depends on."""
    speeds = frozenset(travel.speeds_kph.items()), travel.time_factor, travel.hour_factor(start)
    rules = travel.turn_restrictions, travel.ferries, travel.ferry_wait_min
    return network, travel.closures, travel.slowdowns, speeds, rules, start and start.isoformat()


def _share_of_memory(graph: RoadGraph) -> int:
    return min(max(len(graph.network.ends), _SEGMENTS_KEPT // 8), _SEGMENTS_KEPT // 2)


@cached(LRUCache(_SEGMENTS_KEPT, _share_of_memory), _settings, threading.Lock())
def road_graph(network: Network, travel: Travel, start: datetime | None) -> RoadGraph:
    """Return the graph of a network under `travel`. The last few are kept."""
    return RoadGraph(network, travel, start)


def _in_order(values: Ints) -> tuple[Ints, Ints]:
    order = np.argsort(values, kind="stable")
    return values[order], order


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
