"""From a scenario to the arrays that kernels read, with the tables of who may serve whom."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, fields
from itertools import compress
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from arp.objectives import Objective, objective_named
from arp.plan.measures import survival_curves
from arp.plan.schedule import Underway, urgency_of
from arp.roads import TravelTimes
from arp.scenario import ROUTED, Ambulance, Casualty, Hospital, Scenario, Scene
from arp.scenario.classes import SAME_MOMENT_MIN
from arp.scenario.orders import may_attend
from arp.solver.kernels import layout
from arp.solver.kernels.layout import (
    BARRED,
    HELD,
    LACKING,
    MEETS,
    NONE,
    OPEN_BEDS,
    UNMET,
    UNSERVED,
    Arrays,
    Records,
)
from arp.solver.params import MoveMix, MoveParams, SolveParams

Offer = TypeVar("Offer", Ambulance, Hospital)

_NO_LIMIT = 2**30
_PARAMS = layout.record(**{one.name: one.type for one in (*fields(MoveParams), *fields(MoveMix))})


def build_arrays(
    scenario: Scenario,
    travel: TravelTimes,
    objective: str,
    underway: Underway,
    people: Sequence[Casualty],
    params: SolveParams,
) -> Arrays:
    declared = objective_named(objective)
    crews, wards = _crew_fits(scenario, people), _hospital_fits(scenario, people)
    scenes = [scene for scene in scenario.scenes if math.isfinite(scene.loading_bays)]
    beds, hospitals = _beds(scenario), _hospitals(scenario, travel, len(scenes))
    begun = _begun(scenario, scenes, underway, hospitals)
    queues = _queues(scenario, scenes, hospitals, beds, begun)
    queues["opens"] = underway.now_min
    records = _people(scenario, travel, declared, people, scenes)
    records["crew"], records["needs"] = crews.rows, wards.rows
    records["bed"] = np.where(records["urgency"] + 1 < len(beds), records["urgency"] + 1, 0)
    held = np.array([person.id in underway.held for person in people], np.bool_)
    records["holdable"] = records["transport"] & ~held & np.isinf(records["leave_by"])
    records["abandoned"] = np.where(held, HELD, UNSERVED)
    goal = _goal(scenario, declared, records, params)
    goal["queues"] = len(queues) > 0
    goal["partial_care"] = records["transport"].any() or (crews.table == LACKING).any()
    arrays = Arrays(
        minutes=np.require(travel.minutes, np.float64, ["C", "W"]),
        spots=np.zeros(0, layout.SPOT),
        people=records,
        units=_units(scenario, travel, declared, underway, hospitals),
        hospitals=hospitals,
        queues=queues,
        beds=beds,
        begun=begun,
        skilled=crews.table,
        suits=wards.table,
        levels=_levels(scenario, records, declared),
        goal=goal,
        params=kernel_params(params, goal, records),
    )
    if underway.keeps_red_beds:
        arrays = keeping_red_beds(arrays)
    return _with_spots(arrays, scenario, underway, people) if _flies(scenario) else arrays


def keeping_red_beds(arrays: Arrays) -> Arrays:
    """The problem in which others take the beds that `red_beds` names only if there is no other."""
    beds, open_beds = arrays.beds, arrays.hospitals["open_beds"]
    if len(beds) > OPEN_BEDS or (open_beds == beds[0]).all():
        return arrays
    unlimited = beds[:1].repeat(OPEN_BEDS - len(beds), axis=0)  # rows that nobody uses
    return arrays._replace(beds=np.vstack([beds, unlimited, open_beds]))


def _flies(scenario: Scenario) -> bool:
    return any(unit.air_kph for unit in scenario.ambulances)


def _goal(
    scenario: Scenario, objective: Objective, people: Records, params: SolveParams
) -> Records:
    goal = np.zeros(1, layout.GOAL)
    goal["curve"] = layout.SURVIVAL if objective.counts == "survival" else layout.LINEAR
    goal["judge_latest"] = objective.counts == "longest"
    goal["driving"] = objective.per_minute_driven
    goal["targets"] = people["late_loss"].any()
    goal["flights"] = _flies(scenario)
    weights = np.unique(people["weight"][people["weight"] > 0])
    wide = (weights[1:] >= params.tier_gap * weights[:-1]).any()
    goal["tiered"] = wide and objective.counts == "sum"
    if (
        goal["tiered"]
        and len(people) > params.tiers_from
        and (people["urgency"] == layout.GREEN).any()
    ):
        goal["jump_cost"] = params.green_first_min * objective.per_minute(scenario.triage["red"])
    return goal


def kernel_params(params: SolveParams, goal: Records, people: Records) -> Records:
    """The record of the moves' parameters, with the mix that suits the incident."""
    mix = params.plain_mix
    if goal["queues"][0]:
        mix = params.queued_mix
    elif people["transport"].sum() < params.tours_under * len(people):
        mix = params.tour_mix
    return np.array([tuple((vars(params.moves) | vars(mix)).values())], _PARAMS)


