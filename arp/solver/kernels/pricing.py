"""What a move that has been made really costs, with the queues and the triage order."""

import math

from arp.solver.kernels.jit import inlined, kernel
from arp.solver.kernels.journal import any_broken, loss_change
from arp.solver.kernels.layout import Arrays
from arp.solver.kernels.replay import adopt_replay, queues_changed, replay
from arp.solver.kernels.state import Journal, Routes
from arp.solver.kernels.triage_order import jumps_after_move

_BENEFIT_OF_DOUBT = 2  # a move is replayed if its guessed loss is within this many allowances
# Up to this many casualties, a replay is cheap enough to follow even a move that looks bad.
_FEW_PEOPLE, _FEW_BESIDE_A_RUIN = 40, 150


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
        few = len(arrays.people) <= _FEW_PEOPLE
        cheap = few or (tally.pooled > 0 and len(arrays.people) <= _FEW_BESIDE_A_RUIN)
        if change > allowance * _BENEFIT_OF_DOUBT and not cheap:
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
