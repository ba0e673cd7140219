"""Warnings of drives that a planner should look at: long ways round, and banned turns."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from arp.errors import Problem
from arp.roads.geometry import Floats, Ints, Plane, distance_m
from arp.roads.placing import about, called
from arp.roads.times import MovingCrew
from arp.scenario.records import Located
from arp.wording import counted

CLOSE_M = 250
LONG_MIN = 5  # at the speed limit. Going round a block of one-way streets takes less.
PAIRS_NAMED = 3
_CHUNK = 256  # points whose neighbours are held at a time


def long_ways_round(
    rows: Sequence[Located], site: Ints, minutes: Floats, long_min: float
) -> list[Problem]:
    """The worst pairs of rows that are close together, and at least `long_min` apart by road."""
    spots = {
        (row.lon, row.lat, site[k]): k
        for k, row in reversed(list(enumerate(rows)))
        if not isinstance(row, MovingCrew) and not getattr(row, "air_kph", None)
    }
    if not spots:
        return []
    chosen = np.sort(list(spots.values()))
    lonlat = np.array([(row.lon, row.lat) for row in rows])
    worst_min, partner = _worst_neighbours(lonlat[chosen], site[chosen], minutes)
    odd = np.flatnonzero(worst_min >= long_min)
    problems: list[Problem] = []
    named: set[int] = set()
    for k in odd[np.argsort(-worst_min[odd], kind="stable")].tolist():
        pair = [int(chosen[k]), int(chosen[partner[k]])]
        if len(problems) < PAIRS_NAMED and named.isdisjoint(pair):
            named.update(pair)
            gap_m = distance_m(*lonlat[pair])
            fault = f"is {gap_m:.0f} m from {called(rows[pair[1]])}, but {worst_min[k]:.0f} min"
            remedy = "If either is on the wrong road, name the right one in a road column."
            problems += about(rows, {pair[0]: (f"{fault} away by road", remedy)})
    if more := len(set(chosen[odd].tolist()) - named):
        places = counted(more, "more place is", "more places are")
        message = f"{places} within {CLOSE_M} m of another, but {long_min:.0f} min or more by road"
        problems.append(Problem(message, "Look for rivers, motorways and closures on the map."))
    return problems


def _worst_neighbours(lonlat: Floats, site: Ints, minutes: Floats) -> tuple[Floats, Ints]:
    """For each point, its longest drive to or from a close one, and which that is."""
    points = Plane(*lonlat[0]).project(lonlat)
    tree = KDTree(points)
    worst_min, partner = np.zeros(len(points)), np.zeros(len(points), dtype=np.intp)
    for start in range(0, len(points), _CHUNK):
        chunk = KDTree(points[start : start + _CHUNK])
        pairs = chunk.sparse_distance_matrix(tree, CLOSE_M, output_type="ndarray")
        here, there = pairs["i"] + start, pairs["j"]
        drive_min = np.nan_to_num(minutes[site[here], site[there]], posinf=0)  # cut off is not long
        for one, other in ((here, there), (there, here)):
            np.maximum.at(worst_min, one, drive_min)
            worst = drive_min == worst_min[one]
            partner[one[worst]] = other[worst]
    return worst_min, partner


def forced_turns(rows: Sequence[Located], site: Ints, unlawful: Ints) -> list[Problem]:
    """`unlawful` counts the routes from and to each site that take a banned turn.

    A site that cannot be left gives each other site one such route, so the larger count is blamed.
    """
    leaving, arriving = unlawful
    most = max(len(leaving) / 2, 1)
    blamed = {
        "reached": (arriving > most) | (arriving >= leaving.max(initial=1)),
        "left": (leaving > most) | (leaving > arriving.max(initial=0)),
    }
    remedy = "Check the signs and the map there, and tell the crew."
    problems = []
    for verb, sites in blamed.items():
        fault = f"cannot always be {verb} without a banned turn, so some routes take one"
        at_fault = np.flatnonzero(sites[site]).tolist()
        problems += about(rows, dict.fromkeys(at_fault, (fault, remedy)))
    return problems
