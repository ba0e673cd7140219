"""The nearest-unit dispatch rule, which every plan is measured against.

It knows of a casualty only once they are reported. The most urgent calls go first, each to the
nearest free crew, which delivers to the hospital that can take its patient soonest.
docs/solver.md states the whole rule.
"""

import math

import numpy as np

from arp.solver.kernels.dispatch.board import (
    ASKED,
    LONGEST_WAIT_MIN,
    Board,
    CallQueue,
    Destination,
    accept_call,
    advance,
    open_board,
    send,
)
from arp.solver.kernels.dispatch.destinations import is_due, may_take, outcome
from arp.solver.kernels.jit import entry, inlined, kernel, merged
from arp.solver.kernels.layout import CLASSES, NONE, YELLOW, Arrays, Record
from arp.solver.kernels.state import Routes
from arp.solver.kernels.travel import earliest_begin, leg, leg_to

# The rounds in which the free crews are offered the waiting calls.
NEAR_DEADLINES, SHORT_QUEUES, ANY_CALL, LAST_RESORT = range(4)


@kernel
def _able(
    arrays: Arrays,
    state: Routes,
    board: Board,
    queue: CallQueue,
    route: int,
    call: Record,
    riders: int,
) -> bool:
    """Whether the crew may take the call after those aboard, and can finish the trip."""
    if riders and not arrays.people[call.index].shares:
        return False
    if not (riders or is_due(arrays, board, queue, route, call)):
        return False
    if not may_take(arrays, board, queue, route, call):
        return False
    board.aboard[riders], timed = call.index, board.fleet[route].until < math.inf
    return outcome(arrays, state, board, queue, route, riders + 1, timed).free < math.inf


@inlined
def _distance(
    arrays: Arrays, unit: Record, site: int, free: float, call: Record
) -> tuple[float, float]:
    """When a crew that is `free` at `site` could begin with a call, and the drive to it."""
    drive = leg(arrays, unit, site, call.site)
    return earliest_begin(arrays.people[call.index], free, drive), drive


@inlined
def _nearest_call(
    arrays: Arrays, state: Routes, board: Board, queue: CallQueue, route: int, urgency: int
) -> int:
    """The place of the nearest call of a class that the crew can take, or NONE.

    Of near deadlines the earliest is first. Of two calls that are alike, the first in the table is.
    """
    unit, log, best = board.fleet[route], queue.log[0], NONE
    least = (math.inf, math.inf, math.inf, np.int64(0))
    for place in range(log.waiting[urgency]):
        call = queue.calls[urgency, place]
        begin, drive = _distance(arrays, unit, unit.site, unit.available, call)
        leave_by = arrays.people[call.index].leave_by if log.leave_by < math.inf else 0.0
        claim = (leave_by, begin, drive, np.int64(call.index))
        if claim < least and _able(arrays, state, board, queue, route, call, 0):
            best, least = place, claim
    return best


@inlined
def _nearest_crew(
    arrays: Arrays, state: Routes, board: Board, queue: CallQueue, call: Record, route: int
) -> int:
    """`route`, or the nearest free crew that can take the call with a shorter drive."""
    least = leg(arrays, board.fleet[route], board.fleet[route].site, call.site)
    for other in range(len(board.fleet)):
        if board.crews[other].status == ASKED:
            drive = leg(arrays, board.fleet[other], board.fleet[other].site, call.site)
            if drive < least and _able(arrays, state, board, queue, other, call, 0):
                route, least = other, drive
    return route


@merged
def _next_rider(
    arrays: Arrays,
    state: Routes,
    board: Board,
    queue: CallQueue,
    route: int,
    riders: int,
    to: Destination,
) -> tuple[int, int]:
    """The class and place of a call that the crew can begin before it would be at hospital.

    Those at the same site come first, then the more urgent, then the nearest. NONE is nobody.
    """
    unit, last = board.fleet[route], arrays.people[board.aboard[riders - 1]]
    reach = leg_to(arrays, unit, last.site, arrays.hospitals[to.hospital])
    leave, best = to.join_min - reach, (NONE, NONE)
    least = (True, CLASSES, math.inf, math.inf, np.int64(0))
    for urgency in range(YELLOW, CLASSES):
        for place in range(queue.log[0].waiting[urgency]):
            call = queue.calls[urgency, place]
            begin, drive = _distance(arrays, unit, last.site, leave, call)
            elsewhere = arrays.people[call.index].loading != last.loading
            claim = (elsewhere, urgency, begin, drive, np.int64(call.index))
            better = begin <= leave + reach and claim < least
            if better and _able(arrays, state, board, queue, route, call, riders):
                best, least = (urgency, place), claim
    return best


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
    riders = 0
    while True:
        index = queue.calls[urgency, place].index
        board.aboard[riders], riders = index, riders + 1
        to = outcome(arrays, state, board, queue, route, riders, True)
        accept_call(arrays, board, queue, route, urgency, place)
        place, seats = NONE, board.fleet[route].capacity
        if arrays.people[index].shares and riders < seats and to.hospital != NONE:
            urgency, place = _next_rider(arrays, state, board, queue, route, riders, to)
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
        place = _nearest_call(arrays, state, board, queue, route, urgency)
        if place == NONE:
            return False
        nearer = _nearest_crew(arrays, state, board, queue, queue.calls[urgency, place], route)
        if nearer == route:
            _make_trip(arrays, state, board, queue, route, urgency, place)
            return True
        route = nearer


@entry
def dispatch_nearest(arrays: Arrays, state: Routes, board: Board, queue: CallQueue) -> None:
    """Fill the board's visits."""
    open_board(arrays, state, board, queue)
    log, loading_bays = queue.log[0], len(arrays.queues) > 0 and arrays.queues[0].loading
    while log.sent < len(arrays.people) and advance(arrays, state, board, queue):
        for attempt in range((LAST_RESORT + 1) * CLASSES):
            offer, urgency = divmod(attempt, CLASSES)
            log.leave_by = log.near_min if offer == NEAR_DEADLINES else math.inf
            log.bay_wait = LONGEST_WAIT_MIN if offer == SHORT_QUEUES else math.inf
            log.last_resort = offer == LAST_RESORT
            if log.leave_by == -math.inf or (offer == SHORT_QUEUES and not loading_bays):
                continue
            for route in range(len(board.fleet) if log.waiting[urgency] else 0):
                while board.crews[route].status == ASKED:
                    if not _send_nearest(arrays, state, board, queue, route, urgency):
                        break
