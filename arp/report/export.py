"""The plan for other programs: the three CSV files and routes.geojson."""

import json
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pydantic_core import to_json

from arp.files.single import encoded
from arp.plan import Plan
from arp.plan.trips import Care
from arp.reading.writing import declared_cells
from arp.report.derived import held_in, unmet_in
from arp.report.itinerary import Itinerary, Visit, loadings, street_at
from arp.report.naming import unit_kind
from arp.report.summary.figures import is_late
from arp.report.why import explanations
from arp.report.why.stages import Stage, stages
from arp.scenario import Casualty, Hospital
from arp.scenario.records import Located
from arp.wording import Clock, tags

Row = dict[str, Any]

STOP_COLUMNS = (
    "ambulance", "stop", "kind", "id", "name", "triage", "depart_min", "arrive_min", "leave_min",
    "aboard", "lat", "lon", "street", "via",
)  # fmt: skip
REPLAN_COLUMNS = ("made", "taken_from")
MARK_COLUMNS = ("invented", "guessed_inputs")
HANDOVER_COLUMNS = ("handover_start_min", "queued_min", "queued_for")
SCENE_COLUMNS = (
    "turnaround_min", "scene", "loading", "begin_min", "waited_min", "waited_for", "deadline_min",
)  # fmt: skip
LOADING_COLUMNS = (
    "scene", "loading", "ambulance", "id", "name", "triage", "hospital", "hospital_name",
    "prepared_min", "arrive_min", "begin_min", "leave_min", "deadline_min", *MARK_COLUMNS,
)  # fmt: skip
WAIT_COLUMNS: dict[Stage, str] = {
    "trapped": "trapped_min",
    "team": "team_wait_min",
    "waiting": "vehicle_wait_min",
    "bay": "loading_bay_wait_min",
}
CASUALTY_COLUMNS = (
    "id", "name", "triage", "status", "reason", "ambulance", "hospital", "reported_min",
    "reached_min", "care_min", "time_to_care_min", "target_min", "within_target", "needs", "crew",
    "lat", "lon", "street", "late", "queued_min", "need_unmet", "where_the_time_goes", "bounds",
    "why_this_hospital", "scene", "counted_from_min", "prepared_min", "begin_min", "deadline_min",
    *WAIT_COLUMNS.values(), *MARK_COLUMNS,
)  # fmt: skip
# Declared columns that the results above already state, or make needless. Any other follows them.
_NOT_APPENDED = {
    "id", "name", "lat", "lon", "site", "triage", "reported", "scene_min", "transport", "needs",
    "crew", "supplies", "scene", "invented",
}  # fmt: skip


DECIMALS = 6  # about 10 cm, as section 11.2 of RFC 7946 suggests
TOLERANCE_DEG = 5e-6  # drops only the points that lie on a straight line


def stop_table(plan: Plan, routes: Iterable[Itinerary]) -> pd.DataFrame:
    """Return the table of stops.csv, with one row for each stop of each ambulance."""
    rows = [
        _stop_row(plan, visit, visit.place)
        | {
            "unit": unit_kind(route.unit),
            "loading": call[0].number if visit.kind == "pickup" else None,
        }
        for route in routes
        for call in route.calls
        for visit in call
        if visit.place
    ]
    columns = [*STOP_COLUMNS, *(REPLAN_COLUMNS if plan.record else ())]
    if plan.record and plan.command != "replan":
        columns.remove("made")
    columns += ["unit", *HANDOVER_COLUMNS, *SCENE_COLUMNS, *MARK_COLUMNS]
    timed = ("depart", "arrive", "leave", "handover_start", "begin")
    return _table(plan, rows, columns, timed=timed).astype({"loading": "Int64"})


def loading_table(plan: Plan, routes: Iterable[Itinerary]) -> pd.DataFrame:
    """Return the table of loading-sheet.csv: who leaves when, in which vehicle, and for where."""
    rows, numbers = [], Counter[str]()
    for loading in loadings(routes):
        first, scene = loading.pickups[0].drive, loading.people[0].scene
        hospital = loading.handover.place if loading.handover else None
        numbers[scene] += 1
        shared = {
            "loading": numbers[scene],
            "ambulance": first.ambulance,
            "hospital": hospital.id if hospital else None,
            "hospital_name": hospital.label if hospital else None,
            "arrive_min": first.arrive_min,
            "leave_min": loading.leave_min,
        }
        for visit, person in zip(loading.pickups, loading.people, strict=True):
            marks = _marks(person, first.unit, hospital, plan.scenario.scene_by_id.get(scene))
            rows.append(_person(plan, person) | shared | marks | {"begin_min": visit.start_min})
    rows.sort(key=lambda row: (not row["scene"], row["scene"]))
    return _table(plan, rows, LOADING_COLUMNS, timed=("prepared", "arrive", "begin", "leave"))


