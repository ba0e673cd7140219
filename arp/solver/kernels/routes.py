"""One route: its times and loss, the beds that it uses, and changes to its links.

Whoever changes a route's links must `retime` it afterwards. The times are then exact, but for the
waits in queues, which are guessed until the next replay.
"""

import math

from arp.solver.kernels.jit import inlined, kernel, rarely
from arp.solver.kernels.layout import (
    CLASSES,
    HELD,
    LACKING,
    NONE,
    OPEN_BEDS,
    PRICING_MARGIN,
    RED,
    TIMING_MARGIN,
    UNMET,
    Arrays,
    Record,
)
from arp.solver.kernels.loss import care_terms, change_loss, excess
from arp.solver.kernels.queues import forecast
from arp.solver.kernels.state import Routes
from arp.solver.kernels.travel import (
    deadline,
    earliest_begin,
    free_after_handover,
    free_after_work,
    idle_min,
    leg,
    leg_to,
    loading_queue,
)


@inlined
def head_of(arrays: Arrays, route: int) -> int:
    return len(arrays.people) + route


@inlined
def set_shortfall(state: Routes, person: Record, node: Record, short: int) -> None:
    state.tally[0].short[person.urgency] += short - node.short
    node.short = short


@kernel
def retime(arrays: Arrays, state: Routes, route: int) -> None:
    """Bring a route's derived fields up to date after its links or hospitals changed."""
    unit, summary = arrays.units[route], state.routes[route]
    summary.loss = summary.weighted = 0.0
    for urgency in range(CLASSES):
        summary.longest[urgency] = 0.0
    if unit.hospital != NONE:
        head = state.nodes[head_of(arrays, route)]
        head.care = head.join_min + head.queued
        head.free = free_after_handover(unit, arrays.hospitals[unit.hospital], head.care)
        summary.loss = unit.weight * head.queued
    _drive_forward(arrays, state, route)
    end = state.nodes[summary.last].free
    slack = _sum_backward(arrays, state, route, unit.until - end)
    summary.excess = excess(unit, summary.supplies)
    hopeless = not end < math.inf or (summary.excess > 0 and not state.tally[0].overload)
    summary.broken = summary.last != head_of(arrays, route) and (hopeless or slack < -TIMING_MARGIN)
    if summary.broken and (hopeless or not arrays.goal[0].queues):
        summary.loss = math.inf
    elif arrays.goal[0].partial_care:
        _count_shortfalls(arrays, state, route)
    if arrays.goal[0].targets:
        _find_margins(arrays, state, route)


@inlined
def _drive_forward(arrays: Arrays, state: Routes, route: int) -> None:
    nodes, summary, unit = state.nodes, state.routes[route], arrays.units[route]
    last = head_of(arrays, route)
    site, clock, index = nodes[last].site, nodes[last].free, nodes[last].next
    riders, urgency, turn, driven, loss, supplies = 0, CLASSES, 0, 0.0, summary.loss, 0.0
    loading = NONE
    while index != NONE:
        person, node = arrays.people[index], nodes[index]
        riders, urgency, turn = riders + 1, min(urgency, person.urgency), turn + 1
        node.route, node.turn = route, turn
        node.drive = leg(arrays, unit, site, person.site)
        node.wait = idle_min(person, clock, node.drive)
        care, goes_on = earliest_begin(person, clock, node.drive), person.loading == loading
        loads_at, bay_wait = NONE, 0.0
        if rarely(person.queue != NONE) and node.hospital != NONE:
            loads_at = loading_queue(unit, person)
            if loads_at != NONE and not goes_on:
                bay_wait = _bay_wait(arrays, state, index, care)
        node.begin, node.goes_on, node.loads_at, node.bay_wait = care, goes_on, loads_at, bay_wait
        site, clock = person.site, free_after_work(person, care + bay_wait, goes_on)
        node.slack = node.spare_min = deadline(unit, person) - clock
        node.slope, node.soft_max, driven = 0.0, 0.0, driven + node.drive
        loading = person.loading
        queue_at = NONE
        if node.hospital != NONE and not node.carries_on:
            hospital = arrays.hospitals[node.hospital]
            drive = leg_to(arrays, unit, site, hospital)
            care, driven = clock + drive, driven + drive
            if hospital.queue != NONE:
                queue_at = hospital.queue
                care += _queued(arrays, state, index, queue_at, hospital.handover, care, urgency)
            site, clock = hospital.site, free_after_handover(unit, hospital, care)
        if not node.carries_on:
            loss += _give_care(arrays, state, route, index, riders, care)
            riders, urgency, loading = 0, CLASSES, NONE
        node.site, node.free, node.queue_at = site, clock, queue_at
        supplies += person.supplies
        last, index = index, node.next
    summary.loss = loss + arrays.goal[0].driving * driven
    summary.last, summary.supplies = last, supplies


