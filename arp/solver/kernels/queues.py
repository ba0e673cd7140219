"""The queue at any place with bays: who joins it, who is let in next, and a guess at a wait.

It follows the same rules as `arp.plan.timing`, and treats hospitals and scenes alike: a crew says
how long it will stay. Joining and admitting change only a trial timetable, not the last exact one.
"""

import math

from arp.plan.timing import HOUR_MIN
from arp.scenario.classes import SAME_MOMENT_MIN
from arp.solver.kernels.jit import inlined, kernel
from arp.solver.kernels.layout import NONE, RED, Arrays, Record, Records
from arp.solver.kernels.state import SCRATCH, Routes


@inlined
def trial_gate(state: Routes, gate: int) -> Record:
    return state.gates[1 - state.tally[0].timetable, gate]


@inlined
def _room(gate: Record, slots: Records, opens: float) -> float:
    if gate.count < gate.capacity:
        return opens
    return max(opens, slots[gate.first + gate.count - gate.capacity].end)


@inlined
def _ready(bays: Record, reds: Record, crew: Record) -> float:
    return max(crew.join_min, max(bays.room, reds.room) if crew.urgency == RED else bays.room)


@inlined
def _fill_slot(gate: Record, slots: Records, start: float, end: float) -> Record:
    """The ends stay in order, though a long stay may outlast a later one."""
    slot, place = slots[gate.first + gate.count], gate.first + gate.count
    while place > gate.first and slots[place - 1].end > end:
        slots[place].end = slots[place - 1].end
        place -= 1
    slot.start, slots[place].end = start, end
    gate.count += 1
    return slot


@inlined
def _note(slot: Record, node: int, urgency: int, join_min: float) -> None:
    slot.node, slot.urgency, slot.join_min = node, urgency, join_min


