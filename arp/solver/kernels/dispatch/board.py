"""What a dispatcher keeps track of: the crews, the beds, the waiting calls and the clock."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arp.solver.kernels.jit import inlined, kernel
from arp.solver.kernels.journal import copy_beds
from arp.solver.kernels.layout import (
    BARRED,
    CLASSES,
    LACKING,
    MEETS,
    NONE,
    Arrays,
    Indices,
    Record,
    Records,
    nobody_served,
    record,
)
from arp.solver.kernels.passing import by_address
from arp.solver.kernels.queues import admit, join, next_to_admit, open_queues, trial_gate
from arp.solver.kernels.routes import take_beds
from arp.solver.kernels.state import ROUTE, Routes, empty_routes
from arp.solver.kernels.travel import (
    earliest_begin,
    free_after_handover,
    leg,
    leg_to,
    loading_queue,
    work_min,
)

# A crew is SENT on a trip whose end is known, is bound for a queue for LOADING, or is QUEUED at a
# hospital. Once free it is ASKED. If it can take none of the waiting calls it is IDLE, until
# another comes in or one that was put off is due.
SENT, LOADING, QUEUED, ASKED, IDLE = range(5)
LONGEST_WAIT_MIN = 30.0  # a call is put off while a crew would wait longer than this beside them

CREW = record(
    status="i4",
    supplies_used="f8",
    woken="?",  # it was idle until now
    wake_min="f8",  # while it is idle: when the next call that was put off is due
    rider="i4",  # while it is bound for a loading bay: who begins that loading
)
# Factors on the times that go with one casualty. The dispatcher chooses by the planned times.
LUCK = record(
    drive="f8",  # the way to them
    ride="f8",  # the way on to hospital, if they are the last aboard
    work="f8",
    traffic="f8",  # a further factor on both ways, by road
)
# The latest answer to when a crew would get a loading bay. Many calls at a scene ask the same.
TRIAL = record(route="i8", queue="i8", urgency="i8", join_min="f8", start="f8")
# By row of Arrays.skilled: when the last shift ends of the crews that have the skills, and of those
# that have a seat. From then on, others step in.
COVER = record(skilled_until="f8", seated_until="f8", scarce="?")  # scarce: some crew lacks them
# Minutes added to the time until a hospital can take a crew, when choosing one.
TOLL = record(trip="f8", patient=("f8", (CLASSES,)), crew_ahead="f8")
CALL = record(
    index="i4",  # of the casualty
    site="i4",
    ride="f8",  # minutes by road to the best hospital,...
    cost="f8",  # ...the same with its tolls,...
    handover="f8",  # ...and its handover
    # For the points rule:
    points="f8",  # those that depend on no crew, or NaN until they are worked out
    neighbour="i4",  # the nearest other call of the class, or NONE if none is near, and...
    known="i4",  # ...how many calls had come in when that was found
    gap="f8",
)
LOG = record(
    foresight="?",  # every call is known from the start
    last_resort="?",  # a crew may leave a need unmet, or hold someone, for want of a better one
    some_unready="?",  # someone is not ready as soon as they are reported
    some_deadline="?",
    near_min="f8",  # a deadline up to this minute is near, and...
    pressing_min="f8",  # ...one up to this cannot wait for another trip to be made first
    leave_by="f8",  # for now, only calls whose deadline is no later are taken
    bay_wait="f8",  # for now, only those with no longer a wait for a loading bay are
    known="i8",  # how many of CallQueue.by_report have come in
    sent="i8",  # for how many a crew has been sent
    waiting=("i8", (CLASSES,)),
)


@by_address
class Board(NamedTuple):
    fleet: Records  # where each ambulance is, and when it is free
    crews: Records
    cover: Records
    tolls: Records  # by hospital
    wanted: NDArray[np.bool_]  # [needs, hospital]: it meets them or, if none does, may admit them
    competes: NDArray[np.bool_]  # [needs, other needs]: the other can use no bed but these
    spare_beds: Indices  # for each kind of need: suitable beds, less those who wait and compete
    needing: Indices  # for each kind of need: how many who have it are waiting
    aboard: Indices
    next_rider: Indices  # by casualty: who is picked up next on the same trip, or NONE
    luck: Records  # by casualty
    saved: Indices  # the order of a line, which outlasts a trial of it
    last_trial: Records  # one element, whose route is NONE once the queues have changed
    visits: Records


class Destination(NamedTuple):
    hospital: int
    join_min: float  # when it gets there
    free: float  # when the ambulance expects to be free again; infinite if there is nowhere to go
    cost: float  # minutes from the last pickup to the handover, with tolls and waits to load


@inlined
def loader(arrays: Arrays, route: int) -> int:
    """The row of `Routes.routes` by which a crew queues to load. Its own is for the hospital."""
    return len(arrays.units) + route


def dispatch_state(arrays: Arrays) -> Routes:
    """Of this, a rule uses only the beds and the queues."""
    return empty_routes(arrays)._replace(routes=np.zeros(2 * len(arrays.units), ROUTE))


@by_address
class CallQueue(NamedTuple):
    calls: Records  # [class, place]: those that have come in, and for which no crew is sent yet
    by_report: Indices  # every casualty
    log: Records  # one element


def new_board(arrays: Arrays) -> Board:
    meets, units = arrays.suits == MEETS, arrays.units
    wanted = np.where(meets.any(axis=1, keepdims=True), meets, arrays.suits != BARRED)

    def last_shift(able: NDArray[np.bool_]) -> NDArray[np.float64]:
        return np.where(able, units["until"], -np.inf).max(axis=1, initial=-np.inf)

    cover = np.zeros(len(arrays.skilled), COVER)
    cover["skilled_until"] = last_shift(arrays.skilled == MEETS)
    cover["seated_until"] = last_shift((arrays.skilled != BARRED) & (units["capacity"] > 0))
    cover["scarce"] = (arrays.skilled == LACKING).any(axis=1)
    return Board(
        fleet=units.copy(),
        crews=np.zeros(len(units), CREW),
        cover=cover,
        tolls=np.zeros(len(arrays.hospitals), TOLL),
        wanted=wanted,
        competes=np.ascontiguousarray(~(~wanted @ wanted.T) & wanted.any(axis=1)),
        spare_beds=np.zeros(len(wanted), np.int64),
        needing=np.zeros(len(wanted), np.int64),
        aboard=np.zeros(len(arrays.people), np.int64),
        next_rider=np.zeros(len(arrays.people), np.int64),
        luck=np.ones(len(arrays.people), LUCK),
        saved=np.zeros(2 * len(units), np.int64),
        last_trial=np.zeros(1, TRIAL),
        visits=nobody_served(len(arrays.people)),
    )


def new_call_queue(arrays: Arrays, foresight: bool) -> CallQueue:
    log = np.zeros(1, LOG)
    log["foresight"] = foresight
    log["some_unready"] = (arrays.people["ready"] > arrays.people["reported"]).any()
    log["some_deadline"] = np.isfinite(arrays.people["leave_by"]).any()
    by_report = np.argsort(arrays.people["reported"], kind="stable")
    return CallQueue(np.zeros((CLASSES, len(by_report)), CALL), by_report, log)


@inlined
def open_board(arrays: Arrays, state: Routes, board: Board, queue: CallQueue) -> None:
    """Put every crew where it starts, with every bed free and no call yet."""
    copy_beds(arrays.beds, state.beds)
    open_queues(arrays, state)
    for route in range(len(board.fleet)):
        board.fleet[route] = arrays.units[route]
        unit, crew = board.fleet[route], board.crews[route]
        crew.status, crew.supplies_used, crew.woken = SENT, 0.0, False
        if unit.hospital != NONE:
            crew.status = QUEUED
            bind_for(arrays, state, unit.hospital, route, unit.available, unit.urgency)
            join(state, arrays.hospitals[unit.hospital].queue, route)
    for needs in range(len(board.spare_beds)):
        beds, anywhere = 0, True
        for hospital in range(len(arrays.hospitals)):
            beds += board.wanted[needs, hospital] * arrays.beds[0, hospital]
            anywhere &= board.wanted[needs, hospital]
        board.spare_beds[needs] = beds + anywhere * len(board.visits)  # then nothing is reserved
        board.needing[needs] = 0
    for index in range(len(board.visits)):
        visit = board.visits[index]
        visit.ambulance = visit.hospital = NONE
    log = queue.log[0]
    log.known = log.sent = 0
    for urgency in range(CLASSES):
        log.waiting[urgency] = 0


@inlined
def bind_for(
    arrays: Arrays, state: Routes, hospital: int, route: int, join_min: float, urgency: int
) -> None:
    """Note when and how a crew will join a hospital's queue."""
    crew = state.routes[route]
    crew.join_min, crew.urgency = join_min, urgency
    crew.stay, crew.stay_until = arrays.hospitals[hospital].handover, -math.inf


