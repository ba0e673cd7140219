"""Taking casualties out, after Christiaens and Vanden Berghe's string removals."""

import math
from typing import NamedTuple

from arp.solver.kernels.chance import below, somebody, uniform
from arp.solver.kernels.edits import add_to_pool, retime_and_trim, take_out, touch
from arp.solver.kernels.jit import inlined, kernel
from arp.solver.kernels.layout import GREEN, MEETS, NONE, Arrays
from arp.solver.kernels.neighbours import count_neighbours
from arp.solver.kernels.state import Journal, Routes
from arp.solver.kernels.timing import head_of


class Shape(NamedTuple):
    strings: int  # the most in a ruin
    length: int  # the longest
    stray: float  # the chance, twice over, of removing one more casualty from a string's route
    pace: float  # the most minutes of driving that one minute's difference in time counts as


# A hospital trip breaks the link between one stop's place and the next, so only runs of treatments
# on scene are worth removing whole. Queues link the trips again, by their times.
_CARRIED, _TREATED, _QUEUED = Shape(5, 2, 0.05, 0.3), Shape(3, 5, 0.05, 0.3), Shape(3, 5, 0.3, 2.0)
_ON_ROUNDS = Shape(5, 6, 0.05, 0.6)
_DRAWS = 60  # the most candidates for the next string or, without queues...
_DRAWN, _MOST_DRAWS = 0.8, 600  # ...this share of everyone, up to so many
_NEIGHBOURLY = 0.6  # the chance of ruining a treatment's very nearest routes instead
_BY_QUEUE = 0.4  # the chance of relating casualties by their place in the queues instead
_UNLIKE_MIN = 30.0  # what another class or hospital then counts as
_UNSERVED_SEED = 0.5  # the chance of ruining for the sake of someone unserved, if there is anyone
_STONE, _REPLACE_STONE = 0.5, 0.6  # the chances of seeking a stepping stone, and of dropping one
_RIVAL_DRAWS = 32
_RETRIED = 3  # unserved casualties in each recreate


@inlined
def _apart_in_queue(arrays: Arrays, state: Routes, one: int, other: int, strict: bool) -> float:
    """Those of one class who get care at about one time could take each other's place in line."""
    node, other_node = state.nodes[one], state.nodes[other]
    unlike = abs(arrays.people[one].urgency - arrays.people[other].urgency)
    unlike += strict and node.hospital != other_node.hospital
    return abs(node.care - other_node.care) + _UNLIKE_MIN * unlike


@kernel
def _related(
    arrays: Arrays, state: Routes, seed: int, minute: float, pace: float, by_queue: int
) -> int:
    """Of a few served casualties drawn from untouched routes, the closest in place and time.

    Or else in the queues: with `by_queue` 1 in any hospital's, and with 2 chiefly in the seed's.
    """
    drives, count = arrays.minutes[arrays.people[seed].site], len(arrays.people)
    least, best = math.inf, NONE
    draws = _DRAWS if arrays.goal[0].queues else min(max(_DRAWS, int(_DRAWN * count)), _MOST_DRAWS)
    for _ in range(1 + below(state, draws)):
        index = below(state, count)
        node = state.nodes[index]
        if by_queue:
            apart = _apart_in_queue(arrays, state, seed, index, by_queue > 1)
        else:
            apart = drives[arrays.people[index].site] + pace * abs(node.arrive - minute)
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
    for _ in range(1 + below(state, _RIVAL_DRAWS)):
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


@inlined
def _waited_for(arrays: Arrays, state: Routes, index: int) -> bool:
    node = state.nodes[index]
    return node.route != NONE and node.wait > 0 and arrays.people[index].urgency != GREEN


@inlined
def _ruin_for_a_stepping_stone(arrays: Arrays, state: Routes, seed: int) -> None:
    """A crew that idles until `seed` is reported could attend someone near them meanwhile."""
    node, site = state.nodes[seed], arrays.people[seed].site
    least, stone = math.inf, NONE
    for _ in range(1 + below(state, _DRAWS)):
        index = below(state, len(arrays.people))
        person = arrays.people[index]
        free = person.urgency > arrays.people[seed].urgency and person.reported < node.arrive
        if free and state.nodes[index].route != NONE and index != node.previous:
            apart = arrays.minutes[state.nodes[index].site, site]
            if apart < least:
                least, stone = apart, index
    touch(state, node.route)
    if node.previous < len(arrays.people) and uniform(state) < _REPLACE_STONE:
        _remove_string(arrays, state, node.previous, 1, _QUEUED.stray)
    if stone != NONE and state.nodes[stone].route != NONE:
        _remove_string(arrays, state, stone, 1, _QUEUED.stray)


@kernel
def ruin(arrays: Arrays, state: Routes, journal: Journal) -> None:
    tally = state.tally[0]
    seed = member = somebody(arrays, state)
    if arrays.goal[0].tiered and _waited_for(arrays, state, seed) and uniform(state) < _STONE:
        _ruin_for_a_stepping_stone(arrays, state, seed)
        return
    for_their_sake = tally.waiting > 0 and uniform(state) < _UNSERVED_SEED
    if for_their_sake:
        seed = member = journal.waiting[below(state, tally.waiting)]
    if state.nodes[seed].route == NONE:
        add_to_pool(state, seed)
        member = _rival(arrays, state, seed)
    elif for_their_sake:
        _remove_string(arrays, state, seed, 1, _QUEUED.stray)
        member = _rival(arrays, state, seed)
    _pool_unserved(state, journal, seed)
    if member != NONE:
        _remove_strings(arrays, state, seed, member)


@inlined
def _remove_strings(arrays: Arrays, state: Routes, seed: int, member: int) -> None:
    """One around `member`, and others around casualties who are related to `seed`."""
    queues, carried = arrays.goal[0].queues, arrays.people[seed].transport
    treated = _ON_ROUNDS if arrays.goal[0].rounds else _TREATED
    shape = _QUEUED if queues else _CARRIED if carried else treated
    minute, pace, by_queue = state.nodes[member].arrive, shape.pace * uniform(state) ** 2, 0
    if queues and state.nodes[seed].route != NONE and uniform(state) < _BY_QUEUE:
        by_queue = 1 + below(state, 2)
    neighbourly = not (queues or carried) and uniform(state) < _NEIGHBOURLY
    longest = 1 + below(state, shape.length)
    for string in range(1 + below(state, shape.strings)):
        if string:
            member = _nearest_untouched(arrays, state, seed) if neighbourly else NONE
            if member == NONE:
                member = _related(arrays, state, seed, minute, pace, by_queue)
        if member != NONE:
            _remove_string(arrays, state, member, 1 + below(state, longest), shape.stray)


@inlined
def _pool_unserved(state: Routes, journal: Journal, seed: int) -> None:
    """Give a few of the unserved another chance."""
    waiting = state.tally[0].waiting
    first = below(state, waiting)
    for k in range(min(waiting, _RETRIED)):
        index = journal.waiting[(first + k) % waiting]
        if index != seed and journal.nodes[index].route == NONE:
            add_to_pool(state, index)
