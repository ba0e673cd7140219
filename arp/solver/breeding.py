"""Many short anneals, and then crosses between their plans.

A small plan freezes quickly, with some of its stretches right and others wrong. Fresh starts must
get them all right at once, whereas a cross can take each from a plan that has it.
"""

from functools import partial

import numpy as np

from arp.solver.cooling import cool_part
from arp.solver.improvement import Cooling, improve
from arp.solver.kernels.layout import NONE, Arrays, Flag, Records
from arp.solver.run import Stage
from arp.solver.solution import Solution, best_of, lay_out

FEWEST_PLANS, MOST_PLANS = 6, 24
FOUNDING_SHARE = 0.4  # of the budget
FOUNDING_STEPS, CROSS_STEPS = 100, 20  # for each casualty
REHEAT = 0.25  # where on the cooling schedule a cross starts
BROOD = 2  # crosses in a batch, for each lane
_SAME = 1e-9  # of a plan's value


def breed(stage: Stage, arrays: Arrays, end: float) -> None:
    """Each anneal stops at the mark `end`. A cross replaces its worse parent if it is better."""
    run = stage.run
    plans = _founders(stage, arrays, end)
    while not stage.over:
        brood = BROOD * run.budget.lanes
        pairs = [run.rng.choice(len(plans), 2, replace=False).tolist() for _ in range(brood)]
        parents = [(plans[one].visits, plans[other].visits) for one, other in pairs]
        steps = min(CROSS_STEPS * len(arrays.people), stage.steps_each(1.0, brood))
        children = run.side_by_side(partial(_child, arrays, end, steps, run.stop), parents, steps)
        run.offer(best_of(*children).visits)
        for pair, child in zip(pairs, children, strict=True):
            worse = max(pair, key=lambda k: plans[k].score)
            if child.score < plans[worse].score and not any(_alike(child, one) for one in plans):
                plans[worse] = child


def _founders(stage: Stage, arrays: Arrays, end: float) -> list[Solution]:
    run, lanes = stage.run, stage.run.budget.lanes
    each_lane = stage.steps_each(FOUNDING_SHARE, lanes) // (FOUNDING_STEPS * len(arrays.people))
    count = min(max(each_lane * lanes, FEWEST_PLANS), MOST_PLANS)
    steps, tasks = stage.steps_each(FOUNDING_SHARE, count), [(arrays, run.best.visits)] * count
    found = run.side_by_side(partial(cool_part, 0.0, end, steps, run.stop), tasks, steps)
    plans = [one.best for one in found]
    run.offer(best_of(*plans).visits)
    return plans


def _alike(one: Solution, other: Solution) -> bool:
    same_value = abs(one.score.value - other.score.value) <= _SAME * abs(other.score.value)
    return same_value and one.score.short == other.score.short


def _child(
    arrays: Arrays, end: float, steps: int, stop: Flag, parents: tuple[Records, Records], seed: int
) -> Solution:
    visits = crossed(*parents, np.random.default_rng(seed))
    order = np.lexsort((visits["arrive"], visits["ambulance"] == NONE))
    state = lay_out(arrays, visits, order, fill=True, stop=stop)
    return improve(arrays, state, Cooling(REHEAT, end, steps, seed), stop).best


def crossed(one: Records, other: Records, rng: np.random.Generator) -> Records:
    """`one`, but with `other`'s visits after some minute, or for those on about half its routes.

    Whoever would land outside that part is left unserved, to be inserted anew.
    """
    if rng.random() < 0.5:
        minute = np.quantile(one["arrive"], rng.uniform(0.25, 0.75), method="lower")
        part, other_part = one["arrive"] > minute, other["arrive"] > minute
    else:
        crews = np.unique(one["ambulance"])
        crews = crews[rng.random(len(crews)) < 0.5]
        part, other_part = np.isin(one["ambulance"], crews), np.isin(other["ambulance"], crews)
    visits = np.where(part, other, one)
    visits["ambulance"][part & ~other_part] = NONE
    return visits
