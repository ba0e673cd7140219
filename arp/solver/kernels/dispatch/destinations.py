"""Whether a crew can take a call, and to which hospital."""

import math

import numpy as np

from arp.solver.kernels.dispatch.board import (
    ASKED,
    IDLE,
    LOADING,
    Board,
    CallQueue,
    Destination,
    bind_for,
    due_min,
    loader,
)
from arp.solver.kernels.jit import inlined, kernel, merged
from arp.solver.kernels.layout import BARRED, LACKING, MEETS, NONE, PRICING_MARGIN, Arrays, Record
from arp.solver.kernels.queues import admit, join, trial_gate
from arp.solver.kernels.routes import can_serve, takes_red_bed
from arp.solver.kernels.state import Routes
from arp.solver.kernels.travel import (
    deadline,
    earliest_begin,
    free_after_handover,
    free_after_work,
    leg,
    leg_to,
    loading_queue,
)


@inlined
def is_due(arrays: Arrays, board: Board, queue: CallQueue, route: int, call: Record) -> bool:
    """Whether a crew may begin a trip with this call now.

    A plan has every crew set out as soon as it is free and the call is known. So a crew that has
    been idle may take only a new call, or one that is not ready before it gets there. With any
    other, the plan would have the work begin earlier than the order allows.
    """
    unit, person, log = board.fleet[route], arrays.people[call.index], queue.log[0]
    woken = board.crews[route].woken and person.reported < unit.available
    if person.leave_by > log.leave_by:
        return False
    if person.ready == person.reported:
        return not woken
    drive = leg(arrays, unit, unit.site, person.site)
    if woken and unit.available + drive > person.ready:
        return False
    soon = due_min(person, drive) <= max(unit.available, person.reported)
    return soon or person.leave_by <= log.pressing_min


@inlined
def may_take(arrays: Arrays, board: Board, queue: CallQueue, route: int, call: Record) -> bool:
    """Whether a crew is equipped for a call.

    One that lacks a skill goes only if no shift is left of those that have it, or as a last resort.
    """
    crew, person = board.crews[route], arrays.people[call.index]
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
        busy = crew.status != ASKED and crew.status != IDLE
        if (
            busy
            and unit.capacity >= person.transport
            and _is_equipped(arrays, board, route, person)
        ):
            minutes = leg(arrays, unit, unit.site, person.site) + person.scene
            minutes += call.ride + call.handover + unit.turnaround if person.transport else 0.0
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


@kernel
def _expected_start(
    arrays: Arrays, state: Routes, board: Board, number: int, row: int, hospital: int
) -> tuple[float, int]:
    """When a row of `state.routes` would be let in at a queue, and how many are sent there already.

    At a `hospital`, those count too that have yet to load. The queue is left as it was.
    """
    bays, reds = trial_gate(state, 2 * number), trial_gate(state, 2 * number + 1)
    was = bays.count, bays.room, bays.next, bays.front, reds.count, reds.room
    slots, spare = state.slots[1 - state.tally[0].timetable], state.slots[state.tally[0].timetable]
    in_use = range(bays.first + max(bays.count - bays.capacity, 0), bays.first + bays.count)
    for k in in_use:
        spare[k].end = slots[k].end
    other, sent = bays.front, 0
    while other != NONE:
        board.saved[other] = state.routes[other].behind
        other, sent = board.saved[other], sent + 1
    for other in range(len(board.fleet) if hospital != NONE else 0):
        if board.crews[other].status == LOADING and board.fleet[other].hospital == hospital:
            join(state, number, other)
            sent += 1
    join(state, number, row)
    admitted, start = NONE, math.inf
    while admitted != row:
        admitted, start = admit(arrays, state, number)
    bays.count, bays.room, bays.next, bays.front, reds.count, reds.room = was
    for k in in_use:
        slots[k].end = spare[k].end
    other = bays.front
    while other != NONE:
        state.routes[other].behind = board.saved[other]
        other = board.saved[other]
    return start, sent


@inlined
def _expected_bay(
    arrays: Arrays, state: Routes, board: Board, route: int, person: Record, join_min: float
) -> float:
    """When a crew would get a bay for a loading that begins with `person`."""
    last, row = board.last_trial[0], loader(arrays, route)
    asked = route, person.queue, person.urgency, join_min
    if asked != (last.route, last.queue, last.urgency, last.join_min):
        crew = state.routes[row]
        crew.join_min, crew.urgency, crew.stay, crew.stay_until = join_min, person.urgency, 0, 0
        last.route, last.queue, last.urgency, last.join_min = asked
        last.start, _ = _expected_start(arrays, state, board, person.queue, row, NONE)
    return last.start


@kernel
def _collect(
    arrays: Arrays, state: Routes, board: Board, route: int, riders: int
) -> tuple[float, float]:
    """When the crew expects to leave with all in `board.aboard`, and its waits for loading bays.

    The minute is infinite if one of them would miss their deadline.
    """
    unit, loading, waited = board.fleet[route], NONE, 0.0
    site, clock = unit.site, unit.available
    for k in range(riders):
        person = arrays.people[board.aboard[k]]
        goes_on, latest = person.loading == loading, deadline(unit, person) + PRICING_MARGIN
        clock = earliest_begin(person, clock, leg(arrays, unit, site, person.site))
        if loading_queue(unit, person) != NONE and not goes_on and clock < latest:
            start = _expected_bay(arrays, state, board, route, person, clock)
            clock, waited = start, waited + start - clock
        site, clock, loading = person.site, free_after_work(person, clock, goes_on), person.loading
        if clock > latest:
            return math.inf, waited
    return clock, waited


