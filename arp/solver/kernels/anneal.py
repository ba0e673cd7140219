"""The improvement step: simulated annealing over six kinds of move."""

import math
from typing import NamedTuple

from arp.solver.kernels.beds import adjust_prices
from arp.solver.kernels.chance import uniform
from arp.solver.kernels.decode import Verdict, copy_visits, judge, shortfall
from arp.solver.kernels.exchange import exchange_runs
from arp.solver.kernels.hospitals import trade_beds
from arp.solver.kernels.jit import entry, inlined, merged
from arp.solver.kernels.journal import (
    commit,
    most_urgent_moved,
    open_journal,
    roll_back,
)
from arp.solver.kernels.layout import Arrays, Flag, Records
from arp.solver.kernels.overload import adjust_overload_price, overloaded
from arp.solver.kernels.pricing import exact_change, total_loss
from arp.solver.kernels.recreate import ruin_and_recreate
from arp.solver.kernels.reversal import reverse_run
from arp.solver.kernels.shifts import shift_runs
from arp.solver.kernels.state import Journal, Routes
from arp.solver.kernels.swaps import swap_casualties


class Step(NamedTuple):
    """A step is one ruin and recreate, and this many of the cheaper moves."""

    bed_trades: float  # one at most
    exchanges: int
    reversals: int
    shifts: int
    swaps: int


_PLAIN, _ROUNDS = Step(0.2, 5, 1, 0, 7), Step(0.2, 2, 1, 2, 0)
_TIERED, _QUEUED = Step(0.4, 4, 1, 0, 10), Step(0.8, 2, 0, 0, 10)
_THRIFT_GROWTH, _THRIFTY_STEPS = 1.15, 1000  # see `_try_move`


@inlined
def _step(arrays: Arrays) -> Step:
    goal = arrays.goal[0]
    return (
        _QUEUED if goal.queues else _TIERED if goal.tiered else _ROUNDS if goal.rounds else _PLAIN
    )


@merged
def _move(arrays: Arrays, state: Routes, journal: Journal, turn: int, allowance: float) -> bool:
    """Make one move. Returns False if it has overbooked a hospital."""
    step = _step(arrays)
    if turn == 0:
        ruin_and_recreate(arrays, state, journal)
    elif turn == 1:
        return uniform(state) > step.bed_trades or trade_beds(arrays, state, allowance)
    elif turn < 2 + step.exchanges:
        exchange_runs(arrays, state, journal, allowance)
    elif turn < 2 + step.exchanges + step.reversals:
        reverse_run(arrays, state, allowance)
    elif turn < 2 + step.exchanges + step.reversals + step.shifts:
        shift_runs(arrays, state, allowance)
    else:
        return swap_casualties(arrays, state, allowance)
    return True


@merged
def _try_move(
    arrays: Arrays, state: Routes, journal: Journal, turn: int, temperature: float
) -> tuple[float, float]:
    """Make a move. Returns its change in loss, and how great a change is accepted this time.

    A move that leaves a greater shortfall is never accepted, and one that lessens it nearly
    always is. With tiers the first few are refused if dear, or one for a yellow's sake would undo
    the reds' plan when a cheaper one was at hand.
    """
    tally, short = state.tally[0], shortfall(state)
    allowance = -temperature * math.log(uniform(state))
    allowed = _move(arrays, state, journal, turn, allowance)
    if not allowed or (tally.touched == 0 and tally.pooled == 0) or shortfall(state) > short:
        return math.inf, allowance
    if shortfall(state) < short:
        allowance = temperature * tally.thrift
        tally.thrift *= _THRIFT_GROWTH
    elif arrays.goal[0].tiered:
        allowance *= arrays.levels[most_urgent_moved(arrays, state, journal)].heat
    return exact_change(arrays, state, journal, allowance), allowance


@entry
def anneal(
    arrays: Arrays,
    state: Routes,
    journal: Journal,
    steps: int,
    hot: float,
    cold: float,
    best_visits: Records,
    last_visits: Records,
    stop: Flag,
) -> Verdict:
    """Cool from `hot` to `cold`. Puts the best plan met in `best_visits`, and returns its score.

    `last_visits` gets the last plan that was not overloaded.
    """
    tally, goal = state.tally[0], arrays.goal[0]
    open_journal(arrays, state, journal)
    best = judge(arrays, state)
    copy_visits(state.nodes, best_visits)
    temperature, cooling = hot, (cold / hot) ** (1 / max(steps, 1))
    mix = _step(arrays)
    moves = 2 + mix.exchanges + mix.reversals + mix.shifts + mix.swaps
    tally.thrift, over = 1.0, False
    for step in range(steps):
        if stop[0] or stop[len(stop) - 1]:
            break
        if not goal.tiered or step >= min(steps // 2, _THRIFTY_STEPS):
            tally.thrift = math.inf
        temperature *= cooling
        adjust_prices(arrays, state, temperature)
        adjust_overload_price(state, over)
        for turn in range(moves):
            short, before = shortfall(state), (tally.sheet, tally.jumps, tally.last_red_sent)
            change, allowance = _try_move(arrays, state, journal, turn, temperature)
            if tally.touched == 0 and tally.pooled == 0:
                continue
            counts = change < allowance or (change < math.inf and goal.judge_latest)
            if counts and not overloaded(state):
                tally.loss = total_loss(state)
                score = judge(arrays, state)
                if score < best:
                    best = score
                    copy_visits(state.nodes, best_visits)
            if change < allowance:
                was_over, over = over, overloaded(state)
                if over and not was_over:
                    copy_visits(journal.nodes, last_visits)
                commit(arrays, state, journal, shortfall(state) < short)
            else:
                roll_back(arrays, state, journal)
                tally.short[0], tally.short[1], tally.short[2] = short
                tally.sheet, tally.jumps, tally.last_red_sent = before
    if not over:
        copy_visits(state.nodes, last_visits)
    return best