@inlined
def _drive_min(arrays: Arrays, board: Board, route: int, origin: int, index: int) -> float:
    """What the way to a casualty turns out to take."""
    unit, luck = board.fleet[route], board.luck[index]
    minutes = leg(arrays, unit, origin, arrays.people[index].site)
    return minutes * luck.drive * (1.0 if unit.pace > 0 else luck.traffic)


@inlined
def _loading_goes_on(arrays: Arrays, board: Board, index: int) -> bool:
    following = board.next_rider[index]
    return following != NONE and arrays.people[following].loading == arrays.people[index].loading


@inlined
def _join_to_load(
    arrays: Arrays, state: Routes, board: Board, route: int, index: int, begin: float
) -> None:
    person, crew = arrays.people[index], state.routes[loader(arrays, route)]
    board.crews[route].status, board.crews[route].rider = LOADING, index
    crew.join_min, crew.urgency, crew.stay_until = begin, person.urgency, -math.inf
    crew.stay = work_min(person, False) * board.luck[index].work
    while _loading_goes_on(arrays, board, index):
        origin, index = arrays.people[index].site, board.next_rider[index]
        rider, drive = arrays.people[index], _drive_min(arrays, board, route, origin, index)
        work = work_min(rider, True) * board.luck[index].work
        crew.stay += drive + work
        crew.stay_until = earliest_begin(rider, crew.stay_until, drive) + work
    join(state, person.queue, loader(arrays, route))


