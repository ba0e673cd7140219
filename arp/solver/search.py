"""The search from first plan to last: which stages run, and for what share of the budget."""

import numpy as np

from arp.solver import latest
from arp.solver.alone.stages import fly_alone
from arp.solver.arrays import TIERS_FROM
from arp.solver.cooling import cool, cool_apart
from arp.solver.dispatch_swarm import fly_rules
from arp.solver.kernels.layout import Arrays, nobody_served
from arp.solver.parts import FEWEST_ROUTES
from arp.solver.rounds import cool_rounds
from arp.solver.run import Run, Stage
from arp.solver.swarm import (
    EXPLORING,
    PART_SIZE,
    POLISHING,
    REFINING,
    fly_in_parts,
    fly_whole,
)
from arp.solver.tiers import cool_by_tiers

SWARM_SHARE = 0.08  # of the budget, after a long anneal
LARGE = 500  # casualties, beyond which the anneal is short of time, and yields little of it
LARGE_SWARM_SHARE = 0.02
RULE_SHARE = 0.06  # for a swarm of dispatch rules, whose best plan a large anneal starts from
WARM_UP_SHARE = 0.03  # gives a swarm its first particle, and a time budget its pace
TIERED_SWARM_SHARE = 0.02
TIE_BREAK_SHARE = 0.12
TIE_BREAK_REHEAT = 0.3


def search(run: Run, method: str | None, improve: bool) -> None:
    """Leave the best plan found in `run.best`. With no `method`, only the improvement step runs."""
    arrays = run.arrays
    if method is not None and not improve:
        fly_alone(run.stage(1.0), method)
        return
    from_rules = len(arrays.people) > LARGE and not arrays.goal["tiered"][0]
    if method is not None and from_rules and not run.stage(RULE_SHARE).over:
        fly_rules(run.stage(RULE_SHARE), method)
    if run.best.score.short and not run.stage(1.0).over:
        _serve_urgent_first(run)
    if arrays.goal["judge_latest"][0]:
        _minimize(run.stage(1 - TIE_BREAK_SHARE), latest.smoothed(arrays), method)
        cool(run.stage(1.0), latest.capped(arrays, run.best.visits), TIE_BREAK_REHEAT)
    else:
        _minimize(run.stage(1.0), arrays, method)


def _minimize(stage: Stage, arrays: Arrays, method: str | None) -> None:
    """A small fleet's plan soon freezes in one of a few distant shapes, and a swarm tries many.

    A large fleet's plan gains most from cooling slowly, and swarms then refine it.
    """
    few_people = len(arrays.people) <= 2 * PART_SIZE
    if arrays.goal["tiered"][0] and len(arrays.people) > TIERS_FROM:
        cool_by_tiers(stage.first(1 - (TIERED_SWARM_SHARE if method else 0)), arrays)
        if method is not None:
            fly_whole(stage.rest(), arrays, method, POLISHING)
    elif few_people and len(arrays.units) < 2 * FEWEST_ROUTES:
        cool(stage.first(WARM_UP_SHARE), arrays)
        if method is None:
            cool_apart(stage.rest(), arrays)
        else:
            fly_whole(stage.rest(), arrays, method, EXPLORING)
    elif method is None:
        _anneal(stage, arrays)
    else:
        large = len(arrays.people) > LARGE
        share, flight = (LARGE_SWARM_SHARE, POLISHING) if large else (SWARM_SHARE, REFINING)
        fly = fly_whole if few_people or arrays.goal["queues"][0] else fly_in_parts
        _anneal(stage.first(1 - share), arrays)
        fly(stage.rest(), arrays, method, flight)


def _anneal(stage: Stage, arrays: Arrays) -> None:
    goal = stage.run.arrays.goal[0]
    if goal["rounds"] and not (goal["queues"] or goal["judge_latest"]):
        cool_rounds(stage)
    else:
        cool(stage, arrays)


def _serve_urgent_first(run: Run) -> None:
    """When something runs short, building afresh by urgency serves the right people at once."""
    arrays = run.arrays
    order = np.lexsort((arrays.people["reported"], arrays.people["urgency"]))
    run.offer_completed(nobody_served(len(order)), order)
