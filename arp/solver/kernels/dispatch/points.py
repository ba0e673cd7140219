"""Which call a free crew takes: the one with the most points for the worth of its class.

Every waiting call is screened by what is quick to know. The best few of each class are then charged
for their hospital's queue, for having no other call near, and for a rival crew that is nearer.
"""

import math
from typing import NamedTuple

from arp.solver.kernels.dispatch.board import DONE, FREE, Board
from arp.solver.kernels.dispatch.desk import SHORTLIST, Desk, leaning, shortlist
from arp.solver.kernels.dispatch.destinations import drive_to, may_take, outcome
from arp.solver.kernels.dispatch.orders import keeps_order, latest
from arp.solver.kernels.jit import inlined, merged
from arp.solver.kernels.layout import CLASSES, GREEN, MEETS, NONE, Arrays, Record
from arp.solver.kernels.state import Routes
from arp.solver.kernels.travel import leg

SPARE_SEATS = 3  # the most that earn points
LONELY_MIN = 15.0  # a call with no other this near is as lonely as any
_MOST_PASSES = 6
_HELD_MIN = 30.0  # holding someone on scene counts as a queue this long


class Choice(NamedTuple):
    points: float
    urgency: int
    place: int


@inlined
def _drive(arrays: Arrays, board: Board, route: int, call: Record) -> float:
    if call.lent:
        return drive_to(arrays, board, route, arrays.people[call.index])
    return leg(arrays, board.fleet[route], board.fleet[route].site, call.site)


@inlined
def _crew_points(
    arrays: Arrays, board: Board, desk: Desk, route: int, call: Record, drive: float
) -> float:
    """What this crew adds to a call's points, or minus infinity if it may not go."""
    rule, unit, person = desk.rule[0], board.fleet[route], arrays.people[call.index]
    set_out = max(unit.available, person.reported)
    care = set_out + drive + (person.scene + call.ride) * person.transport
    if care > latest(board, route, call):
        return -math.inf
    if not may_take(arrays, board, route, person, set_out, desk.log[0].last_resort):
        return -math.inf
    points = leaning(desk, call, route) - drive
    if person.shares:
        points += rule.seat * min(unit.capacity - 1, SPARE_SEATS)
    if board.cover[person.crew].scarce:
        points += rule.skill
    if unit.pace > 0:
        points += rule.air * call.ride
    if person.late_loss and care > person.target:
        points -= rule.late
    return points


@inlined
def _accepts(
    arrays: Arrays, state: Routes, board: Board, desk: Desk, route: int, call: Record
) -> float:
    """The cost of the ride to hospital, or infinity if the crew declines."""
    unit, person = board.fleet[route], arrays.people[call.index]
    leave = max(unit.available, person.reported) + _drive(arrays, board, route, call) + person.scene
    to = outcome(arrays, state, board, route, person, 0, leave, desk.log[0].last_resort, True)
    if not keeps_order(arrays, board, route, call, to):
        return math.inf
    held = person.transport and to.hospital == NONE and to.cost < math.inf
    return call.cost + _HELD_MIN if held else to.cost


@inlined
def _screen(
    arrays: Arrays,
    state: Routes,
    board: Board,
    desk: Desk,
    route: int,
    urgency: int,
    best: Choice,
    careful: bool,
) -> None:
    """Shortlist the calls of a class that may beat `best`; if `careful`, none to be declined."""
    rule, log, unit = desk.rule[0], desk.log[0], board.fleet[route]
    bonus = log.scarce[urgency] * rule.skill - min(rule.late, 0.0) * arrays.goal[0].targets
    if log.sharing[urgency]:
        bonus += rule.seat * min(max(unit.capacity - 1, 0), SPARE_SEATS)
    bonus, log.picks = math.inf if unit.pace > 0 or len(desk.leanings) else bonus, 0
    floor, common = (
        best.points * log.weight[urgency] * rule.worth[urgency],
        rule.age * unit.available,
    )
    aim, pull, spare = unit.site, 0.0, 0.0
    if best.place != NONE and urgency == GREEN and unit.pace == 0:
        aim, pull = desk.calls[best.urgency, best.place].site, rule.on_the_way
        common += pull * arrays.minutes[unit.site, aim]
        awaited = arrays.people[desk.calls[best.urgency, best.place].index]
        spare = max(awaited.reported - unit.available, 0.0)
        common += rule.meanwhile * spare
    toward = arrays.minutes[aim]
    for place in range(log.waiting[urgency] if log.most[urgency] + common + bonus > floor else 0):
        call = desk.calls[urgency, place]
        drive = _drive(arrays, board, route, call)
        points = call.points + common - (pull * toward[call.site] if pull else 0.0)
        if points - drive + bonus > floor:
            points -= rule.idle * max(arrays.people[call.index].reported - unit.available, 0.0)
            points -= rule.meanwhile * spare * (drive + call.scene > spare + rule.overrun)
            points += _crew_points(arrays, board, desk, route, call, drive)
            if points > floor and not (
                careful and _accepts(arrays, state, board, desk, route, call) == math.inf
            ):
                floor = shortlist(desk, place, points, floor)


