"""Choosing hospitals: a shortlist for a new patient, trades of beds, and the prices of beds."""

import math

from arp.solver.kernels.jit import inlined, kernel
from arp.solver.kernels.layout import CLASSES, NONE, YELLOW, Arrays, Record
from arp.solver.kernels.loss import care_loss, onward_loss
from arp.solver.kernels.moves.draws import below, somebody, uniform
from arp.solver.kernels.queues import forecast
from arp.solver.kernels.routes import (
    has_bed,
    has_beds_for_trip,
    head_of,
    leave_min,
    redirect,
    retime,
    touch,
)
from arp.solver.kernels.state import SHORTLIST, Routes
from arp.solver.kernels.travel import free_after_handover, leg, leg_to

_GAIN = 1e-9


@inlined
def ends_at_hospital(state: Routes, index: int) -> bool:
    node = state.nodes[index]
    return node.route != NONE and node.hospital != NONE and not node.carries_on


@inlined
def delivery_loss(
    arrays: Arrays, state: Routes, last: int, choice: int, drive: float, care: float
) -> float:
    """The change if the trip ending with `last` has this last drive, and its care at `choice`."""
    end, hospital, loss, index = state.nodes[last], arrays.hospitals[choice], 0.0, last
    if arrays.goal[0].driving:
        driven = leg(arrays, arrays.units[end.route], arrays.people[last].site, end.site)
        loss = arrays.goal[0].driving * (drive - driven)
    for _ in range(end.riders):
        person = arrays.people[index]
        if arrays.suits[person.needs, choice] < arrays.suits[person.needs, end.hospital]:
            return math.inf
        loss += state.prices[choice] - state.prices[end.hospital]
        loss += care_loss(arrays, person, care) - care_loss(arrays, person, end.care)
        index = state.nodes[index].previous
    free = free_after_handover(arrays.units[end.route], hospital, care)
    return loss + onward_loss(arrays, state, end.route, end.next, hospital.site, free)


@kernel
def queued_delivery_loss(
    arrays: Arrays,
    state: Routes,
    last: int,
    choice: int,
    drive: float,
    join_min: float,
    urgency: int,
) -> tuple[float, float]:
    """As `delivery_loss`, with the queue that it will likely meet. And the minute of care."""
    end, hospital = state.nodes[last], arrays.hospitals[choice]
    urgency = min(urgency, end.urgency if end.queue_at != NONE else arrays.people[last].urgency)
    wait, harm = forecast(
        arrays, state, hospital.queue, hospital.handover, join_min, urgency, last, end.route
    )
    loss = delivery_loss(arrays, state, last, choice, drive, join_min + wait)
    return loss + harm, join_min + wait


@kernel
def _best_redirection(
    arrays: Arrays, state: Routes, last: int, overbook: bool
) -> tuple[float, int]:
    """The cheapest other hospital for a trip, and the change in loss."""
    end, person = state.nodes[last], arrays.people[last]
    least, best = math.inf, NONE
    for choice in range(len(arrays.hospitals)):
        if choice != end.hospital and (
            has_beds_for_trip(arrays, state, last, choice, 0, 0)
            or (overbook and arrays.beds[person.bed, choice] > 0)
        ):
            hospital = arrays.hospitals[choice]
            drive = leg_to(arrays, arrays.units[end.route], person.site, hospital)
            join_min = leave_min(person, end) + drive
            loss = delivery_loss(arrays, state, last, choice, drive, join_min)
            if loss < least and hospital.queue != NONE:
                loss, _ = queued_delivery_loss(
                    arrays, state, last, choice, drive, join_min, CLASSES
                )
            if loss < least:
                least, best = loss, choice
    return least, best


@kernel
def _send(arrays: Arrays, state: Routes, last: int, hospital: int) -> None:
    redirect(arrays, state, last, hospital)
    touch(state, state.nodes[last].route)
    retime(arrays, state, state.nodes[last].route)


@kernel
def rechoose_hospitals(arrays: Arrays, state: Routes, route: int) -> None:
    index = state.nodes[head_of(arrays, route)].next
    while index != NONE:
        if ends_at_hospital(state, index):
            loss, hospital = _best_redirection(arrays, state, index, False)
            if loss < -_GAIN:
                _send(arrays, state, index, hospital)
        index = state.nodes[index].next


