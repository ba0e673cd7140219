"""Drive a scenario's map: the times between its rows, and what a planner must be asked or told."""

import math
import threading
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import lru_cache
from pathlib import Path

import numpy as np
from cachetools import LRUCache, cached
from scipy.spatial import KDTree

from arp.errors import Choice, InputError, Problem, Setting, choice, condensed
from arp.roads.closing import ClosingRoads
from arp.roads.closures import apply_changes
from arp.roads.forecast import MAIN, Forecast
from arp.roads.geometry import Bools, Floats, Ints, Plane, distance_m
from arp.roads.maps import conditions
from arp.roads.maps.loading import cache_entry, load_network, place_extract, read_map
from arp.roads.network import Network, components
from arp.roads.placing import about, called, place_rows, put_on_roads
from arp.roads.roadmap import Roads
from arp.roads.snapping import Sites, Snapper, sites_of
from arp.roads.times import MovingCrew, TravelTimes
from arp.scenario.model import Scenario
from arp.scenario.records import Located
from arp.scenario.travel import Centrelines, RoadChange, Travel, companions
from arp.wording import counted

MOST_SPOTS = 25_000  # whose matrix of times takes 5 GB
CLOSE_M = 250
LONG_MIN = 5  # at the speed limit. Going round a block of one-way streets takes less.
PAIRS_NAMED = 3
_MAPS_KEPT = 2
_CHUNK = 256  # points whose neighbours are held at a time


def times_on_roads(
    scenario: Scenario, snapper: Snapper | None, *, ask: bool, warn: bool
) -> TravelTimes:
    """`travel_times` for a scenario that has a map."""
    travel = scenario.travel
    rows = (*scenario.casualties, *scenario.ambulances, *scenario.hospitals)
    if (spots := len({(row.lat, row.lon) for row in rows})) > MOST_SPOTS:
        message = f"the tables have {spots:,} distinct positions, and the limit is {MOST_SPOTS:,}"
        remedy = "Give neighbours one position, or plan each district by itself."
        raise InputError(Problem(message, remedy, rows[0].file))
    snapper = snapper or indexed_map(travel)
    snapped = put_on_roads(snapper, rows, travel.off_road_m).snapped
    moving = np.array([isinstance(row, MovingCrew) for row in rows], dtype=bool)
    sites = sites_of(snapper.network, snapped, moving)
    times, unlawful = _between(sites, scenario)
    if not (ask or warn):
        return times.with_deadlines(scenario)

    _, questions, warnings = place_rows(snapper, rows, travel.off_road_m)
    unsettled, settled = _cut_off_by_the_map(scenario, sites)
    questions = [*snapper.network.questions, *questions, *unsettled]
    if questions and ask:
        raise InputError(*condensed(questions))
    warnings += settled + _forced_turns(rows, sites.of_point, unlawful)
    start_up_min = travel.start_up_min * travel.hour_factor(scenario.start)
    long_min = LONG_MIN * _factor_everywhere(scenario) + start_up_min
    warnings += _long_ways_round(rows, sites.of_point, times.minutes, long_min)
    warnings += _cut_off_by_a_forecast(scenario, times)
    return replace(times.with_deadlines(scenario), warnings=condensed(questions + warnings))


def _between(sites: Sites, scenario: Scenario) -> tuple[TravelTimes, Ints]:
    """Return the times, and how many routes from and to each site take a banned turn."""
    site = iter(sites.of_point.tolist())
    casualty_site = {row.id: next(site) for row in scenario.casualties}
    ambulance_site = {row.id: next(site) for row in scenario.ambulances}
    hospital_site = {row.id: next(site) for row in scenario.hospitals}
    roads: Roads | ClosingRoads
    forecast = None
    if any(closure.from_min for closure in scenario.travel.closures):
        roads = ClosingRoads(sites, scenario.travel, scenario.start)
        minutes, unlawful, set_out_by, area = roads.matrix()
        if np.isfinite(set_out_by).any():
            forecast = Forecast(set_out_by, area, ambulance_site)
    else:
        roads = Roads(sites, scenario.travel, scenario.start)
        minutes, unlawful = roads.matrix()
    times = TravelTimes(
        minutes=minutes,
        casualty_site=casualty_site,
        ambulance_site=ambulance_site,
        hospital_site=hospital_site,
        roads=roads,
        forecast=forecast,
    )
    return times, unlawful


def indexed_map(travel: Travel) -> Snapper:
    """Return the map of `travel`, ready for snapping. The last two that were read are kept."""
    if travel.network is not None:
        return _indexed(travel.network)
    if travel.place is not None:
        travel = Travel(roads=place_extract(travel.place, travel.extent))
    if travel.roads is None:  # a graph, which its owner may change at any time
        return Snapper(load_network(travel, ask=False))
    return _indexed_file(travel.roads, travel.centrelines)


def _content(path: Path, settings: Centrelines | None) -> Hashable:
    return path, repr(settings), *map(cache_entry, (path, *companions(path).values()))


@cached(LRUCache(_MAPS_KEPT), _content, threading.Lock())
def _indexed_file(path: Path, settings: Centrelines | None) -> Snapper:
    return _indexed(read_map(path, settings))


_indexed = lru_cache(_MAPS_KEPT)(Snapper)


