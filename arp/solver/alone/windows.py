"""Each sub-swarm plans a few casualties anew, and is judged on the whole plan."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from arp.solver.alone import calls, priorities
from arp.solver.alone.guide import Guide, Values
from arp.solver.alone.nearness import Mask
from arp.solver.alone.sub_swarm import Found, SubSwarm
from arp.solver.keys import Keys
from arp.solver.run import Stage
from arp.solver.solution import Solution

Search = Callable[[Guide, Solution, np.random.Generator], Found]

CALLS_CHANCE = 0.1  # that a round's windows are dispatched, and not inserted
INSERTED = 8, 18  # the range of such a window's casualties
IN_A_ROUND = 3  # windows for each lane, which then waits for the others
EXPLORING = 0.75  # of a stage that explores
_TIE = 1e-6


class Windows(NamedTuple):
    newest: Mask  # those on whom they are centred
    prices: Values  # of each crew's time
    explores: bool = False  # at first each lane keeps to its own plan, and the guide is smooth


def fly_windows(
    stage: Stage, method: str, shared: Keys, windows: Windows, starts: list[Solution] | None = None
) -> Solution:
    """The best plan by the guide, from the run's best on or from a start for each lane."""
    run, best = stage.run, stage.run.best
    plans = starts or [best] * run.budget.lanes
    while not stage.over:
        exploring = windows.explores and stage.progress < EXPLORING
        guide = Guide(run.arrays, windows.prices, best.score)
        swarm, search = _draw_search(stage, method, shared, windows.newest)
        affordable = stage.steps_each(1.0, len(plans)) // swarm.steps
        count = IN_A_ROUND if run.budget.timed else min(max(affordable, 1), IN_A_ROUND)
        fly = partial(fly_round, stage, search, count, replace(guide, smooth=exploring))
        plans = run.side_by_side(fly, plans, count * swarm.steps)
        leader = min(plans, key=guide.of)
        plans = plans if exploring else [leader] * len(plans)
        best = min(leader, best, key=guide.of)
        if leader.score < run.best.score:
            run.offer(leader.visits)
    return best


def _draw_search(stage: Stage, method: str, shared: Keys, newest: Mask) -> tuple[SubSwarm, Search]:
    if stage.run.rng.random() < CALLS_CHANCE:
        swarm = SubSwarm(stage, method, calls.PARTICLES, calls.ITERATIONS)
        return swarm, partial(calls.dispatch_anew, swarm, shared, newest)
    swarm = priorities.sub_swarm(stage, method)
    return swarm, partial(priorities.insert_anew, swarm, newest, INSERTED)


def fly_round(
    stage: Stage, search: Search, count: int, guide: Guide, plan: Solution, seed: int
) -> Solution:
    """The plan after `count` windows, one after another."""
    rng = np.random.default_rng(seed)
    for _ in range(count):
        guide = replace(guide, reference=plan.score)
        found = search(guide, plan, rng)
        plan = found.plan if found.fitness <= guide.of(plan) + _TIE else plan
        if stage.over:
            break
    return plan
