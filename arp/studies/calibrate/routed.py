"""The log's trips on the map: how long each takes at the speed limit, and which cannot be true."""

from dataclasses import replace

import numpy as np
import pandas as pd

from arp.roads import travel_times
from arp.roads.geometry import Bools, Floats, distance_m
from arp.roads.maps.sources import load_network
from arp.roads.off_map import beyond_margin
from arp.roads.placing import FAR_M
from arp.roads.roadmap import Roads
from arp.roads.sites import sites_of
from arp.roads.snapping import Snapper
from arp.scenario import Scenario
from arp.scenario.travel import Travel

MOST_TRIPS = 20_000  # more would take longer, and would not change the fit
LEAST_M = 30  # between the ends: less is within the error of a position
TOP_KPH = 160  # as the crow flies
SLOWEST_FACTOR, SLOWEST_EXTRA_MIN = 10, 15  # beyond this, someone forgot to press the button
NOT_SAMPLED = f"it is not in the random sample of {MOST_TRIPS:,}"
_CASUALTIES_TIMED = 300


def at_free_flow(travel: Travel) -> Travel:
    """The roads as the log found them: without the incident's closures and slowdowns."""
    return replace(
        travel, closures=(), slowdowns=(), start_up_min=0.0, time_factor=1.0, hour_factors={}
    )


def routed(log: pd.DataFrame, travel: Travel) -> pd.DataFrame:
    """With `free_flow_min`, and a reason in `set_aside` for each trip that is impossible."""
    trips = log.assign(free_flow_min=np.nan)
    ends = log[["from_lon", "from_lat", "to_lon", "to_lat"]].to_numpy(float).reshape(-1, 2, 2)
    measured_min = log["measured_min"].to_numpy(float)
    crow_m = distance_m(ends[:, 0], ends[:, 1])

    def set_aside(reason: str, holds: Bools) -> Bools:
        """Returns the trips that are left."""
        trips.loc[holds & (trips["set_aside"] == ""), "set_aside"] = reason
        return np.asarray(trips["set_aside"] == "")

    network = load_network(travel)
    set_aside("it takes no time, or ends before it begins", measured_min <= 0)
    set_aside(f"its ends are under {LEAST_M} m apart", crow_m < LEAST_M)
    off_map = beyond_margin(network, np.nan_to_num(ends).reshape(-1, 2))
    set_aside("an end is off the map", off_map[::2] | off_map[1::2])
    left = set_aside(f"it is faster than {TOP_KPH} km/h", crow_m * 0.06 > TOP_KPH * measured_min)
    turn = np.random.default_rng(0).permutation(np.flatnonzero(left))
    left = set_aside(NOT_SAMPLED, np.isin(np.arange(len(trips)), turn[MOST_TRIPS:]))
    if not left.any():
        return trips

    snapper = Snapper(network)
    snapped = snapper.best(ends[left].reshape(-1, 2), snapper.usable)
    sites = sites_of(network, snapped)
    free_flow_min, gap_m = np.full((2, len(trips)), np.nan)
    roads = Roads(sites, at_free_flow(travel))
    free_flow_min[left] = roads.cruising_min(sites.of_point.reshape(-1, 2))
    gap_m[left] = snapped.gap_m.reshape(-1, 2).max(axis=1)
    set_aside(f"an end is over {FAR_M} m from a road", gap_m > FAR_M)
    set_aside("no road joins its ends", np.isinf(free_flow_min))
    set_aside("its ends meet the road at one spot", free_flow_min == 0)
    slowest_min = SLOWEST_FACTOR * free_flow_min + SLOWEST_EXTRA_MIN
    set_aside("it is far too slow for its route", measured_min > slowest_min)
    return trips.assign(free_flow_min=np.where(np.isinf(free_flow_min), np.nan, free_flow_min))


def incident_drives(scenario: Scenario) -> dict[str, Floats]:
    """Free-flow minutes for a sample of the casualties. A plan's drives are seldom shorter."""
    people = [person for person in scenario.casualties if person.triage != "black"]
    people = people[:: 1 + len(people) // _CASUALTIES_TIMED]
    if not people:
        return {}
    times = travel_times(
        replace(scenario, casualties=tuple(people), travel=at_free_flow(scenario.travel))
    )
    scenes = [times.casualty_site[person.id] for person in people]
    units = [times.ambulance_site[unit.id] for unit in scenario.ambulances if not unit.air_kph]
    carried = [site for site, person in zip(scenes, people, strict=True) if person.transport]
    tables = {
        "from the nearest ambulance": times.minutes[units][:, scenes].T,
        "to the nearest hospital": times.minutes[carried][:, list(times.hospital_site.values())],
    }
    nearest = {name: table.min(axis=1, initial=np.inf) for name, table in tables.items()}
    return {name: one[np.isfinite(one)] for name, one in nearest.items() if np.isfinite(one).any()}