@kernel
def _follow_trip(
    arrays: Arrays, state: Routes, board: Board, route: int, index: int, start: float, has_bay: bool
) -> None:
    """Follow a crew into a queue or to the end of its trip. It can `start` now with `index`."""
    unit, crew, goes_on = board.fleet[route], board.crews[route], False
    while True:
        person, luck = arrays.people[index], board.luck[index]
        if unit.hospital != NONE and loading_queue(unit, person) != NONE and not has_bay:
            _join_to_load(arrays, state, board, route, index, start)
            return
        leave = start + work_min(person, goes_on) * luck.work
        if board.next_rider[index] == NONE:
            break
        has_bay = goes_on = _loading_goes_on(arrays, board, index)
        index = board.next_rider[index]
        drive = _drive_min(arrays, board, route, person.site, index)
        start = earliest_begin(arrays.people[index], leave, drive)
    if unit.hospital == NONE:
        crew.status, unit.available = SENT, leave
        return
    hospital = arrays.hospitals[unit.hospital]
    ride = leg_to(arrays, unit, person.site, hospital) * luck.ride
    join_min = leave + ride * (1.0 if unit.pace > 0 else luck.traffic)
    if hospital.queue == NONE:
        crew.status, unit.available = SENT, free_after_handover(unit, hospital, join_min)
    else:
        crew.status, state.routes[route].join_min = QUEUED, join_min
        join(state, hospital.queue, route)


@inlined
def due_min(person: Record, drive: float) -> float:
    """From when a crew with this drive would not have to wait too long beside them."""
    return person.ready - drive - LONGEST_WAIT_MIN


