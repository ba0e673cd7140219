"""Planning the most urgent classes first, where their weights dwarf the others'.

At a temperature that moves a red casualty, the greens' part of a plan is noise, and carrying it
along takes most of the time. So the reds are searched alone, then with the yellows, then everyone.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from arp.solver.breeding import breed
from arp.solver.cooling import cool
from arp.solver.kernels.layout import GREEN, NONE, Arrays, Indices, Records, nobody_served
from arp.solver.run import Run, Stage
from arp.solver.solution import NEVER, Solution, lay_out, solution_of

MANY_REPORTED_LATER = 0.4  # of the casualties
FIRST_SHARE, SECOND_SHARE = 0.25, 0.88  # each of the budget that is left by then
# Stretches of the cooling schedule. A tier reheats the ones before it less and less.
FIRST_END = 0.65
SECOND_START, SECOND_END = 0.17, 0.56
LAST_START = 0.7
BREEDING_STEPS = 300  # for each casualty and lane. With fewer, the first tier is annealed once.
PACE_SHARE = 0.03  # of the first tier's budget, which shows how many steps the rest will buy


def cool_by_tiers(stage: Stage, arrays: Arrays) -> None:
    run, urgency = stage.run, arrays.people["urgency"]
    first, *later = np.unique(urgency).tolist()
    people = np.union1d(
        np.flatnonzero(urgency == first), _stepping_stones(arrays, urgency == first)
    )
    visits = _cool_first(stage.first(FIRST_SHARE), people)
    apart = len(later) > 1 and _can_leave_out(run, urgency == later[-1])
    people = np.union1d(people, np.flatnonzero(urgency <= later[0 if apart else -1]))
    second = _among(stage.rest().first(SECOND_SHARE), people, visits)
    cool(second, second.run.arrays, SECOND_START, SECOND_END)
    visits = nobody_served(len(urgency))
    visits[people] = second.run.best.visits
    visits = _completed(run, arrays, visits).visits
    run.offer(_topped_up(visits, run.best.visits) if run.stop[0] else visits)
    cool(stage.rest(), arrays, LAST_START)


def _stepping_stones(arrays: Arrays, urgent: NDArray[np.bool_]) -> Indices:
    """For each of them who is reported later, the nearest who can be treated on scene meanwhile."""
    people = arrays.people
    others = np.flatnonzero(~urgent & ~people["transport"])
    awaited = people[urgent & (people["reported"] > arrays.units["available"].min())]
    if not len(others) or len(awaited) < MANY_REPORTED_LATER * urgent.sum():
        return np.zeros(0, np.int64)
    minutes = arrays.minutes[np.ix_(people["site"][others], awaited["site"])]
    known = people["reported"][others, None] < awaited["reported"]
    return np.unique(others[np.where(known, minutes, np.inf).argmin(axis=0)])


def _cool_first(stage: Stage, people: Indices) -> Records:
    """Visits for everyone, in which only `people` are served."""
    visits = nobody_served(len(stage.run.arrays.people))
    visits[people] = stage.run.best.visits[people]
    own, steps = _among(stage, people, visits), BREEDING_STEPS * len(people)
    cool(own.first(PACE_SHARE), own.run.arrays, FIRST_END, FIRST_END)
    if own.rest().steps_each(1.0, own.run.budget.lanes) > steps:
        breed(own.rest(), own.run.arrays, FIRST_END)
    else:
        cool(own.rest(), own.run.arrays, 0.0, FIRST_END)
    visits[people] = own.run.best.visits
    return visits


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
    arrays = run.arrays._replace(people=run.arrays.people[people], goal=goal)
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
