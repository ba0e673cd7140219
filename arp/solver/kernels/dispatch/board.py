"""What a dispatcher keeps track of, and the clock that says which crew is free next."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arp.solver.kernels.beds import take_beds
from arp.solver.kernels.jit import inlined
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
from arp.solver.kernels.state import Routes

FREE, QUEUED, DONE = range(3)  # a crew is done when nobody is left whom it can serve

CREW = record(
    status="i4",
    behind="i4",  # outlasts a trial queue
    supplies_used="f8",
    waited="f8",  # for reports, since its last trip
    order="i4",  # the casualty of its next standing order, or NONE, and...
    due="f8",  # ...when it must be there
)
# By row of Arrays.skilled: when the last shift ends of the crews that have the skills, and of those
# that have a seat. From then on, others step in.
COVER = record(skilled_until="f8", seated_until="f8", scarce="?")  # scarce: some crew lacks them
# Minutes added to the time until a hospital can take a crew, when choosing one.
TOLL = record(trip="f8", patient=("f8", (CLASSES,)), crew_ahead="f8")


@by_address
class Board(NamedTuple):
    fleet: Records  # where each ambulance is, and when it is free
    crews: Records
    cover: Records
    tolls: Records  # by hospital
    wanted: NDArray[np.bool_]  # [needs, hospital]: it meets them or, if none does, may admit them
    competes: NDArray[np.bool_]  # [needs, other needs]: the other can use no bed but these
    spare: Indices  # for each kind of need: suitable beds, less those who wait and compete
    aboard: Indices
    visits: Records


class Destination(NamedTuple):
    hospital: int
    door: float
    free: float  # when the ambulance expects to be free again; infinite if there is nowhere to go
    cost: float  # minutes from leaving the last scene to the handover, with the tolls


def new_board(arrays: Arrays) -> Board:
    meets, units = arrays.suits == MEETS, arrays.units
    wanted = np.where(meets.any(axis=1, keepdims=True), meets, arrays.suits != BARRED)

    def last_shift(able: NDArray[np.bool_]) -> NDArray[np.float64]:
        return np.where(able, units["until"], -np.inf).max(axis=1, initial=-np.inf)

    lacking = LACKING if arrays.goal["lenient"][0] else BARRED
    cover = np.zeros(len(arrays.skilled), COVER)
    cover["skilled_until"] = last_shift(arrays.skilled == MEETS)
    cover["seated_until"] = last_shift((arrays.skilled != BARRED) & (units["capacity"] > 0))
    cover["scarce"] = (arrays.skilled == lacking).any(axis=1)
    return Board(
        fleet=units.copy(),
        crews=np.zeros(len(units), CREW),
        cover=cover,
        tolls=np.zeros(len(arrays.hospitals), TOLL),
        wanted=wanted,
        competes=np.ascontiguousarray(~(~wanted @ wanted.T) & wanted.any(axis=1)),
        spare=np.zeros(len(wanted), np.int64),
        aboard=np.zeros(len(arrays.people), np.int64),
        visits=nobody_served(len(arrays.people)),
    )


@inlined
def open_board(arrays: Arrays, state: Routes, board: Board) -> None:
    """Every crew is where it starts, and no call has come in."""
    open_queues(arrays, state)
    for route in range(len(board.fleet)):
        board.fleet[route] = arrays.units[route]
        unit, crew = board.fleet[route], state.routes[route]
        board.crews[route].status, board.crews[route].supplies_used = FREE, 0.0
        board.crews[route].waited = 0.0
        if unit.queue_at != NONE:
            crew.door, crew.urgency = unit.available, unit.urgency
            board.crews[route].status = QUEUED
            join(state, unit.queue_at, route)
    for needs in range(len(board.spare)):
        beds, anywhere = 0, True
        for hospital in range(len(arrays.hospitals)):
            beds += board.wanted[needs, hospital] * arrays.beds[0, hospital]
            anywhere &= board.wanted[needs, hospital]
        board.spare[needs] = beds + anywhere * len(board.visits)  # then nothing is reserved
    for index in range(len(board.visits)):
        visit = board.visits[index]
        visit.ambulance = visit.hospital = NONE


@inlined
def count_waiting(board: Board, person: Record, change: int) -> None:
    """Reserve a bed for a call that comes in, or release it when a crew is sent."""
    for needs in range(len(board.spare) if person.transport else 0):
        board.spare[needs] -= change * board.competes[needs, person.needs]


@inlined
def book_bed(state: Routes, board: Board, person: Record, hospital: int) -> None:
    take_beds(state, person, hospital, 1)
    for needs in range(len(board.spare)):
        board.spare[needs] -= board.wanted[needs, hospital]


@inlined
def stand(board: Board, route: int, site: int, free: float) -> None:
    """The crew's trip ends at this site and minute."""
    unit = board.fleet[route]
    unit.site, unit.available, board.crews[route].waited = site, free, 0.0


@inlined
def drive_to_door(
    arrays: Arrays, state: Routes, board: Board, route: int, urgency: int, to: Destination
) -> None:
    crew, hospital = state.routes[route], arrays.hospitals[to.hospital]
    crew.door, crew.urgency = to.door, urgency
    stand(board, route, hospital.site, to.free)
    if hospital.queues:
        board.crews[route].status = QUEUED
        join(state, to.hospital, route)


@inlined
def deliver(
    arrays: Arrays, state: Routes, board: Board, route: int, riders: int, to: Destination
) -> None:
    urgency = CLASSES
    for k in range(riders):
        person, visit = arrays.people[board.aboard[k]], board.visits[board.aboard[k]]
        visit.hospital, visit.carries_on = to.hospital, k < riders - 1
        urgency = min(urgency, person.urgency)
        book_bed(state, board, person, to.hospital)
    drive_to_door(arrays, state, board, route, urgency, to)


@inlined
def next_free(arrays: Arrays, state: Routes, board: Board) -> int:
    """The crew that is free first, once every handover that begins before then has begun."""
    route, soonest = NONE, math.inf
    for candidate in range(len(board.fleet)):
        if board.crews[candidate].status == FREE and board.fleet[candidate].available < soonest:
            route, soonest = candidate, board.fleet[candidate].available
    while arrays.goal[0].queues:
        hospital = next_to_admit(arrays, state)
        if hospital == NONE or trial_gate(state, 2 * hospital).next >= soonest:
            break
        admitted, start = admit(arrays, state, hospital)
        free = start + arrays.hospitals[hospital].handover
        board.crews[admitted].status, board.fleet[admitted].available = FREE, free
        if (free, admitted) < (soonest, route):
            route, soonest = admitted, free
    return route


@inlined
def recall_crews(board: Board) -> None:
    for route in range(len(board.crews)):
        board.crews[route].status = FREE
