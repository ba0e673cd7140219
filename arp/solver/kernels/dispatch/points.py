"""The points rule: a free crew takes the call with the most points for the worth of its class.

A call's points are the minutes that it is charged, negated: see `arp.solver.dispatch`. Every
waiting call is screened by what is quick to know. The best few of each class are then charged for
their hospital's queue, for having no other call near, and for a rival crew that is nearer.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arp.solver.kernels.dispatch.board import ASKED, IDLE, SENT, Board, CallQueue
from arp.solver.kernels.dispatch.destinations import is_due, may_take, outcome
from arp.solver.kernels.jit import inlined, kernel, merged
from arp.solver.kernels.layout import (
    CLASSES,
    GREEN,
    MEETS,
    NONE,
    RED,
    YELLOW,
    Arrays,
    Record,
    Records,
    record,
)
from arp.solver.kernels.passing import by_address
from arp.solver.kernels.state import Routes
from arp.solver.kernels.travel import earliest_begin, free_after_work, leg

SPARE_SEATS = 3  # the most that earn points
LONELY_MIN = 15.0  # a call with no other this near is as lonely as any
_MOST_PASSES = 6
_HELD_MIN = 30.0  # holding someone on scene counts as a queue this long
BEST_FEW = 4  # calls of a class that are weighed in full for each trip
_USUAL_WEIGHTS = 10, 3, 1  # for an objective that has none
BY_CLASS = ("f8", (CLASSES,))


RULE = record(
    worth=BY_CLASS,
    base=BY_CLASS,
    scene=BY_CLASS,
    remote=BY_CLASS,
    lonely=BY_CLASS,
    rival=BY_CLASS,
    on_the_way="f8",
    seat="f8",
    skill="f8",
    air="f8",
    age="f8",
    late="f8",
    queue="f8",
    patience="f8",
    share="f8",
    crowding="f8",
    handover="f8",
    crew_ahead="f8",
    idle="f8",
    defer="f8",
    meanwhile="f8",
    overrun="f8",
)
PRICE = record(red="f8", other="f8")  # of a hospital
OWN = record(  # of a casualty
    points="f8",
    detour_min="f8",  # the next best hospital is taken if within this; if it is < 0, the third
)
PICK = record(place="i8", points="f8")
SCORING_LOG = record(
    picks="i8",
    weight=BY_CLASS,
    sharing=("i1", (CLASSES,)),  # some casualty of the class may share a ride
    scarce=("i1", (CLASSES,)),  # or needs a scarce skill
    most=BY_CLASS,  # no call of the class has more points
)


@by_address
class Scoring(NamedTuple):
    rule: Records  # one element
    log: Records  # one element
    picks: Records  # the best few calls, best first


class Choice(NamedTuple):
    points: float
    urgency: int
    place: int


def class_weights(arrays: Arrays) -> NDArray[np.float64]:
    """What the rule divides each class's minutes by, before its own worths."""
    weights = arrays.levels["weight"]
    return np.array(weights if weights.all() else _USUAL_WEIGHTS, np.float64)


def new_scoring(arrays: Arrays) -> Scoring:
    log = np.zeros(1, SCORING_LOG)
    log["weight"] = class_weights(arrays)
    return Scoring(np.zeros(1, RULE), log, np.zeros(BEST_FEW + 1, PICK))


@merged
def open_scoring(arrays: Arrays, board: Board, scoring: Scoring, prices: Records) -> None:
    log, rule = scoring.log[0], scoring.rule[0]
    for urgency in range(CLASSES):
        log.most[urgency], log.sharing[urgency], log.scarce[urgency] = -math.inf, 0, 0
    for hospital in range(len(arrays.hospitals)):
        toll, price = board.tolls[hospital], prices[hospital]
        toll.trip = rule.handover * arrays.hospitals[hospital].handover
        toll.patient[RED], toll.patient[YELLOW] = price.red, price.other
        toll.patient[GREEN], toll.crew_ahead = price.other, rule.crew_ahead


@merged
def score_new_calls(
    arrays: Arrays, board: Board, queue: CallQueue, scoring: Scoring, own: Records
) -> None:
    """Give the calls that have just come in the points that depend on no crew."""
    log, rule = scoring.log[0], scoring.rule[0]
    for urgency in range(CLASSES):
        for place in range(queue.log[0].waiting[urgency] - 1, -1, -1):
            call = queue.calls[urgency, place]
            if not math.isnan(call.points):
                break
            person = arrays.people[call.index]
            call.points = own[call.index].points - rule.base[urgency]
            call.points += rule.remote[urgency] * call.ride - rule.scene[urgency] * person.scene
            call.points -= rule.age * person.reported
            log.most[urgency] = max(log.most[urgency], call.points)
            log.sharing[urgency] |= person.shares
            log.scarce[urgency] |= board.cover[person.crew].scarce


