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
from arp.solver.kernels.jit import entry, inlined, merged
from arp.solver.kernels.layout import NONE, Arrays, Flag, Record, Records
from arp.solver.kernels.state import Routes
from arp.solver.kernels.travel import leg, work_min


@inlined
def _saving(
    scoring: Scoring,
    own: Records,
    call: Record,
    riders: int,
    handover: float,
    detour: float,
    work: float,
) -> float:
    """What sharing saves against a trip of their own, less the delay to those aboard."""
    rule = scoring.rule[0]
    delay = rule.crowding * min(riders, 3) * (detour + work)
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
        person = arrays.people[call.index]
        work = work_min(person, person.loading == last.loading)
        if _saving(scoring, own, call, riders, ward.handover, detour, work) > floor:
            detour += max(person.ready - (to.join_min - onward), 0.0)
            saving = _saving(scoring, own, call, riders, ward.handover, detour, work)
            able = may_take(arrays, board, queue, route, call)
            if saving > floor and person.shares and able:
                floor = shortlist(scoring, place, saving, floor)


@inlined
def _seat(arrays: Arrays, board: Board, route: int, riders: int, index: int, end: int) -> int:
    """Put a rider where they lengthen the way to the site `end` least. Returns that turn."""
    unit, person = board.fleet[route], arrays.people[index]
    least, best, before = math.inf, riders, unit.site
    # A crew that was idle must not go first to an earlier call: see `is_due`.
    may_lead = not (board.crews[route].woken and person.reported < unit.available)
    for turn in range(riders + 1):
        after = arrays.people[board.aboard[turn]].site if turn < riders else end
        detour = leg(arrays, unit, before, person.site) + leg(arrays, unit, person.site, after)
        detour -= leg(arrays, unit, before, after)
        in_turn = turn == riders or (person.ready <= unit.available and (turn > 0 or may_lead))
        if detour <= least and in_turn:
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
        person, last = arrays.people[call.index], arrays.people[board.aboard[riders - 1]]
        work = work_min(person, person.loading == last.loading)
        turn = _seat(arrays, board, route, riders, call.index, ward.site)
        shared = outcome(arrays, state, board, queue, route, riders + 1, True)
        detour = shared.join_min - to.join_min - work
        pays = _saving(scoring, own, call, riders, ward.handover, detour, work) > 0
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
    other = outcome(arrays, state, board, queue, route, riders, True)
    if detour_min < 0 and other.hospital != NONE:
        second = board.tolls[other.hospital]
        second_toll, second.trip = second.trip, math.inf
        other = outcome(arrays, state, board, queue, route, riders, True)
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
    to = outcome(arrays, state, board, queue, route, riders, True)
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

    Once `stop` is set, no more crews are sent.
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
            for attempt in range(3):  # near deadlines, any call, and a last resort
                log.leave_by = math.inf if attempt else log.near_min
                log.bay_wait, log.last_resort = math.inf, attempt == 2
                for asked in range(len(board.fleet) if log.leave_by > -math.inf else 0):
                    while board.crews[asked].status == ASKED:
                        route, choice = choose(arrays, state, board, queue, scoring, asked)
                        if choice.place == NONE:
                            break
                        _make_trip(arrays, state, board, queue, scoring, own[row], route, choice)
        for index in range(len(arrays.people)):
            plans[row, index] = board.visits[index]
