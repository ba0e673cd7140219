"""Planning the most urgent classes first, where their weights dwarf the others'.

At a temperature that moves a red casualty, the greens' part of a plan is noise, and carrying it
along takes most of the time. So the reds are searched alone, then with the yellows, then everyone.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arp.solver.breeding import Breeding, breed
from arp.solver.cooling import cool
from arp.solver.kernels.layout import NONE, Arrays, Indices, Records
from arp.solver.run import Run, Stage
from arp.solver.solution import NEVER, Solution, lay_out, solution_of
from arp.solver.stones import among, with_stones


class Tier(NamedTuple):
    """How one is searched. Steps are counted for each casualty and lane."""

    share: float  # of the budget that is left by then
    start: float  # the stretch of the cooling schedule, if it is annealed once
    end: float
    breeding_steps: float  # with more than these it is bred instead
    breeding: Breeding
    most_steps: float = math.inf


# A tier reheats the ones before it less and less.
FIRST = Tier(0.25, 0.0, 0.5, 900, Breeding(0.0, 0.3, 0.65, 200, dwindles=False), most_steps=2200)
SECOND = Tier(0.91, 0.31, 0.57, 1800, Breeding(0.27, 0.45, 0.64, 500, dwindles=True))
LAST_START = 0.74
PACE_SHARE = 0.02  # of a tier's budget, which shows how many steps the rest will buy


def cool_by_tiers(stage: Stage, arrays: Arrays) -> None:
    run, urgency = stage.run, arrays.people["urgency"]
    first, *later = np.unique(urgency).tolist()
    plans = _search(stage, FIRST, np.flatnonzero(urgency == first), [run.best.visits])
    apart = len(later) > 1 and _can_leave_out(run, urgency == later[-1])
    people = np.flatnonzero(urgency <= later[0 if apart else -1])
    visits = _completed(run, arrays, _search(stage.rest(), SECOND, people, plans)[0]).visits
    run.offer(_topped_up(visits, run.best.visits) if run.stop[0] else visits)
    cool(stage.rest(), arrays, LAST_START)


def _search(stage: Stage, tier: Tier, people: Indices, origins: list[Records]) -> list[Records]:
    """Plans for these people, best first. They and the `origins` hold visits for everyone.

    The best plan for the reds need not leave the yellows the most, so breeding builds on several.
    """
    own = _among(stage.first(tier.share), people, origins[0])
    run, arrays = own.run, own.run.arrays
    cool(own.first(PACE_SHARE), arrays, tier.end, tier.end)
    steps = own.rest().steps_each(1.0, run.budget.lanes) / len(people)
    own = own.rest().first(min(tier.most_steps / steps, 1.0))
    if steps > tier.breeding_steps and not own.over:
        starts = [_completed(run, arrays, visits[people]).visits for visits in origins]
        plans = breed(own, starts, tier.breeding)
    else:
        cool(own, arrays, tier.start, tier.end)
        plans = [run.best]
    return [with_stones(arrays, people, plan.visits) for plan in plans]


def _can_leave_out(run: Run, last: NDArray[np.bool_]) -> bool:
    """Whether the last class has no bearing on the plan for the others.

    It has if it is short of beds or time, which the others could take for a small gain.
    """
    people = run.arrays.people
    short = lay_out(run.arrays, run.best.visits).nodes["short"][: len(people)] > people["least"]
    return not short[last].any()


def _among(stage: Stage, people: Indices, visits: Records) -> Stage:
    """The stage as a search for these people alone, with the same budget and threads."""
    run = stage.run
    arrays = among(run.arrays, people)
    own = replace(run, arrays=arrays, best=_completed(run, arrays, visits[people]), history=[])
    return Stage(own, stage.start, stage.end)


def _topped_up(visits: Records, other: Records) -> Records:
    """With no time left to insert the unserved, they come last, by their crews in `other`."""
    left, visits = visits["ambulance"] == NONE, visits.copy()
    after = visits["turn"].max() + 1
    visits[left] = other[left]
    visits["turn"][left] += after
    return visits


def _completed(run: Run, arrays: Arrays, visits: Records) -> Solution:
    """With everyone else inserted. A cancelled search still does this, to lose nothing."""
    cancelled = run.stop[0] and run.budget.spent() < 1
    return solution_of(
        arrays, lay_out(arrays, visits, fill=True, stop=NEVER if cancelled else run.stop)
    )