@inlined
def _wake_min(arrays: Arrays, board: Board, queue: CallQueue, route: int) -> float:
    """When the next of the calls that this crew has put off is due."""
    unit, log, soonest = board.fleet[route], queue.log[0], math.inf
    for urgency in range(CLASSES if log.some_unready else 0):
        for place in range(log.waiting[urgency]):
            person = arrays.people[queue.calls[urgency, place].index]
            minute = due_min(person, leg(arrays, unit, unit.site, person.site))
            if max(unit.available, person.reported) < minute < soonest:
                soonest = minute
    return soonest


@inlined
def _next_minute(arrays: Arrays, state: Routes, board: Board, queue: CallQueue) -> float:
    """When a crew is next free, or a call next comes in or is due. Stays before then are begun."""
    log, soonest = queue.log[0], math.inf
    if log.known < len(queue.by_report):
        soonest = arrays.people[queue.by_report[log.known]].reported
    for route in range(len(board.fleet)):
        crew = board.crews[route]
        if crew.status == ASKED:
            crew.status, crew.wake_min = IDLE, _wake_min(arrays, board, queue, route)
        if crew.status == SENT:
            soonest = min(soonest, board.fleet[route].available)
        elif crew.status == IDLE:
            soonest = min(soonest, crew.wake_min)
    while True:
        first = next_to_admit(arrays, state)
        if first == NONE or trial_gate(state, 2 * first).next >= soonest:
            return soonest
        route, start = admit(arrays, state, first)
        if arrays.queues[first].loading:
            route -= len(board.fleet)
            _follow_trip(arrays, state, board, route, board.crews[route].rider, start, True)
        else:
            unit = board.fleet[route]
            unit.available = free_after_handover(unit, arrays.hospitals[unit.hospital], start)
            board.crews[route].status = SENT
        if board.crews[route].status == SENT:
            soonest = min(soonest, board.fleet[route].available)


@inlined
def _take_calls(arrays: Arrays, board: Board, queue: CallQueue, now: float) -> bool:
    """List those who are reported by `now` or, with foresight, everyone. Returns whether any."""
    log = queue.log[0]
    known = log.known
    while log.known < len(queue.by_report):
        person = arrays.people[queue.by_report[log.known]]
        if person.reported > now and not log.foresight:
            break
        call = queue.calls[person.urgency, log.waiting[person.urgency]]
        call.index, call.site = queue.by_report[log.known], person.site
        call.points, call.known = math.nan, 0
        _find_ride(arrays, board, person, call)
        _count_waiting(board, person, 1)
        log.waiting[person.urgency] += 1
        log.known += 1
    return log.known > known


@inlined
def _find_ride(arrays: Arrays, board: Board, person: Record, call: Record) -> None:
    call.ride, call.cost, call.handover = 0.0, math.inf, 0.0
    for hospital in range(len(arrays.hospitals)):
        ride, toll = (
            arrays.minutes[person.site, arrays.hospitals[hospital].site],
            board.tolls[hospital],
        )
        cost = ride + (toll.trip + toll.patient[person.urgency] if person.transport else 0.0)
        if cost < call.cost and board.wanted[person.needs, hospital]:
            call.ride, call.cost, call.handover = ride, cost, arrays.hospitals[hospital].handover
    if not (person.transport and call.cost < math.inf):
        call.cost = 0.0


@inlined
def _count_waiting(board: Board, person: Record, change: int) -> None:
    """Reserve a bed for a call that comes in, or release it when a crew is sent."""
    if person.transport:
        board.needing[person.needs] += change
        for needs in range(len(board.spare_beds)):
            board.spare_beds[needs] -= change * board.competes[needs, person.needs]


