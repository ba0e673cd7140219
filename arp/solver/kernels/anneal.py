"""Simulated annealing. A *step* is one ruin and recreate, and several of the cheaper moves."""

import math

from arp.solver.kernels.decode import Verdict, copy_visits, judge, shortfall
from arp.solver.kernels.jit import entry, merged
from arp.solver.kernels.journal import (
    commit,
    exact_change,
    most_urgent_moved,
    open_journal,
    roll_back,
    total_loss,
)
from arp.solver.kernels.layout import Arrays, Flag, Records
from arp.solver.kernels.loss import adjust_overload_price, overloaded
from arp.solver.kernels.moves.draws import uniform
from arp.solver.kernels.moves.exchange import exchange_runs, swap_casualties
from arp.solver.kernels.moves.hospitals import adjust_prices, trade_beds
from arp.solver.kernels.moves.ruin import ruin_and_recreate
from arp.solver.kernels.moves.runs import reverse_run, shift_runs
from arp.solver.kernels.state import Journal, Routes


@merged
def _move(arrays: Arrays, state: Routes, journal: Journal, turn: int, allowance: float) -> bool:
    """Make one move. Returns False if it has overbooked a hospital."""
    mix = arrays.params[0]
    if turn == 0:
        ruin_and_recreate(arrays, state, journal)
    elif turn == 1:
        return uniform(state) > mix.bed_trades or trade_beds(arrays, state, allowance)
    elif turn < 2 + mix.exchanges:
        exchange_runs(arrays, state, journal, allowance)
    elif turn < 2 + mix.exchanges + mix.reversals:
        reverse_run(arrays, state, allowance)
    elif turn < 2 + mix.exchanges + mix.reversals + mix.shifts:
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
        allowance = temperature * tally.mending_limit
        tally.mending_limit *= arrays.params[0].mending_growth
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
    mix = arrays.params[0]
    moves = 2 + mix.exchanges + mix.reversals + mix.shifts + mix.swaps
    tally.mending_limit, over = 1.0, False
    for step in range(steps):
        if stop[0] or stop[len(stop) - 1]:
            break
        if not goal.tiered or step >= min(steps // 2, arrays.params[0].mending_steps):
            tally.mending_limit = math.inf
        temperature *= cooling
        adjust_prices(arrays, state, temperature)
        adjust_overload_price(arrays, state, over)
        for turn in range(moves):
            short, before = shortfall(state), (tally.timetable, tally.jumps, tally.last_red_sent)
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
                tally.short[0], tally.short[1], tally.short[2], tally.red_beds_taken = short
                tally.timetable, tally.jumps, tally.last_red_sent = before
    if not over:
        copy_visits(state.nodes, last_visits)
    return best
