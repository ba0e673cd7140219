"""Two crews trade the rest of their standing orders, to change which of them is free when.

A window only fills the gaps between orders, so it cannot put a crew with more seats in a gap.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arp.solver.kernels.layout import NONE, Arrays, Indices, Records
from arp.solver.solution import lay_out

TRIES = 4  # partners
EARLIER_MIN = 10.0  # how long before the chosen order the trade starts, on average
SLIP_MIN = 0.5  # by which it may delay anyone who has an order


class Trade(NamedTuple):
    crews: Indices
    visits: Records


def trade(
    arrays: Arrays, visits: Records, firm: NDArray[np.bool_], rng: np.random.Generator
) -> Trade | None:
    """One at random among the orders for the `firm`, if it leaves none of them worse off."""
    chosen, paces = visits[rng.choice(np.flatnonzero(firm))], arrays.units["pace"]
    crew, short = chosen["ambulance"], lay_out(arrays, visits).nodes["short"][: len(visits)]
    alike = np.setdiff1d(np.flatnonzero(paces == paces[crew]), crew)
    for other in rng.permutation(alike)[:TRIES]:
        crews = np.array([crew, other])
        later = visits["arrive"] >= chosen["arrive"] - rng.exponential(EARLIER_MIN)
        tails, traded = firm & later & np.isin(visits["ambulance"], crews), visits.copy()
        traded["ambulance"][tails] = crews.sum() - visits["ambulance"][tails]
        traded["turn"][tails] += visits["turn"].max() + 1
        orders = traded.copy()
        orders["ambulance"][~firm] = NONE
        after = lay_out(arrays, orders).nodes[: len(visits)]
        if ((after["care"] <= visits["care"] + SLIP_MIN) & (after["short"] <= short))[firm].all():
            return Trade(crews, traded)
    return None