@inlined
def shortlist(scoring: Scoring, place: int, points: float, floor: float) -> float:
    """Enter a call among the best few. Returns the points that the next must beat."""
    log, picks = scoring.log[0], scoring.picks
    k = log.picks
    while k > 0 and picks[k - 1].points < points:
        picks[k] = picks[k - 1]
        k -= 1
    picks[k].place, picks[k].points = place, points
    log.picks = min(log.picks + 1, BEST_FEW)
    return picks[BEST_FEW - 1].points if log.picks == BEST_FEW else floor


@inlined
def _drive(arrays: Arrays, board: Board, route: int, site: int) -> float:
    return leg(arrays, board.fleet[route], board.fleet[route].site, site)


@inlined
def _crew_points(
    arrays: Arrays,
    board: Board,
    queue: CallQueue,
    scoring: Scoring,
    route: int,
    call: Record,
    drive: float,
) -> float:
    """What this crew adds to a call's points, or minus infinity if it may not go."""
    rule, unit, person = scoring.rule[0], board.fleet[route], arrays.people[call.index]
    if not (
        is_due(arrays, board, queue, route, call) and may_take(arrays, board, queue, route, call)
    ):
        return -math.inf
    points = -max(drive, person.ready - max(unit.available, person.reported))  # a wait counts too
    care = earliest_begin(person, unit.available, drive)
    if person.transport:
        care = free_after_work(person, care, False) + call.ride
    if person.shares:
        points += rule.seat * min(unit.capacity - 1, SPARE_SEATS)
    if board.cover[person.crew].scarce:
        points += rule.skill
    if unit.pace > 0:
        points += rule.air * call.ride
    if person.late_loss and care > person.target:
        points -= rule.late
    return points


@kernel
def _accepts(
    arrays: Arrays, state: Routes, board: Board, queue: CallQueue, route: int, call: Record
) -> float:
    """The cost of the ride to hospital, or infinity if the crew declines."""
    board.aboard[0] = call.index
    to = outcome(arrays, state, board, queue, route, 1, True)
    held = arrays.people[call.index].transport and to.hospital == NONE and to.cost < math.inf
    return call.cost + _HELD_MIN if held else to.cost


@inlined
def _screen(
    arrays: Arrays,
    state: Routes,
    board: Board,
    queue: CallQueue,
    scoring: Scoring,
    route: int,
    urgency: int,
    best: Choice,
    careful: bool,
) -> None:
    """Shortlist the calls of a class that may beat `best`; if `careful`, none to be declined."""
    rule, log, unit = scoring.rule[0], scoring.log[0], board.fleet[route]
    bonus = log.scarce[urgency] * rule.skill - min(rule.late, 0.0) * arrays.goal[0].targets
    if log.sharing[urgency]:
        bonus += rule.seat * min(max(unit.capacity - 1, 0), SPARE_SEATS)
    bonus, log.picks = math.inf if unit.pace > 0 else bonus, 0
    floor, common = (
        best.points * log.weight[urgency] * rule.worth[urgency],
        rule.age * unit.available,
    )
    aim, pull, wait = unit.site, 0.0, 0.0
    if best.place != NONE and urgency == GREEN and unit.pace == 0:
        aim, pull = queue.calls[best.urgency, best.place].site, rule.on_the_way
        common += pull * arrays.minutes[unit.site, aim]
        awaited = arrays.people[queue.calls[best.urgency, best.place].index]
        wait = max(awaited.reported - unit.available, 0.0)
        common += rule.meanwhile * wait
    toward = arrays.minutes[aim]
    hopeful = log.most[urgency] + common + bonus > floor
    for place in range(queue.log[0].waiting[urgency] if hopeful else 0):
        call = queue.calls[urgency, place]
        drive = _drive(arrays, board, route, call.site)
        points = call.points + common - (pull * toward[call.site] if pull else 0.0)
        if points - drive + bonus > floor:
            points -= rule.idle * max(arrays.people[call.index].reported - unit.available, 0.0)
            points -= (
                rule.meanwhile
                * wait
                * (drive + arrays.people[call.index].scene > wait + rule.overrun)
            )
            points += _crew_points(arrays, board, queue, scoring, route, call, drive)
            if points > floor and not (
                careful and _accepts(arrays, state, board, queue, route, call) == math.inf
            ):
                floor = shortlist(scoring, place, points, floor)