@kernel
def _bay_wait(arrays: Arrays, state: Routes, index: int, join_min: float) -> float:
    """The wait for a loading bay: as it was if the crew joins as before, and otherwise a guess."""
    person, node = arrays.people[index], state.nodes[index]
    as_before = node.loads_at != NONE and not node.goes_on and node.begin == join_min
    if as_before or state.tally[0].replayed:
        return node.bay_wait
    if not join_min < math.inf:
        return 0.0
    return forecast(arrays, state, person.queue, 0.0, join_min, person.urgency, index, NONE)[0]


@inlined
def leave_min(person: Record, node: Record) -> float:
    """When the work with a casualty ends, as their route is timed."""
    return free_after_work(person, node.begin + node.bay_wait, node.goes_on)


@inlined
def _queued(
    arrays: Arrays,
    state: Routes,
    index: int,
    queue: int,
    stay: float,
    join_min: float,
    urgency: int,
) -> float:
    """The wait in a queue: as it was if the crew joins as before, and otherwise a guess."""
    node = state.nodes[index]
    as_before = (node.queue_at, node.join_min, node.urgency) == (queue, join_min, urgency)
    if not (as_before or state.tally[0].replayed):
        node.queued = 0.0
        if join_min < math.inf:
            node.queued = forecast(arrays, state, queue, stay, join_min, urgency, index, NONE)[0]
    node.join_min, node.urgency, node.stay = join_min, urgency, stay
    return node.queued


@inlined
def _give_care(
    arrays: Arrays, state: Routes, route: int, last: int, riders: int, care: float
) -> float:
    """Book a trip's care, on the node that ends it. Returns the loss."""
    loss, index = _care_for(arrays, state, route, last, last, riders, care), last
    for _ in range(riders - 1):
        index = state.nodes[index].previous
        loss += _care_for(arrays, state, route, index, last, riders, care)
    return loss


@inlined
def _care_for(
    arrays: Arrays, state: Routes, route: int, index: int, last: int, riders: int, care: float
) -> float:
    person, node, end = arrays.people[index], state.nodes[index], state.nodes[last]
    node.care, node.riders = care, riders
    loss, slope, soft_max = care_terms(arrays, person, care)
    change = change_loss(arrays, person, route)
    end.slope += slope
    end.soft_max += soft_max
    end.slack = min(end.slack, person.due - care)
    if rarely(arrays.goal[0].judge_latest):
        summary, wait = state.routes[route], care - person.injured
        summary.weighted += arrays.levels[person.urgency].weight * wait + change
        summary.longest[person.urgency] = max(summary.longest[person.urgency], wait)
    return loss + change


@inlined
def _sum_backward(arrays: Arrays, state: Routes, route: int, slack: float) -> float:
    """Turn each node's own terms into sums over the rest of the route. Returns the least slack."""
    index, head = state.routes[route].last, head_of(arrays, route)
    slope, soft_max, advance_min, next_wait, least = 0.0, 0.0, math.inf, NONE, slack
    while index != head:
        node = state.nodes[index]
        least = min(least, node.slack)
        slope, soft_max, slack = (
            slope + node.slope,
            soft_max + node.soft_max,
            min(slack, node.slack),
        )
        node.slope, node.soft_max, node.slack = slope, soft_max, slack
        node.next_wait, node.advance_min = next_wait, advance_min
        advance_min = min(advance_min, max(-node.wait, 0.0))
        if node.wait > 0:
            next_wait, slack = index, slack + node.wait
        index = node.previous
    return least


@inlined
def _find_margins(arrays: Arrays, state: Routes, route: int) -> None:
    index, head = state.routes[route].last, head_of(arrays, route)
    on_time_min = overdue_min = math.inf
    while index != head:
        node = state.nodes[index]
        margin = arrays.people[index].target - node.care
        if margin >= 0:
            on_time_min = min(on_time_min, margin)
        else:
            overdue_min = min(overdue_min, -margin)
        node.on_time_min, node.overdue_min, index = on_time_min, overdue_min, node.previous


@inlined
def _count_shortfalls(arrays: Arrays, state: Routes, route: int) -> None:
    index = state.nodes[head_of(arrays, route)].next
    while index != NONE:
        person, node = arrays.people[index], state.nodes[index]
        unmet = arrays.skilled[person.crew, route] == LACKING
        if node.hospital != NONE:
            unmet |= arrays.suits[person.needs, node.hospital] == LACKING
        short = UNMET * unmet + HELD * (person.transport and node.hospital == NONE)
        if short != node.short:
            set_shortfall(state, person, node, short)
        index = node.next


@inlined
def take_beds(state: Routes, person: Record, hospital: int, count: int) -> None:
    """A patient takes one of all the beds, and one of their class's too."""
    state.beds[0, hospital] -= count
    if person.bed:
        state.beds[person.bed, hospital] -= count
    if rarely(len(state.beds) > OPEN_BEDS) and person.urgency != RED:
        free = state.beds[OPEN_BEDS, hospital]
        state.beds[OPEN_BEDS, hospital] = free - count
        state.tally[0].red_beds_taken += max(count - free, 0) - max(-free, 0)


