"""Turn restrictions: find them among a network's arcs, and make a graph that obeys them.

A junction is copied for each approach from which some turn is banned, so that the node at which a
route stands tells how it came there. With restrictions that go via ways, the copies are the states
of an Aho-Corasick automaton. The rest of the map is left as it is.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from arp.roads.geometry import Bools, Ints
from arp.roads.network import Network, Restriction

Turn = tuple[int, ...]  # arcs that follow one another

NO_ARC = -1
_DEGREES_LEFT = {"left_turn": 90, "right_turn": -90, "straight_on": 0, "u_turn": 180}


class Exits:
    """The arcs that leave the end of each arc, as plain lists for quick walking."""

    def __init__(self, ends: Ints) -> None:
        self.ends = ends
        self.head: list[int] = ends[:, 1].tolist()
        order = np.argsort(ends[:, 0], kind="stable")
        self._order: list[int] = order.tolist()
        self._first = np.searchsorted(ends[order, 0], np.arange(ends.max(initial=0) + 2)).tolist()

    def after(self, arc: int) -> list[int]:
        node = self.head[arc]
        return self._order[self._first[node] : self._first[node + 1]]


def banned_turns(network: Network, exits: Exits, arc_way: Ints) -> set[Turn]:
    """Every run of arcs that a restriction forbids."""
    finder = _Finder(network, exits, arc_way)
    banned: set[Turn] = set()
    allowed: dict[Turn, set[int]] = defaultdict(set)  # two "only" for one approach allow both
    for restriction in network.restrictions:
        turns = finder.turns(restriction)
        if restriction.kind.startswith("no_"):
            banned.update(turns, *(_turning_round(turn, exits) for turn in turns))
            continue
        for turn in turns:
            for k in range(1, len(turn)):
                allowed[turn[:k]].add(turn[k])
        for approach in finder.leading_off_the_map(restriction):
            allowed.setdefault(approach, set())
    for approach, onward in allowed.items():
        banned.update((*approach, arc) for arc in exits.after(approach[-1]) if arc not in onward)
    return banned


def _turning_round(turn: Turn, exits: Exits) -> Iterator[Turn]:
    """U-turns on the ways that a ban goes via. Two of them would shake the ban off."""
    for k in range(2, len(turn)):
        back = (
            arc for arc in exits.after(turn[k - 1]) if exits.head[arc] == exits.head[turn[k - 2]]
        )
        yield from ((*turn[:k], arc) for arc in back)


class _Finder:
    """Finds the runs of arcs that a restriction speaks of."""

    def __init__(self, network: Network, exits: Exits, arc_way: Ints) -> None:
        self._network, self._exits = network, exits
        named = {id_ for restriction in network.restrictions for id_ in restriction.osm_ways}
        ids = {k: id_ for k, way in enumerate(network.ways) for id_ in way.osm_ids if id_ in named}
        arcs = np.flatnonzero(np.isin(arc_way, list(ids)))
        self._osm_way = {
            arc: ids[way] for arc, way in zip(arcs.tolist(), arc_way[arcs].tolist(), strict=True)
        }
        self._arcs_of: dict[int | None, list[int]] = defaultdict(list)
        for arc, id_ in self._osm_way.items():
            self._arcs_of[id_].append(arc)
        spots = network.lonlat[exits.ends[arcs, 1]] @ (1, 1j)
        self._ends_at: dict[int, complex] = dict(zip(self._osm_way, spots.tolist(), strict=True))

    def turns(self, restriction: Restriction) -> list[Turn]:
        """The turns that it speaks of. There are none if its ways do not meet as it says."""
        turns = [
            (*approach, arc)
            for approach in self._approaches(restriction)
            for arc in self._exits.after(approach[-1])
            if self._osm_way.get(arc) == restriction.osm_ways[-1]
        ]
        degrees = _DEGREES_LEFT.get(restriction.kind.partition("_")[2])
        if len(turns) < 2 or degrees is None or restriction.via_lonlat is None:
            return turns
        # A way should end at the junction. Where one runs through, the kind tells which arm it is.
        return [turn for turn in turns if self._bends_by(turn, degrees)]

    def leading_off_the_map(self, restriction: Restriction) -> list[Turn]:
        """The approach to an only turn whose road is missing: the others are banned even so."""
        if self._arcs_of.get(restriction.osm_ways[-1]) or restriction.via_lonlat is None:
            return []
        approaches = list(self._approaches(restriction))
        return approaches if len(approaches) == 1 else []

    def _approaches(self, restriction: Restriction) -> Iterator[Turn]:
        first, *via, _ = restriction.osm_ways
        for arc in self._arcs_of.get(first, ()):
            if restriction.via_lonlat is None:
                yield from self._along(arc, via)
            elif self._ends_at[arc] == complex(*restriction.via_lonlat):
                yield (arc,)

    def _along(self, first: int, via: Sequence[int]) -> Iterator[Turn]:
        """Each walk on from `first` over all of `via`, which mappers list in any order."""
        head = self._exits.head
        walks: list[tuple[Turn, set[int | None], Turn]] = [((first,), set(via), (head[first],))]
        while walks:
            walk, to_do, passed = walks.pop()
            if not to_do:
                yield walk
            for arc in self._exits.after(walk[-1]):
                if (way := self._osm_way.get(arc)) in via and head[arc] not in passed:
                    walks.append(((*walk, arc), to_do - {way}, (*passed, head[arc])))

    def _bends_by(self, turn: Turn, degrees: float) -> bool:
        """Whether it turns to the left by within a right angle of `degrees`."""
        nodes = self._exits.ends[[turn[0], turn[-1]]]
        ends = self._network.plane.project(self._network.lonlat[nodes])
        before, after = (ends[:, 1] - ends[:, 0]) @ (1, 1j)
        return bool((after * before.conjugate() * np.exp(-1j * np.radians(degrees))).real > 0)


@dataclass(frozen=True)
class TurnGraph:
    """Copies of the network's arcs, each of which either makes a banned turn or does not."""

    ends: Ints
    arc: Ints  # the network's arc that each is a copy of
    is_banned: Bools
    junction: Ints  # the network's node that each node is, or is a copy of


