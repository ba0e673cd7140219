"""What a sub-swarm minimizes, which is more than the value while some classes have to wait."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from arp.solver.kernels.layout import NONE, Arrays, Indices, Records
from arp.solver.keys import fitness
from arp.solver.solution import Plans, Score, Solution

Values = NDArray[np.float64]

CREW_PRICE = 1.1  # for a minute of the whole fleet's, in minutes for each of those who wait
MOST_SEATS = 4  # that make a crew dearer
STRICTNESS = 4.0  # how many times over an exploring swarm counts the loss for being late
NEAR_MISS, NEAR_MISS_MIN = 0.7, 10.0  # the share of that which is let off, and how it fades


def crew_prices(arrays: Arrays, people: Indices) -> Values:
    """What a minute of each crew's is worth to those who are not among `people`."""
    waiting = np.delete(arrays.people["weight"], people).sum()
    seats = np.sqrt(np.minimum(arrays.units["capacity"], MOST_SEATS))
    prices: Values = CREW_PRICE * waiting * seats / max(seats.sum(), 1)
    return prices


@dataclass(frozen=True)
class Guide:
    """The plan's value, and its crews' time at these prices.

    Being late is a step, which gives a swarm no slope. If `smooth`, it counts for more, but the
    less so the nearer the miss.
    """

    arrays: Arrays
    prices: Values
    reference: Score
    smooth: bool = False

    def __call__(self, plans: Plans) -> Values:
        values = np.array([fitness(score, self.reference) for score in plans.scores])
        rivals = np.flatnonzero([score.short <= self.reference.short for score in plans.scores])
        visits = plans.visits.take(rivals, axis=0)  # the others lose whatever is added
        if self.prices.any():
            values[rivals] += self._crews_time(visits)
        if self.smooth:
            values[rivals] += self._more_for_lateness(visits)
        return values

    def of(self, plan: Solution) -> float:
        return float(self(Plans(plan.visits[None], [plan.score]))[0])

    def _crews_time(self, visits: Records) -> Values:
        """The price of each plan's trips, from setting out to the end of the handover."""
        arrays, rows = self.arrays, np.arange(len(visits))[:, None]
        order = np.lexsort((visits["turn"], visits["ambulance"]))
        crews, wards = visits["ambulance"][rows, order], visits["hospital"][rows, order]
        free = visits["care"][rows, order] + np.append(arrays.hospitals["handover"], 0)[wards]
        ready = arrays.units["available"][crews]
        np.copyto(ready[:, 1:], free[:, :-1], where=crews[:, 1:] == crews[:, :-1])
        busy = np.where(
            crews == NONE, 0, free - np.maximum(ready, arrays.people["reported"][order])
        )
        prices: Values = (busy * self.prices[crews]).sum(axis=1)
        return prices

    def _more_for_lateness(self, visits: Records) -> Values:
        people = self.arrays.people
        late = (visits["ambulance"] != NONE) & (visits["care"] > people["target"])
        overdue = np.where(late, visits["care"] - people["target"], np.inf)
        counted = STRICTNESS * (1 - NEAR_MISS * np.exp(-overdue / NEAR_MISS_MIN))
        more: Values = (late * (counted - 1)) @ people["late_loss"]
        return more
