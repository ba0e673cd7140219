"""Shrink a directed graph by bypassing its nodes with shortcuts, which changes no least cost.

Most nodes of a road map are bends and minor junctions. They are bypassed in rounds, until a small
core is left. Every best route then climbs from round to round, crosses the core, and descends: a
contraction hierarchy (Geisberger and others, 2008), here without its search for needless shortcuts.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from arp.roads.geometry import Bools, Floats, Ints

_SLIGHT_GROWTH, _MOST_GROWTH = 4, 64  # arcs that bypassing one node may add to the graph
_MIN_PROGRESS = 0.02  # the share of nodes that a round must remove to be worth another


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


def joined(parts: Iterable[Arcs]) -> Arcs:
    return Arcs._make(map(np.concatenate, zip(*parts, strict=True)))


@dataclass(frozen=True)
class Hierarchy:
    """The arcs that a best route from some source to some target may use."""

    core: Arcs
    up: list[Arcs]  # for each round, out of the nodes that it bypassed
    down: list[Arcs]  # and into them
    halves: Ints  # the two arcs that each shortcut stands for; shortcuts' ids follow the arcs'


def contract(arcs: Arcs, sources: Ints, targets: Ints) -> Hierarchy:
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
        arcs = _cheapest(joined([kept, shortcuts]), size)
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
