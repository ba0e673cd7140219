"""Plans as vectors of random keys in [0, 1].

*Priority keys*, one for each casualty, give the order in which they are inserted, each where it
costs least.

An improved plan is written back without loss, with a second key for each casualty. The range of
this *pin* is cut into a cell for every choice of ambulance, hospital and shared ride, and a pin at
the very centre of a cell fixes that choice. So a swarm's move keeps each choice on which its
particles agree, and reinserts the others at about the time that their priority keys suggest.
"""

import numpy as np
from numpy.typing import NDArray

import qpso
from arp.solver.kernels.layout import NONE, Arrays, Flag, Records, nobody_served
from arp.solver.kernels.state import Routes
from arp.solver.solution import NEVER, Score, lay_out

Keys = NDArray[np.float64]

NEUTRAL = 0.5
_CENTRE = 1e-4  # of a cell


def decode_priorities(arrays: Arrays, keys: Keys, stop: Flag = NEVER) -> Routes:
    return _complete(arrays, nobody_served(len(keys)), keys, stop)


def decode(arrays: Arrays, keys: Keys, stop: Flag = NEVER) -> Routes:
    """The routes for priority keys followed by pins."""
    priorities, pins = np.split(keys, 2)
    cell, offset = np.divmod(pins * np.prod(_choices(arrays)), 1)
    pinned = np.abs(offset - 0.5) < _CENTRE
    ambulance, hospital, carries_on = np.unravel_index(cell[pinned].astype(int), _choices(arrays))
    visits = nobody_served(len(pins))
    visits["ambulance"][pinned] = ambulance
    visits["hospital"][pinned] = hospital + NONE
    visits["carries_on"][pinned] = carries_on
    return _complete(arrays, visits, priorities, stop)


def encode(arrays: Arrays, visits: Records) -> Keys:
    """Keys that decode to these very visits, unless someone unserved can simply be added."""
    served = visits["ambulance"] != NONE
    priorities, pins = np.empty(len(visits)), np.zeros(len(visits))
    order = np.lexsort((visits["turn"], np.where(served, visits["arrive"], np.inf)))
    priorities[order] = (np.arange(len(visits)) + 0.5) / len(visits)
    made = visits[served]
    choice = made["ambulance"], made["hospital"] - NONE, made["carries_on"].astype(int)
    pins[served] = (np.ravel_multi_index(choice, _choices(arrays)) + 0.5) / np.prod(
        _choices(arrays)
    )
    return np.concatenate([priorities, pins])


def fitness(score: Score, reference: Score) -> float:
    """A score as the one number that a swarm needs. Equals the value at `reference`'s shortfall."""
    return score.value + (score.short - reference.short) * 1e3 * (reference.value + 1)


def new_swarm(
    method: str, dimension: int, particles: int, start: Keys, seed: int
) -> qpso.Optimizer:
    bounds = np.tile([0.0, 1.0], (dimension, 1))
    return qpso.Optimizer(
        bounds, method=method, popsize=particles, x0=start, rng=seed, resumable=False
    )


def _choices(arrays: Arrays) -> tuple[int, int, int]:
    return len(arrays.units), len(arrays.hospitals) + 1, 2


def _complete(arrays: Arrays, visits: Records, priorities: Keys, stop: Flag) -> Routes:
    """Insert in the keys' order; if that leaves someone short, try the most urgent first too."""
    state = lay_out(arrays, visits, np.argsort(priorities, kind="stable"), fill=True, stop=stop)
    if (state.nodes["short"][: len(visits)] == arrays.people["least"]).all():
        return state
    urgency = np.where(visits["ambulance"] == NONE, arrays.people["urgency"], -1)
    urgent = lay_out(arrays, visits, np.lexsort((priorities, urgency)), fill=True, stop=stop)
    return min(state, urgent, key=lambda routes: routes.tally["short"].tolist())


def around(
    centre: Keys,
    spread: Keys | float,
    count: int,
    rng: np.random.Generator,
    *,
    centred: bool = True,
) -> Keys:
    """Where a swarm's particles start. If `centred`, the first is at the centre itself."""
    noise = spread * rng.normal(size=(count, len(centre)))
    noise[0] *= not centred
    points: Keys = (centre + noise).clip(0, 1)
    return points
