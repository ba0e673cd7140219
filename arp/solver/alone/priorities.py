"""A window whose keys say who is inserted anew, and in which order.

Unlike a call between standing orders, such a casualty can join a ride, or delay those after them.
"""

import numpy as np

from arp.solver.alone.guide import Guide
from arp.solver.alone.nearness import Mask, minutes_apart, nearest, worst_off
from arp.solver.alone.sub_swarm import Found, SubSwarm
from arp.solver.kernels.layout import Arrays, Indices, Records
from arp.solver.keys import NEUTRAL
from arp.solver.reinserting import Reinserter
from arp.solver.run import Stage
from arp.solver.solution import Solution

PARTICLES, ITERATIONS = 48, 4
OTHER_ROUTES = 1, 4  # a range, without its end
SPARE_CREWS = 2  # whose routes a particle may open
WORST_CHANCE, ANYONE_CHANCE, ROUTES_CHANCE = 0.3, 0.4, 0.5
BLUR_MIN = 10.0
TAKEN, TAKEN_SPREAD = 0.45, 0.08  # where a swarm's keys for taking someone out are centred
URGENT_FIRST = 0.25  # the most by which a class's priorities are centred above the next one's
SPREAD = 0.2


def sub_swarm(stage: Stage, method: str) -> SubSwarm:
    return SubSwarm(stage, method, PARTICLES, ITERATIONS, centred=False)


def insert_anew(
    swarm: SubSwarm,
    newest: Mask,
    sizes: tuple[int, int],
    guide: Guide,
    plan: Solution,
    rng: np.random.Generator,
) -> Found:
    """`sizes` is the range of how many casualties the window may hold, without its end."""
    arrays = guide.arrays
    people = _draw(arrays, plan.visits, newest, int(rng.integers(*sizes)), rng)
    nodes = np.append(people, len(arrays.people) + rng.permutation(len(arrays.units))[:SPARE_CREWS])
    centre = np.repeat([rng.normal(TAKEN, TAKEN_SPREAD), NEUTRAL], len(nodes))
    urgency = arrays.people["urgency"][people]
    centre[len(nodes) :][: len(people)] += URGENT_FIRST * rng.random() * (urgency.mean() - urgency)
    decoder = Reinserter(arrays, plan, nodes)
    return swarm.fly(decoder, centre, np.full_like(centre, SPREAD), guide, rng)


def _draw(
    arrays: Arrays, visits: Records, newest: Mask, size: int, rng: np.random.Generator
) -> Indices:
    """Those near one casualty, on any routes or on a few. Often one who is short or late."""
    anyone = np.ones_like(newest)
    seeds = anyone if rng.random() < ANYONE_CHANCE else newest
    if rng.random() < WORST_CHANCE:
        worst, late = worst_off(arrays, visits), visits["care"] > arrays.people["target"]
        seeds = worst if worst.any() else late if late.any() else seeds
    seed = int(rng.choice(np.flatnonzero(seeds)))
    apart = minutes_apart(arrays, visits, seed, rng) + rng.exponential(BLUR_MIN, len(visits))
    apart[seed], among = 0, anyone
    if rng.random() < ROUTES_CHANCE:
        others = rng.permutation(len(arrays.units))[: rng.integers(*OTHER_ROUTES)]
        among = np.isin(visits["ambulance"], np.append(others, visits["ambulance"][seed]))
    return nearest(apart, among, size)
