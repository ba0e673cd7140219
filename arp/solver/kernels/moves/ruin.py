"""Ruin and recreate: take out strings of casualties, and put them back one by one.

It follows Christiaens and Vanden Berghe, "Slack induction by string removals for vehicle routing
problems" (2020), from which the *blinks* come too: a place is now and then overlooked.
"""

import math

import numpy as np
from numpy.typing import NDArray

from arp.solver.kernels.jit import inlined, kernel, merged
from arp.solver.kernels.layout import HELD, MEETS, NONE, Arrays
from arp.solver.kernels.moves.draws import below, count_neighbours, somebody, uniform
from arp.solver.kernels.moves.hospitals import rechoose_hospitals
from arp.solver.kernels.moves.insertion import insert
from arp.solver.kernels.routes import add_to_pool, head_of, retime_and_trim, take_out, touch
from arp.solver.kernels.state import Journal, Routes


@inlined
def _apart_in_queue(arrays: Arrays, state: Routes, one: int, other: int, strict: bool) -> float:
    """Those of one class who get care at about one time could take each other's place in line."""
    node, other_node = state.nodes[one], state.nodes[other]
    unlike = abs(arrays.people[one].urgency - arrays.people[other].urgency)
    unlike += strict and node.hospital != other_node.hospital
    return abs(node.care - other_node.care) + arrays.params[0].unlike_min * unlike


@kernel
def _related(
    arrays: Arrays, state: Routes, seed: int, minute: float, pace: float, by_queue: int
) -> int:
    """Of a few served casualties drawn from untouched routes, the closest in place and time.

    Or else in the queues: with `by_queue` 1 in any hospital's, and with 2 chiefly in the seed's.
    """
    drives, count = arrays.minutes[arrays.people[seed].site], len(arrays.people)
    least, best = math.inf, NONE
    draws = arrays.params[0].ruin_draws
    if not arrays.goal[0].queues:
        draws = min(
            max(draws, int(arrays.params[0].ruin_drawn_share * count)),
            arrays.params[0].most_ruin_draws,
        )
    for _ in range(1 + below(state, draws)):
        index = below(state, count)
        node = state.nodes[index]
        if by_queue:
            apart = _apart_in_queue(arrays, state, seed, index, by_queue > 1)
        else:
            apart = drives[arrays.people[index].site] + pace * abs(node.begin - minute)
        if apart <= least and node.route != NONE and not state.routes[node.route].touched:
            least, best = apart, index
    return best


@inlined
def _nearest_untouched(arrays: Arrays, state: Routes, seed: int) -> int:
    for k in range(count_neighbours(arrays, state, seed)):
        route = state.nodes[state.neighbours[seed, k]].route
        if route != NONE and not state.routes[route].touched:
            return state.neighbours[seed, k]
    return NONE


@kernel
def _remove_string(arrays: Arrays, state: Routes, member: int, length: int, stray: float) -> None:
    """Take out up to `length` consecutive casualties, `member` among them."""
    index, route = member, state.nodes[member].route
    touch(state, route)
    for _ in range(below(state, length)):
        if state.nodes[index].previous < len(arrays.people):
            index = state.nodes[index].previous
    for _ in range(length):
        if index != NONE:
            following = state.nodes[index].next
            take_out(arrays, state, index)
            index = following
    for _ in range(2):
        if uniform(state) < stray:
            _remove_stray(arrays, state, route)
    retime_and_trim(arrays, state, route)


@inlined
def _remove_stray(arrays: Arrays, state: Routes, route: int) -> None:
    """Take out one more from anywhere on the route, to free supplies or time."""
    index = state.nodes[head_of(arrays, route)].next
    for _ in range(below(state, state.nodes[state.routes[route].last].turn)):
        if index != NONE:
            index = state.nodes[index].next
    if index != NONE:
        take_out(arrays, state, index)


@kernel
def _rival(arrays: Arrays, state: Routes, waiting: int) -> int:
    """Someone served who may hold what `waiting` lacks: a bed, a crew, or a crew's time."""
    person, best, most = arrays.people[waiting], NONE, -1
    for _ in range(1 + below(state, arrays.params[0].rival_draws)):
        index = below(state, len(arrays.people))
        node = state.nodes[index]
        if node.route != NONE:
            holds_bed = node.hospital != NONE and arrays.suits[person.needs, node.hospital] == MEETS
            claims = (
                int(person.transport and holds_bed)
                + int(arrays.skilled[person.crew, node.route] == MEETS)
                + int(arrays.people[index].urgency > person.urgency)
            )
            if claims > most:
                most, best = claims, index
    return best


