"""Exchanges between two routes: of runs of whole trips, or of two single casualties.

Swapping two casualties leaves most handovers about where they were, which suits queues.
"""

import math
from typing import NamedTuple

from arp.solver.kernels.jit import inlined, kernel, merged
from arp.solver.kernels.layout import NONE, Arrays, Record, Records
from arp.solver.kernels.loss import change_loss, delay_loss, onward_loss, overload_loss
from arp.solver.kernels.moves.draws import any_neighbour, below, somebody, uniform
from arp.solver.kernels.routes import connect, head_of, retime, take_beds, touch
from arp.solver.kernels.state import Journal, Routes
from arp.solver.kernels.travel import earliest_begin, leg, travel_alike

_NO_CHANGE = 1e-9


class Swap(NamedTuple):
    """Cuts that bound the two runs."""

    loss: float
    start: int
    end: int
    other_start: int
    other_end: int


@kernel
def _list_cuts(arrays: Arrays, state: Routes, route: int, other: int, cuts: Records) -> int:
    """Fill `cuts` for a route whose trips might move to `other`. Returns the number of trips."""
    index, trips = head_of(arrays, route), -1
    barred, supplies, changes = 0, 0.0, 0.0
    while index != NONE:
        node = state.nodes[index]
        if index < len(arrays.people):
            person = arrays.people[index]
            crowded = node.hospital != NONE and node.riders > arrays.units[other].capacity
            barred += (
                crowded or arrays.skilled[person.crew, other] < arrays.skilled[person.crew, route]
            )
            supplies += person.supplies
            changes += change_loss(arrays, person, other) - change_loss(arrays, person, route)
        if not node.carries_on:
            trips += 1
            cut = cuts[trips]
            cut.before, cut.after = index, node.next
            cut.barred, cut.supplies, cut.changes = barred, supplies, changes
        index = node.next
    return trips


@inlined
def _graft_loss(
    arrays: Arrays, state: Routes, start: Record, end: Record, first: Record, last: Record
) -> float:
    """The change in the route of `start`, if the run `first` to `last` replaces that to `end`."""
    node = state.nodes[start.before]
    route, site, free = node.route, node.site, node.free
    more = last.supplies - first.supplies - end.supplies + start.supplies
    loss = overload_loss(arrays, state, route, more) + last.changes - first.changes
    if loss == math.inf:
        return loss
    if first.before != last.before:
        person, moved = arrays.people[first.after], state.nodes[first.after]
        drive = leg(arrays, arrays.units[route], site, person.site)
        delay = earliest_begin(person, free, drive) - moved.begin
        delayed, delay = delay_loss(arrays, state, first.after, last.after, delay)
        loss += delayed + arrays.goal[0].driving * (drive - moved.drive)
        site, free = state.nodes[last.before].site, state.nodes[last.before].free + delay
    return loss + onward_loss(arrays, state, route, end.after, site, free)


@inlined
def _better(arrays: Arrays, state: Routes, cuts: Records, swap: Swap, best: Swap) -> Swap:
    start, end = cuts[0, swap.start], cuts[0, swap.end]
    first, last = cuts[1, swap.other_start], cuts[1, swap.other_end]
    if start.barred != end.barred or first.barred != last.barred:
        return best
    loss = _graft_loss(arrays, state, start, end, first, last)
    loss += _graft_loss(arrays, state, first, last, start, end)
    if (
        loss < best.loss
        and abs(loss) > _NO_CHANGE
        and uniform(state) >= arrays.params[0].exchange_blink
    ):
        return Swap(loss, swap.start, swap.end, swap.other_start, swap.other_end)
    return best