def _people(
    scenario: Scenario,
    travel: TravelTimes,
    objective: Objective,
    people: Sequence[Casualty],
    scenes: Sequence[Scene],
) -> Records:
    records = np.zeros(len(people), layout.PERSON)
    records["site"] = [travel.casualty_site[person.id] for person in people]
    records["urgency"] = urgency = [ROUTED.index(person.triage) for person in people]
    records["transport"] = [person.transport for person in people]
    records["shares"] = [person.transport and person.triage != "red" for person in people]
    records["reported"] = [person.reported for person in people]
    records["injured"] = [person.injured_min for person in people]
    records["ready"] = [scenario.readiness[person.id].ready_min for person in people]
    records["scene"] = [person.scene_min for person in people]
    records["board"] = [person.boarding_min for person in people]
    records["leave_by"] = [travel.leave_by(person) for person in people]
    records["fly_by"] = [person.leave_by for person in people]
    sites: dict[Hashable, int] = {}
    records["loading"] = [sites.setdefault(scenario.site_of(one), len(sites)) for one in people]
    queues = {scene.id: k for k, scene in enumerate(scenes)}
    records["queue"] = [queues.get(person.scene, NONE) for person in people]
    records["supplies"] = [person.supplies for person in people]
    records["usual"], records["due"] = NONE, np.inf
    levels = [scenario.triage[triage] for triage in ROUTED]
    targets = [math.inf if level.target_min is None else level.target_min for level in levels]
    records["weight"] = np.take([objective.per_minute(level) for level in levels], urgency)
    records["late_loss"] = np.take([objective.if_late(level) for level in levels], urgency)
    records["target"] = records["injured"] + np.take(targets, urgency) + SAME_MOMENT_MIN
    return records


def _units(
    scenario: Scenario,
    travel: TravelTimes,
    objective: Objective,
    underway: Underway,
    hospitals: Records,
) -> Records:
    units, fleet = np.zeros(len(scenario.ambulances), layout.UNIT), scenario.ambulances
    units["site"] = [travel.ambulance_site[unit.id] for unit in fleet]
    units["capacity"] = [min(unit.capacity, _NO_LIMIT) for unit in fleet]
    units["available"] = [unit.available for unit in fleet]
    units["until"] = [unit.until for unit in fleet]
    units["supplies"] = [unit.supplies for unit in fleet]
    units["pace"] = [60 / unit.air_kph if unit.air_kph else 0 for unit in fleet]
    units["takeoff"] = [unit.takeoff_min if unit.air_kph else 0 for unit in fleet]
    units["turnaround"] = [unit.turnaround_min for unit in fleet]
    units["hospital"] = NONE
    numbers = {hospital.id: k for k, hospital in enumerate(scenario.hospitals)}
    for record, unit in zip(units, fleet, strict=True):
        if delivery := underway.deliveries.get(unit.id):
            ward = hospitals[numbers[delivery.hospital]]
            record["site"], record["available"] = ward["site"], delivery.arrive_min
            if ward["queue"] != NONE:
                record["hospital"] = numbers[delivery.hospital]
                record["urgency"] = urgency_of(delivery.aboard)
                levels = (scenario.triage[person.triage] for person in delivery.aboard)
                record["weight"] = sum(map(objective.per_minute, levels))
            else:
                record["available"] = delivery.arrive_min + ward["handover"] + unit.turnaround_min
    return units


def _hospitals(scenario: Scenario, travel: TravelTimes, first_queue: int) -> Records:
    records, wards = np.zeros(len(scenario.hospitals), layout.HOSPITAL), scenario.hospitals
    limited = np.array([math.isfinite(min(ward.bays, ward.reds_per_hour)) for ward in wards], bool)
    records["site"] = [travel.hospital_site[ward.id] for ward in wards]
    records["landing"] = [ward.landing and _flies(scenario) for ward in wards]
    records["queue"] = np.where(limited, first_queue + limited.cumsum() - 1, NONE)
    records["handover"] = [ward.handover_min for ward in wards]
    records["open_beds"] = [min(_open_beds(ward), len(scenario.casualties)) for ward in wards]
    return records


def _open_beds(hospital: Hospital) -> float:
    named = hospital.beds_for("red") if math.isfinite(hospital.red_beds) else 0
    return hospital.beds - named


