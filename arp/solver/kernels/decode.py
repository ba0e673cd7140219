"""Between visits, which Python handles, and linked routes, which kernels do."""

import math
from typing import TypeAlias

from arp.solver.kernels.jit import entry, inlined, kernel, merged
from arp.solver.kernels.journal import any_broken, copy_beds
from arp.solver.kernels.layout import (
    CLASSES,
    LACKING,
    NONE,
    Arrays,
    Flag,
    Indices,
    Record,
    Records,
    record,
)
from arp.solver.kernels.moves.insertion import insert
from arp.solver.kernels.replay import adopt_replay, replay
from arp.solver.kernels.routes import (
    can_serve,
    drop_a_stop,
    has_bed,
    head_of,
    put_in,
    retime_and_trim,
    set_shortfall,
    touch,
)
from arp.solver.kernels.state import Routes
from arp.solver.kernels.triage_order import count_jumps, list_reds

# The shortfall of each class, the beds for reds that others take, the value and its tie-break.
# Lower is better, in that order.
Verdict: TypeAlias = tuple[int, int, int, int, float, float]
VERDICT = record(short=("i8", (CLASSES + 1,)), value="f8", tie="f8")

_FILLS = 3  # a replay can push someone past a shift's end or a deadline, who is then inserted again


@inlined
def _clear(arrays: Arrays, state: Routes) -> None:
    copy_beds(arrays.beds, state.beds)
    state.tally[0].red_beds_taken = 0
    list_reds(arrays, state)
    state.tally[0].random = 0  # so that a plan owes nothing to those decoded before it
    for index in range(len(arrays.people)):
        person, node = arrays.people[index], state.nodes[index]
        node.route = node.loads_at = node.queue_at = NONE
        set_shortfall(state, person, node, person.abandoned)
    for route in range(len(arrays.units)):
        unit, head = arrays.units[route], state.nodes[head_of(arrays, route)]
        head.previous = head.next = head.hospital = head.loads_at = NONE
        head.spare_min = math.inf
        head.route, head.site, head.free = route, unit.site, unit.available
        head.queue_at, head.join_min, head.urgency = NONE, unit.available, unit.urgency
        if unit.hospital != NONE:
            hospital = arrays.hospitals[unit.hospital]
            head.queue_at, head.stay = hospital.queue, hospital.handover
        head.queued = state.routes[route].supplies = 0.0
        state.routes[route].last = head_of(arrays, route)


@inlined
def _allowed(arrays: Arrays, state: Routes, person: Record, visit: Record) -> bool:
    route, carried = visit.ambulance, person.transport and visit.hospital != NONE
    if route == NONE:
        return False
    if not can_serve(arrays, person, route, state.routes[route].supplies, carried, LACKING):
        return False
    if carried:
        return has_bed(arrays, state, person, visit.hospital)
    return person.holdable or not person.transport


@inlined
def _append(arrays: Arrays, state: Routes, visits: Records, index: int) -> None:
    """Add a visit to the end of its route, sharing the trip before it if that asks to and may."""
    person, visit = arrays.people[index], visits[index]
    summary = state.routes[visit.ambulance]
    before, earlier = summary.last, state.nodes[summary.last]
    put_in(arrays, state, index, before, visit.hospital if person.transport else NONE)
    earlier.carries_on = (
        person.shares
        and visit.hospital != NONE
        and earlier.hospital == visit.hospital
        and arrays.people[before].shares
        and visits[before].carries_on
        and earlier.riders < arrays.units[visit.ambulance].capacity
    )
    state.nodes[index].riders = earlier.riders + 1 if earlier.carries_on else 1
    summary.last = index
    summary.supplies += person.supplies