@kernel
def _free_a_bed(arrays: Arrays, state: Routes, person: Record, hospital: int) -> bool:
    """Divert the trip that minds least, to make room at `hospital` or, if NONE, any that will do.

    Where beds of the person's class are short, only a trip with one of that class will help.
    """
    least, best, target = math.inf, NONE, NONE
    fewest = 1 if hospital == NONE else 0  # of their class's beds, to have enough
    for index in range(len(arrays.people)):
        if not ends_at_hospital(state, index):
            continue
        there = state.nodes[index].hospital
        fits = arrays.suits[person.needs, there] >= state.tally[0].fit
        if not (fits if hospital == NONE else there == hospital):
            continue
        same_class = person.bed == 0 or person.bed == arrays.people[index].bed
        if same_class or state.beds[person.bed, there] >= fewest:
            loss, choice = _best_redirection(arrays, state, index, False)
            if loss < least:
                least, best, target = loss, index, choice
    if best != NONE:
        _send(arrays, state, best, target)
    return best != NONE


@inlined
def _shortlist(arrays: Arrays, state: Routes, person: Record) -> int:
    drives, count = arrays.minutes[person.site], 0
    for choice in range(len(arrays.hospitals)):
        drive, k = drives[arrays.hospitals[choice].site], count
        if has_bed(arrays, state, person, choice) and not arrays.hospitals[choice].landing:
            while k > 0 and drive < drives[arrays.hospitals[state.shortlist[k - 1]].site]:
                state.shortlist[k] = state.shortlist[k - 1]
                k -= 1
            state.shortlist[k], count = choice, min(count + 1, SHORTLIST)
    for choice in range(len(arrays.hospitals) if arrays.goal[0].flights else 0):
        if has_bed(arrays, state, person, choice) and arrays.hospitals[choice].landing:
            state.shortlist[count], count = choice, count + 1  # by air, the roads are no guide
    state.tally[0].shortlisted = count
    return count


@kernel
def find_beds(arrays: Arrays, state: Routes, person: Record) -> bool:
    """Shortlist suitable free beds, if need be after diverting someone who can go elsewhere."""
    for diverted in range(2):
        if _shortlist(arrays, state, person):
            return True
        if diverted or not (_any_free(state, 0) and _any_free(state, person.bed)):
            break
        if not _free_a_bed(arrays, state, person, NONE):
            break
    return False


@inlined
def _any_free(state: Routes, kind: int) -> bool:
    free = False
    for hospital in range(state.beds.shape[1]):
        free |= state.beds[kind, hospital] > 0
    return free


@inlined
def _any_redirection(arrays: Arrays, state: Routes, last: int) -> int:
    """Another hospital at random, or NONE if the trip could not go there."""
    end, person = state.nodes[last], arrays.people[last]
    choice = below(state, len(arrays.hospitals))
    if choice == end.hospital or arrays.beds[person.bed, choice] == 0:
        return NONE
    drive = leg_to(arrays, arrays.units[end.route], person.site, arrays.hospitals[choice])
    join_min = leave_min(person, end) + drive
    possible = (
        drive < math.inf and delivery_loss(arrays, state, last, choice, drive, join_min) < math.inf
    )
    return choice if possible else NONE


@kernel
def trade_beds(arrays: Arrays, state: Routes, allowance: float) -> bool:
    """Send a random trip to a better hospital even if full, and divert others to make room.

    With queues it may be worse by `allowance`, or be any, since those that it leaves may gain.
    """
    last, queues = somebody(arrays, state), arrays.goal[0].queues
    if not ends_at_hospital(state, last):
        return True
    if queues and uniform(state) < arrays.params[0].blind_trades:
        hospital = _any_redirection(arrays, state, last)
    else:
        loss, hospital = _best_redirection(arrays, state, last, True)
        hospital = hospital if loss < (allowance if queues else 0.0) else NONE
    if hospital == NONE:
        return True
    _send(arrays, state, last, hospital)
    index = last
    for _ in range(state.nodes[last].riders):
        person = arrays.people[index]
        while min(state.beds[0, hospital], state.beds[person.bed, hospital]) < 0:
            if not _free_a_bed(arrays, state, person, hospital):
                return False
        index = state.nodes[index].previous
    return True


@inlined
def adjust_prices(arrays: Arrays, state: Routes, temperature: float) -> None:
    """Price each hospital's beds so that it is full only part of the time.

    A hospital that stays full freezes: no single move can give its beds to those who gain most.
    """
    most = math.inf
    if arrays.goal[0].tiered:  # or a price would rise until it drove out a red
        temperature *= arrays.levels[YELLOW].heat
        most = arrays.params[0].highest_bed_price * temperature
    for hospital in range(len(state.prices)):
        pressure = (state.beds[0, hospital] == 0) - arrays.params[0].time_full
        price = state.prices[hospital] + arrays.params[0].bed_price_step * temperature * pressure
        state.prices[hospital] = min(max(price, 0.0), most)
