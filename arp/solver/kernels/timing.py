"""The times and loss of one route, and the sums that price changes to it.

They are exact, but for the waits in hospitals' queues between a move and the next replay.
"""

import math

from arp.solver.kernels.forecast import forecast
from arp.solver.kernels.jit import inlined, kernel, rarely
from arp.solver.kernels.layout import (
    CLASSES,
    HELD,
    LACKING,
    NONE,
    TIMING_MARGIN,
    UNMET,
    Arrays,
    Record,
)
from arp.solver.kernels.loss import care_terms, change_loss
from arp.solver.kernels.overload import excess
from arp.solver.kernels.state import Routes
from arp.solver.kernels.travel import approach, leg_to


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
    if unit.queue_at != NONE:
        head = state.nodes[head_of(arrays, route)]
        head.care = head.door + head.queued
        head.free = head.care + arrays.hospitals[unit.queue_at].handover
        summary.loss = unit.weight * head.queued
    _drive_forward(arrays, state, route)
    end = state.nodes[summary.last].free
    slack = _sum_backward(arrays, state, route, unit.until - end)
    summary.excess = excess(unit, summary.supplies)
    hopeless = not end < math.inf or (summary.excess > 0 and not state.tally[0].overload)
    summary.broken = summary.last != head_of(arrays, route) and (hopeless or slack < -TIMING_MARGIN)
    if summary.broken and (hopeless or not arrays.goal[0].queues):
        summary.loss = math.inf
    elif arrays.goal[0].lenient:
        _count_shortfalls(arrays, state, route)
    if arrays.goal[0].targets:
        _find_margins(arrays, state, route)


@inlined
def _drive_forward(arrays: Arrays, state: Routes, route: int) -> None:
    nodes, summary, unit = state.nodes, state.routes[route], arrays.units[route]
    last = head_of(arrays, route)
    site, clock, index = nodes[last].site, nodes[last].free, nodes[last].next
    riders, urgency, turn, driven, loss, supplies = 0, CLASSES, 0, 0.0, summary.loss, 0.0
    while index != NONE:
        person, node = arrays.people[index], nodes[index]
        riders, urgency, turn = riders + 1, min(urgency, person.urgency), turn + 1
        node.route, node.turn = route, turn
        clock, node.drive = approach(arrays, route, site, clock, person)
        node.wait = person.reported - clock
        node.arrive = care = max(clock, person.reported) + node.drive
        node.slope, node.strain, node.slack = 0.0, 0.0, math.inf
        site, clock, driven = person.site, node.arrive + person.scene, driven + node.drive
        queue_at = NONE
        if node.hospital != NONE and not node.carries_on:
            hospital = arrays.hospitals[node.hospital]
            drive = leg_to(arrays, unit, site, hospital)
            care, driven = clock + drive, driven + drive
            if hospital.queues:
                queue_at = node.hospital
                care += _queued(state, index, hospital, care, urgency)
            site, clock = hospital.site, care + hospital.handover
        if not node.carries_on:
            loss += _give_care(arrays, state, route, index, riders, care)
            riders, urgency = 0, CLASSES
        node.site, node.free, node.queue_at = site, clock, queue_at
        supplies += person.supplies
        last, index = index, node.next
    summary.loss = loss + arrays.goal[0].driving * driven
    summary.last, summary.supplies = last, supplies


@inlined
def _queued(state: Routes, index: int, hospital: Record, door: float, urgency: int) -> float:
    """The trip's wait: as it was if it arrives as before, and otherwise a guess."""
    node = state.nodes[index]
    as_before = (node.queue_at, node.door, node.urgency) == (node.hospital, door, urgency)
    if not (as_before or state.tally[0].replayed):
        node.queued = 0.0
        if door < math.inf:
            node.queued = forecast(state, node.hospital, hospital, door, urgency, index, NONE)[0]
    node.door, node.urgency = door, urgency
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
    loss, slope, strain = care_terms(arrays, person, care)
    change = change_loss(arrays, person, route)
    end.slope += slope
    end.strain += strain
    end.slack = min(end.slack, person.due - care)
    if rarely(arrays.goal[0].judge_latest):
        summary, wait = state.routes[route], care - person.reported
        summary.weighted += arrays.levels[person.urgency].weight * wait + change
        summary.longest[person.urgency] = max(summary.longest[person.urgency], wait)
    return loss + change


@inlined
def _sum_backward(arrays: Arrays, state: Routes, route: int, slack: float) -> float:
    """Turn each node's own terms into sums over the rest of the route. Returns the least slack."""
    index, head = state.routes[route].last, head_of(arrays, route)
    slope, strain, lead, next_wait, least = 0.0, 0.0, math.inf, NONE, slack
    while index != head:
        node = state.nodes[index]
        least = min(least, node.slack)
        slope, strain, slack = slope + node.slope, strain + node.strain, min(slack, node.slack)
        node.slope, node.strain, node.slack = slope, strain, slack
        node.next_wait, node.lead = next_wait, lead
        lead = min(lead, max(-node.wait, 0.0))
        if node.wait > 0:
            next_wait, slack = index, slack + node.wait
        index = node.previous
    return least


@inlined
def _find_margins(arrays: Arrays, state: Routes, route: int) -> None:
    index, head = state.routes[route].last, head_of(arrays, route)
    spare = overdue = math.inf
    while index != head:
        node = state.nodes[index]
        margin = arrays.people[index].target - node.care
        if margin >= 0:
            spare = min(spare, margin)
        else:
            overdue = min(overdue, -margin)
        node.spare, node.overdue, index = spare, overdue, node.previous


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
