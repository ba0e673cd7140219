"""Which casualties of a plan are dispatched anew, while everyone else's orders stand."""

import numpy as np

from arp.solver.alone.nearness import Mask, minutes_apart, nearest, worst_off
from arp.solver.alone.trades import trade
from arp.solver.kernels.dispatch.desk import Standing, nothing_standing
from arp.solver.kernels.layout import BARRED, NONE, Arrays, Indices, Records
from arp.solver.solution import lay_out

# Ranges, without their ends.
NEWEST, OTHERS = (4, 12), (0, 4)  # casualties in a window: of the newest class, and of others
ROUTES = 2, 4
ROUTES_CHANCE, WORST_CHANCE = 0.3, 0.5
TRADE_CHANCE = 0.4
WITH_A_TRADE = 2, 7  # casualties of the newest class, beside those on the two routes
SPARE_CREWS = 5  # that may take a window's calls, beside their own
MOST_CALLS = 30  # from whole routes
BLUR_MIN, OTHERS_BLUR_MIN = 6.0, 15.0


def draw(arrays: Arrays, visits: Records, newest: Mask, rng: np.random.Generator) -> Standing:
    """Those near one casualty, or on their route and a few more. Often one of the worst off."""
    people, worst = arrays.people, worst_off(arrays, visits)
    seeds = worst if worst.any() and rng.random() < WORST_CHANCE else newest
    seed = int(rng.choice(np.flatnonzero(seeds)))
    apart = minutes_apart(arrays, visits, seed, rng)
    apart += rng.exponential(np.where(newest, BLUR_MIN, OTHERS_BLUR_MIN))
    firm = (people["urgency"] < people["urgency"][seed]) & (visits["ambulance"] != NONE)
    if firm.any() and rng.random() < TRADE_CHANCE and (deal := trade(arrays, visits, firm, rng)):
        theirs = np.flatnonzero(np.isin(visits["ambulance"], deal.crews) & ~firm)
        chosen = np.append(theirs, nearest(apart, newest, int(rng.integers(*WITH_A_TRADE))))
        return release(arrays, visits, chosen, deal.crews, deal.visits)
    able = rng.permutation(np.flatnonzero(arrays.skilled[people["crew"][seed]] != BARRED))
    if rng.random() < ROUTES_CHANCE:
        crews = np.append(visits["ambulance"][seed], able[: rng.integers(*ROUTES) - 1])
        chosen = nearest(apart, np.isin(visits["ambulance"], crews), MOST_CALLS)
    else:
        crews = able[:SPARE_CREWS]
        chosen = np.append(
            nearest(apart, newest, int(rng.integers(*NEWEST))),
            nearest(apart, ~newest, int(rng.integers(*OTHERS))),
        )
    return release(arrays, visits, np.append(chosen, seed), crews)


def release(
    arrays: Arrays, visits: Records, people: Indices, crews: Indices, traded: Records | None = None
) -> Standing:
    """These people and those who share their rides are calls, for their own crews and `crews`.

    An order is due when its crew now arrives, or as much later as the crew then has to queue.
    The orders are those of `traded`, if given.
    """
    trips = _trips(visits)
    callers = np.flatnonzero(np.isin(trips, trips[people]))
    kept = (visits if traded is None else traded).copy()
    kept["ambulance"][callers] = NONE
    before, after = lay_out(arrays, visits).nodes[: len(visits)], lay_out(arrays, kept).nodes
    orders = nothing_standing(arrays).orders
    for field in ("next", "hospital", "carries_on"):
        orders[field] = after[field]
    queued = np.where(before["queue_at"] == NONE, 0, before["queued"])
    orders["due"][: len(visits)] = before["arrive"] + queued
    crews = np.setdiff1d(np.append(crews, visits["ambulance"][callers]), [NONE])
    return Standing(callers, crews.astype(np.int64), orders)


def _trips(visits: Records) -> Indices:
    """A number for each casualty, the same for those who share a ride."""
    order = np.lexsort((visits["turn"], visits["ambulance"]))
    ends = ~visits["carries_on"][order]
    trips = np.empty(len(visits), np.int64)
    trips[order] = np.cumsum(ends) - ends
    return trips
