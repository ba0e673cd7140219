"""Counting the greens for whom a crew sets out while a red whom it could serve has nobody sent.

The objective does not mind this when the red would only wait in a queue instead, but a commander
does. So the search is charged for each such *jump*. A red who is not yet ready is not waiting,
and a green with a deadline makes no jump.
"""

import math

from arp.scenario.classes import SAME_MOMENT_MIN
from arp.solver.kernels.jit import inlined, kernel
from arp.solver.kernels.layout import GREEN, NONE, RED, Arrays, Record, Records
from arp.solver.kernels.routes import head_of
from arp.solver.kernels.state import Journal, Routes


@inlined
def _sent(node: Record) -> float:
    """The last minute at which the crew could set out."""
    return node.begin - node.drive


@inlined
def _can_wait(person: Record) -> bool:
    return person.urgency == GREEN and person.leave_by == math.inf


@kernel
def red_waits(
    arrays: Arrays, nodes: Records, red: int, route: int, minute: float, turn: int
) -> bool:
    """Whether a red, of the list that starts at `red`, waits for a crew that this one could be.

    One whom the route itself attends after `turn` does, whenever it now sets out for them.
    """
    unit = arrays.units[route]
    while red != NONE:
        person, node = arrays.people[red], nodes[red]
        later = _sent(node) > minute + SAME_MOMENT_MIN or (node.route == route and node.turn > turn)
        if later and node.route != NONE and person.ready <= minute + SAME_MOMENT_MIN:
            able = arrays.skilled[person.crew, route] >= arrays.skilled[person.crew, node.route]
            if able and (node.hospital == NONE or unit.capacity > 0):
                return True
        red = node.next_red
    return False


@kernel
def _jumps_on(arrays: Arrays, state: Routes, nodes: Records, route: int) -> int:
    tally, jumps = state.tally[0], 0
    before = nodes[head_of(arrays, route)]
    while before.next != NONE:
        node = nodes[before.next]
        if _sent(node) > tally.last_red_sent:
            break
        if _can_wait(arrays.people[before.next]) and not before.carries_on:
            jumps += red_waits(arrays, nodes, tally.first_red, route, _sent(node), node.turn)
        before = node
    return jumps


@kernel
def count_jumps(arrays: Arrays, state: Routes) -> int:
    tally, jumps = state.tally[0], 0
    red, tally.last_red_sent = tally.first_red, 0.0
    while red != NONE:
        if state.nodes[red].route != NONE:
            tally.last_red_sent = max(
                tally.last_red_sent, _sent(state.nodes[red]) + SAME_MOMENT_MIN
            )
        red = state.nodes[red].next_red
    for route in range(len(arrays.units)):
        jumps += _jumps_on(arrays, state, state.nodes, route)
    return jumps


@kernel
def jumps_after_move(arrays: Arrays, state: Routes, journal: Journal) -> int:
    """Only the touched routes are counted again, unless a red is now sent for at another time."""
    tally = state.tally[0]
    red, jumps = tally.first_red, tally.jumps
    while red != NONE:
        node, was = state.nodes[red], journal.nodes[red]
        if node.route != was.route or _sent(node) != _sent(was):
            return count_jumps(arrays, state)
        red = node.next_red
    for k in range(tally.touched):
        jumps += _jumps_on(arrays, state, state.nodes, state.touched[k])
        jumps -= _jumps_on(arrays, state, journal.nodes, state.touched[k])
    return jumps


@inlined
def jump_loss(arrays: Arrays, state: Routes, person: Record, before: Record) -> float:
    """The charge for setting out for `person` after the node `before`."""
    tally, minute = state.tally[0], max(before.free, person.reported)
    if not _can_wait(person) or minute > tally.last_red_sent:
        return 0.0
    waits = red_waits(arrays, state.nodes, tally.first_red, before.route, minute, before.turn)
    return arrays.goal[0].jump_cost if waits else 0.0


@inlined
def list_reds(arrays: Arrays, state: Routes) -> None:
    tally = state.tally[0]
    tally.first_red, tally.last_red_sent = NONE, -1.0
    for index in range(len(arrays.people)):
        if arrays.people[index].urgency == RED:
            state.nodes[index].next_red, tally.first_red = tally.first_red, index
