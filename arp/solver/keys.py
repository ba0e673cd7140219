"""Plans as random keys from 0 to 1, which a swarm can move.

Each casualty has two keys. The *priority* is the minute at which work can begin, as a share of
the plan's length. The range of the *pin* is cut into a cell for every choice of ambulance, hospital
and shared ride, and a pin at the very centre of a cell fixes that choice. Whoever is not pinned is
inserted where they cost least, in the order of their priorities.

A swarm's move leaves a key alone where all its particles agree. So it keeps the choices that they
share, and has the others made anew.
"""

import math

import numpy as np
from numpy.typing import NDArray

import qpso
from arp.solver.kernels.layout import NONE, Arrays, Indices, Records, nobody_served
from arp.solver.parts import Part
from arp.solver.solution import Score, Solution, evaluate, least_shortfall

Keys = NDArray[np.float64]

NEUTRAL = 0.5
_CENTRE = 1e-4  # of a cell


def last_arrival_min(visits: Records) -> float:
    """The length of a plan, for scaling its priorities. It is at least a minute."""
    return float(visits["begin"].max(initial=1.0, where=visits["ambulance"] != NONE))


def encode(arrays: Arrays, visits: Records, horizon_min: float) -> Keys:
    """The priorities and then the pins that decode to these very visits."""
    served, pins = visits["ambulance"] != NONE, np.zeros(len(visits))
    made = visits[served]
    choice = made["ambulance"], made["hospital"] - NONE, made["carries_on"].astype(int)
    cells = np.ravel_multi_index(choice, _choices(arrays))
    pins[served] = (cells + 0.5) / math.prod(_choices(arrays))
    return np.concatenate([np.minimum(_priorities(visits, horizon_min), 1), pins])


def _priorities(visits: Records, horizon_min: float) -> Keys:
    return np.where(visits["ambulance"] == NONE, 1.0, visits["begin"] / horizon_min)


def _choices(arrays: Arrays) -> tuple[int, int, int]:
    return len(arrays.units), len(arrays.hospitals) + 1, 2


def read_pins(arrays: Arrays, pins: Keys) -> Records:
    """A visit for each pin, which has no ambulance unless the pin is at the centre of a cell."""
    cell, offset = np.divmod(pins * math.prod(_choices(arrays)), 1)
    pinned = np.abs(offset - 0.5) < _CENTRE
    ambulance, hospital, carries_on = np.unravel_index(cell[pinned].astype(int), _choices(arrays))
    visits = nobody_served(pins.size).reshape(pins.shape)
    visits["ambulance"][pinned] = ambulance
    visits["hospital"][pinned] = hospital + NONE
    visits["carries_on"][pinned] = carries_on
    return visits


def follow_keys(
    arrays: Arrays,
    context: Records,
    block: Indices,
    points: Keys,
    horizon_min: float,
    part: Part | None = None,
) -> tuple[Records, Indices]:
    """For each point, the visits and their order: by its keys in `block`, and else as in `context`.

    With a `part`, which must hold the block, they are for its casualties only.
    """
    if part is not None:
        context, block = context[part.people], np.searchsorted(part.people, block)
    rows = context[None].repeat(len(points), axis=0)
    priorities = _priorities(context, horizon_min)[None].repeat(len(points), axis=0)
    priorities[:, block] = points[:, : len(block)]
    rows[:, block] = read_pins(arrays, points[:, len(block) :])
    by_turn = np.argsort(context["turn"], kind="stable")  # for those who are reached at one minute
    return rows, by_turn[np.argsort(priorities[:, by_turn], axis=1, kind="stable")]


def decode_priorities(arrays: Arrays, priorities: Keys) -> Solution:
    """The plan with nobody pinned. If it leaves someone short, the urgent first is tried too."""
    orders = (
        np.argsort(priorities, kind="stable"),
        np.lexsort((priorities, arrays.people["urgency"])),
    )
    nobody = nobody_served(len(priorities))
    plan = evaluate(arrays, nobody, orders[0], fill=True)
    if plan.score.short <= least_shortfall(arrays):
        return plan
    return min(
        plan, evaluate(arrays, nobody, orders[1], fill=True), key=lambda one: one.score.short
    )


def fitness(score: Score, reference: Score) -> float:
    """A score as the one number that a swarm needs. Equals the value at `reference`'s shortfall."""
    return score.value + (score.short - reference.short) * 1e3 * (reference.value + 1)


def scattered(points: Keys, spread: float, rng: np.random.Generator) -> Keys:
    """The points with normal noise on every key, kept within the bounds."""
    return np.clip(points + spread * rng.normal(size=points.shape), 0, 1)


def new_swarm(method: str, start: Keys, seed: int) -> qpso.Optimizer:
    """A swarm with a particle at each row of `start`."""
    bounds = np.tile([0.0, 1.0], (start.shape[1], 1))
    return qpso.Optimizer(
        bounds, method=method, popsize=len(start), x0=start, rng=seed, resumable=False
    )
