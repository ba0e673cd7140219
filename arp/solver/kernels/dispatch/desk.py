"""The points rule's settings, and its lists of waiting calls.

A call's points are the minutes that it is charged, negated: see `arp.solver.dials`.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arp.solver.kernels.dispatch.board import Board, count_waiting
from arp.solver.kernels.jit import inlined
from arp.solver.kernels.layout import (
    CLASSES,
    GREEN,
    NONE,
    RED,
    YELLOW,
    Arrays,
    Indices,
    Record,
    Records,
    record,
)
from arp.solver.kernels.passing import by_address

SHORTLIST = 4  # calls of a class that are weighed in full for each trip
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
    doubt="f8",  # the next best hospital is taken if within this many minutes; if < 0, the third
)
CALL = record(
    index="i4",
    row="i4",  # of its own keys
    site="i4",
    lent="?",  # has a stepping stone
    points="f8",  # those that depend on no crew
    ride="f8",  # minutes by road to the best hospital, and...
    cost="f8",  # ...with its tolls
    own="f8",
    scene="f8",
    neighbour="i4",  # the nearest other call of the class, or NONE if none is near, and...
    known="i4",  # ...how many calls had come in when that was found
    gap="f8",
)
# By node, as in the routes: a standing order, or the head of a crew's list of them.
ORDER = record(next="i4", hospital="i4", carries_on="?", due="f8")
PICK = record(place="i8", points="f8")
LOG = record(
    foresight="?",
    last_resort="?",
    known="i8",  # how many of Desk.by_report have come in
    sent="i8",
    picks="i8",
    waiting=("i8", (CLASSES,)),
    weight=BY_CLASS,
    sharing=("i1", (CLASSES,)),  # some casualty of the class may share a ride
    scarce=("i1", (CLASSES,)),  # or needs a scarce skill
    most=BY_CLASS,  # no call of the class has more points
)


class Standing(NamedTuple):
    """Who is dispatched, and to which ambulances. Everyone else has a standing order."""

    callers: Indices
    crews: Indices
    orders: Records


@by_address
class Desk(NamedTuple):
    rule: Records  # one element
    log: Records  # one element
    calls: Records  # [class, place]
    picks: Records  # the best few, best first
    callers: Indices
    by_report: Indices  # rows of `callers`
    crews: Indices  # those that take calls, and...
    columns: Indices  # ...each ambulance's place among them, or NONE
    orders: Records
    leanings: NDArray[np.float64]  # [row, choice]: further points for each crew, then each hospital
    order: Indices  # those for whom a crew was sent, in turn


def nothing_standing(arrays: Arrays) -> Standing:
    people, units = len(arrays.people), len(arrays.units)
    orders = np.zeros(people + units, ORDER)
    orders["next"] = NONE
    return Standing(np.arange(people), np.arange(units), orders)


def new_desk(arrays: Arrays, standing: Standing, foresight: bool, leaning: bool) -> Desk:
    callers, crews, orders = standing
    log = np.zeros(1, LOG)
    log["foresight"] = foresight
    weights = arrays.levels["weight"]
    log["weight"] = weights if weights.all() else _USUAL_WEIGHTS
    columns = np.full(len(arrays.units), NONE)
    columns[crews] = np.arange(len(crews))
    return Desk(
        rule=np.zeros(1, RULE),
        log=log,
        calls=np.zeros((CLASSES, len(callers)), CALL),
        picks=np.zeros(SHORTLIST + 1, PICK),
        callers=callers,
        by_report=np.argsort(arrays.people["reported"][callers], kind="stable"),
        crews=crews,
        columns=columns,
        orders=orders,
        leanings=np.zeros((len(callers) * leaning, len(crews) + len(arrays.hospitals))),
        order=np.zeros(len(arrays.people), np.int64),
    )


@inlined
def open_desk(
    arrays: Arrays, board: Board, desk: Desk, prices: Records, leanings: NDArray[np.float64]
) -> None:
    log, rule = desk.log[0], desk.rule[0]
    log.known = log.sent = 0
    for urgency in range(CLASSES):
        log.waiting[urgency], log.most[urgency] = 0, -math.inf
    for hospital in range(len(arrays.hospitals)):
        toll, price = board.tolls[hospital], prices[hospital]
        toll.trip = rule.handover * arrays.hospitals[hospital].handover
        toll.patient[RED], toll.patient[YELLOW] = price.red, price.other
        toll.patient[GREEN], toll.crew_ahead = price.other, rule.crew_ahead
    for call in range(len(leanings)):
        for choice in range(leanings.shape[1]):
            desk.leanings[call, choice] = leanings[call, choice]


@inlined
def _find_ride(arrays: Arrays, board: Board, person: Record, call: Record) -> None:
    call.ride, call.cost = 0.0, math.inf
    for hospital in range(len(arrays.hospitals)):
        ride, toll = (
            arrays.minutes[person.site, arrays.hospitals[hospital].site],
            board.tolls[hospital],
        )
        cost = ride + (toll.trip + toll.patient[person.urgency] if person.transport else 0.0)
        if cost < call.cost and board.wanted[person.needs, hospital]:
            call.ride, call.cost = ride, cost
    if not (person.transport and call.cost < math.inf):
        call.cost = 0.0


@inlined
def next_report(arrays: Arrays, desk: Desk) -> float:
    known, rows = desk.log[0].known, desk.by_report
    return arrays.people[desk.callers[rows[known]]].reported if known < len(rows) else math.inf


@inlined
def take_calls(arrays: Arrays, board: Board, desk: Desk, own: Records, now: float) -> None:
    """List those who are reported by `now` or, with foresight, everyone."""
    log, rule = desk.log[0], desk.rule[0]
    while log.known < len(desk.by_report) and (log.foresight or next_report(arrays, desk) <= now):
        row = desk.by_report[log.known]
        person = arrays.people[desk.callers[row]]
        urgency = person.urgency
        call = desk.calls[urgency, log.waiting[urgency]]
        call.index, call.row = desk.callers[row], row
        call.site, call.own = person.site, own[row].points
        call.scene, call.known, call.lent = person.scene, 0, person.stone != NONE
        _find_ride(arrays, board, person, call)
        call.points = call.own - rule.base[urgency] + rule.remote[urgency] * call.ride
        call.points -= rule.scene[urgency] * person.scene + rule.age * person.reported
        log.most[urgency] = max(log.most[urgency], call.points)
        log.sharing[urgency] |= person.shares
        log.scarce[urgency] |= board.cover[person.crew].scarce
        log.waiting[urgency] += 1
        log.known += 1
        count_waiting(board, person, 1)


@inlined
def leaning(desk: Desk, call: Record, route: int) -> float:
    return desk.leanings[call.row, desk.columns[route]] if len(desk.leanings) else 0.0


@inlined
def strike_off(desk: Desk, urgency: int, place: int) -> None:
    log = desk.log[0]
    log.waiting[urgency] -= 1
    desk.calls[urgency, place] = desk.calls[urgency, log.waiting[urgency]]


@inlined
def shortlist(desk: Desk, place: int, points: float, floor: float) -> float:
    """Enter a call among the best few. Returns the points that the next must beat."""
    log, picks = desk.log[0], desk.picks
    k = log.picks
    while k > 0 and picks[k - 1].points < points:
        picks[k] = picks[k - 1]
        k -= 1
    picks[k].place, picks[k].points = place, points
    log.picks = min(log.picks + 1, SHORTLIST)
    return picks[SHORTLIST - 1].points if log.picks == SHORTLIST else floor
