"""Ways to make one plan of two. Whoever neither gives a place is left to be inserted anew."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from arp.solver.kernels.layout import NONE, Arrays, Records
from arp.solver.parts import Part, part_with, side_of

DISTRICT = 0.1, 0.4  # the least and the greatest share of the routes in one
BORDER = 2  # routes that are searched again with it, beside half as many as it has


def crossed(one: Records, other: Records, rng: np.random.Generator) -> Records:
    """`one`, but with `other`'s visits after some minute, or for those on about half its routes."""
    if rng.random() < 0.5:
        minute = np.quantile(one["arrive"], rng.uniform(0.25, 0.75), method="lower")
        part, other_part = one["arrive"] > minute, other["arrive"] > minute
    else:
        crews = np.unique(one["ambulance"])
        crews = crews[rng.random(len(crews)) < 0.5]
        part, other_part = np.isin(one["ambulance"], crews), np.isin(other["ambulance"], crews)
    visits = np.where(part, other, one)
    visits["ambulance"][part & ~other_part] = NONE
    return visits


def crossed_by_district(
    arrays: Arrays, one: Records, other: Records, rng: np.random.Generator
) -> tuple[Records, Part]:
    """`one`, but with `other`'s routes for a few neighbouring crews, and the part that may change.

    Where the plans serve someone on different sides of the border, one or the other prevails.
    """
    other, fleet = aligned(arrays, other, one), np.arange(len(arrays.units))
    count = max(round(len(fleet) * rng.uniform(*DISTRICT)), 1)
    ranked = np.argsort(side_of(fleet, arrays, one, rng))
    crews, near = ranked[:count], ranked[: count + count // 2 + BORDER]
    part, other_part = np.isin(one["ambulance"], crews), np.isin(other["ambulance"], crews)
    visits = np.where(other_part if rng.random() < 0.5 else other_part & part, other, one)
    visits["ambulance"][part & ~other_part] = NONE
    disturbed = np.intersect1d(fleet, [*near, *one["ambulance"][other_part]])
    return visits, part_with(arrays, visits, disturbed)


def aligned(arrays: Arrays, visits: Records, model: Records) -> Records:
    """The same plan, with each route given to the like crew that serves most of it in `model`."""
    _, skills = np.unique(arrays.skilled.T, axis=0, return_inverse=True)
    alike = (arrays.units[:, None] == arrays.units) & (skills.reshape(-1, 1) == skills.ravel())
    served = (visits["ambulance"] != NONE) & (model["ambulance"] != NONE)
    shared = np.ones(alike.shape)
    np.add.at(shared, (visits["ambulance"][served], model["ambulance"][served]), 1)
    _, crews = min_weight_full_bipartite_matching(csr_array(shared * alike), maximize=True)
    visits = visits.copy()
    visits["ambulance"] = np.append(crews, NONE)[visits["ambulance"]]
    return visits
