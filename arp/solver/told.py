"""Crews that are on their way keep their casualty, unless turning them gains enough."""

from collections.abc import Mapping

import numpy as np

from arp.solver.kernels.layout import NONE, Arrays
from arp.solver.solution import Solution, evaluate


def with_told_first(arrays: Arrays, best: Solution, told: Mapping[int, int]) -> Solution:
    """`best`, in which each crew that is turned for too little gain gets its casualty back.

    `told` gives the casualty of each crew. They change places with the crew's new first one. The
    search is charged for giving them to another crew, but not for putting someone before them.
    """
    for crew, person in told.items():
        visits = best.visits.copy()
        own = np.flatnonzero(visits["ambulance"] == crew)
        if not len(own) or visits["ambulance"][person] == NONE:
            continue
        if (first := own[visits["turn"][own].argmin()]) == person:
            continue
        allowance = arrays.goal["change_cost"][0] if person in own else 0.0
        visits[[first, person]] = visits[[person, first]]
        other = evaluate(arrays, visits)
        most = best.score._replace(value=best.score.value + allowance, tie=np.inf)
        if other.score.short == best.score.short and other.score <= most:
            best = other
    return best