@inlined
def _weigh_deadlines(arrays: Arrays, board: Board, queue: CallQueue) -> None:
    """Note which deadlines are pressing, and which are near, for the crews that are now asked.

    One is pressing if the longest trip to any call, and then one to a call with a deadline, would
    reach it. It is near if that longest trip, and the fleet's trips to all such calls, would.
    """
    log, crews, seats = queue.log[0], len(board.fleet), 0
    log.near_min = log.pressing_min = -math.inf
    for route in range(crews if log.some_deadline else 0):
        seats += board.fleet[route].capacity
    for route in range(crews if log.some_deadline else 0):
        unit, longest, with_deadline, shared_out = board.fleet[route], 0.0, 0.0, 0.0
        for urgency in range(CLASSES if board.crews[route].status == ASKED else 0):
            for place in range(log.waiting[urgency]):
                call = queue.calls[urgency, place]
                person = arrays.people[call.index]
                trip = leg(arrays, unit, unit.site, call.site) + work_min(person, False)
                trip += call.ride + call.handover + unit.turnaround if person.transport else 0.0
                longest = max(longest, trip if trip < math.inf else 0.0)
                if max(trip, person.leave_by) < math.inf:
                    with_deadline = max(with_deadline, trip)
                    shared_out += trip / max(seats if person.shares else crews, 1)
        if with_deadline:
            log.pressing_min = max(log.pressing_min, unit.available + longest + with_deadline)
            log.near_min = max(
                log.near_min, log.pressing_min, unit.available + longest + shared_out
            )


@kernel
def advance(arrays: Arrays, state: Routes, board: Board, queue: CallQueue) -> bool:
    """Go on to the next minute at which something happens, and mark the crews to be asked then.

    Those that were asked before and not sent are idle. Returns False if nothing more will happen.
    """
    now = _next_minute(arrays, state, board, queue)
    if now == math.inf:
        return False
    board.last_trial[0].route = NONE
    new_calls = _take_calls(arrays, board, queue, now)
    for route in range(len(board.fleet)):
        unit, crew = board.fleet[route], board.crews[route]
        if crew.status == SENT and unit.available <= now:
            crew.status = ASKED
        elif crew.status == IDLE and (new_calls or crew.wake_min <= now):
            crew.status, crew.woken, unit.available = ASKED, True, now
    _weigh_deadlines(arrays, board, queue)
    return True


@inlined
def accept_call(
    arrays: Arrays, board: Board, queue: CallQueue, route: int, urgency: int, place: int
) -> None:
    """Strike a call off the list, and set aside the crew's supplies for it."""
    log, person = queue.log[0], arrays.people[queue.calls[urgency, place].index]
    board.crews[route].supplies_used += person.supplies
    _count_waiting(board, person, -1)
    log.waiting[urgency] -= 1
    queue.calls[urgency, place] = queue.calls[urgency, log.waiting[urgency]]


@kernel
def send(
    arrays: Arrays,
    state: Routes,
    board: Board,
    queue: CallQueue,
    route: int,
    riders: int,
    to: Destination,
) -> None:
    """Give a crew its orders: those in `board.aboard` in turn, and then any hospital."""
    unit, crew, log, urgency = board.fleet[route], board.crews[route], queue.log[0], CLASSES
    first = board.aboard[0]
    drive = _drive_min(arrays, board, route, unit.site, first)
    begin = earliest_begin(arrays.people[first], unit.available, drive)
    for k in range(riders):
        person, visit = arrays.people[board.aboard[k]], board.visits[board.aboard[k]]
        visit.ambulance, visit.turn = route, log.sent + k
        visit.hospital, visit.carries_on = to.hospital, k < riders - 1
        board.next_rider[board.aboard[k]] = board.aboard[k + 1] if visit.carries_on else NONE
        unit.site, urgency = person.site, min(urgency, person.urgency)
        if to.hospital != NONE:
            take_beds(state, person, to.hospital, 1)
            for needs in range(len(board.spare_beds)):
                board.spare_beds[needs] -= board.wanted[needs, to.hospital]
    log.sent += riders
    board.last_trial[0].route = NONE
    crew.woken, unit.available, unit.hospital = False, to.free, to.hospital
    if to.hospital != NONE:
        unit.site = arrays.hospitals[to.hospital].site
        bind_for(arrays, state, to.hospital, route, to.join_min, urgency)
    _follow_trip(arrays, state, board, route, first, begin, False)