@kernel
def open_queues(arrays: Arrays, state: Routes) -> None:
    """Nobody is waiting, and only the stays from before a replan have begun."""
    slots, first = state.slots[1 - state.tally[0].timetable], 0
    for number in range(2 * len(arrays.queues)):
        gate, limits = trial_gate(state, number), arrays.queues[number // 2]
        gate.capacity = limits.reds_per_hour if number % 2 else limits.bays
        gate.first, gate.count, gate.front, gate.next = first, 0, NONE, math.inf
        first += limits.most_stays
    for k in range(len(arrays.begun)):
        stay = arrays.begun[k]
        bays, reds = trial_gate(state, 2 * stay.queue), trial_gate(state, 2 * stay.queue + 1)
        _note(_fill_slot(bays, slots, stay.start, stay.end), NONE, RED, 0.0)
        if stay.red:
            _note(_fill_slot(reds, slots, stay.start, stay.start + HOUR_MIN), NONE, RED, 0.0)
    for number in range(2 * len(arrays.queues)):
        gate = trial_gate(state, number)
        gate.begun, gate.room = gate.count, _room(gate, slots, arrays.queues[number // 2].opens)


@inlined
def join(state: Routes, queue: int, route: int) -> None:
    """Put a route in line. Its `join_min`, `urgency`, `stay`, `stay_until` and `node` are set."""
    bays, crew = trial_gate(state, 2 * queue), state.routes[route]
    ahead, behind = NONE, bays.front
    while behind != NONE and (state.routes[behind].join_min, behind) < (crew.join_min, route):
        ahead, behind = behind, state.routes[behind].behind
    crew.behind = behind
    if ahead == NONE:
        bays.front = route
    else:
        state.routes[ahead].behind = route
    bays.next = min(bays.next, _ready(bays, trial_gate(state, 2 * queue + 1), crew))


@inlined
def next_to_admit(arrays: Arrays, state: Routes) -> int:
    """The queue that next lets a crew in, or NONE if nobody is waiting. Ties go by order."""
    soonest, first = math.inf, NONE
    for queue in range(len(arrays.queues)):
        minute = trial_gate(state, 2 * queue).next
        if minute < soonest:
            soonest, first = minute, queue
    return first


@inlined
def _take_turn(state: Routes, bays: Record, reds: Record) -> int:
    """Take out of line the most urgent crew that is ready, and of those the first come."""
    routes, moment = state.routes, bays.next + SAME_MOMENT_MIN
    chosen, before_chosen, ahead, route = NONE, NONE, NONE, bays.front
    while route != NONE and routes[route].join_min <= moment:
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
    return wins_dead_heat and later.join_min <= earlier.join_min + SAME_MOMENT_MIN


@inlined
def admit(arrays: Arrays, state: Routes, queue: int) -> tuple[int, float]:
    """Let the next crew in. Returns its route, and the minute."""
    limits, slots = arrays.queues[queue], state.slots[1 - state.tally[0].timetable]
    bays, reds = trial_gate(state, 2 * queue), trial_gate(state, 2 * queue + 1)
    chosen = _take_turn(state, bays, reds)
    crew = state.routes[chosen]
    start = _ready(bays, reds, crew)
    if start <= crew.join_min + SAME_MOMENT_MIN:
        start = crew.join_min
    slot = _fill_slot(bays, slots, start, max(start + crew.stay, crew.stay_until))
    _note(slot, crew.node, crew.urgency, crew.join_min)
    bays.room = _room(bays, slots, limits.opens)
    if crew.urgency == RED:
        _note(_fill_slot(reds, slots, start, start + HOUR_MIN), crew.node, RED, crew.join_min)
        reds.room = _room(reds, slots, limits.opens)
    bays.next, route = math.inf, bays.front
    while route != NONE and state.routes[route].join_min < bays.next:
        bays.next = min(bays.next, _ready(bays, reds, state.routes[route]))
        route = state.routes[route].behind
    return chosen, start


@inlined
def _first_open_slot(gate: Record, slots: Records, minute: float) -> int:
    low, high = gate.first, gate.first + gate.count
    while low < high:
        middle = (low + high) // 2
        if slots[middle].end <= minute:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def _stands(nodes: Records, slot: Record, queue: int, own: int) -> bool:
    """Whether the move so far has left this stay as it was."""
    if slot.node == NONE:
        return True
    node = nodes[slot.node]
    there, join_min = node.queue_at == queue, node.join_min
    if node.loads_at == queue:
        there, join_min = not node.goes_on, node.begin
    return there and abs(join_min - slot.join_min) < SAME_MOMENT_MIN and slot.node != own


@kernel
def _pass_gate(
    arrays: Arrays,
    state: Routes,
    gate: Record,
    queue: int,
    length: float,
    join_min: float,
    urgency: int,
    own: int,
    route: int,
) -> tuple[float, float]:
    """When the gate lets the arrival through and, given its `route`, the loss to the others."""
    nodes, slots, ends = state.nodes, state.slots[state.tally[0].timetable], state.slots[SCRATCH]
    place, last = _first_open_slot(gate, slots, join_min), gate.first + gate.count
    base = gate.first + gate.begun
    start, filled = join_min, 0
    while place < last and slots[place].start <= start + SAME_MOMENT_MIN:
        slot = slots[place]
        if slot.start >= join_min and (slot.urgency, slot.join_min) > (urgency, join_min):
            break
        if _stands(nodes, slot, queue, own):
            ends[base + filled].end = slot.end
            filled += 1
            if filled >= gate.capacity:
                start = max(start, ends[base + filled - gate.capacity].end)
        place += 1
    if route == NONE:
        return start, 0.0
    ends[base + filled].end = start + length
    filled += 1
    harm, disturbed_until = 0.0, start + length
    for k in range(place, min(last, place + gate.capacity + arrays.params[0].forecast_depth)):
        slot = slots[k]
        if slot.start >= disturbed_until:
            break
        if slot.node != NONE and _stands(nodes, slot, queue, own):
            push = 0.0
            if filled >= gate.capacity and nodes[slot.node].route != route:
                push = max(ends[base + filled - gate.capacity].end - slot.start, 0.0)
            if push > 0:
                harm += push * nodes[slot.node].slope
                disturbed_until = slot.end + push
            ends[base + filled].end = slot.end + push
            filled += 1
    return start, harm


@inlined
def forecast(
    arrays: Arrays,
    state: Routes,
    queue: int,
    stay: float,
    join_min: float,
    urgency: int,
    own: int,
    route: int,
) -> tuple[float, float]:
    """Guess a crew's wait, and the loss from holding up other routes, from the last exact replay.

    That lets a move be priced on its own routes. Only the next replay decides whether it is kept.
    `own` is the node from which it joins, if it has one yet. With no `route`, the loss is skipped.
    """
    timetable = state.tally[0].timetable
    if not state.tally[0].guessing:
        return 0.0, 0.0
    start, harm = max(join_min, arrays.queues[queue].opens), 0.0
    bays, reds = state.gates[timetable, 2 * queue], state.gates[timetable, 2 * queue + 1]
    if urgency == RED and reds.count >= reds.capacity:
        start, harm = _pass_gate(arrays, state, reds, queue, HOUR_MIN, start, RED, own, route)
    start, more = _pass_gate(arrays, state, bays, queue, stay, start, urgency, own, route)
    return start - join_min, harm + more
