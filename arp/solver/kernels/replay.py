"""The exact waits of every route, which the queues tie together.

A replay reads the routes as they are timed, with guessed waits, and follows only each crew's shift
against those times. It changes no node, so a move that it shows to be bad costs little to undo.
"""

import math

from arp.solver.kernels.jit import inlined, kernel
from arp.solver.kernels.layout import NONE, TIMING_MARGIN, Arrays
from arp.solver.kernels.loss import care_terms
from arp.solver.kernels.queues import admit, join, next_to_admit, open_queues
from arp.solver.kernels.routes import head_of, retime, touch
from arp.solver.kernels.state import Journal, Routes

_ROUNDING = 1e-11  # a shift this small is none


@inlined
def _shifted_trip(arrays: Arrays, state: Routes, last: int, shift: float) -> float:
    """The change in loss if the care of the trip that ends with `last` is later by `shift`."""
    if last >= len(arrays.people):
        return arrays.units[last - len(arrays.people)].weight * shift
    change, index, care = 0.0, last, state.nodes[last].care
    for _ in range(state.nodes[last].riders):
        person = arrays.people[index]
        change += care_terms(arrays, person, care + shift)[0] - care_terms(arrays, person, care)[0]
        index = state.nodes[index].previous
    return change


@inlined
def _drive_on(arrays: Arrays, state: Routes, route: int, index: int, shift: float) -> float:
    """Follow a crew from the node `index` into its next queue. Returns the change in loss."""
    change, crew = 0.0, state.routes[route]
    while index != NONE:
        node = state.nodes[index]
        if shift != 0:
            shift = max(shift, node.wait) - max(node.wait, 0.0)  # a late report soaks some up
        if node.queue_at != NONE:
            crew.join_min, crew.urgency, crew.node = node.join_min + shift, node.urgency, index
            crew.stay = node.stay
            join(state, node.queue_at, route)
            return change
        if shift != 0 and not node.carries_on:
            change += _shifted_trip(arrays, state, index, shift)
        index = node.next
    overtime = state.nodes[crew.last].free + shift - arrays.units[route].until
    return math.inf if overtime > TIMING_MARGIN and crew.last < len(arrays.people) else change


@kernel
def replay(arrays: Arrays, state: Routes) -> float:
    """Fill the trial timetable with every stay. Returns how the exact waits change the loss."""
    open_queues(arrays, state)
    change = 0.0
    for route in range(len(arrays.units)):
        head = head_of(arrays, route)
        first = state.nodes[head].next if state.nodes[head].queue_at == NONE else head
        change += _drive_on(arrays, state, route, first, 0.0)
    while True:
        queue = next_to_admit(arrays, state)
        if queue == NONE:
            return change
        route, start = admit(arrays, state, queue)
        last = state.routes[route].node
        shift = start - (state.nodes[last].join_min + state.nodes[last].queued)
        if abs(shift) > _ROUNDING:
            change += _shifted_trip(arrays, state, last, shift)
        else:
            shift = 0.0
        change += _drive_on(arrays, state, route, state.nodes[last].next, shift)


@kernel
def adopt_replay(arrays: Arrays, state: Routes) -> None:
    """Make the trial timetable the exact one, and give the routes its waits."""
    tally = state.tally[0]
    tally.timetable = 1 - tally.timetable
    for queue in range(len(arrays.queues)):
        bays = state.gates[tally.timetable, 2 * queue]
        for k in range(bays.first + bays.begun, bays.first + bays.count):
            slot = state.slots[tally.timetable, k]
            node = state.nodes[slot.node]
            if abs(slot.start - slot.join_min - node.queued) > _ROUNDING:
                node.queued = slot.start - slot.join_min
                touch(state, node.route)
    tally.replayed = True
    for k in range(tally.touched):
        retime(arrays, state, state.touched[k])
    tally.replayed = False


@inlined
def _requeued(state: Routes, journal: Journal, index: int) -> bool:
    node, was = state.nodes[index], journal.nodes[index]
    if node.queue_at != was.queue_at:
        return True
    return node.queue_at != NONE and (
        (node.route, node.urgency) != (was.route, was.urgency)
        or abs(node.join_min - was.join_min) + abs(node.queued - was.queued) > _ROUNDING
    )


@kernel
def queues_changed(arrays: Arrays, state: Routes, journal: Journal) -> bool:
    """Whether a move needs a replay. One among the last treatments of some routes does not."""
    tally = state.tally[0]
    for k in range(tally.pooled):
        if _requeued(state, journal, state.pool[k]):
            return True
    for k in range(tally.touched):
        index = state.nodes[head_of(arrays, state.touched[k])].next
        while index != NONE:
            if _requeued(state, journal, index):
                return True
            index = state.nodes[index].next
    return False
