"""A hospital's queue: who joins it, and who is let in next. It mirrors `arp.plan.timing`.

All of it works on the trial sheet of the gates and slots, and leaves the last exact one alone.
"""

import math

from arp.plan.timing import HOUR_MIN
from arp.scenario.classes import SAME_MOMENT_MIN
from arp.solver.kernels.jit import inlined, kernel
from arp.solver.kernels.layout import NONE, RED, Arrays, Record, Records
from arp.solver.kernels.state import SCRATCH, Routes


@inlined
def trial_gate(state: Routes, gate: int) -> Record:
    return state.gates[1 - state.tally[0].sheet, gate]


@inlined
def _room(gate: Record, slots: Records, opens: float) -> float:
    if gate.count < max(gate.capacity, 1):  # where nothing queues, it has no capacity or slot
        return opens
    return max(opens, slots[gate.first + gate.count - gate.capacity].end)


@inlined
def _ready(bays: Record, reds: Record, crew: Record) -> float:
    return max(crew.door, max(bays.room, reds.room) if crew.urgency == RED else bays.room)


@kernel
def open_queues(arrays: Arrays, state: Routes) -> None:
    """Nobody is waiting, and only the handovers from before a replan have begun."""
    slots = state.slots[1 - state.tally[0].sheet]
    for number in range(2 * len(arrays.hospitals)):
        gate = trial_gate(state, number)
        gate.count, gate.front, gate.next = gate.begun, NONE, math.inf
        for k in range(gate.first, gate.first + gate.begun):
            slots[k] = state.slots[SCRATCH, k]
        gate.room = _room(gate, slots, arrays.hospitals[number // 2].opens)


@inlined
def join(state: Routes, hospital: int, route: int) -> None:
    """Put a route in line by its `door`, which is set, like its `urgency` and `node`."""
    bays, crew = trial_gate(state, 2 * hospital), state.routes[route]
    ahead, behind = NONE, bays.front
    while behind != NONE and (state.routes[behind].door, behind) < (crew.door, route):
        ahead, behind = behind, state.routes[behind].behind
    crew.behind = behind
    if ahead == NONE:
        bays.front = route
    else:
        state.routes[ahead].behind = route
    bays.next = min(bays.next, _ready(bays, trial_gate(state, 2 * hospital + 1), crew))


@inlined
def next_to_admit(arrays: Arrays, state: Routes) -> int:
    """The hospital whose next handover begins first, or NONE if nobody is waiting."""
    soonest, first = math.inf, NONE
    for hospital in range(len(arrays.hospitals)):
        minute = trial_gate(state, 2 * hospital).next
        if minute < soonest:
            soonest, first = minute, hospital
    return first


@inlined
def _take_turn(state: Routes, bays: Record, reds: Record) -> int:
    """Take out of line the most urgent crew that is ready, and of those the first come."""
    routes, moment = state.routes, bays.next + SAME_MOMENT_MIN
    chosen, before_chosen, ahead, route = NONE, NONE, NONE, bays.front
    while route != NONE and routes[route].door <= moment:
        crew = routes[route]
        if _ready(bays, reds, crew) <= moment and (
            chosen == NONE or _goes_before(crew, routes[chosen], route < chosen)
        ):
            chosen, before_chosen = route, ahead
        ahead, route = route, crew.behind
    if before_chosen == NONE:
        bays.front = routes[chosen].behind
    else:
        routes[before_chosen].behind = routes[chosen].behind
    return chosen


@inlined
def _goes_before(later: Record, earlier: Record, wins_dead_heat: bool) -> bool:
    if later.urgency != earlier.urgency:
        return later.urgency < earlier.urgency
    return wins_dead_heat and later.door <= earlier.door + SAME_MOMENT_MIN


@inlined
def _fill_slot(gate: Record, slots: Records, crew: Record, start: float, end: float) -> None:
    place = gate.first + gate.count
    slot = slots[place]
    slot.node, slot.urgency, slot.door, slot.start = crew.node, crew.urgency, crew.door, start
    # The ends stay in order. Only a handover from before a replan can outlast a later one.
    while gate.begun and place > gate.first and slots[place - 1].end > end:
        slots[place].end = slots[place - 1].end
        place -= 1
    slots[place].end = end
    gate.count += 1


@inlined
def admit(arrays: Arrays, state: Routes, hospital: int) -> tuple[int, float]:
    """Begin the hospital's next handover. Returns whose it is, and the minute."""
    ward, slots = arrays.hospitals[hospital], state.slots[1 - state.tally[0].sheet]
    bays, reds = trial_gate(state, 2 * hospital), trial_gate(state, 2 * hospital + 1)
    chosen = _take_turn(state, bays, reds)
    crew = state.routes[chosen]
    start = _ready(bays, reds, crew)
    if start <= crew.door + SAME_MOMENT_MIN:
        start = crew.door
    _fill_slot(bays, slots, crew, start, start + ward.handover)
    bays.room = _room(bays, slots, ward.opens)
    if crew.urgency == RED:
        _fill_slot(reds, slots, crew, start, start + HOUR_MIN)
        reds.room = _room(reds, slots, ward.opens)
    bays.next, route = math.inf, bays.front
    while route != NONE and state.routes[route].door < bays.next:
        bays.next = min(bays.next, _ready(bays, reds, state.routes[route]))
        route = state.routes[route].behind
    return chosen, start
