"""Runs of treatments on scene, which can be driven either way round or on another route."""

import math
from typing import NamedTuple

from arp.solver.kernels.edits import connect
from arp.solver.kernels.jit import inlined
from arp.solver.kernels.layout import NONE, Arrays
from arp.solver.kernels.state import Routes
from arp.solver.kernels.travel import leg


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
    """Its loss is a guess, by the weights alone. It is infinite if the crew would not do."""
    (site, clock, loss, supplies), index = way, run.first
    while index != NONE:
        person, node = arrays.people[index], state.nodes[index]
        less_able = arrays.skilled[person.crew, route] < arrays.skilled[person.crew, node.route]
        if less_able or node.hospital != NONE:
            return Way(site, clock, math.inf, supplies)
        clock = max(clock, person.reported) + leg(arrays, arrays.units[route], site, person.site)
        loss, supplies = loss + person.weight * (clock - node.arrive), supplies + person.supplies
        site, clock, index = person.site, clock + person.scene, _following(state, run, index)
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
