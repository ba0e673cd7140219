"""Quickest routes between sites that are linked to a directed graph.

Most nodes of a road map are bends and minor junctions. They are bypassed with shortcuts, in rounds,
until a small core is left, which changes no least cost. Every best route then climbs from round to
round, crosses the core, and descends: a contraction hierarchy (Geisberger and others, 2008), here
without its search for needless shortcuts. It knows nothing of the sites, so it is made only once.

SciPy's Dijkstra climbs and crosses the core. The way down needs no search: one sweep takes it for
many sources at once, as in PHAST (Delling and others, 2011).
"""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from arp.roads.geometry import Bools, Floats, Ints

_SLIGHT_GROWTH, _MOST_GROWTH = 4, 64  # arcs that bypassing one node may add to the graph
_MIN_PROGRESS = 0.02  # the share of nodes that a round must remove to be worth another
_CHUNK_CELLS = 1_000_000  # of sources × nodes, held at a time by each thread
_MOST_THREADS = 4  # Dijkstra holds the interpreter's lock, so more would only wait


class Arcs(NamedTuple):
    tail: Ints
    head: Ints
    cost: Floats
    id: Ints

    def take(self, which: Ints | Bools) -> "Arcs":
        if which.dtype == bool:  # or each of the four would scan the mask again
            which = np.flatnonzero(which)
        return Arcs(self.tail[which], self.head[which], self.cost[which], self.id[which])

    def renumbered(self, number: Ints) -> "Arcs":
        return self._replace(tail=number[self.tail], head=number[self.head])

    def reversed(self) -> "Arcs":
        return self._replace(tail=self.head, head=self.tail)


def _concatenated(parts: Iterable[Arcs]) -> Arcs:
    return Arcs._make(map(np.concatenate, zip(*parts, strict=True)))


@dataclass(frozen=True)
class Hierarchy:
    """The arcs that a best route may use."""

    size: int  # how many nodes the graph has
    core: Arcs
    up: list[Arcs]  # for each round, out of the nodes that it bypassed
    down: list[Arcs]  # and into them
    arc_count: int
    halves: Ints  # the two arcs that each shortcut stands for; shortcuts' ids follow the arcs'


def contract(ends: Ints, cost: Floats, size: int) -> Hierarchy:
    """Bypass nodes, round after round, for as long as that shrinks the graph.

    The arcs are given as (from, to) rows, between `size` nodes.
    """
    arcs = Arcs(ends[:, 0], ends[:, 1], cost, np.arange(len(cost)))
    tiebreak = np.random.default_rng(0).random(size)
    up: list[Arcs] = []
    down: list[Arcs] = []
    halves = [np.empty((0, 2), dtype=np.intp)]
    next_id = len(cost)
    arcs = _cheapest(arcs.take(arcs.tail != arcs.head), size)
    stages = [_SLIGHT_GROWTH, _MOST_GROWTH]
    while stages:
        chosen, remaining = _bypassable(arcs, tiebreak, stages[0])
        if chosen.sum() <= _MIN_PROGRESS * remaining:
            del stages[0]
            continue
        up.append(arcs.take(chosen[arcs.tail]))
        down.append(arcs.take(chosen[arcs.head]))
        first, second = _through(arcs, chosen)
        ids = next_id + np.arange(len(first.id))
        next_id += len(ids)
        halves.append(np.c_[first.id, second.id])
        shortcuts = Arcs(first.tail, second.head, first.cost + second.cost, ids)
        kept = arcs.take(~chosen[arcs.tail] & ~chosen[arcs.head])
        arcs = _cheapest(_concatenated([kept, shortcuts]), size)
    return Hierarchy(size, arcs, up, down, len(cost), np.vstack(halves))


def _cheapest(arcs: Arcs, size: int) -> Arcs:
    """The best arc for each pair of nodes, sorted by tail and head."""
    key = arcs.tail * size + arcs.head
    order = np.argsort(key, kind="stable")
    opens = np.diff(key[order], prepend=-1) != 0
    pair, cost = opens.cumsum() - 1, arcs.cost[order]
    best = np.flatnonzero(cost == np.minimum.reduceat(cost, np.flatnonzero(opens))[pair])
    return arcs.take(order[best[np.diff(pair[best], prepend=-1) != 0]])


