"""Inserting a few casualties of a plan again, while everyone else keeps their place."""

import math

import numpy as np
from numpy.typing import NDArray

from arp.solver.kernels.decode import copy_visits, judge, shortfall, write_verdict
from arp.solver.kernels.edits import add_to_pool, retime_and_trim, take_out, touch
from arp.solver.kernels.insertion import insert
from arp.solver.kernels.jit import entry, inlined, merged
from arp.solver.kernels.journal import open_journal, roll_back
from arp.solver.kernels.layout import NONE, Arrays, Flag, Indices, Records
from arp.solver.kernels.pricing import exact_change, total_loss
from arp.solver.kernels.state import Journal, Routes


@merged
def _release(arrays: Arrays, state: Routes, order: Indices) -> None:
    for index in order:
        if index != NONE and state.nodes[index].route == NONE:
            add_to_pool(state, index)
        elif index != NONE:
            touch(state, state.nodes[index].route)
            if index < len(arrays.people):
                take_out(arrays, state, index)
    for k in range(state.tally[0].touched):
        retime_and_trim(arrays, state, state.touched[k])


@inlined
def _any_moved(state: Routes, journal: Journal) -> bool:
    moved = False
    for index in state.pool[: state.tally[0].pooled]:
        node, was = state.nodes[index], journal.nodes[index]
        place = node.previous, node.hospital, node.carries_on, node.riders
        moved |= node.route != was.route or (
            node.route != NONE and place != (was.previous, was.hospital, was.carries_on, was.riders)
        )
    return moved


@entry
def reinsert(
    arrays: Arrays,
    state: Routes,
    journal: Journal,
    orders: NDArray[np.int64],
    visits: Records,
    verdicts: Records,
    scored: NDArray[np.bool_],
    allowance: float,
    stop: Flag,
) -> None:
    """Fill a row of `visits` and `verdicts` for each of `orders`, and leave `state` as it was.

    An order lists casualties to insert again, each where it costs least on the routes that they
    come from. A head node in it opens that route too, and NONE is skipped. A row is not `scored`
    if nobody moves, if it falls shorter, or if it loses more than `allowance` and falls as short.
    """
    tally = state.tally[0]
    open_journal(arrays, state, journal)
    short, before = shortfall(state), (tally.sheet, tally.jumps, tally.last_red_sent)
    for particle in range(len(orders)):
        if stop[0]:
            break
        tally.random = 0
        _release(arrays, state, orders[particle])
        for k in range(tally.pooled):
            insert(arrays, state, state.pool[k], 0, 0.0, 0)
        limit = math.inf if shortfall(state) < short else allowance
        hopeful = shortfall(state) <= short and _any_moved(state, journal)
        if hopeful and exact_change(arrays, state, journal, limit) < limit:
            tally.loss, scored[particle] = total_loss(state), True
            copy_visits(state.nodes, visits[particle])
            write_verdict(verdicts[particle], judge(arrays, state))
        roll_back(arrays, state, journal)
        tally.short[0], tally.short[1], tally.short[2] = short
        tally.sheet, tally.jumps, tally.last_red_sent = before
