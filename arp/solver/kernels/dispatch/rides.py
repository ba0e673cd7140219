"""One trip of the points rule: who shares the ride, in what order, and to which hospital."""

import math

from arp.solver.kernels.dispatch.board import Board, Destination, count_waiting, deliver, stand
from arp.solver.kernels.dispatch.desk import Desk, leaning, shortlist, strike_off
from arp.solver.kernels.dispatch.destinations import drive_to, may_take, outcome
from arp.solver.kernels.dispatch.orders import keeps_order
from arp.solver.kernels.jit import inlined, merged
from arp.solver.kernels.layout import NONE, Arrays, Record, Records
from arp.solver.kernels.state import Routes
from arp.solver.kernels.travel import leg


@inlined
def _outcome_for_all(
    arrays: Arrays, state: Routes, board: Board, desk: Desk, route: int, riders: int
) -> Destination:
    unit = board.fleet[route]
    site, clock = unit.site, unit.available
    for k in range(riders):
        person = arrays.people[board.aboard[k]]
        drive = (
            leg(arrays, unit, site, person.site) if k else drive_to(arrays, board, route, person)
        )
        site, clock = person.site, max(clock, person.reported) + drive + person.scene
    last, last_resort = arrays.people[board.aboard[riders - 1]], desk.log[0].last_resort
    return outcome(arrays, state, board, route, last, riders - 1, clock, last_resort, True)


@inlined
def _saving(
    desk: Desk, route: int, call: Record, riders: int, handover: float, detour: float
) -> float:
    """What sharing saves against a trip of their own, less the delay to those aboard."""
    rule = desk.rule[0]
    delay = rule.crowding * min(riders, 3) * (detour + call.scene)
    saved = rule.share * (call.ride + handover)
    return call.own + leaning(desk, call, route) + saved - detour - delay


@inlined
def _screen_riders(
    arrays: Arrays, board: Board, desk: Desk, route: int, riders: int, to: Destination
) -> None:
    """Shortlist those of the same class, as if they were collected first or last."""
    unit, log, ward = board.fleet[route], desk.log[0], arrays.hospitals[to.hospital]
    first, last = arrays.people[board.aboard[0]], arrays.people[board.aboard[riders - 1]]
    ahead, onward = (
        leg(arrays, unit, unit.site, first.site),
        leg(arrays, unit, last.site, ward.site),
    )
    floor, log.picks = 0.0, 0
    for place in range(log.waiting[first.urgency]):
        call = desk.calls[first.urgency, place]
        before = leg(arrays, unit, unit.site, call.site) + leg(arrays, unit, first.site, call.site)
        after = leg(arrays, unit, last.site, call.site) + call.ride
        detour = max(min(before - ahead, after - onward), 0.0)
        if _saving(desk, route, call, riders, ward.handover, detour) > floor:
            person = arrays.people[call.index]
            detour += max(person.reported - (to.door - onward), 0.0)
            saving = _saving(desk, route, call, riders, ward.handover, detour)
            able = may_take(arrays, board, route, person, unit.available, log.last_resort)
            if saving > floor and person.shares and able:
                floor = shortlist(desk, place, saving, floor)


@inlined
def _seat(arrays: Arrays, board: Board, route: int, riders: int, index: int, end: int) -> int:
    """Put a rider where they lengthen the way to the site `end` least. Returns that turn."""
    unit, person = board.fleet[route], arrays.people[index]
    least, best, before = math.inf, riders, unit.site
    for turn in range(riders + 1):
        after = arrays.people[board.aboard[turn]].site if turn < riders else end
        detour = leg(arrays, unit, before, person.site) + leg(arrays, unit, person.site, after)
        detour -= leg(arrays, unit, before, after)
        if detour <= least and (turn == riders or person.reported <= unit.available):
            least, best = detour, turn
        before = after
    for turn in range(riders, best, -1):
        board.aboard[turn] = board.aboard[turn - 1]
    board.aboard[best] = index
    return best


