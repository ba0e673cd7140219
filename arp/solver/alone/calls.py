"""A window whose casualties are dispatched anew, as calls between everyone else's orders."""

import numpy as np

from arp.solver.alone.guide import Guide
from arp.solver.alone.nearness import Mask
from arp.solver.alone.release import draw
from arp.solver.alone.sub_swarm import Found, SubSwarm
from arp.solver.dispatching import OWN_KEYS, Decoder
from arp.solver.kernels.dispatch.desk import Standing
from arp.solver.kernels.layout import Arrays, Records
from arp.solver.keys import NEUTRAL, Keys
from arp.solver.solution import Solution

PARTICLES, ITERATIONS = 24, 6
SHARED_SPREAD, POINTS_SPREAD, CREW_SPREAD, HOSPITAL_SPREAD = 0.1, 0.15, 0.18, 0.12
OWN_CREW, OWN_HOSPITAL = 0.15, 0.25  # how far a casualty's keys lean to those that they have now
# With foresight an idle crew takes a late report that another would reach sooner. Without, it
# cannot keep itself free for one. So windows are played either way.
FORESIGHT_CHANCE = 0.5


def dispatch_anew(
    swarm: SubSwarm,
    shared: Keys,
    newest: Mask,
    guide: Guide,
    plan: Solution,
    rng: np.random.Generator,
) -> Found:
    standing = draw(guide.arrays, plan.visits, newest, rng)
    centre, spread = _own_keys(guide.arrays, plan.visits[standing.callers], standing)
    return swarm.fly(
        Decoder(guide.arrays, standing, leaning=True, foresight=rng.random() < FORESIGHT_CHANCE),
        np.append(shared, centre),
        np.append(np.full_like(shared, SHARED_SPREAD), spread),
        guide,
        rng,
    )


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
