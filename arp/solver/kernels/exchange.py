"""Swapping runs of whole trips between two routes, up to their whole tails."""

import math
from typing import NamedTuple

from arp.solver.kernels.chance import below, uniform
from arp.solver.kernels.edits import connect, touch
from arp.solver.kernels.jit import inlined, kernel
from arp.solver.kernels.layout import NONE, Arrays, Record, Records
from arp.solver.kernels.loss import change_loss, delay_loss, onward_loss
from arp.solver.kernels.neighbours import any_neighbour
from arp.solver.kernels.overload import overload_loss
from arp.solver.kernels.state import Journal, Routes
from arp.solver.kernels.timing import head_of, retime
from arp.solver.kernels.travel import approach, travel_alike

_NO_CHANGE = 1e-9
_BLINK = 0.05
_NEAREST, _DRAWS = 20, 4  # neighbours, and tries at one of them who is on another route
_REACH = 3  # trips before and after the place where two routes meet


class Runs(NamedTuple):
    tails: float  # the share of swaps that take them whole
    longest: int  # in trips, for the others


_PLAIN, _ROUNDS, _QUEUED = Runs(0.4, 1), Runs(0.6, 2), Runs(0.15, 2)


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
        free, drive = approach(arrays, route, site, free, person)
        delay = max(free, person.reported) + drive - moved.arrive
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
    if loss < best.loss and abs(loss) > _NO_CHANGE and uniform(state) >= _BLINK:
        return Swap(loss, swap.start, swap.end, swap.other_start, swap.other_end)
    return best


@kernel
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
    runs = _QUEUED if arrays.goal[0].queues else _ROUNDS if arrays.goal[0].rounds else _PLAIN
    tails = uniform(state) < runs.tails
    length, other_length = 1 + below(state, runs.longest), below(state, runs.longest + 1)
    level = 0
    first, last = 0, trips
    if near != NONE:
        first, last = max(min(near, trips) - _REACH, 0), min(near + _REACH, trips)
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
        for _ in range(_DRAWS):
            there = state.nodes[any_neighbour(arrays, state, index, _NEAREST)].route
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
