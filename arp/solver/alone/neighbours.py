"""Without queues: each sub-swarm dispatches a few neighbouring crews' casualties anew."""

from functools import partial

import numpy as np

from arp.solver.alone.sub_swarm import SubSwarm
from arp.solver.dispatching import OWN_KEYS, Decoder
from arp.solver.kernels.layout import Arrays, Records
from arp.solver.keys import NEUTRAL, Keys, fitness
from arp.solver.parts import join, split
from arp.solver.run import Stage
from arp.solver.solution import evaluate

PARTICLES, ITERATIONS = 24, 12
CREWS = 2, 2, 2, 3  # in a part: one of these in each round
SHARED_SPREAD = 0.03
OWN_SPREADS = 0.03, 0.04, 0.06, 0.1  # one of these for each part


def fly_neighbours(stage: Stage, method: str, shared: Keys) -> None:
    """Search on from the best plan. A casualty keeps their keys from one part to the next."""
    run, arrays, visits = stage.run, stage.run.arrays, stage.run.best.visits
    own = np.full((len(visits), OWN_KEYS), NEUTRAL)
    swarm = SubSwarm(stage, method, PARTICLES, ITERATIONS)
    while not stage.over:
        count = -(-len(arrays.units) // int(run.rng.choice(CREWS)))
        parts = split(arrays, visits, count, run.rng)
        tasks = [(*part.cut_out(arrays, visits), own[part.people]) for part in parts]
        found = run.side_by_side(partial(_fly_part, swarm, shared), tasks, swarm.steps)
        for part, (_, keys) in zip(parts, found, strict=True):
            own[part.people] = keys
        visits = join(visits, parts, [answer for answer, _ in found])
        run.offer(visits)


def _fly_part(
    swarm: SubSwarm, shared: Keys, task: tuple[Arrays, Records, Keys], seed: int
) -> tuple[Records, Keys]:
    arrays, visits, own = task
    if swarm.stage.over:
        return visits, own
    held, rng = evaluate(arrays, visits).score, np.random.default_rng(seed)
    found = swarm.fly(
        Decoder(arrays),
        np.append(shared, own),
        np.repeat([SHARED_SPREAD, rng.choice(OWN_SPREADS)], [shared.size, own.size]),
        lambda plans: np.array([fitness(score, held) for score in plans.scores]),
        rng,
    )
    if found.plan.score > held:
        return visits, own
    return found.plan.visits, found.keys[len(shared) :].reshape(own.shape)
