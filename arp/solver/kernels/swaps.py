"""Two casualties change places. Most handovers stay about where they were, which suits queues."""

import math

from arp.solver.kernels.beds import take_beds
from arp.solver.kernels.chance import below, somebody, uniform
from arp.solver.kernels.edits import connect, touch
from arp.solver.kernels.jit import inlined, kernel
from arp.solver.kernels.layout import NONE, Arrays
from arp.solver.kernels.state import Routes
from arp.solver.kernels.timing import retime

_DRAWS = 6  # the most candidates for a partner
_BOTH, _CREWS = 0.55, 0.2  # the chances of swapping crews and hospitals, or crews only
_MOST_SAVED_MIN = 15  # what a swap might gain by shorter drives, against putting the urgent last


@inlined
def _partner(arrays: Arrays, state: Routes, index: int) -> int:
    """Of a few drawn at random who are carried if `index` is, the closest in time."""
    node, least, best = state.nodes[index], math.inf, NONE
    for _ in range(1 + below(state, _DRAWS)):
        candidate = below(state, len(arrays.people))
        other = state.nodes[candidate]
        alike = other.route != NONE and (other.hospital == NONE) == (node.hospital == NONE)
        if alike and candidate != index and abs(other.arrive - node.arrive) < least:
            least, best = abs(other.arrive - node.arrive), candidate
    return best


@inlined
def _may_replace(arrays: Arrays, state: Routes, index: int, replaced: int, hospital: int) -> bool:
    person, node, place = arrays.people[index], state.nodes[index], state.nodes[replaced]
    if arrays.skilled[person.crew, place.route] < arrays.skilled[person.crew, node.route]:
        return False
    return hospital == NONE or (
        (person.shares or place.riders == 1)
        and arrays.suits[person.needs, hospital] >= arrays.suits[person.needs, node.hospital]
    )


@inlined
def _change_links(state: Routes, one: int, other: int) -> None:
    nodes = state.nodes
    if nodes[other].next == one:
        one, other = other, one
    before, after = nodes[one].previous, nodes[one].next
    other_before, other_after = nodes[other].previous, nodes[other].next
    if after == other:
        after, other_before = one, other
    connect(state, before, other)
    connect(state, other, after)
    connect(state, other_before, one)
    connect(state, one, other_after)
    nodes[one].carries_on, nodes[other].carries_on = nodes[other].carries_on, nodes[one].carries_on


@inlined
def _change_beds(arrays: Arrays, state: Routes, one: int, other: int) -> bool:
    """Returns whether each has a bed of their class."""
    node, other_node = state.nodes[one], state.nodes[other]
    node.hospital, other_node.hospital = other_node.hospital, node.hospital
    for index, left in ((one, other_node.hospital), (other, node.hospital)):
        take_beds(state, arrays.people[index], left, -1)
        take_beds(state, arrays.people[index], state.nodes[index].hospital, 1)
    free = state.beds[arrays.people[one].bed, node.hospital]
    return min(free, state.beds[arrays.people[other].bed, other_node.hospital]) >= 0


@kernel
def swap_casualties(arrays: Arrays, state: Routes, allowance: float) -> bool:
    """Swap their crews, their hospitals or both. Returns False if that overbooks a hospital."""
    one = somebody(arrays, state)
    other = NONE if state.nodes[one].route == NONE else _partner(arrays, state, one)
    if other == NONE:
        return True
    node, other_node = state.nodes[one], state.nodes[other]
    heavier = arrays.people[one].weight - arrays.people[other].weight
    if heavier * (other_node.care - node.care) > allowance + abs(heavier) * _MOST_SAVED_MIN:
        return True
    alone = node.riders == 1 and other_node.riders == 1 and node.hospital != other_node.hospital
    kind = uniform(state) if alone else 0.0
    crews, hospitals = kind < _BOTH + _CREWS, kind < _BOTH or kind >= _BOTH + _CREWS
    there, other_there = node.hospital, other_node.hospital
    if hospitals:
        there, other_there = other_there, there
    if not (
        _may_replace(arrays, state, one, other if crews else one, there)
        and _may_replace(arrays, state, other, one if crews else other, other_there)
    ):
        return True
    booked = there == node.hospital or _change_beds(arrays, state, one, other)
    route, other_route = node.route, other_node.route
    touch(state, route)
    touch(state, other_route)
    if crews:
        _change_links(state, one, other)
    if booked:
        retime(arrays, state, route)
        if other_route != route:
            retime(arrays, state, other_route)
    return booked
