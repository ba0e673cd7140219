"""Planning the most urgent classes first, where their weights dwarf the others'.

At a temperature that moves a red casualty, the greens' part of a plan is noise, and carrying it
along takes most of the time. So the reds are searched alone, then with the yellows, then everyone.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from arp.solver.breeding import Breeding, breed
from arp.solver.cooling import cool
from arp.solver.kernels.layout import GREEN, NONE, Arrays, Indices, Records
from arp.solver.run import Run, Stage
from arp.solver.solution import NEVER, Solution, lay_out, solution_of
from arp.solver.stones import among, with_stones

FIRST_SHARE, SECOND_SHARE = 0.25, 0.91  # each of the budget that is left by then
# Stretches of the cooling schedule. A tier reheats the ones before it less and less.
FIRST_END = 0.5
SECOND_START, SECOND_END = 0.31, 0.57
LAST_START = 0.74
PACE_SHARE = 0.03  # of the first tier's budget, which shows how many steps the rest will buy
BREEDING_STEPS = 900  # for each casualty and lane. With fewer, a tier is annealed once.
FIRST_BREEDING = Breeding(0.0, 0.3, 0.65, 0.5, founding_steps=200, cross_steps=25, dwindles=False)
SECOND_BREEDING = Breeding(0.39, 0.52, 0.7, 0.25, founding_steps=60, cross_steps=12, dwindles=True)
LONG_SHARE = 0.5  # of the second tier's budget, for one long anneal before it breeds


def cool_by_tiers(stage: Stage, arrays: Arrays) -> None:
    run, urgency = stage.run, arrays.people["urgency"]
    first, *later = np.unique(urgency).tolist()
    origins = _search_first(stage.first(FIRST_SHARE), np.flatnonzero(urgency == first))
    apart = len(later) > 1 and _can_leave_out(run, urgency == later[-1])
    people = np.flatnonzero(urgency <= later[0 if apart else -1])
    visits = _search_second(stage.rest().first(SECOND_SHARE), people, origins)
    visits = _completed(run, arrays, visits).visits
    run.offer(_topped_up(visits, run.best.visits) if run.stop[0] else visits)
    cool(stage.rest(), arrays, LAST_START)


def _search_first(stage: Stage, people: Indices) -> list[Records]:
    """Some plans for these people, best first, each as visits for everyone."""
    own = _among(stage, people, stage.run.best.visits)
    run = own.run
    cool(own.first(PACE_SHARE), run.arrays, FIRST_END, FIRST_END)
    if _can_breed(own.rest()):
        plans = breed(own.rest(), [run.best.visits], FIRST_BREEDING)
    else:
        cool(own.rest(), run.arrays, 0.0, FIRST_END)
        plans = [run.best]
    return [with_stones(run.arrays, people, plan.visits) for plan in plans]


def _search_second(stage: Stage, people: Indices, origins: list[Records]) -> Records:
    """The best plan for the reds need not leave the yellows the most, so several are built on."""
    own = _among(stage, people, origins[0])
    run = own.run
    breeds = _can_breed(own)
    cool(own.first(LONG_SHARE) if breeds else own, run.arrays, SECOND_START, SECOND_END)
    if breeds and not own.over:
        starts = [_completed(run, run.arrays, visits[people]).visits for visits in origins]
        breed(own.rest(), starts, SECOND_BREEDING)
    return with_stones(run.arrays, people, run.best.visits)


def _can_breed(stage: Stage) -> bool:
    steps = stage.steps_each(1.0, stage.run.budget.lanes)
    return steps > BREEDING_STEPS * len(stage.run.arrays.people)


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
    goal = run.arrays.goal.copy()
    goal["jump_cost"] *= (run.arrays.people["urgency"][people] == GREEN).any()
    arrays = among(run.arrays, people)._replace(goal=goal)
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
