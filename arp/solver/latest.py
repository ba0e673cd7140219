"""Searching for `latest-time`, which most moves leave unchanged.

The search first minimizes a smooth maximum, τ·log Σ exp(time to care / τ), for each class. As
log x <= x - 1, that is bounded by a plain sum over casualties, which is tight at the plan it is
centred on and which the kernels can price. It then holds the longest times, and breaks the tie.
"""

import numpy as np

from arp.solver.kernels.layout import CLASSES, NONE, SOFT_MAX, Arrays, Records
from arp.solver.params import LatestParams


def smoothed(arrays: Arrays, params: LatestParams) -> Arrays:
    """The problem with the smooth maximum as its loss."""
    people, goal = arrays.people.copy(), arrays.goal.copy()
    people["weight"] *= params.mean_share / np.bincount(people["urgency"])[people["urgency"]]
    goal["curve"], goal["softness"] = SOFT_MAX, 1.0
    goal["change_cost"] *= params.mean_share * CLASSES / len(people)
    return arrays._replace(people=people, goal=goal)


def centred(arrays: Arrays, visits: Records, cooled: float, params: LatestParams) -> Arrays:
    """A smoothed problem made tight at `visits`, and sharper the further it has `cooled`."""
    if arrays.goal["curve"][0] != SOFT_MAX:
        return arrays
    served = visits["ambulance"] != NONE
    waits = (visits["care"] - arrays.people["injured"])[served]
    softness = max(waits.sum() / max(len(waits), 1), 1.0)
    softness *= params.softest * (params.sharpest / params.softest) ** cooled
    levels, goal = arrays.levels.copy(), arrays.goal.copy()
    goal["softness"] = softness
    for urgency in range(CLASSES):
        own = waits[arrays.people["urgency"][served] == urgency]
        levels["longest"][urgency] = softness * np.logaddexp.reduce(own / softness, initial=0.0)
    return arrays._replace(levels=levels, goal=goal)


def capped(arrays: Arrays, visits: Records) -> Arrays:
    """Weighted time, among the plans in which no class waits longer than in `visits`."""
    people, served = arrays.people.copy(), visits["ambulance"] != NONE
    longest = np.zeros(CLASSES)
    np.maximum.at(longest, people["urgency"][served], (visits["care"] - people["injured"])[served])
    longest[arrays.levels["weight"] == 0] = np.inf
    people["due"] = people["injured"] + longest[people["urgency"]]
    return arrays._replace(people=people)
