"""Cheapest insertion of one casualty. Each place is priced without retiming its route."""

import math
from typing import NamedTuple

from arp.solver.kernels.jit import inlined, kernel, merged
from arp.solver.kernels.layout import (
    HELD,
    LACKING,
    MEETS,
    NONE,
    OPEN_BEDS,
    PRICING_MARGIN,
    RED,
    SOFT_MAX,
    UNMET,
    Arrays,
    Record,
)
from arp.solver.kernels.loss import care_loss, change_loss, onward_loss, overload_loss
from arp.solver.kernels.moves.draws import below, list_nearby_places, uniform
from arp.solver.kernels.moves.hospitals import delivery_loss, find_beds, queued_delivery_loss
from arp.solver.kernels.queues import forecast
from arp.solver.kernels.routes import (
    crew_suits,
    has_bed,
    has_beds_for_trip,
    head_of,
    leave_min,
    put_in,
    redirect,
    retime,
    touch,
)
from arp.solver.kernels.state import Routes
from arp.solver.kernels.travel import (
    deadline,
    earliest_begin,
    free_after_handover,
    free_after_work,
    leg,
    leg_to,
    loading_queue,
)
from arp.solver.kernels.triage_order import jump_loss


class Place(NamedTuple):
    loss: float
    before: int  # the node to follow
    hospital: int
    joins: int  # the last node of the trip to ride with, or NONE


@kernel
def _bay_forecast(
    arrays: Arrays, state: Routes, person: Record, route: int, begin: float
) -> tuple[float, float]:
    """The likely wait for a bay for a loading that begins with `person`, and the loss to others."""
    queue = loading_queue(arrays.units[route], person)
    if queue == NONE:
        return 0.0, 0.0
    return forecast(arrays, state, queue, person.scene, begin, person.urgency, NONE, route)


@kernel
def _queued_loss(
    arrays: Arrays,
    state: Routes,
    person: Record,
    before: Record,
    choice: int,
    begin: float,
    carry: float,
) -> float:
    """The loss from a new trip's care and onward, with the queues that it will likely meet."""
    unit, hospital, route = arrays.units[before.route], arrays.hospitals[choice], before.route
    wait, loss = _bay_forecast(arrays, state, person, route, begin)
    leave = free_after_work(person, begin + wait, False)
    if leave > deadline(unit, person) + PRICING_MARGIN:
        return math.inf
    care = leave + carry
    if hospital.queue != NONE:
        wait, harm = forecast(
            arrays, state, hospital.queue, hospital.handover, care, person.urgency, NONE, route
        )
        care, loss = care + wait, loss + harm
    free = free_after_handover(unit, hospital, care)
    loss += care_loss(arrays, person, care)
    return loss + onward_loss(arrays, state, route, before.next, hospital.site, free)


@inlined
def _out_of_reach(
    arrays: Arrays, state: Routes, excess: float, choice: int, carry: float, delayed: int
) -> bool:
    """Whether a place is so dear with this hospital that no other is worth trying there.

    Another may have a lower price, or save a share of this `carry` from the node `delayed` on.
    """
    excess -= state.prices[choice]
    if delayed != NONE:
        excess -= arrays.params[0].saved_by_hospital * carry * state.nodes[delayed].slope
    unlike = arrays.goal[0].flights or arrays.goal[0].curve == SOFT_MAX
    return 0 < excess < math.inf and not unlike


@inlined
def _alone(
    arrays: Arrays,
    state: Routes,
    person: Record,
    carried: bool,
    before: int,
    blink: float,
    best: Place,
) -> Place:
    """A trip of their own, after the node `before`."""
    node, driving = state.nodes[before], arrays.goal[0].driving
    unit = arrays.units[node.route]
    drive = leg(arrays, unit, node.site, person.site)
    begin = earliest_begin(person, node.free, drive)
    leave = free_after_work(person, begin, False)
    if leave > deadline(unit, person) + PRICING_MARGIN:
        return best
    fixed = change_loss(arrays, person, node.route) + driving * drive
    if not carried:
        loss = fixed + care_loss(arrays, person, begin)
        loss += onward_loss(arrays, state, node.route, node.next, person.site, leave)
        if loss < best.loss and uniform(state) >= blink:
            return Place(loss, before, NONE, NONE)
        return best
    for k in range(state.tally[0].shortlisted):
        choice = state.shortlist[k]
        hospital = arrays.hospitals[choice]
        carry = leg_to(arrays, unit, person.site, hospital)
        free = free_after_handover(unit, hospital, leave + carry)
        charges = fixed + state.prices[choice] + driving * carry
        loss = charges + care_loss(arrays, person, leave + carry)
        loss += onward_loss(arrays, state, node.route, node.next, hospital.site, free)
        if _out_of_reach(arrays, state, loss - best.loss, choice, carry, node.next):
            break
        if loss < best.loss and (hospital.queue != NONE or person.queue != NONE):
            loss = charges + _queued_loss(arrays, state, person, node, choice, begin, carry)
        if loss < best.loss and uniform(state) >= blink:
            best = Place(loss, before, choice, NONE)
    return best


