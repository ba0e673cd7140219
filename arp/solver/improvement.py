"""The improvement step: one run of the compiled annealer."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arp.solver import latest
from arp.solver.kernels import layout
from arp.solver.kernels.anneal import anneal
from arp.solver.kernels.layout import NONE, SOFT_MAX, Arrays, Flag
from arp.solver.kernels.state import Routes, empty_journal
from arp.solver.solution import Solution, best_of, evaluate, lay_out, score_of, solution_of

# Temperatures, in units of the loss from one typical drive. See `_typical_loss`.
HOTTEST = 1.0
COLDEST = 0.012
# With tiers these hold for the most urgent class, in units of its own loss. Each later class is
# warmer by TILT in its units, so that the urgent settle first, around a sensible plan for the rest.
HOTTEST_TIER, COLDEST_TIER, TILT = 0.9, 0.004, 1.7
TIGHT = 0.85  # the share of all supplies in use, above which routes may be overloaded at a price
_RECENTRINGS = 12


class Cooling(NamedTuple):
    """A stretch of the cooling schedule, which runs from 0, the hottest, to 1."""

    start: float
    end: float
    steps: int
    seed: int
    overload: float = 0.0  # the price of it that the stretch before ended with, if any


class Improved(NamedTuple):
    best: Solution
    last: Solution  # where to go on cooling from
    overload: float = 0.0


def improve(arrays: Arrays, state: Routes, cooling: Cooling, stop: Flag) -> Improved:
    goal = arrays.goal[0]
    if goal["curve"] != SOFT_MAX or not goal["judge_latest"]:
        return _anneal(arrays, state, cooling, stop)
    # The smooth stand-in for the longest times holds only near the plan that it was centred on.
    best = last = solution_of(arrays, state)
    marks = np.linspace(cooling.start, cooling.end, _RECENTRINGS + 1)
    for k, (start, end) in enumerate(pairwise(marks)):
        if stop.any():
            break
        arrays = latest.centred(arrays, last.visits, start)
        piece = Cooling(start, end, -(-cooling.steps // _RECENTRINGS), cooling.seed + k)
        found, last, _ = _anneal(arrays, lay_out(arrays, last.visits), piece, stop)
        best = best_of(best, found)
    return Improved(best, last)


def _anneal(arrays: Arrays, state: Routes, cooling: Cooling, stop: Flag) -> Improved:
    if arrays.goal["tiered"][0]:
        levels, losses = arrays.levels.copy(), _tier_losses(arrays, state)
        levels["heat"] = losses / losses[0]
        arrays = arrays._replace(levels=levels)
        hottest, fall = HOTTEST_TIER * losses[0], COLDEST_TIER / HOTTEST_TIER
    else:
        hottest, fall = HOTTEST * _typical_loss(arrays, state), COLDEST / HOTTEST
    hot, cold = (hottest * fall**mark for mark in (cooling.start, cooling.end))
    state.tally["random"] = cooling.seed
    if _tight(arrays, state):
        state.tally["overload"] = max(cooling.overload, hot / arrays.people["supplies"].mean())
    best, last = (layout.nobody_served(len(arrays.people)) for _ in range(2))
    journal, span = empty_journal(state), (float(hot), float(cold))
    score = anneal(arrays, state, journal, cooling.steps, *span, best, last, stop)
    found = Solution(best, score_of(arrays, score))
    return Improved(found, evaluate(arrays, last), float(state.tally["overload"][0]))


def _tight(arrays: Arrays, state: Routes) -> bool:
    """Whether supplies are nearly used up, by a plan in which nobody is worse off than need be."""
    served = (state.nodes["short"][: len(arrays.people)] == arrays.people["least"]).all()
    return bool(served and arrays.people["supplies"].sum() > TIGHT * arrays.units["supplies"].sum())


def _tier_losses(arrays: Arrays, state: Routes) -> NDArray[np.float64]:
    """By class, the typical loss with its tilt. A class that is absent takes a neighbour's."""
    urgency = arrays.people["urgency"]
    present = np.unique(urgency[state.nodes["route"][: len(urgency)] != NONE])
    if not len(present):
        return np.ones(layout.CLASSES)
    losses = [_typical_loss(arrays, state, urgency == u) * TILT**k for k, u in enumerate(present)]
    return np.minimum.accumulate(np.interp(range(layout.CLASSES), present, losses))


def _typical_loss(arrays: Arrays, state: Routes, among: NDArray[np.bool_] | bool = True) -> float:
    """What the mean drive costs at their mean place on a route, in the objective's own units."""
    served = state.nodes["route"][: len(arrays.people)] != NONE
    if not served.any():
        return 1.0
    people, goal = state.nodes[: len(served)], arrays.goal[0]
    nodes = people[served & among]
    per_minute = nodes["slope"].mean() + goal["driving"]
    if goal["curve"] == SOFT_MAX:
        per_minute += nodes["strain"].mean() / goal["softness"]
    minutes = people["drive"][served].mean() or arrays.people["scene"].mean()
    return float(per_minute * minutes) or 1.0
