"""Moving a few treatments on scene next to a neighbour, and perhaps a few from there in return."""

import math

from arp.solver.kernels.chance import below, uniform
from arp.solver.kernels.edits import touch
from arp.solver.kernels.jit import inlined, kernel
from arp.solver.kernels.layout import NONE, Arrays
from arp.solver.kernels.loss import delay_loss, onward_loss
from arp.solver.kernels.neighbours import any_neighbour
from arp.solver.kernels.overload import overload_loss
from arp.solver.kernels.runs import Run, Way, drive_run, run_between, splice, way_to, wide
from arp.solver.kernels.state import Routes
from arp.solver.kernels.timing import retime
from arp.solver.kernels.travel import leg

_TRIES = 16
_NEAREST = 12  # neighbours
_LONGEST = 3  # stops in a run


@inlined
def _run_from(
    arrays: Arrays, state: Routes, index: int, length: int, onward: bool, turned: bool
) -> Run:
    """Up to `length` stops from `index`, onward or back."""
    end = index
    for _ in range(length - 1):
        further = state.nodes[end].next if onward else state.nodes[end].previous
        if 0 <= further < len(arrays.people):
            end = further
    first, last = (index, end) if onward else (end, index)
    return run_between(state, first, last, turned)


@inlined
def _run_beside(arrays: Arrays, state: Routes, index: int, behind: bool) -> Run:
    """A few stops, or none, just behind or ahead of `index`."""
    node, length = state.nodes[index], below(state, 1 + below(state, _LONGEST + 1))
    nearest = wide(node.next if behind else node.previous)
    if length and 0 <= nearest < len(arrays.people):
        return _run_from(arrays, state, nearest, length, behind, uniform(state) < 0.5)
    return Run(index, nearest, NONE, False) if behind else Run(nearest, index, NONE, False)


@inlined
def _loss_between_routes(arrays: Arrays, state: Routes, one: Run, other: Run) -> float:
    here, there = state.nodes[one.before].route, state.nodes[other.before].route
    way = drive_run(arrays, state, here, way_to(state, one.before), other)
    other_way = drive_run(arrays, state, there, way_to(state, other.before), one)
    more = way.supplies - other_way.supplies
    loss = way.loss + overload_loss(arrays, state, here, more)
    loss += other_way.loss + overload_loss(arrays, state, there, -more)
    if loss == math.inf:
        return loss
    loss += onward_loss(arrays, state, here, one.after, way.site, way.free)
    return loss + onward_loss(arrays, state, there, other.after, other_way.site, other_way.free)


@inlined
def _loss_on_one_route(arrays: Arrays, state: Routes, early: Run, late: Run) -> float:
    """Infinite unless some stop lies between the two."""
    end = state.nodes[late.before]
    if early.after == NONE or state.nodes[early.after].turn > end.turn:
        return math.inf
    way = drive_run(arrays, state, end.route, way_to(state, early.before), late)
    person = arrays.people[early.after]
    drive = leg(arrays, arrays.units[end.route], way.site, person.site)
    delay = max(way.free, person.reported) + drive - state.nodes[early.after].arrive
    loss, delay = delay_loss(arrays, state, early.after, end.next, delay)
    way = Way(wide(end.site), end.free + delay, way.loss + loss, 0.0)
    way = drive_run(arrays, state, end.route, way, early)
    return way.loss + onward_loss(arrays, state, end.route, late.after, way.site, way.free)


@inlined
def _loss(arrays: Arrays, state: Routes, one: Run, other: Run) -> float:
    start, other_start = state.nodes[one.before], state.nodes[other.before]
    if start.carries_on or other_start.carries_on:
        return math.inf
    if start.route != other_start.route:
        return _loss_between_routes(arrays, state, one, other)
    early, late = (one, other) if start.turn < other_start.turn else (other, one)
    return _loss_on_one_route(arrays, state, early, late)


@kernel
def shift_runs(arrays: Arrays, state: Routes, allowance: float) -> None:
    """Make the first of a few such moves that seems to add less than `allowance`."""
    for _ in range(_TRIES):
        index = below(state, len(arrays.people))
        neighbour = any_neighbour(arrays, state, index, 1 + below(state, _NEAREST))
        here, there = state.nodes[index].route, state.nodes[neighbour].route
        if NONE in (here, there):
            continue
        behind, turned = uniform(state) < 0.5, uniform(state) < 0.5
        length = 1 + below(state, 1 + below(state, _LONGEST))
        one = _run_from(arrays, state, index, length, behind != turned, turned)
        other = _run_beside(arrays, state, neighbour, behind)
        if _loss(arrays, state, one, other) < allowance:
            splice(state, one, other)
            splice(state, other, one)
            touch(state, here)
            touch(state, there)
            retime(arrays, state, here)
            if there != here:
                retime(arrays, state, there)
            return
