"""Each sub-swarm dispatches a few casualties anew, and is judged on the whole plan."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from arp.solver.alone.guide import Guide, Values
from arp.solver.alone.release import Mask, draw
from arp.solver.alone.sub_swarm import SubSwarm
from arp.solver.dispatching import NEUTRAL, OWN_KEYS, Decoder
from arp.solver.kernels.dispatch.desk import Standing
from arp.solver.kernels.layout import Arrays, Records
from arp.solver.keys import Keys
from arp.solver.run import Stage
from arp.solver.solution import Solution

PARTICLES, ITERATIONS = 24, 6
SHARED_SPREAD, POINTS_SPREAD, CREW_SPREAD, HOSPITAL_SPREAD = 0.1, 0.15, 0.18, 0.12
OWN_CREW, OWN_HOSPITAL = 0.15, 0.25  # how far a casualty's keys lean to those that they have now
# With foresight an idle crew takes a late report that another would reach sooner. Without, it
# cannot keep itself free for one. So windows are played either way.
FORESIGHT_CHANCE = 0.5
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
    swarm = SubSwarm(stage, method, PARTICLES, ITERATIONS)
    plans = starts or [best] * run.budget.lanes
    while not stage.over:
        exploring = windows.explores and stage.progress < EXPLORING
        guide = Guide(run.arrays, windows.prices, best.score)
        fly = partial(_fly_window, swarm, replace(guide, smooth=exploring), shared, windows.newest)
        plans = run.side_by_side(fly, plans, swarm.steps)
        leader = min(plans, key=guide.of)
        plans = plans if exploring else [leader] * len(plans)
        best = min(leader, best, key=guide.of)
        if leader.score < run.best.score:
            run.offer(leader.visits)
    return best


def _fly_window(
    swarm: SubSwarm, guide: Guide, shared: Keys, newest: Mask, plan: Solution, seed: int
) -> Solution:
    guide, rng = replace(guide, reference=plan.score), np.random.default_rng(seed)
    standing = draw(guide.arrays, plan.visits, newest, rng)
    centre, spread = _own_keys(guide.arrays, plan.visits[standing.callers], standing)
    found = swarm.fly(
        Decoder(guide.arrays, standing, leaning=True, foresight=rng.random() < FORESIGHT_CHANCE),
        np.append(shared, centre),
        np.append(np.full_like(shared, SHARED_SPREAD), spread),
        guide,
        rng,
    )
    return found.plan if found.fitness <= guide.of(plan) + _TIE else plan


def _own_keys(arrays: Arrays, visits: Records, standing: Standing) -> tuple[Keys, Keys]:
    """The centre and the spread for the callers, who have these visits now."""
    crews = visits["ambulance"][:, None] == standing.crews
    wards = visits["hospital"][:, None] == np.arange(len(arrays.hospitals))
    leans = np.zeros((len(visits), OWN_KEYS)), OWN_CREW * crews, OWN_HOSPITAL * wards
    spreads = (
        np.tile([POINTS_SPREAD, 0.0], (len(visits), 1)),  # the leanings take the place of doubt
        np.full(crews.shape, CREW_SPREAD),
        np.full(wards.shape, HOSPITAL_SPREAD) * arrays.people["transport"][standing.callers, None],
    )
    return NEUTRAL + np.hstack(leans), np.hstack(spreads)