def casualty_table(plan: Plan) -> pd.DataFrame:
    """Return the table of casualties.csv: everyone in order, with the user's own columns last."""
    people, care = plan.scenario.casualties, plan.care
    reasons = {entry.id: entry.reason for entry in plan.unserved}
    reasons |= {entry.id: entry.reason for entry in held_in(plan)}
    rows = [_casualty_row(plan, one, care.get(one.id), reasons.get(one.id)) for one in people]
    _add_explanations(plan, rows)
    table = _table(
        plan, rows, CASUALTY_COLUMNS, timed=("reported", "reached", "care", "counted_from")
    )
    table["within_target"] = table["within_target"].astype("boolean")
    declared = declared_cells("casualties", people).items()
    inputs = [(name, cells) for name, cells in declared if name not in _NOT_APPENDED]
    for name in dict.fromkeys(name for person in people for name in person.extra):
        inputs.append((name, [person.extra.get(name) for person in people]))
    own: dict[str, list[Any]] = {}
    for heading, cells in inputs:
        while heading in table.columns or heading in own:
            heading = f"input_{heading}"
        own[heading] = cells
    return pd.concat([table, pd.DataFrame(own)], axis=1)


def _table(
    plan: Plan, rows: list[Row], columns: Sequence[str], *, timed: Iterable[str]
) -> pd.DataFrame:
    """With a `start`, each of the `timed` columns of minutes gains one of dates and times."""
    table = pd.DataFrame(rows, columns=columns)
    if plan.scenario.start is not None:
        clock = Clock(plan.scenario.start)
        for name in timed:
            stamps = [clock.stamp(row.get(f"{name}_min")) for row in rows]
            table[f"{name}_time"] = pd.to_datetime(stamps)
    minutes = [name for name in columns if name.endswith("_min")]
    table[minutes] = table[minutes].astype(float).round(2) + 0.0  # adding zero turns -0.0 to 0.0
    return table


def _person(plan: Plan, person: Casualty) -> Row:
    """The cells that every table takes from a casualty."""
    leave_by = plan.travel.leave_by(person)
    return {
        "id": person.id,
        "name": person.name,
        "triage": person.triage,
        "scene": person.scene,
        "prepared_min": plan.scenario.readiness[person.id].ready_min,
        "deadline_min": leave_by if math.isfinite(leave_by) else None,
    }


def _marks(*rows: Located | None) -> Row:
    """Whether any of these rows is an invented casualty, and each guess, such as `H1.beds`."""
    return {
        "invented": any(isinstance(row, Casualty) and row.invented for row in rows),
        "guessed_inputs": "|".join(
            f"{row.id}.{name}"
            for row in rows
            if row and row.guessed
            for name in sorted(row.guesses)
        ),
    }


def _stop_row(plan: Plan, visit: Visit, place: Casualty | Hospital) -> Row:
    drive, causes = visit.drive, "|".join(dict.fromkeys(wait.cause for wait in visit.waits))
    if isinstance(place, Hospital):
        own = {"handover_start_min": visit.start_min, "queued_min": visit.waited_min}
        own |= {"turnaround_min": visit.turnaround_min}
    else:
        own = _person(plan, place) | {"begin_min": visit.start_min, "waited_min": visit.waited_min}
    return {
        **own,
        "ambulance": drive.ambulance,
        "stop": visit.number,
        "kind": visit.kind,
        "id": place.id,
        "name": place.name,
        "depart_min": drive.depart_min,
        "arrive_min": drive.arrive_min,
        "leave_min": visit.leave_min,
        "aboard": "|".join(visit.aboard),
        "lat": visit.spot.lat,
        "lon": visit.spot.lon,
        "street": visit.street,
        "via": "|".join(visit.path.streets) if visit.path else "",
        "made": visit.made,
        "taken_from": visit.taken_from,
        "queued_for": causes if isinstance(place, Hospital) else "",
        "waited_for": causes if isinstance(place, Casualty) else "",
        **_marks(place, drive.unit, *(drive.aboard if isinstance(place, Hospital) else ())),
    }


def _casualty_row(plan: Plan, person: Casualty, care: Care | None, reason: str | None) -> Row:
    target = plan.scenario.triage[person.triage].target_min
    relied_on = (care.trip.unit, care.trip.hospital) if care else ()
    row: Row = {
        **_person(plan, person),
        **_marks(person, plan.scenario.scene_by_id.get(person.scene), *relied_on),
        "counted_from_min": person.injured_min,
        "reported_min": person.reported,
        "target_min": target,
        "reason": reason,
        "late": care is not None and is_late(plan, care),
        "needs": tags(person.needs, "|"),
        "crew": tags(person.crew, "|"),
        "lat": person.lat,
        "lon": person.lon,
        "street": street_at(plan, plan.travel.casualty_site.get(person.id)),
    }
    if person.triage == "black":
        return row | {"status": "not routed"}
    if target is not None:
        row["within_target"] = care is not None and not care.held and not row["late"]
    if care is None:
        return row | {"status": "unserved"}
    if not care.held:  # or an average of these columns would count them
        spent = dict(stages(plan)[person.id].minutes())
        row |= {column: spent.get(stage, 0.0) for stage, column in WAIT_COLUMNS.items()}
        row["time_to_care_min"] = care.time_to_care
    on_scene = "held on scene" if care.held else "treated on scene"
    return row | {
        "status": on_scene if care.hospital is None else "taken to hospital",
        "ambulance": care.ambulance,
        "hospital": care.hospital,
        "reached_min": care.reached_min,
        "care_min": care.care_min,
        "begin_min": care.leg.stop.start_min,
        "queued_min": None if care.hospital is None else care.queued_min,
    }


