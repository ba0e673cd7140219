"""Cutting a large problem into parts that can be searched side by side.

A part is a few neighbouring routes, their casualties, the beds that those use, and a share of the
free beds and of the unserved. Any plans for the parts join into a valid plan for the whole.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from arp.solver.kernels.layout import NONE, OPEN_BEDS, RED, Arrays, Indices, Records
from arp.solver.params import AnnealParams

FAR_MIN = 1e4  # stands for the drive where there is no road
_LARGEST_OWN_MATRIX = 700  # sites; a part's own small matrix stays in the processor's cache


@dataclass(frozen=True)
class Part:
    people: Indices
    units: Indices
    beds: NDArray[np.int32]

    def cut_out(self, whole: Arrays) -> Arrays:
        """The part as a problem of its own."""
        people, units = whole.people[self.people], whole.units[self.units]
        hospitals, goal = whole.hospitals.copy(), whole.goal.copy()
        goal["judge_latest"] = False  # the longest times may lie in another part
        people["usual"] = self._numbers(len(whole.units))[people["usual"]]
        return _with_own_sites(whole, people, units, hospitals)._replace(
            beds=self.beds,
            people=people,
            units=units,
            hospitals=hospitals,
            skilled=np.ascontiguousarray(whole.skilled[:, self.units]),
            goal=goal,
        )

    def renumbered(self, visits: Records, fleet: int) -> Records:
        """Visits to the part's casualties, with the ambulances numbered as they are within it."""
        visits = visits.copy()
        visits["ambulance"] = self._numbers(fleet)[visits["ambulance"]]
        return visits

    def _numbers(self, fleet: int) -> Indices:
        """An ambulance of another part gets a number that none has here. NONE stays NONE."""
        numbers = np.append(np.full(fleet, len(self.units)), NONE)
        numbers[self.units] = np.arange(len(self.units))
        return numbers


def count_parts(arrays: Arrays, params: AnnealParams, workers: int) -> int:
    """Enough small parts to keep the workers evenly busy, if there are the routes for them."""
    wanted = workers * -(-len(arrays.people) // (workers * params.part_size))
    long = len(arrays.people) > params.long_route * len(arrays.units)
    routes = params.long_part_routes if long else params.part_routes
    return max(min(wanted, len(arrays.units) // routes), 1)


def split(
    arrays: Arrays, visits: Records, count: int, noise: float, rng: np.random.Generator
) -> list[Part]:
    """Up to `count` parts, drawn afresh at each call, with `noise` blurring their borders."""
    groups = _bisect(np.arange(len(arrays.units)), count, arrays, visits, noise, rng)
    part_of_unit = np.empty(len(arrays.units), np.int64)
    for k, group in enumerate(groups):
        part_of_unit[group] = k
    served = visits["ambulance"] != NONE
    part_of = np.where(
        served, part_of_unit[visits["ambulance"]], rng.integers(count, size=len(visits))
    )
    beds = np.zeros((count, *arrays.beds.shape), np.int32)
    for kind, limits in enumerate(arrays.beds):
        admitted, own = _admitted(arrays, visits, kind), beds[:, kind]
        np.add.at(own, (part_of[admitted], visits["hospital"][admitted]), 1)
        own += rng.multinomial(np.maximum(limits - own.sum(axis=0), 0), [1 / count] * count).T
    parts = (Part(np.flatnonzero(part_of == k), groups[k], beds[k]) for k in range(count))
    return [part for part in parts if len(part.people)]


def part_with(arrays: Arrays, visits: Records, units: Indices) -> Part:
    """The one part that is searched, so it has all of the unserved and of the free beds."""
    inside, beds = np.isin(visits["ambulance"], [*units, NONE]), arrays.beds.copy()
    for kind, free in enumerate(beds):
        np.subtract.at(free, visits["hospital"][_admitted(arrays, visits, kind) & ~inside], 1)
    return Part(np.flatnonzero(inside), units, beds)


def _admitted(arrays: Arrays, visits: Records, kind: int) -> NDArray[np.bool_]:
    """Those who take up this kind of bed."""
    needs_it = (arrays.people["bed"] == kind) | (kind == 0)
    if kind == OPEN_BEDS:
        needs_it = arrays.people["urgency"] != RED
    admitted: NDArray[np.bool_] = (visits["hospital"] != NONE) & needs_it
    return admitted


def join_parts(visits: Records, parts: Sequence[Part], answers: Sequence[Records]) -> Records:
    joined = visits.copy()
    for part, answer in zip(parts, answers, strict=True):
        joined[part.people] = answer
        joined["ambulance"][part.people] = np.append(part.units, NONE)[answer["ambulance"]]
    return joined


def _bisect(
    units: Indices,
    count: int,
    arrays: Arrays,
    visits: Records,
    noise: float,
    rng: np.random.Generator,
) -> list[Indices]:
    if count == 1:
        return [units]
    side = _side_of(units, arrays, visits, rng)
    ranked = units[np.argsort(side + noise * (side.std() + 1e-9) * rng.normal(size=len(units)))]
    near, far = np.split(ranked, [len(units) * (count // 2) // count])
    return [
        *_bisect(near, count // 2, arrays, visits, noise, rng),
        *_bisect(far, count - count // 2, arrays, visits, noise, rng),
    ]


def _side_of(
    units: Indices, arrays: Arrays, visits: Records, rng: np.random.Generator
) -> NDArray[np.float64]:
    """How much nearer each route lies to one random stop than to another. Needs no coordinates."""
    members = np.isin(visits["ambulance"], units)
    owners = np.concatenate([units, visits["ambulance"][members]])
    sites = np.concatenate([arrays.units["site"][units], arrays.people["site"][members]])
    one, other = (np.minimum(arrays.minutes[pole, sites], FAR_MIN) for pole in rng.choice(sites, 2))
    mean: NDArray[np.float64] = np.bincount(owners, one - other)[units] / np.bincount(owners)[units]
    return mean


def _with_own_sites(whole: Arrays, *tables: Records) -> Arrays:
    """Renumbers the tables' sites, if they are few enough to copy out."""
    sites = np.unique(np.concatenate([table["site"] for table in tables]))
    if len(sites) > _LARGEST_OWN_MATRIX:
        return whole
    for table in tables:
        table["site"] = np.searchsorted(sites, table["site"])
    minutes = whole.minutes.take(sites[:, None] * len(whole.minutes) + sites)
    return whole._replace(minutes=minutes, spots=whole.spots[sites if len(whole.spots) else []])