def reachable_roads(
    travel: Travel, bases: Sequence[Located] = (), start: datetime | None = None
) -> Network:
    """The open roads that most of `bases` can drive to and back from; on a tie, the longest."""
    snapper = indexed_map(travel)
    sites = sites_of(snapper.network, put_on_roads(snapper, bases, travel.off_road_m).snapped)
    network, nodes = sites.as_nodes()
    network = _without_closures(network, travel)
    barred = conditions.out_of_season(network, start) | (network.is_ferry & (not travel.ferries))
    network = network.only(~barred)
    component = components(network, "strong")
    part, other = component[network.ends].T
    inner = (part == other) & ~network.is_ferry
    if not inner.any():
        remedy = "Reopen a road, or check the map's one-way streets."
        raise InputError(Problem("No open road can be both reached and left", remedy))
    length_m = np.bincount(part[inner], network.length_m[inner], minlength=len(component))
    base_count = np.bincount(component[nodes[sites.of_point]], minlength=len(component))
    best = np.lexsort((length_m, base_count, length_m > 0))[-1]
    return network.only(inner & (part == best))


def _without_closures(network: Network, travel: Travel) -> Network:
    network, factor = apply_changes(network, travel.at(0).closures)
    return network.only(np.isfinite(factor))


def _cut_off_by_the_map(scenario: Scenario, sites: Sites) -> tuple[list[Problem], list[Problem]]:
    """Questions and warnings about casualties whom only a ferry or a seasonal road would serve."""
    travel, start, network = scenario.travel, scenario.start, sites.network
    if not (network.is_ferry.any() or conditions.out_of_season(network, start).any()):
        return [], []
    network, nodes = sites.as_nodes()
    network, nodes = _without_closures(network, travel), nodes[sites.of_point]
    seasonal = conditions.out_of_season(network, start)
    ferry = network.is_ferry & (not travel.ferries)
    cut_off = ~_served(scenario, nodes, network.only(~seasonal & ~ferry))
    if not cut_off.any():
        return [], []
    by_ferry = cut_off & _served(scenario, nodes, network.only(~seasonal))
    in_season = cut_off & ~by_ferry & _served(scenario, nodes, network)

    def problems(people: Bools, fault: str, remedy: str = "", *choices: Choice) -> list[Problem]:
        faults = dict.fromkeys(np.flatnonzero(people).tolist(), (fault, remedy))
        return about(scenario.casualties, faults, choices=choices)

    questions, warnings = [], []
    if travel.ferries is None:
        take = choice("If it runs", Setting("travel", "ferries = true"))
        leave = choice("To plan without it", Setting("travel", "ferries = false"))
        questions += problems(by_ferry, "can be served only by way of a ferry", "", take, leave)
    if start is None:
        fault = "can be served only by a road that the map closes on some dates"
        remedy = "Say when the incident begins, as in start = 2026-03-14T09:30:00."
        questions += problems(in_season, fault, remedy)
    else:
        fault = "is cut off by a road that the map closes on the date of the incident"
        warnings += problems(in_season, fault)
    return questions, warnings


def _served(scenario: Scenario, nodes: Ints, network: Network) -> Bools:
    """Which casualties `network` joins to a road unit and, if they need one, to a hospital."""
    group = iter(components(network, "strong")[nodes].tolist())
    people = [(person, next(group)) for person in scenario.casualties]
    units = [(unit, next(group)) for unit in scenario.ambulances]
    with_units = {own for unit, own in units if not unit.air_kph}
    with_beds = {own for one, own in zip(scenario.hospitals, group, strict=True) if one.beds}
    return np.array(
        [
            person.triage == "black"
            or (own in with_units and (own in with_beds or not with_beds or not person.transport))
            for person, own in people
        ],
        dtype=bool,
    )


def _cut_off_by_a_forecast(scenario: Scenario, times: TravelTimes) -> list[Problem]:
    """Warn of the ambulances and the hospitals that a forecast closure cuts off."""
    if (forecast := times.forecast) is None:
        return []
    main = forecast.area == MAIN

    def problems(
        rows: Sequence[Located], sites: Mapping[str, int], effect: str, remedy: str
    ) -> list[Problem]:
        own = [sites[row.id] for row in rows]
        last_min = np.minimum(forecast.set_out_by[own], forecast.set_out_by.T[own])[:, main]
        cut_off = np.flatnonzero(np.isfinite(last_min).any(axis=1)).tolist()
        fault = f"is cut off by a forecast closure, {effect}"
        return about(rows, dict.fromkeys(cut_off, (fault, remedy)))

    return problems(
        [unit for unit in scenario.ambulances if not unit.air_kph],
        times.ambulance_site,
        "and stays there unless it is sent out in time",
        "If it would be moved beforehand, give it that position.",
    ) + problems(
        [hospital for hospital in scenario.hospitals if hospital.beds],
        times.hospital_site,
        "so by road it admits only those who are cut off with it, or have a deadline",
        "If it has to be emptied, give it 0 beds.",
    )


def _forced_turns(rows: Sequence[Located], site: Ints, unlawful: Ints) -> list[Problem]:
    """Warn of the rows that cannot be reached or left without a banned turn.

    `unlawful` counts the routes from and to each site that take one.
    A site that cannot be left gives each other site one such route, so the larger count is blamed.
    """
    leaving, arriving = unlawful
    most = max(len(leaving) / 2, 1)
    blamed = {
        "reached": (arriving > most) | (arriving >= leaving.max(initial=1)),
        "left": (leaving > most) | (leaving > arriving.max(initial=0)),
    }
    remedy = "The crew's sheet names each such turn."
    problems = []
    for verb, sites in blamed.items():
        fault = f"cannot always be {verb} without a banned turn, so some routes take one"
        at_fault = np.flatnonzero(sites[site]).tolist()
        problems += about(rows, dict.fromkeys(at_fault, (fault, remedy)))
    return problems


def _factor_everywhere(scenario: Scenario) -> float:
    travel = scenario.travel
    general = (one.factor for one in travel.slowdowns if one == RoadChange(factor=one.factor))
    return math.prod(general) * travel.time_factor * travel.hour_factor(scenario.start)


def _long_ways_round(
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
