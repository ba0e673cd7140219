"""Pricing a move exactly and then keeping or undoing it, by the routes that it touched."""

import math

import numpy as np
from numpy.typing import NDArray

from arp.solver.kernels.jit import inlined, kernel
from arp.solver.kernels.layout import CLASSES, NONE, Arrays
from arp.solver.kernels.replay import adopt_replay, queues_changed, replay
from arp.solver.kernels.routes import head_of
from arp.solver.kernels.state import Journal, Routes
from arp.solver.kernels.triage_order import jumps_after_move


@kernel
def open_journal(arrays: Arrays, state: Routes, journal: Journal) -> None:
    for index in range(len(state.nodes)):
        journal.nodes[index] = state.nodes[index]
    for route in range(len(state.routes)):
        journal.routes[route] = state.routes[route]
    copy_beds(state.beds, journal.beds)
    _list_waiting(arrays, state, journal)


@inlined
def copy_beds(source: NDArray[np.int32], target: NDArray[np.int32]) -> None:
    for kind in range(len(source)):
        for hospital in range(source.shape[1]):
            target[kind, hospital] = source[kind, hospital]


@inlined
def _list_waiting(arrays: Arrays, state: Routes, journal: Journal) -> None:
    tally = state.tally[0]
    tally.waiting = 0
    for index in range(len(arrays.people)):
        if state.nodes[index].short > arrays.people[index].least:
            journal.waiting[tally.waiting] = index
            tally.waiting += 1


@inlined
def _copy_changes(
    arrays: Arrays, state: Routes, source: Routes | Journal, target: Routes | Journal
) -> None:
    tally = state.tally[0]
    for k in range(tally.touched):
        route = state.touched[k]
        state.routes[route].touched = False
        target.routes[route] = source.routes[route]
        index = head_of(arrays, route)
        while index != NONE:
            target.nodes[index] = source.nodes[index]
            index = source.nodes[index].next
    for k in range(tally.pooled):
        target.nodes[state.pool[k]] = source.nodes[state.pool[k]]
    copy_beds(source.beds, target.beds)
    tally.touched = tally.pooled = 0


@inlined
def loss_change(state: Routes, journal: Journal) -> float:
    change = 0.0
    for k in range(state.tally[0].touched):
        route, was = state.routes[state.touched[k]], journal.routes[state.touched[k]]
        change += route.loss - was.loss + state.tally[0].overload * (route.excess - was.excess)
    for hospital in range(len(state.prices)):
        change += state.prices[hospital] * (journal.beds[0, hospital] - state.beds[0, hospital])
    return change


@kernel
def most_urgent_moved(arrays: Arrays, state: Routes, journal: Journal) -> int:
    urgency = CLASSES - 1
    for k in range(state.tally[0].touched):
        index = state.nodes[head_of(arrays, state.touched[k])].next
        while index != NONE:
            node, was = state.nodes[index], journal.nodes[index]
            if (node.route, node.hospital, node.previous) != (
                was.route,
                was.hospital,
                was.previous,
            ):
                urgency = min(urgency, arrays.people[index].urgency)
            index = node.next
    return urgency


@inlined
def any_broken(state: Routes) -> bool:
    broken = False
    for k in range(state.tally[0].touched):
        broken |= state.routes[state.touched[k]].broken
    return broken


@kernel
def commit(arrays: Arrays, state: Routes, journal: Journal, others_wait: bool) -> None:
    """`others_wait` says that the shortfall has changed, as it can with nobody in the pool."""
    for k in range(state.tally[0].pooled):
        index = state.pool[k]
        others_wait |= state.nodes[index].short != journal.nodes[index].short
    _copy_changes(arrays, state, state, journal)
    if others_wait:
        _list_waiting(arrays, state, journal)


@kernel
def roll_back(arrays: Arrays, state: Routes, journal: Journal) -> None:
    _copy_changes(arrays, state, journal, state)


@kernel
def total_loss(state: Routes) -> float:
    """Summed afresh, since a running total would keep the rounding of every huge past term."""
    total = 0.0
    for route in range(len(state.routes)):
        total += state.routes[route].loss
    return total


@inlined
def exact_change(arrays: Arrays, state: Routes, journal: Journal, allowance: float) -> float:
    """A move's change in loss, or infinity if it breaks a rule or is clearly over the allowance."""
    goal, tally, change = arrays.goal[0], state.tally[0], loss_change(state, journal)
    if not change < math.inf:
        return math.inf
    allowance += goal.jump_cost if tally.jumps else 0.0  # which the move may be saving
    if goal.queues and queues_changed(arrays, state, journal):
        few = len(arrays.people) <= arrays.params[0].replay_all_up_to
        cheap = few or (
            tally.pooled > 0 and len(arrays.people) <= arrays.params[0].replay_ruins_up_to
        )
        if change > allowance * arrays.params[0].replay_doubt and not cheap:
            return math.inf
        # Under latest-time, a move that the search refuses may still be the best plan yet.
        if not change + replay(arrays, state) < (
            math.inf if few and goal.judge_latest else allowance
        ):
            return math.inf
        adopt_replay(arrays, state)
        change = loss_change(state, journal)
    if goal.jump_cost and change < allowance:
        jumps = jumps_after_move(arrays, state, journal)
        change, tally.jumps = change + goal.jump_cost * (jumps - tally.jumps), jumps
    return math.inf if any_broken(state) else change