@inlined
def _fit_for_all(
    arrays: Arrays, state: Routes, board: Board, person: Record, riders: int, hospital: int
) -> int:
    """How well it fits `person`; but BARRED if beds are short, or sharing leaves a need unmet."""
    fit, others = arrays.suits[person.needs, hospital], 0
    for k in range(riders):
        rider = arrays.people[board.aboard[k]]
        if not (board.wanted[rider.needs, hospital] and board.wanted[person.needs, hospital]):
            return BARRED
        if rider.bed != person.bed:  # reds ride alone, so there is one other kind at most
            others += 1
            if state.beds[rider.bed, hospital] < others:
                return BARRED
    enough = state.beds[0, hospital] > riders and state.beds[person.bed, hospital] > riders - others
    return fit if enough else BARRED


@kernel
def _open_bed(arrays: Arrays, state: Routes, board: Board, riders: int, instead_of: int) -> bool:
    """Whether one of those aboard could have as good a bed elsewhere that is kept for nobody."""
    for k in range(riders):
        person = arrays.people[board.aboard[k]]
        suits = arrays.suits[person.needs]
        for other in range(len(arrays.hospitals)):
            free = min(state.beds[0, other], state.beds[person.bed, other]) > 0
            if free and other != instead_of and suits[other] >= suits[instead_of]:
                reached = arrays.minutes[person.site, arrays.hospitals[other].site] < math.inf
                kept = takes_red_bed(state, person, other, 1) or _reserved(board, person, other, 0)
                if reached and not kept:
                    return True
    return False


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

    One with a drawback comes after the others. From the worst, these are: it overruns the shift;
    its bed is kept for a waiting call, which rules out a shared ride; its bed is kept for reds.
    """
    unit, urgency, least = board.fleet[route], int(person.urgency), (math.inf, 0, math.inf)
    best = Destination(NONE, math.inf, math.inf, math.inf)
    for k in range(riders):
        urgency = min(urgency, arrays.people[board.aboard[k]].urgency)
    for choice in range(len(arrays.hospitals)):
        hospital, tolls = arrays.hospitals[choice], board.tolls[choice]
        minutes = leg_to(arrays, unit, person.site, hospital)
        toll = tolls.trip + tolls.patient[person.urgency] * (riders + 1)
        if not (-float(MEETS), 0, minutes + toll) < least or not minutes + toll < math.inf:
            continue
        fit = _fit_for_all(arrays, state, board, person, riders, choice)
        join_min, reserved = leave + minutes, _reserved(board, person, choice, riders)
        drawbacks = 2 * reserved + takes_red_bed(state, person, choice, riders + 1)
        if fit == BARRED or (reserved and riders):
            continue
        if not (-float(fit), drawbacks, minutes + toll) < least:
            continue
        if hospital.queue != NONE and with_queues:
            bind_for(arrays, state, choice, route, join_min, urgency)
            start, sent = _expected_start(arrays, state, board, hospital.queue, route, choice)
            minutes, toll = start - leave, toll + tolls.crew_ahead * sent
        free = free_after_handover(unit, hospital, leave + minutes)
        drawbacks += 4 * (free >= unit.until + PRICING_MARGIN)
        claim = (-float(fit), drawbacks, minutes + toll)
        if claim < least:
            least, best = claim, Destination(choice, join_min, free, minutes + toll)
    return best


@kernel
def outcome(
    arrays: Arrays,
    state: Routes,
    board: Board,
    queue: CallQueue,
    route: int,
    riders: int,
    with_queues: bool,
) -> Destination:
    """Where the crew would take those in `board.aboard`. It is never free again if it declines.

    It holds someone on scene, flies them to a hospital that suits them less, or gives them a bed
    that is kept for reds, only if no other crew could do better or as a last resort.
    """
    unit, log, person = board.fleet[route], queue.log[0], arrays.people[board.aboard[riders - 1]]
    declined = Destination(NONE, math.inf, math.inf, math.inf)
    if person.transport and unit.capacity > 0:
        leave, waited = _collect(arrays, state, board, route, riders)
        if leave == math.inf or (riders == 1 and waited > log.bay_wait):
            return declined
        to = _destination(arrays, state, board, route, person, riders - 1, leave, with_queues)
        if to.hospital != NONE and to.free < unit.until + PRICING_MARGIN:
            choosy, fit = not log.last_resort, arrays.suits[person.needs, to.hospital]
            kept = (choosy or riders > 1) and takes_red_bed(state, person, to.hospital, riders)
            if kept and _open_bed(arrays, state, board, riders, to.hospital):
                return declined
            if choosy and unit.pace > 0 and _best_free_bed(arrays, state, person) > fit:
                return declined
            return Destination(to.hospital, to.join_min, to.free, to.cost + waited)
    if person.transport:
        others_might = unit.available < board.cover[person.crew].seated_until
        if riders > 1 or not person.holdable:
            return declined
        if others_might and not log.last_resort and _best_free_bed(arrays, state, person) != BARRED:
            return declined
    begin = earliest_begin(person, unit.available, leg(arrays, unit, unit.site, person.site))
    leave = free_after_work(person, begin, False)
    in_time = leave < min(unit.until, deadline(unit, person)) + PRICING_MARGIN
    return Destination(NONE, leave, leave, 0.0) if in_time else declined
