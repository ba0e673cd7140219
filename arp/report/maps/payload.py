"""The plan as the scripts in `static/` read it. Records refer to each other by index."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup

from arp.plan import Plan
from arp.plan.measures import shortfall
from arp.report.derived import faults_of, held_in, unmet_in
from arp.report.guesses import guessed
from arp.report.injects import inject_marks, limits, opening_roads, with_former_beds
from arp.report.itinerary import Itinerary, Visit, street_at
from arp.report.maps.lines import base_map, shared_pieces, zones
from arp.report.naming import unit_kind
from arp.report.scenes import scene_figures, scene_limits
from arp.report.summary.figures import is_late
from arp.report.why import Why, explanations
from arp.report.why.queues import WAITING_FOR, Wait
from arp.report.why.stages import STAGES, stages
from arp.scenario.flights import flight_min
from arp.scenario.model import Scenario, Spot
from arp.scenario.records import Ambulance, Casualty, Hospital, Located
from arp.wording import Clock, tags

Record = dict[str, Any]


def located(scenario: Scenario) -> list[Located]:
    """The rows that can be put on a map."""
    rows = (*scenario.casualties, *scenario.ambulances, *scenario.hospitals, *scenario.scenes)
    return [row for row in rows if _at(row)]


def incident_script(plan: Plan, routes: Sequence[Itinerary]) -> Markup:
    """The start of a module, which sets `incident`. No text in it can end a script element."""
    data = payload(plan, routes) | _background(plan)
    text = htmlsafe_json_dumps(data, ensure_ascii=False, separators=(",", ":"))
    return Markup(
        'import { openIncident } from "ambroute/core/incident.js";\n'
        f"const incident = openIncident({text});\n"
        "window.incident = incident;"  # for the browser's console, and for tests
    )


def _background(plan: Plan) -> Record:
    opening, travel = opening_roads(plan)
    roads = travel.roads
    lonlat = np.array([(row.lon, row.lat) for row in located(plan.scenario)], dtype=float)
    return {
        "streets": base_map(roads.streets(), lonlat) if roads and len(lonlat) else None,
        "zones": list(zones(opening.travel)),
    }


def payload(plan: Plan, routes: Sequence[Itinerary]) -> Record:
    """All but the map's background, which outlasts a plan."""
    scenario, roads = plan.scenario, plan.travel.roads
    paths = {id(v.path): v.path for route in routes for v in route.visits if v.path is not None}
    pieces, ways = shared_pieces(list(paths.values()))
    way_of = {key: index for index, key in enumerate(paths)}
    places = {
        row: index
        for table in (scenario.casualties, scenario.hospitals)
        for index, row in enumerate(table)
    }
    phrases: dict[str, int] = {}
    return {
        "start": Clock(scenario.start).since_midnight,
        "clockChange": Clock(scenario.start).change,
        "startUpMin": roads.start_up_min if roads else 0,
        "replannedAt": plan.replanned_at_min,
        "injects": inject_marks(plan),
        "targets": {name: level.target_min for name, level in scenario.triage.items()},
        "casualties": _casualties(plan, phrases),
        "phrases": list(phrases),
        "waitingFor": WAITING_FOR,
        "stages": list(STAGES.items()),
        "scenes": [
            _place(scene, "") | {"limits": scene_limits(plan, scene), "limit": figures["limit"]}
            for scene, figures in zip(scenario.scenes, scene_figures(plan), strict=True)
        ],
        "hospitals": [_hospital(plan, hospital) for hospital in scenario.hospitals],
        "ambulances": [_ambulance(route, places, way_of) for route in routes],
        "pieces": pieces,
        "ways": ways,
        "streets": None,
        "zones": [],
        "convergence": [point for point in plan.convergence if math.isfinite(point[1])],
        "searchUnit": "it." if "iterations" in str(plan.made_by.get("budget")) else "s",
        "rule": None if plan.baseline is None or faults_of(plan) else _rule(plan, plan.baseline),
    }


def _casualties(plan: Plan, phrases: dict[str, int]) -> list[Record]:
    scenario, care = plan.scenario, plan.care
    reasons = {entry.id: entry.reason for entry in plan.unserved}
    held = {entry.id: entry.reason for entry in held_in(plan)}
    unmet = {entry.id: entry.reason for entry in unmet_in(plan)}
    hospitals = {hospital.id: index for index, hospital in enumerate(scenario.hospitals)}
    scenes = {scene.id: index for index, scene in enumerate(scenario.scenes)}

    def record(person: Casualty) -> Record:
        street = street_at(plan, plan.travel.casualty_site.get(person.id))
        notes = {"needs": tags(person.needs), "crew": tags(person.crew)}
        known = _place(person, street) | {
            "triage": person.triage,
            "reported": person.reported,
            **_at_the_scene(plan, person, scenes),
            "notes": [note for note in (*notes.items(), *person.extra.items()) if note[1]],
        }
        if (given := care.get(person.id)) is None:
            return known | {"reason": reasons.get(person.id, "on no route")}
        why = explanations(plan).get(person.id)
        sometimes = {
            "late": is_late(plan, given),
            "held": held.get(person.id),
            "unmet": unmet.get(person.id),
            "queued": given.hospital and round(given.queued_min, 4),
            "why": why and _why(why, phrases),
        }
        return known | {
            **{name: value for name, value in sometimes.items() if value},
            "hospital": None if given.hospital is None else hospitals[given.hospital],
            "care": round(given.care_min, 4),
            **({} if given.held else {"wait": round(given.time_to_care, 4)}),
        }

    return [record(person) for person in scenario.casualties]


