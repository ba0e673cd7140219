"""Large swarms over all the keys of a small class, from no plan at all.

Where the queues are tight, getting one more casualty in on time can take another hospital for
several others at once. No window holds them all.
"""

from functools import partial

import numpy as np

from arp.solver.alone.guide import Guide
from arp.solver.alone.sub_swarm import Found, SubSwarm
from arp.solver.dispatching import Decoder, shared_dimension
from arp.solver.kernels.layout import Arrays
from arp.solver.keys import NEUTRAL, Keys
from arp.solver.run import Stage
from arp.solver.solution import Solution

MOST_PEOPLE = 40
PARTICLES, ITERATIONS = 150, 80
SHARED_SPREAD, POINTS_SPREAD, CREW_SPREAD, HOSPITAL_SPREAD = 0.15, 0.2, 0.22, 0.25


def fly_afresh(stage: Stage, method: str) -> list[Solution]:
    """A plan for each lane: the best by the guide, of these flights' and the run's best."""
    run, arrays, lanes = stage.run, stage.run.arrays, stage.run.budget.lanes
    swarm = SubSwarm(stage, method, PARTICLES, ITERATIONS, centred=False, hurried=True)
    guide = Guide(arrays, np.zeros(len(arrays.units)), run.best.score, smooth=True)
    plans = [run.best] * lanes
    while len(arrays.people) <= MOST_PEOPLE and _may_start(swarm):
        found = run.side_by_side(partial(_fly, swarm), [guide] * lanes, swarm.steps)
        plans = sorted([*plans, *(one.plan for one in found)], key=guide.of)[:lanes]
    return plans


def _may_start(swarm: SubSwarm) -> bool:
    """The clock can end a flight early, but a count of steps is charged only afterwards."""
    stage, budget = swarm.stage, swarm.stage.run.budget
    return not stage.over and (budget.timed or stage.steps_each(1.0, budget.lanes) >= swarm.steps)


def _fly(swarm: SubSwarm, guide: Guide, seed: int) -> Found:
    decoder, spread = Decoder(guide.arrays, leaning=True, foresight=False), _spread(guide.arrays)
    centre = np.full_like(spread, NEUTRAL)
    return swarm.fly(decoder, centre, spread, guide, np.random.default_rng(seed))


def _spread(arrays: Arrays) -> Keys:
    """Crews are leant to only if some must be kept free for a later report."""
    awaited = arrays.people["reported"].max() > arrays.units["available"].min()
    choices = len(arrays.units), len(arrays.hospitals)
    own = np.repeat([POINTS_SPREAD, 0, CREW_SPREAD * awaited, HOSPITAL_SPREAD], [1, 1, *choices])
    shared = np.full(shared_dimension(arrays), SHARED_SPREAD)
    return np.append(shared, np.tile(own, len(arrays.people)))
