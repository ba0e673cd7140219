"""First the shared keys for the whole incident, and then sub-swarms over a few casualties' own.

A change to an early order reshuffles every later one, so no one swarm can tune everyone's keys.
"""

from dataclasses import replace

import numpy as np

from arp.solver.alone.afresh import fly_afresh
from arp.solver.alone.districts import fly_districts
from arp.solver.alone.guide import Values, crew_prices
from arp.solver.alone.neighbours import fly_neighbours
from arp.solver.alone.release import release
from arp.solver.alone.windows import Windows, fly_windows
from arp.solver.dispatch_swarm import fly_rules
from arp.solver.kernels.layout import BARRED, NONE, Records, nobody_served
from arp.solver.keys import Keys
from arp.solver.run import Stage
from arp.solver.solution import evaluate
from arp.solver.stones import among, minutes_to_spare, with_stones

# Each is a share of the budget that is left by then.
RULES_SHARE = 0.25
NEIGHBOURS_SHARE = 0.35
TIERED_RULES_SHARE = 0.03  # gives a plan to fall back on
FIRST_SHARE, OWN_STONES_SHARE, SECOND_SHARE = 0.35, 0.2, 0.85
AFRESH_SHARE = 0.6  # of the first tier
OPENING_SHARE, LAST_OPENING_SHARE = 0.08, 0.25  # of a tier, for its shared keys


def fly_alone(stage: Stage, method: str) -> None:
    arrays = stage.run.arrays
    goal, urgency = arrays.goal[0], arrays.people["urgency"]
    tiered = goal["tiered"] and np.ptp(urgency) > 0
    shared = fly_rules(stage.first(TIERED_RULES_SHARE if tiered else RULES_SHARE), method).keys
    if not (tiered or goal["queues"] or goal["judge_latest"]):
        fly_neighbours(stage.rest().first(NEIGHBOURS_SHARE), method, shared)
        fly_districts(stage.rest(), method)
        return
    if tiered and not stage.over:
        visits = _fly_urgent_tiers(stage.rest(), method, shared)
        shared = _open(stage.rest().first(LAST_OPENING_SHARE), method, visits, shared)
    newest = urgency >= (urgency.max() if tiered else 0)
    fly_windows(stage.rest(), method, shared, Windows(newest, np.zeros(len(arrays.units))))


def _fly_urgent_tiers(stage: Stage, method: str, shared: Keys) -> Records:
    """Visits for all but the last class.

    At first reds may count on the same stepping stone. Those who need it most then keep it.
    """
    urgency = stage.run.arrays.people["urgency"]
    first, *middle, _ = np.unique(urgency).tolist()
    visits = nobody_served(len(urgency))
    visits, turns = _fly_tier(stage.first(FIRST_SHARE), method, shared, first, visits, None)
    for level, share in zip((first, *middle), (OWN_STONES_SHARE, SECOND_SHARE), strict=False):
        visits, _ = _fly_tier(stage.rest().first(share), method, shared, level, visits, turns)
    return visits


def _fly_tier(
    stage: Stage, method: str, shared: Keys, level: int, visits: Records, turns: Values | None
) -> tuple[Records, Values]:
    """Plan the classes up to `level`, and whoever has only one crew that may come."""
    whole = stage.run.arrays
    bound = (whole.skilled != BARRED).sum(axis=1)[whole.people["crew"]] == 1
    people = np.flatnonzero((whole.people["urgency"] <= level) | bound)
    arrays = among(whole, people, turns)
    run = replace(stage.run, arrays=arrays, best=evaluate(arrays, visits[people]), history=[])
    own = replace(stage, run=run)
    shared = _open(own.first(OPENING_SHARE), method, run.best.visits, shared)
    newest = arrays.people["urgency"] == level
    explores = turns is None or level > whole.people["urgency"].min()  # the class is new
    windows = Windows(newest, crew_prices(whole, people), explores)
    starts = fly_afresh(own.rest().first(AFRESH_SHARE), method) if turns is None else None
    found = fly_windows(own.rest(), method, shared, windows, starts).visits
    return with_stones(arrays, people, found), minutes_to_spare(arrays, people, found)


def _open(stage: Stage, method: str, visits: Records, shared: Keys) -> Keys:
    """Dispatch those who have no visit yet, around the others'. Returns the best shared keys."""
    arrays = stage.run.arrays
    visits = evaluate(arrays, visits).visits
    stage.run.offer(visits)
    waiting, crews = np.flatnonzero(visits["ambulance"] == NONE), np.arange(len(arrays.units))
    if not len(waiting):
        return shared
    return fly_rules(stage, method, release(arrays, visits, waiting, crews), shared).keys