def _bypassable(arcs: Arcs, tiebreak: Floats, most_growth: int) -> tuple[Bools, int]:
    """Nodes that are cheap to bypass, no two of them neighbours, and how many nodes there are."""
    into = np.bincount(arcs.head, minlength=len(tiebreak))
    out = np.bincount(arcs.tail, minlength=len(tiebreak))
    growth = into * out - np.minimum(into, out) - into - out  # if every road is two-way
    present = into + out > 0
    chosen = present & (growth <= most_growth)
    rivals = arcs.take(chosen[arcs.tail] & chosen[arcs.head])
    rank = growth + tiebreak
    chosen[np.where(rank[rivals.tail] > rank[rivals.head], rivals.tail, rivals.head)] = False
    return chosen, int(present.sum())


def _through(arcs: Arcs, chosen: Bools) -> tuple[Arcs, Arcs]:
    """Every arc into a chosen node, paired with every arc out of it that does not turn back."""
    entering = np.flatnonzero(chosen[arcs.head])
    which, second = matching(arcs.tail, arcs.head[entering])
    first = entering[which]
    onward = arcs.tail[first] != arcs.head[second]
    return arcs.take(first[onward]), arcs.take(second[onward])


def matching(ordered: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """Return every pair of an index into `wanted` and one into `ordered` whose values are equal."""
    start = np.searchsorted(ordered, wanted)
    count = np.searchsorted(ordered, wanted, side="right") - start
    which = np.repeat(np.arange(len(wanted)), count)
    return which, np.arange(len(which)) + np.repeat(start - (np.cumsum(count) - count), count)


class Router:
    """Routes between `count` sites, which no route passes through.

    The arcs of `leaving` lead from sites to nodes, and those of `arriving` from nodes to sites.
    Their ids, which must be below those of the shortcuts, begin and end each route.
    """

    def __init__(self, levels: Hierarchy, count: int, leaving: Arcs, arriving: Arcs) -> None:
        self._halves, self._arc_count = levels.halves, levels.arc_count
        size = levels.size + 2 * count
        sources, targets = np.arange(levels.size, size).reshape(2, count)
        leaving = _cheapest(leaving._replace(tail=sources[leaving.tail]), size)
        arriving = _cheapest(arriving._replace(head=targets[arriving.head]), size)

        # Only the arcs that lead up from these sites, or down to them, are of any use.
        climbed, descended = np.zeros((2, size), dtype=bool)
        climbed[sources], descended[targets] = True, True
        up, down = [], []
        for out, into in zip([leaving, *levels.up], [arriving, *levels.down], strict=True):
            up.append(out.take(climbed[out.tail]))
            down.append(into.take(descended[into.head]))
            climbed[up[-1].head], descended[down[-1].tail] = True, True
        used = climbed | descended
        used[levels.core.tail], used[levels.core.head] = True, True
        number = used.cumsum() - 1
        self._sources, self._targets, self._size = number[sources], number[targets], used.sum()
        self._core = levels.core.renumbered(number)
        self._up = [arcs.renumbered(number) for arcs in up]
        self._down = [arcs.renumbered(number) for arcs in down]

    def costs_from(self, sites: Ints, use: Callable[[Ints, Floats], None]) -> None:
        """Call `use` with some of `sites` and the least costs from them to all, until none is left.

        A cost is infinite where no route leads. Calls come from several threads, in any order.
        """
        self._sweep(sites, self._sources, self._forward, self._down, self._targets, use)

    def costs_to(self, sites: Ints, use: Callable[[Ints, Floats], None]) -> None:
        """The same, where each row holds the costs from all to one of `sites`."""
        graph = self._graph([arcs.reversed() for arcs in (self._core, *self._down)])
        down = [arcs.reversed() for arcs in self._up]
        self._sweep(sites, self._targets, graph, down, self._sources, use)

    def _sweep(
        self,
        sites: Ints,
        roots: Ints,
        climb: csr_array,
        down: list[Arcs],
        leaves: Ints,
        use: Callable[[Ints, Floats], None],
    ) -> None:
        layers = [layer for arcs in reversed(down) for layer in _layers(arcs)]

        def work(rows: slice) -> None:
            costs = np.ascontiguousarray(dijkstra(climb, indices=roots[sites[rows]]).T)
            for layer in layers:
                offers = costs[layer.tail]
                offers += layer.cost[:, None]
                costs[layer.head] = np.minimum(offers, costs[layer.head], out=offers)
            use(sites[rows], costs[leaves].T)

        pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS))
        try:
            list(pool.map(work, self._chunks(len(sites))))
        finally:
            pool.shutdown(cancel_futures=True)  # so that Ctrl-C need not wait for the rest

    def costs(self, legs: Ints) -> Floats:
        """The least cost of each (from site, to site)."""
        costs = np.empty(len(legs))
        for these, through, _, _ in self._searches(legs):
            costs[these] = through.min(axis=1)
        return costs

    def routes(self, legs: Ints) -> list[Ints | None]:
        """The arcs of the best route for each (from site, to site); None where there is none."""
        trails: dict[int, list[int]] = {}
        for these, through, came_from, leads_to in self._searches(legs):
            for row, top in enumerate(through.argmin(axis=1).tolist()):
                if np.isfinite(through[row, top]):
                    way_up = _trail(came_from[row], top)[:0:-1]
                    trails[these[row]] = way_up + _trail(leads_to[row], top)
        found = dict(zip(trails, self._unpack(list(trails.values())), strict=True))
        return [found.get(k) for k in range(len(legs))]

    def _searches(self, legs: Ints) -> Iterator[tuple[Ints, Floats, Ints, Ints]]:
        """Some legs, their costs through each node, and the trees grown from their two ends."""
        by_origin = np.argsort(legs[:, 0], kind="stable")
        for rows in self._chunks(len(legs)):
            these = by_origin[rows]
            through, came_from = _trees(self._forward, self._sources[legs[these, 0]])
            behind, leads_to = _trees(self._backward, self._targets[legs[these, 1]])
            through += behind
            yield these, through, came_from, leads_to

    @cached_property
    def _forward(self) -> csr_array:
        return self._graph([self._core, *self._up])

    @cached_property
    def _backward(self) -> csr_array:
        return self._graph([arcs.reversed() for arcs in self._down])

    @cached_property
    def _index(self) -> tuple[Ints, Ints]:
        """A key for the two ends of each arc, in order, and the arcs' ids."""
        arcs = _concatenated([self._core, *self._up, *self._down])
        keys = arcs.tail * self._size + arcs.head
        order = np.argsort(keys)
        return keys[order], arcs.id[order]

    def _graph(self, parts: list[Arcs]) -> csr_array:
        arcs = _concatenated(parts)
        arcs = arcs.take(np.argsort(arcs.tail, kind="stable"))
        starts = np.searchsorted(arcs.tail, np.arange(self._size + 1))
        return csr_array(
            (arcs.cost, arcs.head.astype(np.int32), starts.astype(np.int32)),
            shape=(self._size,) * 2,
        )

    def _chunks(self, count: int) -> list[slice]:
        step = max(_CHUNK_CELLS // max(self._size, 1), 1)
        return [slice(start, start + step) for start in range(0, count, step)]

    def _unpack(self, trails: list[list[int]]) -> list[Ints]:
        """Turn trails of nodes into arcs, and every shortcut back into the arcs it stands for."""
        keys = [a * self._size + b for trail in trails for a, b in pairwise(trail)]
        known, ids = self._index
        ids = ids[np.searchsorted(known, np.array(keys, dtype=np.intp))]
        bounds = np.cumsum([0, *(len(trail) - 1 for trail in trails)])
        while len(shortcuts := np.flatnonzero(ids >= self._arc_count)):
            first, second = self._halves[ids[shortcuts] - self._arc_count].T
            ids[shortcuts] = second
            ids = np.insert(ids, shortcuts, first)
            bounds += np.searchsorted(shortcuts, bounds)
        return [ids[start:stop] for start, stop in pairwise(bounds)]


def _layers(arcs: Arcs) -> Iterator[Arcs]:
    """The arcs in sets within which no two share a head, so that each set is one assignment."""
    arcs = arcs.take(np.argsort(arcs.head, kind="stable"))
    rank = np.arange(len(arcs.head)) - np.searchsorted(arcs.head, arcs.head)
    tail, head, cost, ids = arcs.take(np.argsort(rank, kind="stable"))
    bounds = pairwise([0, *np.bincount(rank).cumsum().tolist()])
    return (Arcs(tail[a:b], head[a:b], cost[a:b], ids[a:b]) for a, b in bounds)


def _trees(graph: csr_array, roots: Ints) -> tuple[Floats, Ints]:
    """For each root, the cost to every node and the node before it."""
    distinct, row = np.unique(roots, return_inverse=True)
    if len(distinct) == len(roots):  # which spares a copy
        return tuple(dijkstra(graph, indices=roots, return_predecessors=True))
    costs, before = dijkstra(graph, indices=distinct, return_predecessors=True)
    return costs[row], before[row]


def _trail(before: Ints, node: int) -> list[int]:
    """From `node` back to the root of its tree."""
    trail = []
    while node >= 0:
        trail.append(node)
        node = before.item(node)
    return trail
