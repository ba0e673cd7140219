"""Stepping stones: those treated on scene, beside whom a crew can wait for a red's report.

A crew sets out only once a casualty is reported, and from where it last stopped. While the greens
are left out of a search, each red who is reported later is lent one of them. The kernels then take
a crew by way of that green whenever that is sooner, so no move has to keep the two together.
"""

import numpy as np
from numpy.typing import NDArray

from arp.solver.kernels.layout import GREEN, NONE, RED, Arrays, Indices, Records, nobody_served
from arp.solver.solution import lay_out

_NEAR_CREWS = 0.2  # a stone must bring a red nearer than this share of the fleet is anyway


def among(arrays: Arrays, people: Indices, turns: NDArray[np.float64] | None = None) -> Arrays:
    """The problem of these people alone, with stones from among the others.

    Given everyone's `turns`, the reds choose in that order, and no two get the same.
    """
    own, units, minutes = arrays.people[people], arrays.units, arrays.minutes
    costless = (arrays.people["supplies"] == 0) | np.isinf(units["supplies"]).all()
    spare = np.setdiff1d(np.flatnonzero(~arrays.people["transport"] & costless), people)
    awaited = (own["urgency"] == RED) & (own["reported"] > units["available"].min())
    if len(spare) and awaited.any():
        stones = arrays.people[spare]
        set_out = np.maximum(units["available"][:, None], stones["reported"])
        reached = set_out + minutes[np.ix_(units["site"], stones["site"])]
        ready = reached.min(axis=0) + stones["scene"]
        reds = np.flatnonzero(awaited)
        for red in reds if turns is None else reds[turns[people][reds].argsort(kind="stable")]:
            site, reported = own["site"][red], own["reported"][red]
            by_stone = np.maximum(ready - reported, 0) + minutes[stones["site"], site]
            by_stone[stones["reported"] >= reported] = np.inf
            direct = np.maximum(units["available"] - reported, 0) + minutes[units["site"], site]
            if by_stone.min() < np.sort(direct)[int(_NEAR_CREWS * len(units))]:
                own["stone"][red] = spare[by_stone.argmin()]
                ready[by_stone.argmin()] += 0 if turns is None else np.inf
    goal = arrays.goal.copy()
    goal["jump_cost"] *= (own["urgency"] == GREEN).any()
    return arrays._replace(people=own, stones=arrays.people, goal=goal)


def with_stones(own: Arrays, people: Indices, visits: Records) -> Records:
    """Visits for everyone, from those of `people`: the stones that crews go by are served too.

    Reds may have been lent the same stone. It then goes to one of them.
    """
    whole = nobody_served(len(own.stones))
    whole[people] = visits
    whole["turn"] *= 2
    used = _go_by_stones(own, lay_out(own, visits).nodes)
    stones, reds = own.people["stone"][used], whole[people[used]]
    whole["ambulance"][stones], whole["turn"][stones] = reds["ambulance"], reds["turn"] - 1
    return whole


def minutes_to_spare(own: Arrays, people: Indices, visits: Records) -> NDArray[np.float64]:
    """For everyone: how much farther their stone could be, for they then queue or do not use it."""
    nodes, spare = lay_out(own, visits).nodes, np.full(len(own.stones), np.inf)
    used, reached = _go_by_stones(own, nodes), nodes[: len(people)]
    spare[people[used]] = (reached["queued"] * (reached["queue_at"] != NONE))[used]
    return spare


def _go_by_stones(own: Arrays, nodes: Records) -> NDArray[np.bool_]:
    reached = nodes[: len(own.people)]
    direct_wait = own.people["reported"] - nodes["free"][reached["previous"]]
    lent = (reached["route"] != NONE) & (own.people["stone"] != NONE)
    used: NDArray[np.bool_] = lent & (reached["wait"] < direct_wait)
    return used
