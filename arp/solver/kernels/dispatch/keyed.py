"""The decoder of dispatch keys: a whole swarm's plans, each by its own points rule."""

import math

import numpy as np
from numpy.typing import NDArray

from arp.solver.kernels.decode import copy_visits, follow, judge, write_verdict
from arp.solver.kernels.dispatch.board import DONE, Board, next_free, open_board, recall_crews
from arp.solver.kernels.dispatch.desk import Desk, next_report, open_desk, take_calls
from arp.solver.kernels.dispatch.orders import carry_out, open_orders
from arp.solver.kernels.dispatch.points import choose
from arp.solver.kernels.dispatch.rides import make_trip
from arp.solver.kernels.jit import entry, merged
from arp.solver.kernels.journal import copy_beds
from arp.solver.kernels.layout import NONE, Arrays, Flag, Records
from arp.solver.kernels.state import Routes


@merged
def _without_a_call(arrays: Arrays, state: Routes, board: Board, desk: Desk, route: int) -> None:
    """The crew waits for the next report, unless its standing order comes first."""
    unit, crew = board.fleet[route], board.crews[route]
    report = next_report(arrays, desk) if desk.columns[route] != NONE else math.inf
    if crew.order != NONE and arrays.people[crew.order].reported <= report:
        carry_out(arrays, state, board, desk, route)
    elif report < math.inf:
        crew.waited += report - unit.available
        unit.available = report
    else:
        crew.status = DONE


@merged
def _dispatch(
    arrays: Arrays, state: Routes, board: Board, desk: Desk, own: Records, stop: Flag
) -> None:
    log = desk.log[0]
    for attempt in range(1 + arrays.goal[0].lenient):
        log.last_resort = attempt > 0
        while log.sent < len(desk.order) and not stop[0]:
            route = next_free(arrays, state, board)
            if route == NONE:
                break
            urgency = place = NONE
            if desk.columns[route] != NONE:
                take_calls(arrays, board, desk, own, board.fleet[route].available)
                route, (_, urgency, place) = choose(arrays, state, board, desk, route)
            if place != NONE:
                make_trip(arrays, state, board, desk, own, route, urgency, place)
            else:
                _without_a_call(arrays, state, board, desk, route)
        recall_crews(board)


@entry
def dispatch_keyed(
    arrays: Arrays,
    state: Routes,
    board: Board,
    desk: Desk,
    rules: Records,
    prices: Records,
    own: Records,
    leanings: NDArray[np.float64],
    visits: Records,
    verdicts: Records,
    stop: Flag,
) -> None:
    """Fill a row of `visits` and `verdicts` for each of `rules`, `prices`, `own` and `leanings`.

    Once `stop` is set, no more crews are sent.
    """
    for particle in range(len(rules)):
        desk.rule[0] = rules[particle]
        copy_beds(arrays.beds, state.beds)
        open_board(arrays, state, board)
        open_desk(arrays, board, desk, prices[particle], leanings[particle])
        open_orders(arrays, state, board, desk)
        _dispatch(arrays, state, board, desk, own[particle], stop)
        follow(arrays, state, board.visits, desk.order[: desk.log[0].sent])
        copy_visits(state.nodes, visits[particle])
        write_verdict(verdicts[particle], judge(arrays, state))
