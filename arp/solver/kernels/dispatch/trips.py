"""The trips of the points rule: who shares a ride, in what order, and to which hospital."""

import math

from arp.solver.kernels.dispatch.board import (
    ASKED,
    Board,
    CallQueue,
    Destination,
    accept_call,
    advance,
    open_board,
    send,
)
from arp.solver.kernels.dispatch.destinations import may_take, outcome
from arp.solver.kernels.dispatch.points import (
    Choice,
    Scoring,
    choose,
    open_scoring,
    score_new_calls,
    shortlist,
)
from arp.solver.kernels.jit import entry, inlined, kernel, merged
from arp.solver.kernels.layout import NONE, Arrays, Flag, Record, Records
from arp.solver.kernels.state import Routes
from arp.solver.kernels.travel import arrival, free_after_scene, leg


@kernel
def _outcome_for_all(
    arrays: Arrays, state: Routes, board: Board, queue: CallQueue, route: int, riders: int
) -> Destination:
    unit = board.fleet[route]
    site, clock = unit.site, unit.available
    for k in range(riders):
        person = arrays.people[board.aboard[k]]
        drive = leg(arrays, unit, site, person.site)
        site, clock = person.site, free_after_scene(person, arrival(person, clock, drive))
    last, last_resort = arrays.people[board.aboard[riders - 1]], queue.log[0].last_resort
    return outcome(arrays, state, board, route, last, riders - 1, clock, last_resort, True)


@inlined
def _saving(
    arrays: Arrays,
    scoring: Scoring,
    own: Records,
    call: Record,
    riders: int,
    handover: float,
    detour: float,
) -> float:
    """What sharing saves against a trip of their own, less the delay to those aboard."""
    rule = scoring.rule[0]
    delay = rule.crowding * min(riders, 3) * (detour + arrays.people[call.index].scene)
    return own[call.index].points + rule.share * (call.ride + handover) - detour - delay


@inlined
def _screen_riders(
    arrays: Arrays,
    board: Board,
    queue: CallQueue,
    scoring: Scoring,
    own: Records,
    route: int,
    riders: int,
    to: Destination,
) -> None:
    """Shortlist those of the same class, as if they were collected first or last."""
    unit, log, ward = board.fleet[route], queue.log[0], arrays.hospitals[to.hospital]
    first, last = arrays.people[board.aboard[0]], arrays.people[board.aboard[riders - 1]]
    ahead, onward = (
        leg(arrays, unit, unit.site, first.site),
        leg(arrays, unit, last.site, ward.site),
    )
    floor, scoring.log[0].picks = 0.0, 0
    for place in range(log.waiting[first.urgency]):
        call = queue.calls[first.urgency, place]
        before = leg(arrays, unit, unit.site, call.site) + leg(arrays, unit, first.site, call.site)
        after = leg(arrays, unit, last.site, call.site) + call.ride
        detour = max(min(before - ahead, after - onward), 0.0)
        if _saving(arrays, scoring, own, call, riders, ward.handover, detour) > floor:
            person = arrays.people[call.index]
            detour += max(person.reported - (to.join_min - onward), 0.0)
            saving = _saving(arrays, scoring, own, call, riders, ward.handover, detour)
            able = may_take(arrays, board, queue, route, call)
            if saving > floor and person.shares and able:
                floor = shortlist(scoring, place, saving, floor)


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
def _add_rider(
    arrays: Arrays,
    state: Routes,
    board: Board,
    queue: CallQueue,
    scoring: Scoring,
    own: Records,
    route: int,
    riders: int,
    to: Destination,
) -> tuple[bool, Destination]:
    """Seat the first of the shortlist whose exact detour still pays."""
    urgency, ward = arrays.people[board.aboard[0]].urgency, arrays.hospitals[to.hospital]
    _screen_riders(arrays, board, queue, scoring, own, route, riders, to)
    for k in range(scoring.log[0].picks):
        call = queue.calls[urgency, scoring.picks[k].place]
        turn = _seat(arrays, board, route, riders, call.index, ward.site)
        shared = _outcome_for_all(arrays, state, board, queue, route, riders + 1)
        detour = shared.join_min - to.join_min - arrays.people[call.index].scene
        pays = _saving(arrays, scoring, own, call, riders, ward.handover, detour) > 0
        if shared.hospital != NONE and pays:
            accept_call(arrays, board, queue, route, urgency, scoring.picks[k].place)
            return True, shared
        for later in range(turn, riders):
            board.aboard[later] = board.aboard[later + 1]
    return False, to


@inlined
def _other_hospital(
    arrays: Arrays,
    state: Routes,
    board: Board,
    queue: CallQueue,
    route: int,
    riders: int,
    to: Destination,
    detour_min: float,
) -> Destination:
    """The next best hospital (the third, if `detour_min` is negative), if within that detour."""
    first = board.tolls[to.hospital]
    first_toll, first.trip = first.trip, math.inf
    other = _outcome_for_all(arrays, state, board, queue, route, riders)
    if detour_min < 0 and other.hospital != NONE:
        second = board.tolls[other.hospital]
        second_toll, second.trip = second.trip, math.inf
        other = _outcome_for_all(arrays, state, board, queue, route, riders)
        second.trip = second_toll
    first.trip = first_toll
    if other.hospital == NONE or other.cost - to.cost > abs(detour_min):
        return to
    suits = arrays.suits[arrays.people[board.aboard[0]].needs]
    return other if suits[other.hospital] >= suits[to.hospital] else to


@merged
def _make_trip(
    arrays: Arrays,
    state: Routes,
    board: Board,
    queue: CallQueue,
    scoring: Scoring,
    own: Records,
    route: int,
    choice: Choice,
) -> None:
    first = queue.calls[choice.urgency, choice.place].index
    board.aboard[0], riders = first, 1
    to = _outcome_for_all(arrays, state, board, queue, route, riders)
    accept_call(arrays, board, queue, route, choice.urgency, choice.place)
    added = to.hospital != NONE and arrays.people[first].shares
    while added and riders < board.fleet[route].capacity:
        added, to = _add_rider(arrays, state, board, queue, scoring, own, route, riders, to)
        riders += added
    if to.hospital != NONE and own[first].detour_min:
        to = _other_hospital(arrays, state, board, queue, route, riders, to, own[first].detour_min)
    send(arrays, state, board, queue, route, riders, to)


@entry
def dispatch_by_points(
    arrays: Arrays,
    state: Routes,
    board: Board,
    queue: CallQueue,
    scoring: Scoring,
    rules: Records,
    prices: Records,
    own: Records,
    plans: Records,
    stop: Flag,
) -> None:
    """Fill a row of visits in `plans` for each row of `rules`, `prices` and `own`.

    Once `stop` is set, no more crews are sent. Of `state`, only the beds and the queues are used.
    """
    log = queue.log[0]
    for row in range(len(rules)):
        scoring.rule[0] = rules[row]
        open_board(arrays, state, board, queue)
        open_scoring(arrays, board, scoring, prices[row])
        while (
            log.sent < len(arrays.people) and not stop[0] and advance(arrays, state, board, queue)
        ):
            score_new_calls(arrays, board, queue, scoring, own[row])
            for attempt in range(2):
                log.last_resort = attempt > 0
                for asked in range(len(board.fleet)):
                    while board.crews[asked].status == ASKED:
                        route, choice = choose(arrays, state, board, queue, scoring, asked)
                        if choice.place == NONE:
                            break
                        _make_trip(arrays, state, board, queue, scoring, own[row], route, choice)
        for index in range(len(arrays.people)):
            plans[row, index] = board.visits[index]