def _at_the_scene(plan: Plan, person: Casualty, scenes: Mapping[str, int]) -> Record:
    """What only some have. `ends` are those of their stages, and null is never."""
    found: Record = {}
    if person.invented:
        found["invented"] = True
    if person.injured is not None:
        found["injured"] = person.injured
    if math.isfinite(leave_by := plan.travel.leave_by(person)):
        found["leaveBy"] = round(leave_by, 4)
    if person.scene in scenes:
        found["scene"] = scenes[person.scene]
    if (own := stages(plan).get(person.id)) and (person.scene or person.ready):
        found["ends"] = [_finite(round(minute, 4)) for minute in own.ends_min.values()]
    return found


def _why(why: Why, phrases: dict[str, int]) -> list[Any]:
    """Most of what is said is said of many, so each text is sent once and named by its index."""

    def index(text: str) -> int:
        return phrases.setdefault(text, len(phrases))

    delays = [(delay.minutes, index(delay.kind), index(delay.text)) for delay in why.delays]
    return [delays, [index(text) for text in (*why.bounds, *why.choices)]]


def _hospital(plan: Plan, hospital: Hospital) -> Record:
    former, lost_min = with_former_beds(plan, hospital)
    return _place(former, street_at(plan, plan.travel.hospital_site[hospital.id])) | {
        "beds": _finite(former.beds),
        "lost": lost_min,
        "capabilities": tags(hospital.capabilities),
        "limits": limits(plan, hospital),
        "landing": hospital.landing,
    }


def _ambulance(route: Itinerary, places: Mapping[Any, int], way_of: Mapping[int, int]) -> Record:
    stops = [
        {
            "kind": visit.kind,
            "number": visit.number,
            "place": places.get(visit.place),
            "at": _at(visit.spot),
            "street": visit.street,
            "depart": round(visit.drive.depart_min, 4),
            "arrive": round(visit.drive.arrive_min, 4),
            "leave": round(visit.leave_min, 4),
            "aboard": visit.aboard,
            "takenFrom": visit.taken_from,
            "way": way_of.get(id(visit.path)),
            **({"waits": [_wait(wait) for wait in visit.waits]} if visit.waits else {}),
            **({"goesOn": True} if visit.goes_on else {}),
            **({"turnaround": round(visit.turnaround_min, 4)} if visit.turnaround_min else {}),
            **({"cruise": _cruise_min(route.unit, visit)} if visit.flown else {}),
        }
        for visit in route.visits
    ]
    unit = route.unit
    return _place(unit, route.street) | {
        "kind": unit_kind(unit),
        "station": unit.station,
        "available": unit.available,
        "stops": stops,
    }


def _cruise_min(unit: Ambulance, visit: Visit) -> float:
    """The part of a flight that covers ground. The rest is spent at its end, as a replan has it."""
    whole_min = visit.drive.arrive_min - visit.drive.depart_min
    if visit.path is None:
        return round(whole_min, 4)
    origin, goal = (Spot("", lat, lon) for lon, lat in visit.path.lonlat.tolist())
    return round(min(max(flight_min(unit, origin, goal) - unit.takeoff_min, 0), whole_min), 4)


def _wait(wait: Wait) -> Record:
    return {"from": round(wait.from_min, 4), "to": round(wait.to_min, 4), "cause": wait.cause}


def _rule(plan: Plan, baseline: Plan) -> Record:
    care: dict[str, list[float]] = defaultdict(list)
    for given in baseline.care.values():
        if not given.held:
            care[given.casualty.triage].append(round(given.care_min, 4))
    comparable = shortfall(plan) == shortfall(baseline)
    return {"value": baseline.value, "comparable": comparable, "care": care}


def _place(row: Located, street: str) -> Record:
    known = {"id": row.id, "name": row.name, "at": _at(row), "street": street}
    return known | {"guessed": values} if (values := guessed(row)) else known


def _at(row: Located | Spot) -> list[float] | None:
    return None if row.lat is None or row.lon is None else [round(row.lat, 6), round(row.lon, 6)]


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