@merged
def _best_swap(
    arrays: Arrays,
    state: Routes,
    cuts: Records,
    trips: int,
    other_trips: int,
    near: int,
    allowance: float,
) -> Swap:
    """Try runs that start at about the same minute on both routes, by the turn `near` if any."""
    best = Swap(allowance, NONE, NONE, NONE, NONE)
    params = arrays.params[0]
    tails = uniform(state) < params.whole_tails
    length, other_length = (
        1 + below(state, params.longest_exchange),
        below(state, params.longest_exchange + 1),
    )
    level = 0
    first, last = 0, trips
    if near != NONE:
        first, last = (
            max(min(near, trips) - arrays.params[0].exchange_reach, 0),
            min(near + arrays.params[0].exchange_reach, trips),
        )
    for start in range(first, last + 1):
        minute = state.nodes[cuts[0, start].before].free
        while level < other_trips and state.nodes[cuts[1, level].before].free < minute:
            level += 1
        for other_start in range(max(level - 1, 0), level + 1):
            end = trips if tails else min(start + length, trips)
            other_end = other_trips if tails else min(other_start + other_length, other_trips)
            swap = Swap(0.0, start, end, other_start, other_end)
            best = _better(arrays, state, cuts, swap, best)
    return best


@inlined
def _graft(state: Routes, start: Record, end: Record, first: Record, last: Record) -> None:
    if first.before == last.before:
        connect(state, start.before, end.after)
    else:
        connect(state, start.before, first.after)
        connect(state, last.before, end.after)


@inlined
def _two_routes(arrays: Arrays, state: Routes) -> tuple[int, int, int]:
    """Two that pass close by at a treatment on scene, and its turn. Or any two, and NONE."""
    index = below(state, len(arrays.people))
    here = state.nodes[index].route
    if here != NONE and not (arrays.people[index].transport or arrays.goal[0].queues):
        for _ in range(arrays.params[0].exchange_draws):
            there = state.nodes[
                any_neighbour(arrays, state, index, arrays.params[0].exchange_neighbours)
            ].route
            if there != NONE and there != here:
                return here, there, state.nodes[index].turn
    count = len(arrays.units)
    route = below(state, count)
    other = (route + 1 + below(state, count - 1)) % count
    return route, other, NONE


@kernel
def exchange_runs(arrays: Arrays, state: Routes, journal: Journal, allowance: float) -> None:
    """Make the best swap between two routes, if it adds less than `allowance`."""
    if len(arrays.units) < 2:
        return
    cuts, (route, other, near) = journal.cuts, _two_routes(arrays, state)
    if not travel_alike(arrays.units[route], arrays.units[other]):
        return  # a run is priced by the times that it has now
    trips = _list_cuts(arrays, state, route, other, cuts[0])
    other_trips = _list_cuts(arrays, state, other, route, cuts[1])
    swap = _best_swap(arrays, state, cuts, trips, other_trips, near, allowance)
    if swap.start == NONE:
        return
    start, end = cuts[0, swap.start], cuts[0, swap.end]
    first, last = cuts[1, swap.other_start], cuts[1, swap.other_end]
    _graft(state, start, end, first, last)
    _graft(state, first, last, start, end)
    for changed in (route, other):
        touch(state, changed)
        retime(arrays, state, changed)


@inlined
def _partner(arrays: Arrays, state: Routes, index: int) -> int:
    """Of a few drawn at random who are carried if `index` is, the closest in time."""
    node, least, best = state.nodes[index], math.inf, NONE
    for _ in range(1 + below(state, arrays.params[0].swap_draws)):
        candidate = below(state, len(arrays.people))
        other = state.nodes[candidate]
        alike = other.route != NONE and (other.hospital == NONE) == (node.hospital == NONE)
        if alike and candidate != index and abs(other.begin - node.begin) < least:
            least, best = abs(other.begin - node.begin), candidate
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
    if (
        heavier * (other_node.care - node.care)
        > allowance + abs(heavier) * arrays.params[0].swap_saving_min
    ):
        return True
    alone = node.riders == 1 and other_node.riders == 1 and node.hospital != other_node.hospital
    kind = uniform(state) if alone else 0.0
    crews, hospitals = (
        kind < arrays.params[0].swap_both + arrays.params[0].swap_crews,
        kind < arrays.params[0].swap_both
        or kind >= arrays.params[0].swap_both + arrays.params[0].swap_crews,
    )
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