@inlined
def _book(arrays: Arrays, board: Board, desk: Desk, route: int, urgency: int, place: int) -> None:
    person = arrays.people[desk.calls[urgency, place].index]
    board.crews[route].supplies_used += person.supplies
    count_waiting(board, person, -1)
    strike_off(desk, urgency, place)


@inlined
def _add_rider(
    arrays: Arrays,
    state: Routes,
    board: Board,
    desk: Desk,
    route: int,
    riders: int,
    to: Destination,
) -> tuple[bool, Destination]:
    """Seat the first of the shortlist whose exact detour still pays."""
    urgency, ward = arrays.people[board.aboard[0]].urgency, arrays.hospitals[to.hospital]
    _screen_riders(arrays, board, desk, route, riders, to)
    for k in range(desk.log[0].picks):
        call = desk.calls[urgency, desk.picks[k].place]
        turn = _seat(arrays, board, route, riders, call.index, ward.site)
        shared = _outcome_for_all(arrays, state, board, desk, route, riders + 1)
        detour = shared.door - to.door - call.scene
        pays = _saving(desk, route, call, riders, ward.handover, detour) > 0
        if shared.hospital != NONE and pays and keeps_order(arrays, board, route, call, shared):
            _book(arrays, board, desk, route, urgency, desk.picks[k].place)
            return True, shared
        for later in range(turn, riders):
            board.aboard[later] = board.aboard[later + 1]
    return False, to


@inlined
def _second_thoughts(
    arrays: Arrays,
    state: Routes,
    board: Board,
    desk: Desk,
    route: int,
    riders: int,
    to: Destination,
    doubt: float,
) -> Destination:
    """The next best hospital, or with a negative `doubt` the third, if it is nearly as good."""
    first = board.tolls[to.hospital]
    first_toll, first.trip = first.trip, math.inf
    other = _outcome_for_all(arrays, state, board, desk, route, riders)
    if doubt < 0 and other.hospital != NONE:
        second = board.tolls[other.hospital]
        second_toll, second.trip = second.trip, math.inf
        other = _outcome_for_all(arrays, state, board, desk, route, riders)
        second.trip = second_toll
    first.trip = first_toll
    if other.hospital == NONE or other.cost - to.cost > abs(doubt):
        return to
    suits = arrays.suits[arrays.people[board.aboard[0]].needs]
    return other if suits[other.hospital] >= suits[to.hospital] else to


@inlined
def _leant_to(
    arrays: Arrays, state: Routes, board: Board, desk: Desk, route: int, riders: int, row: int
) -> Destination:
    for hospital in range(len(board.tolls)):
        board.tolls[hospital].trip -= desk.leanings[row, len(desk.crews) + hospital]
    to = _outcome_for_all(arrays, state, board, desk, route, riders)
    for hospital in range(len(board.tolls)):
        board.tolls[hospital].trip = desk.rule[0].handover * arrays.hospitals[hospital].handover
    return to


@merged
def make_trip(
    arrays: Arrays,
    state: Routes,
    board: Board,
    desk: Desk,
    own: Records,
    route: int,
    urgency: int,
    place: int,
) -> None:
    unit, log = board.fleet[route], desk.log[0]
    lead, row = desk.calls[urgency, place].index, desk.calls[urgency, place].row
    board.aboard[0], riders = lead, 1
    to = _outcome_for_all(arrays, state, board, desk, route, riders)
    _book(arrays, board, desk, route, urgency, place)
    added = to.hospital != NONE and arrays.people[lead].shares
    while added and riders < unit.capacity:
        added, to = _add_rider(arrays, state, board, desk, route, riders, to)
        riders += added
    for k in range(riders):
        board.visits[board.aboard[k]].ambulance = route
        desk.order[log.sent + k] = board.aboard[k]
    log.sent += riders
    if to.hospital == NONE:
        stand(board, route, arrays.people[lead].site, to.free)
        return
    if len(desk.leanings):
        leant = _leant_to(arrays, state, board, desk, route, riders, row)
        to = to if leant.hospital == NONE else leant
    if own[row].doubt:
        to = _second_thoughts(arrays, state, board, desk, route, riders, to, own[row].doubt)
    deliver(arrays, state, board, route, riders, to)
