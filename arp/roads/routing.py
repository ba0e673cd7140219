"""Quickest routes between chosen nodes of a directed graph.

Most nodes of a road map are bends and minor junctions. They are bypassed with shortcuts, in rounds,
until a small core is left, which changes no least cost. Every best route then climbs from round to
round, crosses the core, and descends: a contraction hierarchy (Geisberger and others, 2008), here
without its search for needless shortcuts.

SciPy's Dijkstra climbs and crosses the core. The way down needs no search: one sweep takes it for
many sources at once, as in PHAST (Delling and others, 2011).
"""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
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


def _concatenated(parts: Iterable[Arcs]) -> Arcs:
    return Arcs._make(map(np.concatenate, zip(*parts, strict=True)))


@dataclass(frozen=True)
class Hierarchy:
    """The arcs that a best route from some source to some target may use."""

    core: Arcs
    up: list[Arcs]  # for each round, out of the nodes that it bypassed
    down: list[Arcs]  # and into them
    halves: Ints  # the two arcs that each shortcut stands for; shortcuts' ids follow the arcs'


def contract(arcs: Arcs, sources: Ints, targets: Ints) -> Hierarchy:
    """Bypass nodes, round after round, for as long as that shrinks the graph."""
    size = 1 + max(int(nodes.max(initial=0)) for nodes in (arcs.tail, arcs.head, sources, targets))
    climbed, descended = np.zeros((2, size), dtype=bool)
    climbed[sources], descended[targets] = True, True
    tiebreak = np.random.default_rng(0).random(size)
    up: list[Arcs] = []
    down: list[Arcs] = []
    halves = [np.empty((0, 2), dtype=np.intp)]
    next_id = len(arcs.id)
    arcs = _cheapest(arcs.take(arcs.tail != arcs.head), size)
    # With the sites kept at first, none of the many bends lies on the way up or down.
    stages = [(~climbed & ~descended, _SLIGHT_GROWTH), (np.ones(size, dtype=bool), _MOST_GROWTH)]
    while stages:
        chosen, remaining = _bypassable(arcs, tiebreak, *stages[0])
        if chosen.sum() <= _MIN_PROGRESS * remaining:
            del stages[0]
            continue
        up.append(arcs.take((chosen & climbed)[arcs.tail]))
        down.append(arcs.take((chosen & descended)[arcs.head]))
        climbed[up[-1].head], descended[down[-1].tail] = True, True
        first, second = _through(arcs, chosen)
        ids = next_id + np.arange(len(first.id))
        next_id += len(ids)
        halves.append(np.c_[first.id, second.id])
        shortcuts = Arcs(first.tail, second.head, first.cost + second.cost, ids)
        kept = arcs.take(~chosen[arcs.tail] & ~chosen[arcs.head])
        arcs = _cheapest(_concatenated([kept, shortcuts]), size)
    return Hierarchy(arcs, up, down, np.vstack(halves))


def _cheapest(arcs: Arcs, size: int) -> Arcs:
    """The best arc for each pair of nodes, sorted by tail and head."""
    key = arcs.tail * size + arcs.head
    order = np.argsort(key, kind="stable")
    opens = np.diff(key[order], prepend=-1) != 0
    pair, cost = opens.cumsum() - 1, arcs.cost[order]
    best = np.flatnonzero(cost == np.minimum.reduceat(cost, np.flatnonzero(opens))[pair])
    return arcs.take(order[best[np.diff(pair[best], prepend=-1) != 0]])


def _bypassable(arcs: Arcs, tiebreak: Floats, free: Bools, most_growth: int) -> tuple[Bools, int]:
    """Nodes that are cheap to bypass, no two of them neighbours, and how many nodes there are."""
    into = np.bincount(arcs.head, minlength=len(tiebreak))
    out = np.bincount(arcs.tail, minlength=len(tiebreak))
    growth = into * out - np.minimum(into, out) - into - out  # if every road is two-way
    present = into + out > 0
    chosen = present & free & (growth <= most_growth)
    rivals = arcs.take(chosen[arcs.tail] & chosen[arcs.head])
    rank = growth + tiebreak
    chosen[np.where(rank[rivals.tail] > rank[rivals.head], rivals.tail, rivals.head)] = False
    return chosen, int(present.sum())


def _through(arcs: Arcs, chosen: Bools) -> tuple[Arcs, Arcs]:
    """Every arc into a chosen node, paired with every arc out of it that does not turn back."""
    entering = np.flatnonzero(chosen[arcs.head])
    start = np.searchsorted(arcs.tail, arcs.head[entering])
    count = np.searchsorted(arcs.tail, arcs.head[entering], side="right") - start
    first = np.repeat(entering, count)
    second = np.arange(len(first)) + np.repeat(start - (np.cumsum(count) - count), count)
    onward = arcs.tail[first] != arcs.head[second]
    return arcs.take(first[onward]), arcs.take(second[onward])


class Router:
    """Routes between sites, along arcs given as (from, to) rows.

    A route leaves site k at the node `sources[k]`, and reaches it at `targets[k]`.
    """

    def __init__(self, ends: Ints, cost: Floats, sources: Ints, targets: Ints) -> None:
        self._arc_count = len(cost)
        arcs = Arcs(ends[:, 0], ends[:, 1], cost, np.arange(len(cost)))
        levels = contract(arcs, sources, targets)
        self._halves = levels.halves
        arcs = _concatenated([levels.core, *levels.up, *levels.down])
        nodes = np.unique(np.r_[sources, targets, arcs.tail, arcs.head])
        number = np.zeros(nodes.max(initial=0) + 1, dtype=np.intp)
        number[nodes] = np.arange(len(nodes))
        self._sources, self._targets, self._size = number[sources], number[targets], len(nodes)

        arcs = arcs.renumbered(number)
        keys = arcs.tail * self._size + arcs.head
        self._keys, self._ids = np.sort(keys), arcs.id[np.argsort(keys)]
        self._forward = self._graph(_concatenated([levels.core, *levels.up]).renumbered(number))
        down = [one.renumbered(number) for one in reversed(levels.down)]
        last = _concatenated([arcs.take(np.arange(0)), *down])
        self._backward = self._graph(last._replace(tail=last.head, head=last.tail))
        self._sweep = [layer for one in down for layer in _layers(one)]

    def each_block(self, use: Callable[[slice, Floats], None]) -> None:
        """Call `use` with some sites and the least costs from them to all, until none is left.

        A cost is infinite where no route leads. Calls come from several threads, in any order.
        """

        def work(rows: slice) -> None:
            use(rows, self._costs_from(self._sources[rows])[self._targets].T)

        pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS))
        try:
            list(pool.map(work, self._chunks(len(self._sources))))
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

    def _costs_from(self, sources: Ints) -> Floats:
        """(nodes, sources), and right for the targets among the nodes."""
        costs = np.ascontiguousarray(dijkstra(self._forward, indices=sources).T)
        for layer in self._sweep:
            offers = costs[layer.tail]
            offers += layer.cost[:, None]
            costs[layer.head] = np.minimum(offers, costs[layer.head], out=offers)
        return costs

    def _graph(self, arcs: Arcs) -> csr_array:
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
        ids = self._ids[np.searchsorted(self._keys, np.array(keys, dtype=np.intp))]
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
    return (arcs.take(rank == k) for k in range(rank.max(initial=-1) + 1))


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