def _queues(
    scenario: Scenario,
    scenes: Sequence[Scene],
    hospitals: Records,
    beds: NDArray[np.int32],
    begun: Records,
) -> Records:
    """A row for each of `scenes`, and then for each hospital at which crews may have to wait."""
    limited = np.flatnonzero(hospitals["queue"] != NONE)
    wards = [scenario.hospitals[k] for k in limited]
    records = np.zeros(len(wards) + len(scenes), layout.QUEUE)
    points, doors = records[: len(scenes)], records[len(scenes) :]
    doors["bays"] = [min(ward.bays, _NO_LIMIT) for ward in wards]
    # With no reds an hour it has no beds for them, so the limit is never met.
    doors["reds_per_hour"] = [min(ward.reds_per_hour, _NO_LIMIT) or _NO_LIMIT for ward in wards]
    doors["most_stays"] = beds[0, limited] + len(scenario.ambulances)
    points["bays"] = [min(scene.loading_bays, _NO_LIMIT) for scene in scenes]
    points["loading"], points["reds_per_hour"] = True, _NO_LIMIT
    points["most_stays"] = [sum(p.scene == one.id for p in scenario.casualties) for one in scenes]
    records["most_stays"] += np.bincount(begun["queue"], minlength=len(records)) + 1
    return records


def _beds(scenario: Scenario) -> NDArray[np.int32]:
    """The last rows, for the beds of a class, are left out where they would limit nothing."""
    wards = scenario.hospitals
    rows = [[ward.beds for ward in wards]]
    rows += [[ward.beds_for(triage) for ward in wards] for triage in ROUTED]
    beds = np.minimum(rows, len(scenario.casualties)).astype(np.int32)
    return beds[: np.flatnonzero((beds < beds[0]).any(axis=1)).max(initial=0) + 1]


def _begun(
    scenario: Scenario, scenes: Sequence[Scene], underway: Underway, hospitals: Records
) -> Records:
    wards = compress(scenario.hospitals, hospitals["queue"] != NONE)
    by_queue = [underway.loadings.get(scene.id, ()) for scene in scenes]
    by_queue += [underway.begun.get(ward.id, ()) for ward in wards]
    rows = [
        (queue, one.red, one.start_min, one.end_min)
        for queue, stays in enumerate(by_queue)
        for one in sorted(stays)
    ]
    return np.array(rows, layout.BEGUN)


def _levels(scenario: Scenario, people: Records, objective: Objective) -> Records:
    levels = np.zeros(layout.CLASSES, layout.LEVEL)
    levels["weight"] = [objective.per_minute(scenario.triage[triage]) for triage in ROUTED]
    levels["people"] = np.bincount(people["urgency"], minlength=layout.CLASSES)
    levels["heat"] = 1
    if objective.counts == "survival":
        for triage, curve in survival_curves(scenario).items():
            level = levels[ROUTED.index(triage)]
            level["p0"], level["half_min"], level["shape"] = curve.p0, curve.half_min, curve.shape
    return levels


def _with_spots(
    arrays: Arrays, scenario: Scenario, underway: Underway, people: Sequence[Casualty]
) -> Arrays:
    """Give each site a position. Rows that share a site but stand apart get one each."""
    wards, deliveries = scenario.hospital_by_id, underway.deliveries
    starts = [
        wards[deliveries[u.id].hospital] if u.id in deliveries else u for u in scenario.ambulances
    ]
    tables = (arrays.people, people), (arrays.units, starts), (arrays.hospitals, scenario.hospitals)
    places = [
        [(site, row.lat or 0.0, row.lon or 0.0) for site, row in zip(own, rows, strict=True)]
        for own, rows in ((records["site"].tolist(), rows) for records, rows in tables)
    ]
    distinct = list(dict.fromkeys(place for table in places for place in table))
    sites, minutes = np.array([site for site, _, _ in distinct]), arrays.minutes
    if len(np.unique(sites)) < len(sites):  # only then is the matrix, which may be huge, copied
        minutes, sites = np.ascontiguousarray(minutes[np.ix_(sites, sites)]), np.arange(len(sites))
        numbers = {place: number for number, place in enumerate(distinct)}
        for (records, _), table in zip(tables, places, strict=True):
            records["site"] = [numbers[place] for place in table]
    spots = np.zeros(len(minutes), layout.SPOT)
    spots["lat"][sites], spots["lon"][sites] = np.radians([place[1:] for place in distinct]).T
    spots["cos_lat"] = np.cos(spots["lat"])
    return arrays._replace(minutes=minutes, spots=spots)


