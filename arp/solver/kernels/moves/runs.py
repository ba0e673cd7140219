"""Moves on runs of treatments on scene: driving one the other way round, or moving it elsewhere."""

import math
from typing import NamedTuple

from arp.solver.kernels.jit import inlined, kernel
from arp.solver.kernels.layout import NONE, PRICING_MARGIN, Arrays
from arp.solver.kernels.loss import delay_loss, onward_loss, overload_loss
from arp.solver.kernels.moves.draws import any_neighbour, below, somebody, uniform
from arp.solver.kernels.routes import connect, retime, touch
from arp.solver.kernels.state import Routes
from arp.solver.kernels.travel import deadline, earliest_begin, free_after_work, leg


class Run(NamedTuple):
    """The stops between two nodes, if there are any."""

    before: int
    after: int  # or NONE at the end of a route
    first: int  # to be driven to, so the last of them if it is turned round. NONE if it is empty.
    turned: bool


class Way(NamedTuple):
    """How far a changed route has been followed."""

    site: int
    free: float
    loss: float
    supplies: float


@inlined
def wide(number: int) -> int:
    """A record's narrow integer as a kernel's own, since a tuple's fields keep their width."""
    return number


@inlined
def run_between(state: Routes, first: int, last: int, turned: bool) -> Run:
    before, after = wide(state.nodes[first].previous), wide(state.nodes[last].next)
    return Run(before, after, last if turned else first, turned)


@inlined
def _following(state: Routes, run: Run, index: int) -> int:
    following = state.nodes[index].previous if run.turned else state.nodes[index].next
    return NONE if following in (run.before, run.after) else following


@inlined
def way_to(state: Routes, index: int) -> Way:
    return Way(wide(state.nodes[index].site), state.nodes[index].free, 0.0, 0.0)


@inlined
def drive_run(arrays: Arrays, state: Routes, route: int, way: Way, run: Run) -> Way:
    """Its loss is a guess, by the weights alone. It is infinite if it would break a rule."""
    (site, clock, loss, supplies), index = way, run.first
    while index != NONE:
        person, node = arrays.people[index], state.nodes[index]
        less_able = arrays.skilled[person.crew, route] < arrays.skilled[person.crew, node.route]
        if less_able or node.hospital != NONE:
            return Way(site, clock, math.inf, supplies)
        clock = earliest_begin(person, clock, leg(arrays, arrays.units[route], site, person.site))
        loss, supplies = loss + person.weight * (clock - node.begin), supplies + person.supplies
        site, clock = wide(person.site), free_after_work(person, clock, False)
        if clock > deadline(arrays.units[route], person) + PRICING_MARGIN:
            return Way(site, clock, math.inf, supplies)
        index = _following(state, run, index)
    return Way(site, clock, loss, supplies)


@inlined
def splice(state: Routes, run: Run, place: Run) -> None:
    """Link the stops of `run` between the ends of `place`."""
    before, index = place.before, run.first
    while index != NONE:
        following = _following(state, run, index)
        connect(state, before, index)
        before, index = index, following
    connect(state, before, place.after)


@inlined
def _reversal_loss(arrays: Arrays, state: Routes, route: int, run: Run) -> float:
    way = drive_run(arrays, state, route, way_to(state, run.before), run)
    return way.loss + onward_loss(arrays, state, route, run.after, way.site, way.free)


@kernel
def reverse_run(arrays: Arrays, state: Routes, allowance: float) -> None:
    """Reverse the stops between two neighbours on a route, which may put them side by side."""
    first = somebody(arrays, state)
    route = state.nodes[first].route
    if route == NONE or arrays.people[first].transport:
        return
    last = any_neighbour(arrays, state, first, arrays.params[0].reversal_neighbours)
    if uniform(state) < arrays.params[0].reverse_to_the_end:
        last = state.routes[route].last
    if state.nodes[last].route != route or last == first:
        return
    if state.nodes[last].turn < state.nodes[first].turn:
        first, last = last, first
    left_out = below(state, 3)
    if left_out == 1:
        first = state.nodes[first].next
    elif left_out == 2:
        last = state.nodes[last].previous
    run = run_between(state, first, last, True)
    if first != last and _reversal_loss(arrays, state, route, run) < allowance:
        splice(state, run, run)
        touch(state, route)
        retime(arrays, state, route)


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
    node, length = (
        state.nodes[index],
        below(state, 1 + below(state, arrays.params[0].longest_shift + 1)),
    )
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
    delay = earliest_begin(person, way.free, drive) - state.nodes[early.after].begin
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
    """Move a few treatments next to a neighbour, and perhaps a few from there in return.

    Of several tries, the first that seems to add less than `allowance` is made.
    """
    for _ in range(arrays.params[0].shift_tries):
        index = below(state, len(arrays.people))
        neighbour = any_neighbour(
            arrays, state, index, 1 + below(state, arrays.params[0].shift_neighbours)
        )
        here, there = state.nodes[index].route, state.nodes[neighbour].route
        if NONE in (here, there):
            continue
        behind, turned = uniform(state) < 0.5, uniform(state) < 0.5
        length = 1 + below(state, 1 + below(state, arrays.params[0].longest_shift))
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