@inlined
def _collect(
    arrays: Arrays, state: Routes, person: Record, before: int, last: int
) -> tuple[int, float, float]:
    """Pick up `person` after `before`, then the rest of the trip up to `last`.

    Returns the site and minute of leaving the final pickup, and the loss on the way there, which is
    infinite if someone misses their deadline. The waits for loading bays are mostly kept.
    """
    node, loss, goes_on = state.nodes[before], 0.0, False
    unit, site, clock = arrays.units[node.route], node.site, node.free
    if before == last:
        site, clock = arrays.people[last].site, leave_min(arrays.people[last], node)
    if before == last or node.carries_on:
        goes_on = arrays.people[before].loading == person.loading
    extra = leg(arrays, unit, site, person.site)
    clock = earliest_begin(person, clock, extra)
    if person.queue != NONE and not goes_on:
        wait, loss = _bay_forecast(arrays, state, person, node.route, clock)
        clock += wait
    clock, index, earlier = free_after_work(person, clock, goes_on), before, person
    late = clock > deadline(unit, person) + PRICING_MARGIN
    while index != last:
        index = state.nodes[index].next
        rider = arrays.people[index]
        drive, goes_on = (
            leg(arrays, unit, earlier.site, rider.site),
            earlier.loading == rider.loading,
        )
        wait = 0.0 if goes_on else state.nodes[index].bay_wait
        clock = free_after_work(rider, earliest_begin(rider, clock, drive) + wait, goes_on)
        late |= clock > deadline(unit, rider) + PRICING_MARGIN
        extra, earlier = extra + drive - state.nodes[index].drive, rider
    return earlier.site, clock, math.inf if late else loss + arrays.goal[0].driving * extra


@inlined
def _shared(
    arrays: Arrays, state: Routes, person: Record, last: int, blink: float, best: Place
) -> Place:
    """A seat on the trip that ends with `last`, at any point, to its hospital or another.

    The middle of a loading is tried only for a deadline's sake, or to use a wait for a later rider.
    """
    end, before, anywhere = state.nodes[last], last, person.leave_by < math.inf
    for turn in range(end.riders + 1):
        if turn:
            after = state.nodes[before]
            before, anywhere = after.previous, anywhere or after.wait > 0
            if after.goes_on and not anywhere:
                continue
        site, leave, loss = _collect(arrays, state, person, before, last)
        if not loss < math.inf:
            continue
        fixed = loss + change_loss(arrays, person, end.route)
        for k in range(-1, state.tally[0].shortlisted):
            choice = end.hospital if k < 0 else state.shortlist[k]
            if (
                has_bed(arrays, state, person, choice)
                if k < 0
                else choice != end.hospital
                and has_beds_for_trip(arrays, state, last, choice, 1, person.bed)
            ):
                hospital = arrays.hospitals[choice]
                drive = leg_to(arrays, arrays.units[end.route], site, hospital)
                charges, join_min = fixed + state.prices[choice], leave + drive
                loss = charges + care_loss(arrays, person, join_min)
                loss += delivery_loss(arrays, state, last, choice, drive, join_min)
                if k < 0 and _out_of_reach(arrays, state, loss - best.loss, choice, drive, last):
                    break
                if loss < best.loss and hospital.queue != NONE:
                    loss, care = queued_delivery_loss(
                        arrays, state, last, choice, drive, join_min, person.urgency
                    )
                    loss += charges + care_loss(arrays, person, care)
                if loss < best.loss and uniform(state) >= blink:
                    best = Place(loss, before, choice, last)
    return best


