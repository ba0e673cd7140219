"""Whether a crew can take a call, and to which hospital."""

import math

import numpy as np

from arp.solver.kernels.dispatch.board import QUEUED, SENT, Board, CallQueue, Destination, join_at
from arp.solver.kernels.jit import inlined, kernel, merged
from arp.solver.kernels.layout import BARRED, LACKING, MEETS, NONE, PRICING_MARGIN, Arrays, Record
from arp.solver.kernels.queues import admit, trial_gate
from arp.solver.kernels.routes import can_serve
from arp.solver.kernels.state import Routes
from arp.solver.kernels.travel import free_after_handover, leg, leg_to


@inlined
def may_take(arrays: Arrays, board: Board, queue: CallQueue, route: int, call: Record) -> bool:
    """Whether a crew may be sent for a call now.

    One that lacks a skill goes only if no shift is left of those that have it, or as a last resort.
    A plan has every crew set out as soon as it is free and the call is known. So a crew that has
    been idle may take only a new call, or its order would date from before it was given.
    """
    unit, crew, person = board.fleet[route], board.crews[route], arrays.people[call.index]
    if crew.woken and person.reported < unit.available:
        return False
    if not queue.log[0].last_resort:
        return _is_equipped(arrays, board, route, person)
    stocked = can_serve(arrays, person, route, crew.supplies_used, False, LACKING)
    return stocked and not _others_have_time(arrays, board, queue, call)


@inlined
def _is_equipped(arrays: Arrays, board: Board, route: int, person: Record) -> bool:
    set_out = max(board.fleet[route].available, person.reported)
    fit = MEETS if set_out < board.cover[person.crew].skilled_until else LACKING
    return can_serve(arrays, person, route, board.crews[route].supplies_used, False, fit)


@kernel
def _others_have_time(arrays: Arrays, board: Board, queue: CallQueue, call: Record) -> bool:
    """Whether the busy crews that suit a call seem to have the shifts and supplies left for it.

    They need enough for every waiting call that is as urgent, each taken to be like this one.
    """
    person, trips = arrays.people[call.index], 0.0
    for urgency in range(person.urgency + 1):
        trips += queue.log[0].waiting[urgency]
    for route in range(len(board.fleet)):
        unit, crew = board.fleet[route], board.crews[route]
        busy = crew.status == SENT or crew.status == QUEUED
        if (
            busy
            and unit.capacity >= person.transport
            and _is_equipped(arrays, board, route, person)
        ):
            minutes = leg(arrays, unit, unit.site, person.site) + person.scene
            minutes += call.ride + call.handover if person.transport else 0.0
            if minutes < math.inf:
                most = max(unit.until - unit.available, 0.0) / max(minutes, PRICING_MARGIN)
                if person.supplies:
                    most = min(most, (unit.supplies - crew.supplies_used) / person.supplies)
                trips -= np.floor(most)
                if trips <= 0:
                    return True
    return False


@inlined
def _reserved(board: Board, person: Record, hospital: int, riders: int) -> bool:
    """Whether the hospital's last beds are kept for waiting calls that can use no others."""
    for needs in range(len(board.spare_beds)):
        spare = board.spare_beds[needs] + board.competes[needs, person.needs]
        if board.needing[needs] and board.wanted[needs, hospital] and spare <= riders:
            return True
    return False


@inlined
def _expected_start(
    arrays: Arrays,
    state: Routes,
    board: Board,
    hospital: int,
    route: int,
    join_min: float,
    urgency: int,
) -> tuple[float, int]:
    """When the route would be let in, and how many are already sent there. Changes no queue."""
    number = arrays.hospitals[hospital].queue
    bays, reds = trial_gate(state, 2 * number), trial_gate(state, 2 * number + 1)
    was = bays.count, bays.room, bays.next, bays.front, reds.count, reds.room
    other, sent = bays.front, 0
    while other != NONE:
        board.crews[other].behind = state.routes[other].behind
        other, sent = board.crews[other].behind, sent + 1
    join_at(arrays, state, hospital, route, join_min, urgency)
    admitted, start = NONE, math.inf
    while admitted != route:
        admitted, start = admit(arrays, state, number)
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


@merged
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
    urgency, least = int(person.urgency), (math.inf, True, math.inf)
    best = Destination(NONE, math.inf, math.inf, math.inf)
    for k in range(riders):
        urgency = min(urgency, arrays.people[board.aboard[k]].urgency)
    for choice in range(len(arrays.hospitals)):
        hospital, tolls = arrays.hospitals[choice], board.tolls[choice]
        minutes = leg_to(arrays, board.fleet[route], person.site, hospital)
        toll = tolls.trip + tolls.patient[person.urgency] * (riders + 1)
        if not (-float(MEETS), False, minutes + toll) < least or not minutes + toll < math.inf:
            continue
        fit = _fit_for_all(arrays, state, board, person, riders, choice)
        join_min, reserved = leave + minutes, _reserved(board, person, choice, riders)
        claim = (-float(fit), reserved, minutes + toll)
        if fit == BARRED or (reserved and riders) or not claim < least:
            continue
        if hospital.queue != NONE and with_queues:
            start, sent = _expected_start(arrays, state, board, choice, route, join_min, urgency)
            minutes, toll = start - leave, toll + tolls.crew_ahead * sent
            claim = (-float(fit), reserved, minutes + toll)
        if claim < least:
            free = free_after_handover(hospital, leave + minutes)
            least, best = claim, Destination(choice, join_min, free, minutes + toll)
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

    It holds them on scene, or flies them to a hospital that suits them less, only if no other
    crew could do better or as a `last_resort`.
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