@inlined
def _loneliness(arrays: Arrays, board: Board, desk: Desk, urgency: int, place: int) -> float:
    """The drive to the nearest other waiting call of the class, which is kept while it holds."""
    call, log = desk.calls[urgency, place], desk.log[0]
    if call.known < log.known or (
        call.neighbour != NONE and board.visits[call.neighbour].ambulance != NONE
    ):
        least, nearest, drives = LONELY_MIN, place, arrays.minutes[call.site]
        for other in range(log.waiting[urgency]):
            if drives[desk.calls[urgency, other].site] < least and other != place:
                least, nearest = drives[desk.calls[urgency, other].site], other
        call.known, call.gap = log.known, least
        call.neighbour = NONE if nearest == place else desk.calls[urgency, nearest].index
    return call.gap


@inlined
def _rival_lead(arrays: Arrays, board: Board, desk: Desk, route: int, person: Record) -> float:
    """How much shorter another crew's drive is, with a share of the wait until it is free."""
    unit, patience = board.fleet[route], desk.rule[0].patience
    now, drive = max(unit.available, person.reported), drive_to(arrays, board, route, person)
    least, awaited = drive, person.reported > unit.available
    for other in desk.crews:
        rival = board.fleet[other]
        wait = patience * max(rival.available - now, 0.0)
        able = arrays.skilled[person.crew, other] == MEETS and rival.capacity >= person.transport
        if wait < least and able and board.crews[other].status != DONE:
            least = min(least, wait + drive_to(arrays, board, other, person))
    return (drive - least) * (desk.rule[0].defer if awaited else 1.0)


@inlined
def _weigh(
    arrays: Arrays, state: Routes, board: Board, desk: Desk, route: int, urgency: int, best: Choice
) -> tuple[Choice, int]:
    """`best`, or a call of the shortlist that beats it. And how many of those were declined."""
    rule, unit, declined = desk.rule[0], board.fleet[route], 0
    worth = desk.log[0].weight[urgency] * rule.worth[urgency]
    for k in range(desk.log[0].picks):
        place, points = desk.picks[k].place, desk.picks[k].points
        call = desk.calls[urgency, place]
        person = arrays.people[call.index]
        if points > best.points * worth:
            points -= rule.rival[urgency] * _rival_lead(arrays, board, desk, route, person)
        if points > best.points * worth and (
            not person.transport or (person.shares and unit.capacity > 1)
        ):
            points -= rule.lonely[urgency] * _loneliness(arrays, board, desk, urgency, place)
        if points > best.points * worth:
            cost = _accepts(arrays, state, board, desk, route, call)
            points -= rule.queue * max(cost - call.cost, 0.0)
            declined += cost == math.inf
            if points > best.points * worth:
                best = Choice(points / worth, urgency, place)
    return best, declined


@inlined
def _choose_call(arrays: Arrays, state: Routes, board: Board, desk: Desk, route: int) -> Choice:
    best = Choice(-math.inf, NONE, NONE)
    for urgency in range(CLASSES):
        for attempt in range(2):
            _screen(arrays, state, board, desk, route, urgency, best, attempt > 0)
            best, declined = _weigh(arrays, state, board, desk, route, urgency, best)
            if declined < SHORTLIST:
                break
    return best


@inlined
def _choose_crew(
    arrays: Arrays, state: Routes, board: Board, desk: Desk, route: int, call: Record
) -> int:
    """Of the crews that could set out for the call when this one would, the one that suits it."""
    set_out = max(board.fleet[route].available, arrays.people[call.index].reported)
    most = _crew_points(arrays, board, desk, route, call, _drive(arrays, board, route, call))
    for other in desk.crews:
        if board.fleet[other].available <= set_out and board.crews[other].status == FREE:
            drive = _drive(arrays, board, other, call)
            points = _crew_points(arrays, board, desk, other, call, drive)
            if points > most and _accepts(arrays, state, board, desk, other, call) < math.inf:
                route, most = other, points
    return route


@merged
def choose(
    arrays: Arrays, state: Routes, board: Board, desk: Desk, route: int
) -> tuple[int, Choice]:
    """The crew to send, and its call. The turn passes to a free crew that suits the call better."""
    passes = 0
    while True:
        best = _choose_call(arrays, state, board, desk, route)
        if best.place == NONE:
            return route, best
        call = desk.calls[best.urgency, best.place]
        better, passes = _choose_crew(arrays, state, board, desk, route, call), passes + 1
        later = board.fleet[better].available > board.fleet[route].available
        if better == route or later or passes == _MOST_PASSES:
            return better, best
        route = better
