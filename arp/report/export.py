"""The plan for other programs: stops.csv, casualties.csv and routes.geojson."""

import json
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
from arp.report.itinerary import Itinerary, Visit, street_at
from arp.report.naming import unit_kind
from arp.report.summary.figures import is_late
from arp.report.why import explanations
from arp.scenario import Casualty, Hospital
from arp.wording import Clock, tags

Row = dict[str, Any]

STOP_COLUMNS = (
    "ambulance", "stop", "kind", "id", "name", "triage", "depart_min", "arrive_min", "leave_min",
    "aboard", "lat", "lon", "street", "via",
)  # fmt: skip
REPLAN_COLUMNS = ("made", "taken_from")
HANDOVER_COLUMNS = ("handover_start_min", "queued_min", "queued_for")
CASUALTY_COLUMNS = (
    "id", "name", "triage", "status", "reason", "ambulance", "hospital", "reported_min",
    "reached_min", "care_min", "time_to_care_min", "target_min", "within_target", "needs", "crew",
    "lat", "lon", "street", "late", "queued_min", "need_unmet", "where_the_time_goes", "bounds",
    "why_this_hospital",
)  # fmt: skip
# Declared columns that the results above already state, or make needless. Any other follows them.
_NOT_APPENDED = {
    "id", "name", "lat", "lon", "site", "triage", "reported", "scene_min", "transport", "needs",
    "crew", "supplies",
}  # fmt: skip


DECIMALS = 6  # about 10 cm, as section 11.2 of RFC 7946 suggests
TOLERANCE_DEG = 5e-6  # drops only the points that lie on a straight line


def stop_table(plan: Plan, routes: Iterable[Itinerary]) -> pd.DataFrame:
    """Return the table of stops.csv, with one row for each stop of each ambulance."""
    rows = [
        _stop_row(visit, visit.place) | {"unit": unit_kind(route.unit)}
        for route in routes
        for visit in route.visits
        if visit.place
    ]
    columns = [*STOP_COLUMNS, *(REPLAN_COLUMNS if plan.record else ())]
    if plan.record and plan.command != "replan":
        columns.remove("made")
    columns += ["unit", *HANDOVER_COLUMNS]
    return _table(plan, rows, columns, timed=("depart", "arrive", "leave", "handover_start"))


def casualty_table(plan: Plan) -> pd.DataFrame:
    """Return the table of casualties.csv: everyone in order, with the user's own columns last."""
    people, care = plan.scenario.casualties, plan.care
    reasons = {entry.id: entry.reason for entry in plan.unserved}
    reasons |= {entry.id: entry.reason for entry in held_in(plan)}
    rows = [_casualty_row(plan, one, care.get(one.id), reasons.get(one.id)) for one in people]
    _add_explanations(plan, rows)
    table = _table(plan, rows, CASUALTY_COLUMNS, timed=("reported", "reached", "care"))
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


def _stop_row(visit: Visit, place: Casualty | Hospital) -> Row:
    drive, handover = visit.drive, isinstance(place, Hospital)
    return {
        "ambulance": drive.ambulance,
        "stop": visit.number,
        "kind": visit.kind,
        "id": place.id,
        "name": place.name,
        "triage": place.triage if isinstance(place, Casualty) else None,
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
        "handover_start_min": visit.start_min if handover else None,
        "queued_min": visit.start_min - drive.arrive_min if handover else None,
        "queued_for": "|".join(dict.fromkeys(wait.cause for wait in visit.waits)),
    }


def _casualty_row(plan: Plan, person: Casualty, care: Care | None, reason: str | None) -> Row:
    target = plan.scenario.triage[person.triage].target_min
    row: Row = {
        "id": person.id,
        "name": person.name,
        "triage": person.triage,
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
    on_scene = "held on scene" if care.held else "treated on scene"
    return row | {
        "status": on_scene if care.hospital is None else "taken to hospital",
        "ambulance": care.ambulance,
        "hospital": care.hospital,
        "reached_min": care.reached_min,
        "care_min": care.care_min,
        "time_to_care_min": care.time_to_care,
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
        "queued_min": round(visit.start_min - drive.arrive_min, 2) + 0.0,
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
