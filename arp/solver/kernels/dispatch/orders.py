"""Standing orders: trips that a crew keeps while the calls are dispatched around them."""

import math

from arp.solver.kernels.dispatch.board import Board, Destination, book_bed, drive_to_door, stand
from arp.solver.kernels.dispatch.desk import Desk
from arp.solver.kernels.jit import inlined, merged
from arp.solver.kernels.layout import CLASSES, NONE, TIMING_MARGIN, Arrays, Record
from arp.solver.kernels.state import Routes
from arp.solver.kernels.travel import approach, leg_to

LEEWAY = 0.2  # minutes by which a call may delay an order, for each of its own points


@inlined
def _give_order(board: Board, desk: Desk, route: int, index: int) -> None:
    crew = board.crews[route]
    crew.order, crew.due = index, math.inf if index == NONE else desk.orders[index].due


@merged
def open_orders(arrays: Arrays, state: Routes, board: Board, desk: Desk) -> None:
    """Set aside the beds and supplies that they need."""
    for route in range(len(board.crews)):
        index = desk.orders[len(arrays.people) + route].next
        _give_order(board, desk, route, index)
        while index != NONE:
            person, order = arrays.people[index], desk.orders[index]
            board.crews[route].supplies_used += person.supplies
            if order.hospital != NONE:
                book_bed(state, board, person, order.hospital)
            index = order.next


@inlined
def latest(board: Board, route: int, call: Record) -> float:
    """By when the crew must reach its next order, if it takes `call` first."""
    return board.crews[route].due + LEEWAY * max(call.own, 0.0) + TIMING_MARGIN


@inlined
def keeps_order(arrays: Arrays, board: Board, route: int, call: Record, to: Destination) -> bool:
    """Whether the crew is in time for its next order after a trip for `call`."""
    crew = board.crews[route]
    if crew.order == NONE:
        return True
    person = arrays.people[crew.order]
    site = call.site if to.hospital == NONE else arrays.hospitals[to.hospital].site
    ready, drive = approach(arrays, route, site, to.free, person)
    return max(ready, person.reported) + drive <= latest(board, route, call)


@merged
def carry_out(arrays: Arrays, state: Routes, board: Board, desk: Desk, route: int) -> None:
    """Make the trip of the crew's next order."""
    unit, crew, log = board.fleet[route], board.crews[route], desk.log[0]
    site, clock, urgency = unit.site, unit.available - crew.waited, CLASSES
    while True:
        person, order = arrays.people[crew.order], desk.orders[crew.order]
        ready, drive = approach(arrays, route, site, clock, person)
        site, clock = person.site, max(ready, person.reported) + drive + person.scene
        visit, urgency = board.visits[crew.order], min(urgency, person.urgency)
        visit.ambulance, visit.hospital, visit.carries_on = route, order.hospital, order.carries_on
        desk.order[log.sent] = crew.order
        log.sent += 1
        _give_order(board, desk, route, order.next)
        if not order.carries_on:
            break
    if order.hospital == NONE:
        stand(board, route, site, clock)
    else:
        hospital = arrays.hospitals[order.hospital]
        door = clock + leg_to(arrays, unit, site, hospital)
        to = Destination(order.hospital, door, door + hospital.handover, 0.0)
        drive_to_door(arrays, state, board, route, urgency, to)
