"""Whether a crew can take a call, and to which hospital."""

import math

from arp.solver.kernels.dispatch.board import Board, Destination
from arp.solver.kernels.insertion import can_serve
from arp.solver.kernels.jit import inlined, kernel
from arp.solver.kernels.layout import BARRED, LACKING, MEETS, NONE, PRICING_MARGIN, Arrays, Record
from arp.solver.kernels.queues import admit, join, trial_gate
from arp.solver.kernels.state import Routes
from arp.solver.kernels.travel import approach, leg, leg_to


@inlined
def may_take(
    arrays: Arrays, board: Board, route: int, person: Record, set_out: float, last_resort: bool
) -> bool:
    """A crew that lacks a skill goes only if no shift is left of those that have it."""
    fit = LACKING if last_resort or set_out >= board.cover[person.crew].skilled_until else MEETS
    return can_serve(arrays, person, route, board.crews[route].supplies_used, False, fit)


@inlined
def drive_to(arrays: Arrays, board: Board, route: int, person: Record) -> float:
    """The minutes from when the crew could be sent. It may have spent its wait on their stone."""
    unit = board.fleet[route]
    if person.stone == NONE:
        return leg(arrays, unit, unit.site, person.site)
    free = unit.available - board.crews[route].waited
    ready, drive = approach(arrays, route, unit.site, free, person)
    return max(ready, person.reported) + drive - max(unit.available, person.reported)


@inlined
def _reserved(board: Board, person: Record, hospital: int, riders: int) -> bool:
    for needs in range(len(board.spare)):
        spare = board.spare[needs] + board.competes[needs, person.needs]
        if board.wanted[needs, hospital] and spare <= riders:
            return True
    return False


@inlined
def _expected_start(
    arrays: Arrays, state: Routes, board: Board, hospital: int, route: int
) -> tuple[float, int]:
    """When the route would be let in, and how many are already sent there. Changes no queue."""
    bays, reds = trial_gate(state, 2 * hospital), trial_gate(state, 2 * hospital + 1)
    was = bays.count, bays.room, bays.next, bays.front, reds.count, reds.room
    other, sent = bays.front, 0
    while other != NONE:
        board.crews[other].behind = state.routes[other].behind
        other, sent = board.crews[other].behind, sent + 1
    join(state, hospital, route)
    admitted, start = NONE, math.inf
    while admitted != route:
        admitted, start = admit(arrays, state, hospital)
    bays.count, bays.room, bays.next, bays.front, reds.count, reds.room = was
    other = bays.front
    while other != NONE:
        state.routes[other].behind = board.crews[other].behind
        other = board.crews[other].behind
    return start, sent


@inlined
def _fit_for_all(
    arrays: Arrays, state: Routes, board: Board, person: Record, riders: int, hospital: int
) -> int:
    """How well it fits `person`; but BARRED if beds are short, or sharing leaves a need unmet."""
    fit, of_class = arrays.suits[person.needs, hospital], 1
    for k in range(riders):
        rider = arrays.people[board.aboard[k]]
        if not (board.wanted[rider.needs, hospital] and board.wanted[person.needs, hospital]):
            return BARRED
        of_class += rider.bed == person.bed
        if rider.bed != person.bed and state.beds[rider.bed, hospital] < riders:
            return BARRED
    enough = state.beds[0, hospital] > riders and state.beds[person.bed, hospital] >= of_class
    return fit if enough else BARRED


@inlined
def _best_free_bed(arrays: Arrays, state: Routes, person: Record) -> int:
    fit = BARRED
    for hospital in range(len(arrays.hospitals)):
        if min(state.beds[0, hospital], state.beds[person.bed, hospital]) > 0:
            fit = max(fit, arrays.suits[person.needs, hospital])
    return fit


@inlined
def _destination(
    arrays: Arrays,
    state: Routes,
    board: Board,
    route: int,
    person: Record,
    riders: int,
    leave: float,
    with_queues: bool,
) -> Destination:
    """The hospital that can take `person` and those aboard soonest, of those that fit them best.

    There is none if sharing the ride would use up reserved beds.
    """
    crew, least = state.routes[route], (math.inf, True, math.inf)
    best = Destination(NONE, math.inf, math.inf, math.inf)
    crew.node, crew.urgency = NONE, person.urgency
    for k in range(riders):
        crew.urgency = min(crew.urgency, arrays.people[board.aboard[k]].urgency)
    for choice in range(len(arrays.hospitals)):
        hospital, tolls = arrays.hospitals[choice], board.tolls[choice]
        minutes = leg_to(arrays, board.fleet[route], person.site, hospital)
        toll = tolls.trip + tolls.patient[person.urgency] * (riders + 1)
        if not (-float(MEETS), False, minutes + toll) < least or not minutes + toll < math.inf:
            continue
        fit = _fit_for_all(arrays, state, board, person, riders, choice)
        crew.door, reserved = leave + minutes, _reserved(board, person, choice, riders)
        claim = (-float(fit), reserved, minutes + toll)
        if fit == BARRED or (reserved and riders) or not claim < least:
            continue
        if hospital.queues and with_queues:
            start, sent = _expected_start(arrays, state, board, choice, route)
            minutes, toll = start - leave, toll + tolls.crew_ahead * sent
            claim = (-float(fit), reserved, minutes + toll)
        if claim < least:
            free = leave + minutes + hospital.handover
            least, best = claim, Destination(choice, crew.door, free, minutes + toll)
    return best


@kernel
def outcome(
    arrays: Arrays,
    state: Routes,
    board: Board,
    route: int,
    person: Record,
    riders: int,
    leave: float,
    last_resort: bool,
    with_queues: bool,
) -> Destination:
    """Where the crew would take `person`, if anywhere. It is never free again if it declines.

    Where shortfalls are allowed, it accepts one only when no other crew could do better.
    """
    unit, declined = board.fleet[route], Destination(NONE, leave, math.inf, math.inf)
    if person.transport and unit.capacity > 0:
        to = _destination(arrays, state, board, route, person, riders, leave, with_queues)
        if to.hospital != NONE and to.free < unit.until + PRICING_MARGIN:
            flies, fit = unit.pace > 0 and not last_resort, arrays.suits[person.needs, to.hospital]
            return declined if flies and _best_free_bed(arrays, state, person) > fit else to
    if person.transport:
        others_might = unit.available < board.cover[person.crew].seated_until and not last_resort
        if riders or not person.holdable:
            return declined
        if others_might and _best_free_bed(arrays, state, person) != BARRED:
            return declined
    return Destination(NONE, leave, leave, 0.0) if leave < unit.until + PRICING_MARGIN else declined
