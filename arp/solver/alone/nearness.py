"""Around whom a window is drawn, and who is near them."""

import numpy as np
from numpy.typing import NDArray

from arp.solver.kernels.layout import NONE, Arrays, Indices, Records
from arp.solver.solution import lay_out

Mask = NDArray[np.bool_]

DRIVE = 0.5  # what a minute's drive between two counts, beside a minute between their times of care


def worst_off(arrays: Arrays, visits: Records) -> Mask:
    """Those who are short of more than need be, and the last of each class if only they count."""
    people = arrays.people
    worst: Mask = lay_out(arrays, visits).nodes["short"][: len(people)] > people["least"]
    if arrays.goal["judge_latest"][0]:
        waits = np.where(visits["ambulance"] == NONE, 0, visits["care"] - people["reported"])
        for urgency in np.unique(people["urgency"]):
            worst[np.where(people["urgency"] == urgency, waits, -1).argmax()] = True
    return worst


def minutes_apart(
    arrays: Arrays, visits: Records, seed: int, rng: np.random.Generator
) -> NDArray[np.float64]:
    """The unserved count as cared for together with someone at random."""
    served, sites = visits["ambulance"] != NONE, arrays.people["site"]
    care = np.where(served, visits["care"], rng.choice(np.append(visits["care"][served], 0)))
    drives = arrays.minutes[sites[seed], sites]
    apart: NDArray[np.float64] = np.abs(care - care[seed]) + DRIVE * drives
    return apart


def nearest(apart: NDArray[np.float64], among: Mask, count: int) -> Indices:
    people = np.flatnonzero(among)
    return people[np.argsort(apart[people])[:count]]