@kernel
def _settle(arrays: Arrays, state: Routes) -> int:
    """Time every route exactly. Returns how many stops had to go for them to keep their limits."""
    tally = state.tally[0]
    tally.pooled = 0
    for route in range(len(arrays.units)):
        touch(state, route)
        retime_and_trim(arrays, state, route)
    while arrays.goal[0].queues:
        replay(arrays, state)
        adopt_replay(arrays, state)
        if not any_broken(state):
            break
        for route in range(len(arrays.units)):
            if state.routes[route].broken:
                drop_a_stop(arrays, state, route)
                retime_and_trim(arrays, state, route)
    tally.jumps = count_jumps(arrays, state) if arrays.goal[0].jump_cost else 0
    tally.loss = 0.0
    for route in range(len(arrays.units)):
        state.routes[route].touched = False
        tally.loss += state.routes[route].loss
    dropped, tally.touched, tally.pooled = tally.pooled, 0, 0
    return dropped


@merged
def _follow(arrays: Arrays, state: Routes, visits: Records, order: Indices) -> None:
    """Make routes afresh of the visits that are allowed, taken in `order`."""
    tally = state.tally[0]
    _clear(arrays, state)
    tally.fit, tally.any_bed = LACKING, True
    tally.guessing = False  # the queues on record may be another plan's
    for index in order:
        if _allowed(arrays, state, arrays.people[index], visits[index]):
            _append(arrays, state, visits, index)
    _settle(arrays, state)
    tally.guessing, tally.any_bed = True, False


@merged
def _fill(arrays: Arrays, state: Routes, order: Indices, stop: Flag) -> int:
    inserted, dropped, between_replays = 0, 0, 1 + len(order) // arrays.params[0].replays_in_a_fill
    for index in order:
        if state.nodes[index].route == NONE and not stop[0]:
            insert(arrays, state, index, len(arrays.units), 0.0, 0)
            inserted += max(state.nodes[index].queue_at, state.nodes[index].loads_at) != NONE
            if inserted == between_replays:
                inserted, dropped = 0, dropped + _settle(arrays, state)
    return dropped + _settle(arrays, state)


@inlined
def shortfall(state: Routes) -> tuple[int, int, int, int]:
    short = state.tally[0].short
    return short[0], short[1], short[2], state.tally[0].red_beds_taken


@kernel
def judge(arrays: Arrays, state: Routes) -> Verdict:
    tally = state.tally[0]
    red, yellow, green, taken = shortfall(state)
    if not arrays.goal[0].judge_latest:
        return red, yellow, green, taken, tally.loss + arrays.goal[0].jump_cost * tally.jumps, 0.0
    latest = weighted = 0.0
    for urgency in range(CLASSES):
        longest = 0.0
        for route in range(len(arrays.units)):
            longest = max(longest, state.routes[route].longest[urgency])
        latest += arrays.levels[urgency].weight * longest
    for route in range(len(arrays.units)):
        weighted += state.routes[route].weighted
    return red, yellow, green, taken, round(latest * 1e7) / 1e7, weighted


@kernel
def copy_visits(nodes: Records, visits: Records) -> None:
    for index in range(len(visits)):
        node, visit = nodes[index], visits[index]
        served = node.route != NONE
        visit.ambulance, visit.hospital = node.route, node.hospital if served else NONE
        visit.carries_on, visit.turn = served and node.carries_on, node.turn
        visit.begin, visit.care = node.begin, node.care


@entry
def decode(
    arrays: Arrays,
    state: Routes,
    plans: Records,
    orders: Indices,
    verdicts: Records,
    fill: bool,
    stop: Flag,
) -> None:
    """Turn each row of visits in `plans` into a plan that keeps every rule, and score it.

    Casualties are taken in the row's order. Those whose visit is allowed get it. With `fill`, the
    others are then inserted where they cost least, unless `stop` is set first. `state` is left
    with the routes of the last row.
    """
    for row in range(len(plans)):
        _follow(arrays, state, plans[row], orders[row])
        for _ in range(_FILLS if fill else 0):
            if not _fill(arrays, state, orders[row], stop):
                break
        copy_visits(state.nodes, plans[row])
        verdict, short = verdicts[row], verdicts[row].short
        short[0], short[1], short[2], short[3], verdict.value, verdict.tie = judge(arrays, state)