@dataclass(frozen=True)
class Fits:
    """Casualties who are alike share a row of `table`, which has a column for each offer."""

    rows: NDArray[np.int64]
    table: NDArray[np.int8]

    def best(self, among: Sequence[bool]) -> NDArray[np.int8]:
        """For each casualty, the best fit among some of the offers."""
        allowed = np.array(among, dtype=bool)
        return np.asarray((self.table * allowed).max(axis=1, initial=BARRED)[self.rows])


def _crew_fits(scenario: Scenario, people: Sequence[Casualty]) -> Fits:
    def fit(person: Casualty, unit: Ambulance) -> int:
        return _fit(may_attend(unit, person), person.crew <= unit.skills)

    def likeness(person: Casualty) -> Hashable:
        return person.crew, person.triage, person.assigned_ambulance, person.landing

    return _fits(people, scenario.ambulances, likeness, fit)


def _hospital_fits(scenario: Scenario, people: Sequence[Casualty]) -> Fits:
    """Beds are left to the kernels, which count them."""

    def fit(person: Casualty, hospital: Hospital) -> int:
        ordered = person.assigned_hospital in ("", hospital.id)
        return _fit(ordered, person.needs <= hospital.capabilities)

    return _fits(people, scenario.hospitals, lambda one: (one.needs, one.assigned_hospital), fit)


def least_shortfalls(
    scenario: Scenario, travel: TravelTimes, people: Sequence[Casualty], underway: Underway
) -> NDArray[np.int64]:
    """The shortfall that each would have even with first call on every crew and bed."""
    crews, wards, units = (
        _crew_fits(scenario, people),
        _hospital_fits(scenario, people),
        scenario.ambulances,
    )
    on_roads = _reachable(travel, scenario, underway)[
        [travel.casualty_site[person.id] for person in people]
    ]

    def best_crew(seats: int) -> NDArray[np.int8]:
        by_air = crews.best([unit.capacity >= seats and bool(unit.air_kph) for unit in units])
        return np.where(on_roads, crews.best([unit.capacity >= seats for unit in units]), by_air)

    best_ward = np.zeros(len(people), np.int8)
    for triage in {person.triage for person in people}:
        of_class = np.array([person.triage == triage for person in people])
        has_beds = [hospital.beds_for(triage) > 0 for hospital in scenario.hospitals]
        best_ward[of_class] = wards.best(has_beds)[of_class]
    shortfall_of = np.zeros(3, np.int64)
    shortfall_of[[BARRED, LACKING, MEETS]] = UNSERVED, UNMET, 0
    treated, carried = shortfall_of[best_crew(0)], shortfall_of[np.minimum(best_crew(1), best_ward)]
    holdable = [math.isinf(travel.leave_by(person)) for person in people]
    carried = np.where(holdable, np.minimum(carried, HELD + treated), carried)
    least = np.where([person.transport for person in people], carried, treated)
    too_late = [
        scenario.readiness[one.id].ready_min + min(one.scene_min, one.boarding_min)
        > one.leave_by + SAME_MOMENT_MIN
        for one in people
    ]
    return np.where(too_late, UNSERVED, least).astype(np.int64)


def _fit(allowed: bool, has_every_tag: bool) -> int:
    if allowed and has_every_tag:
        return MEETS
    return LACKING if allowed else BARRED


def _fits(
    people: Sequence[Casualty],
    offers: Sequence[Offer],
    likeness: Callable[[Casualty], Hashable],
    fit: Callable[[Casualty, Offer], int],
) -> Fits:
    keys = list(map(likeness, people))
    samples = dict(zip(keys, people, strict=True))
    rows = {key: k for k, key in enumerate(samples)}
    table = np.array([[fit(one, offer) for offer in offers] for one in samples.values()], np.int8)
    numbers = np.array([rows[key] for key in keys], np.int64)
    return Fits(numbers, table.reshape(len(rows), len(offers)))


def _reachable(travel: TravelTimes, scenario: Scenario, underway: Underway) -> NDArray[np.bool_]:
    """The sites to which some chain of drives leads from an ambulance."""
    reached = np.zeros(len(travel.minutes), np.bool_)
    starts = {travel.ambulance_site[unit.id] for unit in scenario.ambulances if not unit.air_kph}
    wards = {travel.hospital_site[one.hospital] for one in underway.deliveries.values()}
    unexplored = list(starts | wards)
    while unexplored and not reached.all():
        ahead = np.flatnonzero(~reached)
        found = ahead[np.isfinite(travel.minutes[unexplored.pop(), ahead])]
        reached[found] = True
        unexplored += found.tolist()
    return reached
