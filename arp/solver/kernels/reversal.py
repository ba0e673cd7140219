"""Driving a run of treatments on scene the other way round."""

import math

from arp.solver.kernels.chance import below, somebody, uniform
from arp.solver.kernels.edits import connect, touch
from arp.solver.kernels.jit import inlined, kernel
from arp.solver.kernels.layout import NONE, Arrays
from arp.solver.kernels.neighbours import any_neighbour
from arp.solver.kernels.state import Routes
from arp.solver.kernels.timing import retime
from arp.solver.kernels.travel import leg

_NEAREST = 8  # neighbours, of whom one is the other end of the run
_TO_THE_END = 0.2  # the chance that the route's last stop is, instead


@inlined
def _reversal_loss(arrays: Arrays, state: Routes, first: int, last: int) -> float:
    """A guess that ignores report times, or infinity if someone in the run is carried."""
    before = state.nodes[state.nodes[first].previous]
    unit, site, clock = arrays.units[before.route], before.site, before.free
    loss, index, after = 0.0, last, state.nodes[last].next
    while index != state.nodes[first].previous:
        person, node = arrays.people[index], state.nodes[index]
        if node.hospital != NONE:
            return math.inf
        clock += leg(arrays, unit, site, person.site)
        loss += person.weight * (clock - node.arrive)
        site, clock, index = person.site, clock + person.scene, node.previous
    if after != NONE:
        clock += leg(arrays, unit, site, arrays.people[after].site)
        loss += state.nodes[after].slope * (clock - state.nodes[after].arrive)
    return loss


@inlined
def _turn_round(state: Routes, first: int, last: int) -> None:
    start, after = state.nodes[first].previous, state.nodes[last].next
    before, index = start, last
    while index != start:
        earlier = state.nodes[index].previous
        connect(state, before, index)
        before, index = index, earlier
    connect(state, first, after)


@kernel
def reverse_run(arrays: Arrays, state: Routes, allowance: float) -> None:
    """Between two neighbours on a route, with both or without one, which puts them side by side."""
    first = somebody(arrays, state)
    route = state.nodes[first].route
    if route == NONE or arrays.people[first].transport:
        return
    last = any_neighbour(arrays, state, first, _NEAREST)
    if uniform(state) < _TO_THE_END:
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
    if first != last and _reversal_loss(arrays, state, first, last) < allowance:
        _turn_round(state, first, last)
        touch(state, route)
        retime(arrays, state, route)
