"""Many short anneals, and then crosses between their plans.

A small plan freezes quickly, with some of its stretches right and others wrong. Fresh starts must
get them all right at once, whereas a cross can take each from a plan that has it.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from arp.solver.cooling import cool_part
from arp.solver.crosses import crossed, crossed_by_district
from arp.solver.improvement import Cooling, improve
from arp.solver.kernels.layout import NONE, Arrays, Flag, Records
from arp.solver.parts import join
from arp.solver.run import Stage
from arp.solver.solution import Solution, best_of, evaluate, lay_out

FEWEST_PLANS, MOST_PLANS = 6, 24  # founders
LAST_PLANS = 2
BROOD = 2  # crosses in a batch, for each lane
_SAME = 1e-9  # of a plan's value


class Breeding(NamedTuple):
    start: float  # the marks on the cooling schedule at which a founder starts,
    reheat: float  # a cross starts,
    end: float  # and both stop
    founding_steps: int  # for each casualty
    dwindles: bool  # the worst plans are dropped as time goes by, to leave more of it to the best
    founding_share: float = 0.5  # of the budget
    cross_steps: int = 25  # for each casualty
    by_district: bool = False


def breed(stage: Stage, origins: Sequence[Records], how: Breeding) -> list[Solution]:
    """The last generation, best first. A cross replaces its worse parent if it is better."""
    run, arrays = stage.run, stage.run.arrays
    plans = _founders(stage, origins, how)
    founded, crossing = len(plans), stage.rest()
    while not stage.over:
        brood = BROOD * run.budget.lanes
        pairs = [run.rng.choice(len(plans), 2, replace=False).tolist() for _ in range(brood)]
        parents = [(plans[one].visits, plans[other].visits) for one, other in pairs]
        steps = min(how.cross_steps * len(arrays.people), stage.steps_each(1.0, brood))
        children = run.side_by_side(partial(_child, arrays, how, steps, run.stop), parents, steps)
        run.offer(best_of(*children).visits)
        for pair, child in zip(pairs, children, strict=True):
            worse = max(pair, key=lambda k: plans[k].score)
            if child.score < plans[worse].score and not any(_alike(child, one) for one in plans):
                plans[worse] = child
        if how.dwindles:
            plans = _ranked(plans)[: max(round(founded * (1 - crossing.progress)), LAST_PLANS)]
    return _ranked(plans)


def _ranked(plans: list[Solution]) -> list[Solution]:
    return sorted(plans, key=lambda plan: plan.score)


def _founders(stage: Stage, origins: Sequence[Records], how: Breeding) -> list[Solution]:
    """The best plan so far, and an anneal from each origin in turn."""
    run, arrays, lanes = stage.run, stage.run.arrays, stage.run.budget.lanes
    each_lane = stage.steps_each(how.founding_share, lanes) // len(arrays.people)
    count = min(max(each_lane // how.founding_steps * lanes, FEWEST_PLANS), MOST_PLANS)
    steps = stage.steps_each(how.founding_share, count)
    tasks = [(arrays, origins[k % len(origins)]) for k in range(count)]
    found = run.side_by_side(partial(cool_part, how.start, how.end, steps, run.stop), tasks, steps)
    plans = [run.best, *(one.best for one in found)]
    run.offer(best_of(*plans).visits)
    return plans


def _alike(one: Solution, other: Solution) -> bool:
    same_value = abs(one.score.value - other.score.value) <= _SAME * abs(other.score.value)
    return same_value and one.score.short == other.score.short


def _child(
    arrays: Arrays,
    how: Breeding,
    steps: int,
    stop: Flag,
    parents: tuple[Records, Records],
    seed: int,
) -> Solution:
    rng, cooling = np.random.default_rng(seed), Cooling(how.reheat, how.end, steps, seed)
    if not how.by_district:
        return _mended(arrays, crossed(*parents, rng), cooling, stop)
    visits, part = crossed_by_district(arrays, *parents, rng)
    if len(part.people):
        mended = _mended(*part.cut_out(arrays, visits), cooling, stop)
        visits = join(visits, [part], [mended.visits])
    return evaluate(arrays, visits)


def _mended(arrays: Arrays, visits: Records, cooling: Cooling, stop: Flag) -> Solution:
    order = np.lexsort((visits["arrive"], visits["ambulance"] == NONE))
    state = lay_out(arrays, visits, order, fill=True, stop=stop)
    return improve(arrays, state, cooling, stop).best
