"""The exact waits of every route, which the queues tie together.

A replay reads the routes as they are timed, with guessed waits, and follows only each crew's shift
against those times. It changes no node, so a move that it shows to be bad costs little to undo.
"""

import math

from arp.solver.kernels.jit import inlined, kernel, rarely
from arp.solver.kernels.layout import NONE, TIMING_MARGIN, Arrays
from arp.solver.kernels.loss import care_terms
from arp.solver.kernels.queues import admit, join, next_to_admit, open_queues
from arp.solver.kernels.routes import head_of, retime, touch
from arp.solver.kernels.state import Journal, Routes
from arp.solver.kernels.travel import earliest_begin, free_after_work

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


@kernel
def _join_to_load(arrays: Arrays, state: Routes, route: int, index: int, shift: float) -> None:
    """Put a crew in line for a loading bay, for the loading that begins at the node `index`."""
    person, node, crew = arrays.people[index], state.nodes[index], state.routes[route]
    crew.join_min, crew.urgency, crew.node = node.begin + shift, person.urgency, index
    crew.stay, crew.stay_until = free_after_work(person, 0.0, False), -math.inf
    index = node.next
    while index != NONE and state.nodes[index].goes_on:
        rider, drive = arrays.people[index], state.nodes[index].drive
        crew.stay = free_after_work(rider, crew.stay + drive, True)
        crew.stay_until = free_after_work(
            rider, earliest_begin(rider, crew.stay_until, drive), True
        )
        index = state.nodes[index].next
    join(state, node.loads_at, route)


@inlined
def _drive_on(
    arrays: Arrays, state: Routes, route: int, index: int, shift: float, has_bay: bool
) -> float:
    """Follow a crew from the node `index` into its next queue. Returns the change in loss.

    If it `has_bay`, it has just been let in to load there, and `shift` is that of the work.
    """
    change, crew = 0.0, state.routes[route]
    while index != NONE:
        node = state.nodes[index]
        if not has_bay:
            if shift != 0:
                shift = max(shift, node.wait) - max(node.wait, 0.0)  # idle time soaks some up
            if rarely(node.loads_at != NONE) and not node.goes_on:
                _join_to_load(arrays, state, route, index, shift)
                return change
        has_bay = False
        if rarely(shift > node.spare_min + TIMING_MARGIN):
            change = math.inf
        if node.queue_at != NONE:
            crew.join_min, crew.urgency, crew.node = node.join_min + shift, node.urgency, index
            crew.stay, crew.stay_until = node.stay, -math.inf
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
        change += _drive_on(arrays, state, route, first, 0.0, False)
    while True:
        queue = next_to_admit(arrays, state)
        if queue == NONE:
            return change
        route, start = admit(arrays, state, queue)
        index, loading = state.routes[route].node, arrays.queues[queue].loading
        node = state.nodes[index]
        shift = start - (node.begin + node.bay_wait if loading else node.join_min + node.queued)
        if abs(shift) <= _ROUNDING:
            shift = 0.0
        elif not loading:
            change += _shifted_trip(arrays, state, index, shift)
        change += _drive_on(arrays, state, route, index if loading else node.next, shift, loading)


@kernel
def adopt_replay(arrays: Arrays, state: Routes) -> None:
    """Make the trial timetable the exact one, and give the routes its waits."""
    tally = state.tally[0]
    tally.timetable = 1 - tally.timetable
    for queue in range(len(arrays.queues)):
        bays = state.gates[tally.timetable, 2 * queue]
        for k in range(bays.first + bays.begun, bays.first + bays.count):
            slot = state.slots[tally.timetable, k]
            node, wait = state.nodes[slot.node], slot.start - slot.join_min
            if arrays.queues[queue].loading:
                if abs(wait - node.bay_wait) > _ROUNDING:
                    node.bay_wait = wait
                    touch(state, node.route)
            elif abs(wait - node.queued) > _ROUNDING:
                node.queued = wait
                touch(state, node.route)
    tally.replayed = True
    for k in range(tally.touched):
        retime(arrays, state, state.touched[k])
    tally.replayed = False


@inlined
def _requeued(state: Routes, journal: Journal, index: int) -> bool:
    node, was = state.nodes[index], journal.nodes[index]
    if node.queue_at != was.queue_at or node.loads_at != was.loads_at:
        return True
    if rarely(node.loads_at != NONE) and (
        (node.route, node.previous, node.goes_on) != (was.route, was.previous, was.goes_on)
        or abs(node.begin - was.begin) + abs(node.bay_wait - was.bay_wait) > _ROUNDING
    ):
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
