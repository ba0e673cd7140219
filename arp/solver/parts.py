"""Cutting a large problem into parts that can be searched side by side.

A part is a few neighbouring routes, their casualties, the beds that those use, and a share of the
free beds and of the unserved. Any plans for the parts join into a valid plan for the whole.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from arp.solver.kernels.layout import NONE, Arrays, Indices, Records

# Routes in a part. With fewer there is too little to exchange, unless they are long.
FEWEST_ROUTES, FEWEST_LONG_ROUTES = 6, 3
LONG_ROUTE = 25  # casualties
NOISE = 0.03  # blurs the borders between parts, so that any two routes meet now and then
_LARGEST_OWN_MATRIX = 700  # sites; a part's own small matrix stays in the processor's cache


@dataclass(frozen=True)
class Part:
    people: Indices
    units: Indices
    beds: NDArray[np.int32]

    def cut_out(self, whole: Arrays, visits: Records) -> tuple[Arrays, Records]:
        """The part as a problem of its own, with its share of `visits`."""
        people, own_visits = whole.people[self.people], visits[self.people]
        hospitals, goal = whole.hospitals.copy(), whole.goal.copy()
        goal["judge_latest"] = False  # the longest times may lie in another part
        # An ambulance of another part is renumbered to one that does not exist. NONE stays NONE.
        numbers = np.append(np.full(len(whole.units), len(self.units)), NONE)
        numbers[self.units] = np.arange(len(self.units))
        people["usual"] = numbers[people["usual"]]
        own_visits["ambulance"] = numbers[own_visits["ambulance"]]
        units, lent = whole.units[self.units], people["stone"] != NONE
        stones = whole.stones[people["stone"][lent]]
        people["stone"][lent] = np.arange(len(stones))
        arrays = _with_own_sites(whole, people, stones, units, hospitals)._replace(
            beds=self.beds,
            people=people,
            stones=stones,
            units=units,
            hospitals=hospitals,
            skilled=np.ascontiguousarray(whole.skilled[:, self.units]),
            goal=goal,
        )
        return arrays, own_visits


def count_parts(arrays: Arrays, size: int, lanes: int) -> int:
    """Enough parts of up to `size` casualties to fill the lanes evenly, if there are the routes."""
    wanted = lanes * -(-len(arrays.people) // (lanes * size))
    long = len(arrays.people) > LONG_ROUTE * len(arrays.units)
    return max(min(wanted, len(arrays.units) // (FEWEST_LONG_ROUTES if long else FEWEST_ROUTES)), 1)


def split(arrays: Arrays, visits: Records, count: int, rng: np.random.Generator) -> list[Part]:
    """Up to `count` parts, drawn afresh at each call."""
    groups = _bisect(np.arange(len(arrays.units)), count, arrays, visits, rng)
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
        own += rng.multinomial(limits - own.sum(axis=0), [1 / count] * count).T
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
    admitted: NDArray[np.bool_] = (visits["hospital"] != NONE) & needs_it
    return admitted


def join(visits: Records, parts: Sequence[Part], answers: Sequence[Records]) -> Records:
    joined = visits.copy()
    for part, answer in zip(parts, answers, strict=True):
        joined[part.people] = answer
        joined["ambulance"][part.people] = np.append(part.units, NONE)[answer["ambulance"]]
    return joined


def _bisect(
    units: Indices, count: int, arrays: Arrays, visits: Records, rng: np.random.Generator
) -> list[Indices]:
    if count == 1:
        return [units]
    side = side_of(units, arrays, visits, rng)
    ranked = units[np.argsort(side + NOISE * (side.std() + 1e-9) * rng.normal(size=len(units)))]
    near, far = np.split(ranked, [len(units) * (count // 2) // count])
    return [
        *_bisect(near, count // 2, arrays, visits, rng),
        *_bisect(far, count - count // 2, arrays, visits, rng),
    ]


def side_of(
    units: Indices, arrays: Arrays, visits: Records, rng: np.random.Generator
) -> NDArray[np.float64]:
    """How much nearer each route lies to one random stop than to another. Needs no coordinates."""
    members = np.isin(visits["ambulance"], units)
    owners = np.concatenate([units, visits["ambulance"][members]])
    sites = np.concatenate([arrays.units["site"][units], arrays.people["site"][members]])
    one, other = (np.minimum(arrays.minutes[pole, sites], 1e4) for pole in rng.choice(sites, 2))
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
