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
from arp.solver.kernels.state import Routes
from arp.solver.kernels.travel import free_after_handover

# A crew is SENT on a trip whose end is known, or is QUEUED at a hospital. Once free it is ASKED,
# and if it can take none of the waiting calls it is IDLE until another comes in.
SENT, QUEUED, ASKED, IDLE = range(4)

CREW = record(
    status="i4",
    behind="i4",  # outlasts a trial queue
    supplies_used="f8",
    woken="?",  # it was idle until the latest calls came in
)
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
    visits: Records


class Destination(NamedTuple):
    hospital: int
    join_min: float  # when it gets there
    free: float  # when the ambulance expects to be free again; infinite if there is nowhere to go
    cost: float  # minutes from leaving the last scene to the handover, with the tolls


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
        visits=nobody_served(len(arrays.people)),
    )


def new_call_queue(arrays: Arrays, foresight: bool) -> CallQueue:
    log = np.zeros(1, LOG)
    log["foresight"] = foresight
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
            join_at(arrays, state, unit.hospital, route, unit.available, unit.urgency)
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
def join_at(
    arrays: Arrays, state: Routes, hospital: int, route: int, join_min: float, urgency: int
) -> None:
    crew, ward = state.routes[route], arrays.hospitals[hospital]
    crew.join_min, crew.urgency, crew.stay, crew.node = join_min, urgency, ward.handover, NONE
    join(state, ward.queue, route)


@inlined
def _next_minute(arrays: Arrays, state: Routes, board: Board, queue: CallQueue) -> float:
    """When a crew is next free or a call next comes in. Handovers before then are begun."""
    log, soonest = queue.log[0], math.inf
    if log.known < len(queue.by_report):
        soonest = arrays.people[queue.by_report[log.known]].reported
    for route in range(len(board.fleet)):
        if board.crews[route].status == SENT:
            soonest = min(soonest, board.fleet[route].available)
    while True:
        first = next_to_admit(arrays, state)
        if first == NONE or trial_gate(state, 2 * first).next >= soonest:
            return soonest
        route, start = admit(arrays, state, first)
        unit = board.fleet[route]
        unit.available = free_after_handover(arrays.hospitals[unit.hospital], start)
        board.crews[route].status, soonest = SENT, min(soonest, unit.available)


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


@kernel
def advance(arrays: Arrays, state: Routes, board: Board, queue: CallQueue) -> bool:
    """Go on to the next minute at which something happens, and mark the crews to be asked then.

    Those that were asked before and not sent are idle. Returns False if nothing more will happen.
    """
    now = _next_minute(arrays, state, board, queue)
    new_calls = _take_calls(arrays, board, queue, now)
    for route in range(len(board.fleet)):
        unit, crew = board.fleet[route], board.crews[route]
        if crew.status == SENT and unit.available <= now:
            crew.status = ASKED
        elif (crew.status == ASKED or crew.status == IDLE) and new_calls:
            crew.status, crew.woken, unit.available = ASKED, True, now
        elif crew.status == ASKED:
            crew.status = IDLE
    return now < math.inf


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
    for k in range(riders):
        person, visit = arrays.people[board.aboard[k]], board.visits[board.aboard[k]]
        visit.ambulance, visit.turn = route, log.sent + k
        visit.hospital, visit.carries_on = to.hospital, k < riders - 1
        unit.site, urgency = person.site, min(urgency, person.urgency)
        if to.hospital != NONE:
            take_beds(state, person, to.hospital, 1)
            for needs in range(len(board.spare_beds)):
                board.spare_beds[needs] -= board.wanted[needs, to.hospital]
    log.sent += riders
    crew.status, crew.woken, unit.available, unit.hospital = SENT, False, to.free, to.hospital
    if to.hospital != NONE:
        unit.site = arrays.hospitals[to.hospital].site
        if arrays.hospitals[to.hospital].queue != NONE:
            crew.status = QUEUED
            join_at(arrays, state, to.hospital, route, to.join_min, urgency)
