"""From a scenario to the arrays that kernels read."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from arp.objectives import Objective, objective_named
from arp.plan.ranking import survival_curves
from arp.plan.schedule import intakes, urgency_of
from arp.plan.underway import Underway
from arp.roads import TravelTimes
from arp.scenario import ROUTED, Casualty, Scenario
from arp.scenario.classes import SAME_MOMENT_MIN
from arp.solver.fits import crew_fits, hospital_fits
from arp.solver.kernels import layout
from arp.solver.kernels.layout import HELD, NONE, UNSERVED, Arrays, Records

_NO_LIMIT = 2**30
TIERS_FROM = 40  # casualties. Up to here, all are searched at once, and by the objective alone.
_JUMP_MIN = 1.0  # a green sent for ahead of a waiting red is charged as this long a wait for a red
_FEW_CARRIED = 0.1  # of the casualties
_TIER_GAP = 8  # a class that outweighs the next by this much is annealed apart from it


def build_arrays(
    scenario: Scenario,
    travel: TravelTimes,
    objective: str,
    underway: Underway,
    people: Sequence[Casualty],
) -> Arrays:
    declared = objective_named(objective)
    crews, wards = crew_fits(scenario, people), hospital_fits(scenario, people)
    beds, hospitals = _beds(scenario), _hospitals(scenario, travel, underway)
    records = _people(scenario, travel, declared, people)
    records["crew"], records["needs"] = crews.rows, wards.rows
    records["bed"] = np.where(records["urgency"] + 1 < len(beds), records["urgency"] + 1, 0)
    held = np.array([person.id in underway.held for person in people], np.bool_)
    records["holdable"] = records["transport"] & ~held & scenario.allows_shortfalls
    records["abandoned"] = np.where(held, HELD, UNSERVED)
    arrays = Arrays(
        minutes=np.require(travel.minutes, np.float64, ["C", "W"]),
        spots=np.zeros(0, layout.SPOT),
        people=records,
        stones=records[:0],
        units=_units(scenario, travel, declared, underway, hospitals),
        hospitals=hospitals,
        beds=beds,
        begun=_begun(scenario, underway, hospitals),
        skilled=crews.table,
        suits=wards.table,
        levels=_levels(scenario, records, declared),
        goal=_goal(scenario, declared, records, hospitals),
    )
    return _with_spots(arrays, scenario, underway, people) if _flies(scenario) else arrays


def _flies(scenario: Scenario) -> bool:
    return any(unit.air_kph for unit in scenario.ambulances)


def _goal(scenario: Scenario, objective: Objective, people: Records, hospitals: Records) -> Records:
    goal = np.zeros(1, layout.GOAL)
    goal["curve"] = layout.SURVIVAL if objective.counts == "survival" else layout.LINEAR
    goal["judge_latest"] = objective.counts == "longest"
    goal["driving"] = objective.per_minute_driven
    goal["targets"] = people["late_loss"].any()
    goal["lenient"] = scenario.allows_shortfalls
    goal["queues"] = hospitals["queues"].any()
    goal["flights"] = _flies(scenario)
    goal["rounds"] = people["transport"].sum() < _FEW_CARRIED * len(people)
    weights = np.unique(people["weight"][people["weight"] > 0])
    wide = (weights[1:] >= _TIER_GAP * weights[:-1]).any()
    goal["tiered"] = wide and objective.counts == "sum"
    if goal["tiered"] and len(people) > TIERS_FROM and (people["urgency"] == layout.GREEN).any():
        goal["jump_cost"] = _JUMP_MIN * objective.per_minute(scenario.triage["red"])
    return goal


def _people(
    scenario: Scenario, travel: TravelTimes, objective: Objective, people: Sequence[Casualty]
) -> Records:
    records = np.zeros(len(people), layout.PERSON)
    records["site"] = [travel.casualty_site[person.id] for person in people]
    records["urgency"] = urgency = [ROUTED.index(person.triage) for person in people]
    records["transport"] = [person.transport for person in people]
    records["shares"] = [person.transport and person.triage != "red" for person in people]
    records["reported"] = [person.reported for person in people]
    records["scene"] = [person.scene_min for person in people]
    records["supplies"] = [person.supplies for person in people]
    records["usual"], records["stone"], records["due"] = NONE, NONE, np.inf
    levels = [scenario.triage[triage] for triage in ROUTED]
    targets = [math.inf if level.target_min is None else level.target_min for level in levels]
    records["weight"] = np.take([objective.per_minute(level) for level in levels], urgency)
    records["late_loss"] = np.take([objective.if_late(level) for level in levels], urgency)
    records["target"] = records["reported"] + np.take(targets, urgency) + SAME_MOMENT_MIN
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
    units["capacity"] = [min(unit.capacity, len(scenario.casualties)) for unit in fleet]
    units["available"] = [unit.available for unit in fleet]
    units["until"] = [unit.until for unit in fleet]
    units["supplies"] = [unit.supplies for unit in fleet]
    units["pace"] = [60 / unit.air_kph if unit.air_kph else 0 for unit in fleet]
    units["takeoff"] = [unit.takeoff_min if unit.air_kph else 0 for unit in fleet]
    units["queue_at"] = NONE
    numbers = {hospital.id: k for k, hospital in enumerate(scenario.hospitals)}
    for record, unit in zip(units, fleet, strict=True):
        if delivery := underway.deliveries.get(unit.id):
            ward = hospitals[numbers[delivery.hospital]]
            record["site"], record["available"] = ward["site"], delivery.arrive_min
            if ward["queues"]:
                record["queue_at"] = numbers[delivery.hospital]
                record["urgency"] = urgency_of(delivery.aboard)
                levels = (scenario.triage[person.triage] for person in delivery.aboard)
                record["weight"] = sum(map(objective.per_minute, levels))
            else:
                record["available"] += ward["handover"]
    return units


def _hospitals(scenario: Scenario, travel: TravelTimes, underway: Underway) -> Records:
    records, wards = np.zeros(len(scenario.hospitals), layout.HOSPITAL), scenario.hospitals
    limited = intakes(scenario, underway) if scenario.has_queues else {}
    records["site"] = [travel.hospital_site[ward.id] for ward in wards]
    records["landing"] = [ward.landing and _flies(scenario) for ward in wards]
    records["queues"] = [ward.id in limited for ward in wards]
    records["bays"] = [min(ward.bays, _NO_LIMIT) for ward in wards]
    # With no reds an hour it has no beds for them, so the limit is never met.
    records["reds_per_hour"] = [min(ward.reds_per_hour, _NO_LIMIT) or _NO_LIMIT for ward in wards]
    records["handover"] = [ward.handover_min for ward in wards]
    records["opens"] = underway.now_min
    return records


def _beds(scenario: Scenario) -> NDArray[np.int32]:
    """The rows for red and yellow beds are left out where they would limit nothing."""
    wards = scenario.hospitals
    beds = np.array([[w.beds, w.beds_for("red"), w.beds_for("yellow")] for w in wards])
    beds = np.minimum(beds.reshape(len(wards), 3).T, len(scenario.casualties)).astype(np.int32)
    kinds = max((kind for kind in (1, 2) if (beds[kind] < beds[0]).any()), default=0) + 1
    return np.ascontiguousarray(beds[:kinds])


def _begun(scenario: Scenario, underway: Underway, hospitals: Records) -> Records:
    rows = [
        (number, one.red, one.start_min, one.end_min)
        for number, ward in enumerate(scenario.hospitals)
        if hospitals["queues"][number]
        for one in underway.begun.get(ward.id, ())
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