@inlined
def takes_red_bed(state: Routes, person: Record, hospital: int, riders: int) -> bool:
    """Whether so many who ride with `person` would need a bed that is kept for reds."""
    kept = rarely(len(state.beds) > OPEN_BEDS) and person.urgency != RED
    return kept and state.beds[OPEN_BEDS, hospital] < riders


@inlined
def has_bed(arrays: Arrays, state: Routes, person: Record, hospital: int) -> bool:
    """Whether it has room for them, and fits them as well as is asked at present."""
    if takes_red_bed(state, person, hospital, 1) and not state.tally[0].any_bed:
        return False
    free = state.beds[0, hospital] > 0 and state.beds[person.bed, hospital] > 0
    return free and arrays.suits[person.needs, hospital] >= state.tally[0].fit


@inlined
def has_beds_for_trip(
    arrays: Arrays, state: Routes, last: int, hospital: int, more: int, kind: int
) -> bool:
    """Whether it has room for the trip that ends with `last`, and for `more` who need `kind`."""
    riders, index, own = state.nodes[last].riders, last, arrays.people[last].bed
    if state.beds[0, hospital] < riders + more:
        return False
    kept = takes_red_bed(state, arrays.people[last], hospital, riders + more)
    if kept and not state.tally[0].any_bed:
        return False
    # Reds ride alone, so a trip needs two kinds of bed at most.
    other, others = kind, more if kind != own else 0
    for _ in range(riders if len(state.beds) > 1 else 0):
        if arrays.people[index].bed != own:
            other, others = arrays.people[index].bed, others + 1
        index = state.nodes[index].previous
    enough = state.beds[own, hospital] >= riders + more - others
    return enough and state.beds[other, hospital] >= others


@inlined
def touch(state: Routes, route: int) -> None:
    if not state.routes[route].touched:
        tally = state.tally[0]
        state.routes[route].touched = True
        state.touched[tally.touched] = route
        tally.touched += 1


@inlined
def connect(state: Routes, before: int, after: int) -> None:
    state.nodes[before].next = after
    if after != NONE:
        state.nodes[after].previous = before


@inlined
def add_to_pool(state: Routes, index: int) -> None:
    tally = state.tally[0]
    state.pool[tally.pooled] = index
    tally.pooled += 1


@inlined
def put_in(arrays: Arrays, state: Routes, index: int, before: int, hospital: int) -> None:
    """Place a casualty after the node `before`, as a trip of their own."""
    node = state.nodes[index]
    node.route, node.hospital, node.carries_on = state.nodes[before].route, hospital, False
    connect(state, index, state.nodes[before].next)
    connect(state, before, index)
    if hospital != NONE:
        take_beds(state, arrays.people[index], hospital, 1)
    set_shortfall(state, arrays.people[index], node, 0)  # until the route is retimed


@inlined
def take_out(arrays: Arrays, state: Routes, index: int) -> None:
    """Move a casualty from their route to the pool."""
    node = state.nodes[index]
    if not node.carries_on:
        state.nodes[node.previous].carries_on = False
    connect(state, node.previous, node.next)
    if node.hospital != NONE:
        take_beds(state, arrays.people[index], node.hospital, -1)
    node.route = node.loads_at = node.queue_at = NONE
    set_shortfall(state, arrays.people[index], node, arrays.people[index].abandoned)
    add_to_pool(state, index)


@inlined
def redirect(arrays: Arrays, state: Routes, last: int, hospital: int) -> None:
    """Send the trip that ends with `last` to another hospital."""
    index = last
    for _ in range(state.nodes[last].riders):
        node = state.nodes[index]
        take_beds(state, arrays.people[index], node.hospital, -1)
        take_beds(state, arrays.people[index], hospital, 1)
        node.hospital, index = hospital, node.previous


@kernel
def drop_a_stop(arrays: Arrays, state: Routes, route: int) -> None:
    """Take out the first who misses their deadline, or else the last of the route."""
    index = state.nodes[head_of(arrays, route)].next
    while state.nodes[index].next != NONE and not state.nodes[index].spare_min < -TIMING_MARGIN:
        index = state.nodes[index].next
    take_out(arrays, state, index)


@kernel
def retime_and_trim(arrays: Arrays, state: Routes, route: int) -> None:
    """Retime, dropping stops for as long as the route breaks a limit.

    Even taking someone out can break one, since a user's matrix may lack the direct road.
    """
    while True:
        retime(arrays, state, route)
        if state.routes[route].loss < math.inf:
            return
        drop_a_stop(arrays, state, route)


@inlined
def crew_suits(arrays: Arrays, person: Record, route: int, carried: bool, fit: int) -> bool:
    seated = arrays.units[route].capacity > 0 or not carried
    return arrays.skilled[person.crew, route] >= fit and seated


@inlined
def can_serve(
    arrays: Arrays, person: Record, route: int, supplies_used: float, carried: bool, fit: int
) -> bool:
    stocked = supplies_used + person.supplies <= arrays.units[route].supplies + PRICING_MARGIN
    return stocked and crew_suits(arrays, person, route, carried, fit)
