"""Driving a run of treatments on scene the other way round."""

from arp.solver.kernels.chance import below, somebody, uniform
from arp.solver.kernels.edits import touch
from arp.solver.kernels.jit import inlined, kernel
from arp.solver.kernels.layout import NONE, Arrays
from arp.solver.kernels.loss import onward_loss
from arp.solver.kernels.neighbours import any_neighbour
from arp.solver.kernels.runs import Run, drive_run, run_between, splice, way_to
from arp.solver.kernels.state import Routes
from arp.solver.kernels.timing import retime

_NEAREST = 8  # neighbours, of whom one is the other end of the run
_TO_THE_END = 0.2  # the chance that the route's last stop is, instead


@inlined
def _reversal_loss(arrays: Arrays, state: Routes, route: int, run: Run) -> float:
    way = drive_run(arrays, state, route, way_to(state, run.before), run)
    return way.loss + onward_loss(arrays, state, route, run.after, way.site, way.free)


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
    run = run_between(state, first, last, True)
    if first != last and _reversal_loss(arrays, state, route, run) < allowance:
        splice(state, run, run)
        touch(state, route)
        retime(arrays, state, route)