def turn_graph(exits: Exits, is_open: Bools, size: int, banned: set[Turn]) -> TurnGraph:
    """The graph of the open arcs, with the junctions copied at which some turn is banned.

    The `size` nodes of the network keep their numbers, and the copies follow them.
    """
    ends = exits.ends
    arcs, closed = np.flatnonzero(is_open), set(np.flatnonzero(~is_open).tolist())
    if not (banned := {turn for turn in banned if closed.isdisjoint(turn)}):
        return TurnGraph(ends[arcs], arcs, np.zeros(len(arcs), dtype=bool), np.arange(size))
    approaches = sorted({turn[:k] for turn in banned for k in range(1, len(turn))})
    beyond = [arc for approach in approaches for arc in exits.after(approach[-1])]
    must_follow = _no_turning_round(ends, is_open, np.array(beyond, dtype=np.intp))

    # A copy stands for the last few arcs driven. Those for a single arc are found in `heads`.
    firsts = np.union1d([turn[0] for turn in banned], np.flatnonzero(must_follow != NO_ARC))
    longer = [approach for approach in approaches if len(approach) > 1]
    junctions = ends[np.r_[firsts, [approach[-1] for approach in longer]].astype(np.intp), 1]
    copies = size + np.arange(len(junctions))
    heads = ends[:, 1].copy()
    heads[firsts] = copies[: len(firsts)]
    copy = dict(zip(longer, copies[len(firsts) :].tolist(), strict=True))

    rows = []
    for approach in approaches:
        node, only = copy.get(approach, heads.item(approach[0])), must_follow.item(approach[-1])
        for arc in exits.after(approach[-1]) if only == NO_ARC else [only]:
            endings = [(*approach[k:], arc) for k in range(len(approach))]
            head = next((copy[ending] for ending in endings if ending in copy), heads.item(arc))
            rows.append((node, head, arc, not banned.isdisjoint(endings)))
    bends = np.setdiff1d(firsts, [turn[0] for turn in banned])
    table = np.vstack(
        [
            _lawful(ends[arcs, 0], heads[arcs], arcs),
            _lawful(heads[bends], heads[must_follow[bends]], must_follow[bends]),
            np.array(rows, dtype=np.intp),
        ]
    )
    table = table[is_open[table[:, 2]]]
    return TurnGraph(table[:, :2], table[:, 2], table[:, 3] == 1, np.r_[np.arange(size), junctions])


def _lawful(tails: Ints, heads: Ints, arcs: Ints) -> Ints:
    """Rows of tail, head, arc, and 0 for not banned."""
    return np.column_stack([tails, heads, arcs, np.zeros_like(arcs)])


def _no_turning_round(ends: Ints, is_open: Bools, beyond: Ints) -> Ints:
    """For each arc on the streets that begin with `beyond`, the arc that must follow, or NO_ARC.

    Otherwise a route would pass a junction, turn round at the next bend, and come back to dodge
    the ban. It may still turn at the next junction, or where the street ends or becomes one-way.
    """
    arcs = np.flatnonzero(is_open)
    tail, head = ends[arcs].T
    size = ends.max() + 1
    in_mid_street = (np.bincount(tail, minlength=size) == 2) & (
        np.bincount(head, minlength=size) == 2
    )
    leaving = np.zeros((2, size), dtype=np.intp)  # at such a node, its two exits
    leaving[0, tail[::-1]], leaving[1, tail] = arcs[::-1], arcs
    one, other = leaving[:, head]
    one_back, other_back = ends[one, 1] == tail, ends[other, 1] == tail
    onward = np.full(len(ends), NO_ARC)
    goes_on = in_mid_street[head] & (one_back != other_back)
    onward[arcs[goes_on]] = np.where(one_back, other, one)[goes_on]

    must_follow = np.full(len(ends), NO_ARC)
    while len(beyond := beyond[must_follow[beyond] != onward[beyond]]):
        must_follow[beyond] = onward[beyond]
        beyond = onward[beyond]
    return must_follow