@merged
def _ruin(arrays: Arrays, state: Routes, journal: Journal) -> None:
    tally = state.tally[0]
    seed = member = somebody(arrays, state)
    for_their_sake = tally.waiting > 0 and uniform(state) < arrays.params[0].ruin_for_the_short
    if for_their_sake:
        seed = member = journal.waiting[below(state, tally.waiting)]
    if state.nodes[seed].route == NONE:
        add_to_pool(state, seed)
        member = _rival(arrays, state, seed)
    elif for_their_sake:
        _remove_string(arrays, state, seed, 1, arrays.params[0].stray_if_short)
        member = _rival(arrays, state, seed)
    _pool_unserved(arrays, state, journal, seed)
    if member != NONE:
        _remove_strings(arrays, state, seed, member)


@inlined
def _remove_strings(arrays: Arrays, state: Routes, seed: int, member: int) -> None:
    """One around `member`, and others around casualties who are related to `seed`."""
    queues, carried = arrays.goal[0].queues, arrays.people[seed].transport
    params = arrays.params[0]
    strings = params.carried_strings if carried else params.treated_strings
    length = params.carried_length if carried else params.treated_length
    minute, pace, by_queue = state.nodes[member].begin, params.pace * uniform(state) ** 2, 0
    if (
        queues
        and state.nodes[seed].route != NONE
        and uniform(state) < arrays.params[0].ruin_by_queue
    ):
        by_queue = 1 + below(state, 2)
    neighbourly = not (queues or carried) and uniform(state) < arrays.params[0].ruin_nearest_routes
    longest = 1 + below(state, length)
    for string in range(1 + below(state, strings)):
        if string:
            member = _nearest_untouched(arrays, state, seed) if neighbourly else NONE
            if member == NONE:
                member = _related(arrays, state, seed, minute, pace, by_queue)
        if member != NONE:
            _remove_string(arrays, state, member, 1 + below(state, longest), params.stray)


@inlined
def _pool_unserved(arrays: Arrays, state: Routes, journal: Journal, seed: int) -> None:
    """Give a few of the unserved another chance."""
    waiting = state.tally[0].waiting
    first = below(state, waiting)
    for k in range(min(waiting, arrays.params[0].unserved_retried)):
        index = journal.waiting[(first + k) % waiting]
        if index != seed and journal.nodes[index].route == NONE:
            add_to_pool(state, index)


@kernel
def _order_pool(arrays: Arrays, state: Routes, journal: Journal) -> None:
    """At random, as they were reached, or by supplies; within triage classes or across them."""
    tally, rule = state.tally[0], uniform(state)
    urgent_first = uniform(state) < (
        arrays.params[0].urgent_first_if_short if tally.waiting else arrays.params[0].urgent_first
    )
    for k in range(tally.pooled):
        person, node = arrays.people[state.pool[k]], journal.nodes[state.pool[k]]
        key = uniform(state)
        if rule < arrays.params[0].as_reached and node.route != NONE:
            key = node.begin / (1 + node.begin)
        elif rule > 1 - arrays.params[0].by_supplies and person.supplies > 0:
            key = (1 + key * 0.3) / (2 + person.supplies)  # the neediest first, roughly
        journal.keys[k] = key + (person.urgency if urgent_first else 0)
    _sort_by(journal.keys, state.pool, tally.pooled)


@inlined
def _sort_by(keys: NDArray[np.float64], items: NDArray[np.int64], count: int) -> None:
    """Insertion sort: there are only a few, and kernels may not allocate."""
    for k in range(1, count):
        while k > 0 and keys[k - 1] > keys[k]:
            keys[k - 1], keys[k] = keys[k], keys[k - 1]
            items[k - 1], items[k] = items[k], items[k - 1]
            k -= 1


@merged
def ruin_and_recreate(arrays: Arrays, state: Routes, journal: Journal) -> None:
    tally = state.tally[0]
    _ruin(arrays, state, journal)
    _order_pool(arrays, state, journal)
    wild = uniform(state) < arrays.params[0].wild
    blink = arrays.params[0].wild_blink if wild else arrays.params[0].blink
    holding = tally.waiting > 0 and uniform(state) < arrays.params[0].holding
    tally.guessing = not wild
    tally.nearby = not (wild or arrays.goal[0].queues) and uniform(state) < arrays.params[0].nearby
    others = below(state, arrays.params[0].other_routes + 1)
    for k in range(tally.pooled):
        least = HELD if holding and uniform(state) < arrays.params[0].held_share else 0
        insert(arrays, state, state.pool[k], others, blink, least)
    tally.guessing, tally.nearby = True, False
    if not arrays.goal[0].queues and uniform(state) < arrays.params[0].rechoose:
        for k in range(tally.touched):
            rechoose_hospitals(arrays, state, state.touched[k])
