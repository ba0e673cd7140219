"""Putting back, one by one, the casualties that a ruin took out."""

import numpy as np
from numpy.typing import NDArray

from arp.solver.kernels.chance import below, uniform
from arp.solver.kernels.hospitals import rechoose_hospitals
from arp.solver.kernels.insertion import insert
from arp.solver.kernels.jit import inlined, kernel
from arp.solver.kernels.layout import HELD, NONE, Arrays
from arp.solver.kernels.ruin import ruin
from arp.solver.kernels.state import Journal, Routes

_OTHER_ROUTES = 1  # the most untouched routes tried when a touched one has room
# The chances of each order of insertion.
_URGENT_FIRST, _URGENT_FIRST_IF_SHORT = 0.4, 0.7
_AS_REACHED, _BY_SUPPLIES = 0.15, 0.2
_BLINK = 0.015  # the chance of overlooking a place
_WILD, _WILD_BLINK = 0.01, 0.5  # a few recreates are nearly random, so that no plan is out of reach
# While anyone is short, some recreates hold most casualties on scene, to leave time for the rest.
_THRIFTY, _THRIFTY_HOLD = 0.1, 0.7
_NEARBY = 0.9  # the chance of trying treatments only beside their neighbours, without queues
_RECHOOSE = 0.05  # the chance of reconsidering hospitals afterwards, unless they have queues


@kernel
def _order_pool(arrays: Arrays, state: Routes, journal: Journal) -> None:
    """At random, as they were reached, or by supplies; within triage classes or across them."""
    tally, rule = state.tally[0], uniform(state)
    urgent_first = uniform(state) < (_URGENT_FIRST_IF_SHORT if tally.waiting else _URGENT_FIRST)
    for k in range(tally.pooled):
        person, node = arrays.people[state.pool[k]], journal.nodes[state.pool[k]]
        key = uniform(state)
        if rule < _AS_REACHED and node.route != NONE:
            key = node.arrive / (1 + node.arrive)
        elif rule > 1 - _BY_SUPPLIES and person.supplies > 0:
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


@kernel
def ruin_and_recreate(arrays: Arrays, state: Routes, journal: Journal) -> None:
    tally = state.tally[0]
    ruin(arrays, state, journal)
    _order_pool(arrays, state, journal)
    wild = uniform(state) < _WILD
    blink = _WILD_BLINK if wild else _BLINK
    thrifty = arrays.goal[0].lenient and tally.waiting > 0 and uniform(state) < _THRIFTY
    tally.guessing = not wild
    tally.nearby = not (wild or arrays.goal[0].queues) and uniform(state) < _NEARBY
    others = below(state, _OTHER_ROUTES + 1)
    for k in range(tally.pooled):
        least = HELD if thrifty and uniform(state) < _THRIFTY_HOLD else 0
        insert(arrays, state, state.pool[k], others, blink, least)
    tally.guessing, tally.nearby = True, False
    if not arrays.goal[0].queues and uniform(state) < _RECHOOSE:
        for k in range(tally.touched):
            rechoose_hospitals(arrays, state, state.touched[k])