@inlined
def _loneliness(arrays: Arrays, board: Board, queue: CallQueue, urgency: int, place: int) -> float:
    """The drive to the nearest other waiting call of the class, which is kept while it holds."""
    call, log = queue.calls[urgency, place], queue.log[0]
    if call.known < log.known or (
        call.neighbour != NONE and board.visits[call.neighbour].ambulance != NONE
    ):
        least, nearest, drives = LONELY_MIN, place, arrays.minutes[call.site]
        for other in range(log.waiting[urgency]):
            if drives[queue.calls[urgency, other].site] < least and other != place:
                least, nearest = drives[queue.calls[urgency, other].site], other
        call.known, call.gap = log.known, least
        call.neighbour = NONE if nearest == place else queue.calls[urgency, nearest].index
    return call.gap


@inlined
def _rival_gain(
    arrays: Arrays, board: Board, scoring: Scoring, route: int, person: Record
) -> float:
    """How much shorter another crew's drive is, with a share of the wait until it is free."""
    unit, patience = board.fleet[route], scoring.rule[0].patience
    now, drive = max(unit.available, person.reported), _drive(arrays, board, route, person.site)
    least, awaited = drive, person.reported > unit.available
    for other in range(len(board.fleet)):
        rival = board.fleet[other]
        wait = patience * max(rival.available - now, 0.0)
        able = arrays.skilled[person.crew, other] == MEETS and rival.capacity >= person.transport
        if wait < least and able and board.crews[other].status != IDLE:
            least = min(least, wait + _drive(arrays, board, other, person.site))
    return (drive - least) * (scoring.rule[0].defer if awaited else 1.0)


@inlined
def _weigh(
    arrays: Arrays,
    state: Routes,
    board: Board,
    queue: CallQueue,
    scoring: Scoring,
    route: int,
    urgency: int,
    best: Choice,
) -> tuple[Choice, int]:
    """`best`, or a call of the shortlist that beats it. And how many of those were declined."""
    rule, unit, declined = scoring.rule[0], board.fleet[route], 0
    worth = scoring.log[0].weight[urgency] * rule.worth[urgency]
    for k in range(scoring.log[0].picks):
        place, points = scoring.picks[k].place, scoring.picks[k].points
        call = queue.calls[urgency, place]
        person = arrays.people[call.index]
        if points > best.points * worth:
            points -= rule.rival[urgency] * _rival_gain(arrays, board, scoring, route, person)
        if points > best.points * worth and (
            not person.transport or (person.shares and unit.capacity > 1)
        ):
            points -= rule.lonely[urgency] * _loneliness(arrays, board, queue, urgency, place)
        if points > best.points * worth:
            cost = _accepts(arrays, state, board, queue, route, call)
            points -= rule.queue * max(cost - call.cost, 0.0)
            declined += cost == math.inf
            if points > best.points * worth:
                best = Choice(points / worth, urgency, place)
    return best, declined


@inlined
def _choose_call(
    arrays: Arrays, state: Routes, board: Board, queue: CallQueue, scoring: Scoring, route: int
) -> Choice:
    best = Choice(-math.inf, NONE, NONE)
    for urgency in range(CLASSES):
        for attempt in range(2):
            _screen(arrays, state, board, queue, scoring, route, urgency, best, attempt > 0)
            best, declined = _weigh(arrays, state, board, queue, scoring, route, urgency, best)
            if declined < BEST_FEW:
                break
    return best


@inlined
def _choose_crew(
    arrays: Arrays,
    state: Routes,
    board: Board,
    queue: CallQueue,
    scoring: Scoring,
    route: int,
    call: Record,
) -> int:
    """Of the crews that could set out for the call when this one would, the one that suits it."""
    set_out = max(board.fleet[route].available, arrays.people[call.index].reported)
    most = _crew_points(
        arrays, board, queue, scoring, route, call, _drive(arrays, board, route, call.site)
    )
    for other in range(len(board.fleet)):
        free = board.crews[other].status == ASKED or board.crews[other].status == SENT
        if free and board.fleet[other].available <= set_out:
            drive = _drive(arrays, board, other, call.site)
            points = _crew_points(arrays, board, queue, scoring, other, call, drive)
            if points > most and _accepts(arrays, state, board, queue, other, call) < math.inf:
                route, most = other, points
    return route


@merged
def choose(
    arrays: Arrays, state: Routes, board: Board, queue: CallQueue, scoring: Scoring, route: int
) -> tuple[int, Choice]:
    """The crew to send, and its call. The turn passes to a free crew that suits the call better."""
    passes = 0
    while True:
        best = _choose_call(arrays, state, board, queue, scoring, route)
        if best.place == NONE:
            return route, best
        call = queue.calls[best.urgency, best.place]
        better, passes = _choose_crew(arrays, state, board, queue, scoring, route, call), passes + 1
        later = board.fleet[better].available > board.fleet[route].available
        if better == route or later or passes == _MOST_PASSES:
            return better, best
        route = better