@kernel
def _best_on_route(
    arrays: Arrays, state: Routes, index: int, carried: bool, route: int, blink: float, best: Place
) -> Place:
    """`best`, or a cheaper place on this route. Each is overlooked with probability `blink`."""
    person, fit = arrays.people[index], state.tally[0].fit
    charge = overload_loss(arrays, state, route, person.supplies)
    if not (charge < best.loss and crew_suits(arrays, person, route, carried, fit)):
        return best
    given, best = best, Place(best.loss - charge, NONE, NONE, NONE)
    seats = arrays.units[route].capacity if carried and person.shares else 0
    before = head_of(arrays, route)
    while before != NONE:
        node = state.nodes[before]
        if not node.carries_on:
            if node.hospital != NONE and node.riders < seats and arrays.people[before].shares:
                best = _shared(arrays, state, person, before, blink, best)
            if person.weight * (node.free - person.injured) >= best.loss:
                break  # their own wait already costs more, and only grows from here
            place = _alone(arrays, state, person, carried, before, blink, best)
            if place.loss < best.loss:
                loss = place.loss + jump_loss(arrays, state, person, node)
                best = Place(loss, before, place.hospital, NONE) if loss < best.loss else best
        before = node.next
    if best.before == NONE:
        return given
    return Place(best.loss + charge, best.before, best.hospital, best.joins)


@inlined
def _treat_after(
    arrays: Arrays, state: Routes, person: Record, before: int, blink: float, best: Place
) -> Place:
    node = state.nodes[before]
    charge = overload_loss(arrays, state, node.route, person.supplies)
    if node.carries_on or not charge + person.weight * (node.free - person.injured) < best.loss:
        return best
    if not crew_suits(arrays, person, node.route, False, state.tally[0].fit):
        return best
    nowhere = Place(best.loss - charge, NONE, NONE, NONE)
    place = _alone(arrays, state, person, False, before, blink, nowhere)
    if place.before == NONE:
        return best
    loss = place.loss + charge + jump_loss(arrays, state, person, node)
    return Place(loss, before, NONE, NONE) if loss < best.loss else best


@kernel
def _best_nearby(arrays: Arrays, state: Routes, index: int, blink: float) -> Place:
    best = Place(math.inf, NONE, NONE, NONE)
    for k in range(list_nearby_places(arrays, state, index)):
        best = _treat_after(arrays, state, arrays.people[index], state.places[k], blink, best)
    return best


@inlined
def _take_place(arrays: Arrays, state: Routes, index: int, place: Place) -> None:
    if place.joins != NONE:
        redirect(arrays, state, place.joins, place.hospital)
    put_in(arrays, state, index, place.before, place.hospital)
    if place.joins != NONE:
        state.nodes[place.joins if place.before == place.joins else index].carries_on = True
    touch(state, state.nodes[index].route)
    retime(arrays, state, state.nodes[index].route)


@merged
def _best_place(
    arrays: Arrays, state: Routes, index: int, carried: bool, others: int, blink: float
) -> Place:
    """The touched routes are tried, which have just lost stops and so have room; then `others`
    more, and beyond those as many as it takes to find a place at all."""
    best, count = Place(math.inf, NONE, NONE, NONE), len(arrays.units)
    if carried and not find_beds(arrays, state, arrays.people[index]):
        return best
    if not carried and state.tally[0].nearby:
        best = _best_nearby(arrays, state, index, blink)
        if best.before != NONE:
            return best
    for k in range(state.tally[0].touched):
        best = _best_on_route(arrays, state, index, carried, state.touched[k], blink, best)
    first = below(state, count) if others < count else 0
    for k in range(count):
        if others <= 0 and best.before != NONE:
            break
        route = (first + k) % count
        if not state.routes[route].touched:
            best = _best_on_route(arrays, state, index, carried, route, blink, best)
            others -= 1
    return best


@kernel
def insert(
    arrays: Arrays, state: Routes, index: int, others: int, blink: float, least: int
) -> None:
    """Serve a casualty as fully as can be, at the cheapest place found, or leave them unserved.

    A shortfall under `least` is not tried, so that someone can be held to leave time for others.
    A bed that is kept for reds is taken only if no other serves them as fully.
    """
    person = arrays.people[index]
    least = max(least if person.holdable else 0, person.least)
    tally, kept = state.tally[0], len(state.beds) > OPEN_BEDS and person.urgency != RED
    for short in (0, UNMET, HELD, HELD + UNMET):
        if (short and not arrays.goal[0].partial_care) or (short >= HELD and not person.holdable):
            return
        carried = person.transport and short < HELD
        for attempt in range(1 + (carried and kept) if short >= least else 0):
            tally.fit, tally.any_bed = LACKING if short % HELD else MEETS, attempt > 0
            place = _best_place(arrays, state, index, carried, others, blink)
            tally.any_bed = False
            if place.before != NONE:
                _take_place(arrays, state, index, place)
                return