def _add_explanations(plan: Plan, rows: Iterable[Row]) -> None:
    unmet = {entry.id: entry.reason for entry in unmet_in(plan)}
    for row in rows:
        row["need_unmet"] = unmet.get(row["id"])
        if why := explanations(plan).get(row["id"]):
            row["where_the_time_goes"] = "|".join(map(str, why.delays))
            row["why_this_hospital"] = " ".join(why.choices)
            row["bounds"] = " ".join(why.bounds)


def routes_geojson(plan: Plan, routes: Iterable[Itinerary]) -> str:
    """Return routes.geojson, with one feature for each drive, to RFC 7946."""
    credit = "" if plan.travel.roads is None else '"attribution":"© OpenStreetMap contributors",'
    parts = [f'{{"type":"FeatureCollection",{credit}"features":[\n'.encode()]
    for visit in filter(_moves, (visit for route in routes for visit in route.visits)):
        if len(parts) > 1:
            parts.append(b",\n")
        parts.append(_feature(plan, visit))
    text = b"".join([*parts, b"\n]}\n"])
    del parts  # tens of megabytes, in a large plan
    return text.decode()


def _moves(visit: Visit) -> bool:
    if visit.path is None:
        return visit.drive.from_site != visit.drive.to_site
    return bool(np.ptp(visit.path.lonlat, axis=0).max() > 10**-DECIMALS)


def _feature(plan: Plan, visit: Visit) -> bytes:
    drive, start = visit.drive, plan.scenario.start
    properties: dict[str, Any] = {
        "ambulance": drive.ambulance,
        "stop": visit.number,
        "kind": visit.kind,
        "to": visit.place.id if visit.place else None,
        "to_name": visit.place.label if visit.place else None,
        "loaded": bool(drive.aboard),
        "aboard": "|".join(visit.aboard),
        "straight_line": not visit.on_roads,
        "unit": unit_kind(drive.unit),
        "flown": visit.flown,
        "queued_min": round(visit.waited_min, 2) + 0.0,
        "queued_for": "|".join(dict.fromkeys(wait.cause for wait in visit.waits)),
        "begin_min": round(visit.start_min, 2) + 0.0,
        "turnaround_min": round(visit.turnaround_min, 2) + 0.0,
        "scene": visit.place.scene if isinstance(visit.place, Casualty) else "",
        **_marks(visit.place, drive.unit, *drive.aboard),
    }
    for name, minute in (("depart", drive.depart_min), ("arrive", drive.arrive_min)):
        properties[f"{name}_min"] = round(minute, 2) + 0.0
        if start and (stamp := Clock(start).stamp(minute)):
            properties[f"{name}_time"] = stamp.replace(tzinfo=start.tzinfo).isoformat()
    geometry = None if visit.path is None else _geometry(visit.path.lonlat)
    said = encoded(json.dumps(properties, ensure_ascii=False, separators=(",", ":")))
    # A large plan has millions of coordinates, which Pydantic writes several times as fast.
    return b'{"type":"Feature","properties":%b,"geometry":%b}' % (said, to_json(geometry))


def _geometry(lonlat: NDArray[np.float64]) -> dict[str, Any]:
    if np.abs(np.diff(lonlat[:, 0])).max() > 180:
        return {"type": "MultiLineString", "coordinates": _cut_at_antimeridian(lonlat)}
    line = shapely.simplify(shapely.linestrings(lonlat), TOLERANCE_DEG, preserve_topology=False)
    points = shapely.get_coordinates(line).round(DECIMALS)
    return {"type": "LineString", "coordinates": points.tolist()}


def _cut_at_antimeridian(lonlat: NDArray[np.float64]) -> list[list[list[float]]]:
    """Cut a line wherever it crosses longitude 180, as section 3.1.9 of RFC 7946 asks."""
    points = lonlat.round(DECIMALS).tolist()
    parts = [[points[0]]]
    for (lon, lat), (next_lon, next_lat) in pairwise(points):
        if abs(next_lon - lon) > 180:
            edge = 180.0 if lon > 0 else -180.0
            share = (edge - lon) / (next_lon + 2 * edge - lon or 1)
            crossing = round(lat + share * (next_lat - lat), DECIMALS)
            parts[-1].append([edge, crossing])
            parts.append([[-edge, crossing]])
        parts[-1].append([next_lon, next_lat])
    return parts
