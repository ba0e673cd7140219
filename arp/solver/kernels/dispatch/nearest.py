"""The nearest-unit dispatch rule, which every plan is measured against.

It knows of a casualty only once they are reported. The most urgent calls go first, each to the
nearest free crew, which delivers to the hospital that can take its patient soonest.
"""

import math

import numpy as np

from arp.solver.kernels.dispatch.board import (
    ASKED,
    Board,
    CallQueue,
    accept_call,
    advance,
    open_board,
    send,
)
from arp.solver.kernels.dispatch.destinations import may_take, outcome
from arp.solver.kernels.jit import entry, inlined, kernel, merged
from arp.solver.kernels.layout import CLASSES, NONE, YELLOW, Arrays, Record
from arp.solver.kernels.state import Routes
from arp.solver.kernels.travel import arrival, free_after_scene, leg, leg_to


@kernel
def _able(
    arrays: Arrays,
    state: Routes,
    board: Board,
    queue: CallQueue,
    route: int,
    call: Record,
    riders: int,
    drive: float,
) -> bool:
    """Whether the crew may take the call after this drive, and can finish the trip."""
    unit, person = board.fleet[route], arrays.people[call.index]
    if (riders and not person.shares) or not may_take(arrays, board, queue, route, call):
        return False
    leave = free_after_scene(person, arrival(person, unit.available, drive))
    last_resort, timed = queue.log[0].last_resort, unit.until < math.inf
    to = outcome(arrays, state, board, route, person, riders, leave, last_resort, timed)
    return to.free < math.inf


@inlined
def _nearest_call(
    arrays: Arrays,
    state: Routes,
    board: Board,
    queue: CallQueue,
    route: int,
    urgency: int,
    riders: int,
    reach: float,
) -> tuple[int, float]:
    """The place of the nearest call of a class that the crew can take, and the drive to it.

    None beyond `reach` counts. Of two that are as near, it is the first in the table.
    """
    unit, best, least = board.fleet[route], NONE, (reach, np.int64(len(arrays.people)))
    for place in range(queue.log[0].waiting[urgency]):
        call = queue.calls[urgency, place]
        drive = leg(arrays, unit, unit.site, call.site)
        claim = (drive, np.int64(call.index))
        if claim < least and _able(arrays, state, board, queue, route, call, riders, drive):
            best, least = place, claim
    return best, least[0]


@inlined
def _nearest_crew(
    arrays: Arrays,
    state: Routes,
    board: Board,
    queue: CallQueue,
    call: Record,
    route: int,
    least: float,
) -> int:
    """`route`, or the nearest free crew that can take the call with less than this drive."""
    for other in range(len(board.fleet)):
        if board.crews[other].status == ASKED:
            drive = leg(arrays, board.fleet[other], board.fleet[other].site, call.site)
            if drive < least and _able(arrays, state, board, queue, other, call, 0, drive):
                route, least = other, drive
    return route


@merged
def _make_trip(
    arrays: Arrays,
    state: Routes,
    board: Board,
    queue: CallQueue,
    route: int,
    urgency: int,
    place: int,
) -> None:
    """Send a crew for a call and, while it has a seat, for whoever is no farther than hospital."""
    unit, riders, last_resort = board.fleet[route], 0, queue.log[0].last_resort
    while True:
        index = queue.calls[urgency, place].index
        person = arrays.people[index]
        drive = leg(arrays, unit, unit.site, person.site)
        leave = free_after_scene(person, arrival(person, unit.available, drive))
        to = outcome(arrays, state, board, route, person, riders, leave, last_resort, True)
        accept_call(arrays, board, queue, route, urgency, place)
        unit.site, unit.available, board.crews[route].woken = person.site, leave, False
        board.aboard[riders], riders, place = index, riders + 1, NONE
        if person.shares and riders < unit.capacity and to.hospital != NONE:
            reach = leg_to(arrays, unit, person.site, arrays.hospitals[to.hospital])
            for urgency in range(YELLOW, CLASSES):
                place, _ = _nearest_call(arrays, state, board, queue, route, urgency, riders, reach)
                if place != NONE:
                    break
        if place == NONE:
            send(arrays, state, board, queue, route, riders, to)
            return


@merged
def _send_nearest(
    arrays: Arrays, state: Routes, board: Board, queue: CallQueue, route: int, urgency: int
) -> bool:
    """Send this crew or a nearer one to a call of the class. Returns False if this can take none.

    The turn passes on until a crew and a call are each the other's nearest.
    """
    while True:
        place, drive = _nearest_call(arrays, state, board, queue, route, urgency, 0, math.inf)
        if place == NONE:
            return False
        nearer = _nearest_crew(
            arrays, state, board, queue, queue.calls[urgency, place], route, drive
        )
        if nearer == route:
            _make_trip(arrays, state, board, queue, route, urgency, place)
            return True
        route = nearer


@entry
def dispatch_nearest(arrays: Arrays, state: Routes, board: Board, queue: CallQueue) -> None:
    """Fill the board's visits. Of `state`, only the beds and the queues are used."""
    open_board(arrays, state, board, queue)
    log = queue.log[0]
    while log.sent < len(arrays.people) and advance(arrays, state, board, queue):
        for attempt in range(2 * CLASSES):
            log.last_resort, urgency = attempt >= CLASSES, attempt % CLASSES
            for route in range(len(board.fleet) if log.waiting[urgency] else 0):
                while board.crews[route].status == ASKED:
                    if not _send_nearest(arrays, state, board, queue, route, urgency):
                        break
